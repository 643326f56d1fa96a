"""How long reading a show takes, beside parsing its text alone."""

import shutil
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import yaml
from PIL import Image
from resvg_py import svg_to_bytes

from benchmarks import Row
from benchmarks.process import case
from swarmc.show.load import load_show

SHAPES = (
    "line: 300",
    "grid: 0.7",
    "circle: 60",
    "polygon: {sides: 5, radius: 70, inner_radius: 30}",
    "helix: {radius: 30, height: 60}",
    "sphere: 5",
    "cube: 30",
    "cube: {size: 8, fill: faces}",
    "text: {string: SWARM, height: 30}",
    "text: {string: '2027', height: 45}",
)
ART = Path(__file__).resolve().parents[1] / "examples" / "pictures"
PICTURES = (
    "svg: {path: regatta.svg, height: 100, colors: true}",
    "svg: {path: regatta.svg, height: 35, colors: true}, depth: 1",
    "svg: {path: regatta.svg, height: 30, colors: true, fill: faces}",
    "svg: {path: regatta.svg, height: 14, colors: true, fill: faces}, depth: 1",
    "image: {path: flag.png, width: 30}",
    "image: {path: logo.png, width: 35}",
    "image: {path: logo.png, width: 120, fill: edges}",
    "image: {path: logo.png, width: 45, fill: pixels}",
    "image: {path: photo.jpg, width: 20}",
    "image: {path: photo.jpg, width: 10}, depth: 1",
)


def run(drones: int = 1000) -> Iterator[Row]:
    load_show(case("usc32"))
    path = case("sort2000")
    parsing = _cpu_seconds(lambda: yaml.safe_load(path.read_text()))
    loading = _cpu_seconds(lambda: load_show(path))
    yield Row(
        "read sort2000",
        f"{loading:.2f} s, {loading / parsing:.2f} of yaml.safe_load",
        "under 1",
        loading < parsing,
    )
    yield from pictures(drones)


def pictures(drones: int) -> Iterator[Row]:
    """Each picture is read from its file anew, and each time is the better of two runs."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        logo = shutil.copy(ART / "regatta.svg", folder)
        shutil.copy(ART / "flag.png", folder)
        (folder / "logo.png").write_bytes(svg_to_bytes(svg_path=str(logo), width=1200))
        noise = np.random.default_rng(0).integers(0, 256, (12, 16, 3), np.uint8)
        Image.fromarray(noise).resize((1600, 1200)).save(folder / "photo.jpg")
        shapes, images = (_reading(folder, figures, drones) for figures in (SHAPES, PICTURES))
    yield Row(f"read 10 shapes of {drones:,} drones", f"{shapes:.2f} s")
    yield Row(
        f"read 10 pictures of {drones:,} drones",
        f"{images:.2f} s, {images / shapes:.1f} times the shapes",
        "at most 3",
        images <= 3 * shapes,
    )


def _reading(folder: Path, figures: tuple[str, ...], drones: int) -> float:
    show = folder / "show.yaml"
    show.write_text(
        "space: {min: [-200, -200, 0], max: [200, 200, 200]}\n"
        f"drones: {{grid: [{drones // 25}, 25]}}\nscenes:"
        + "".join(f"\n  - formation: {{{figure}, rotate: [70, 0, 0]}}" for figure in figures)
    )
    return min(_cpu_seconds(lambda: load_show(show)) for _ in range(2))


def _cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start
