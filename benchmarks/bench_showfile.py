"""How long reading a show takes, beside parsing its text alone."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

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


def run() -> Iterator[Row]:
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
    with TemporaryDirectory() as folder:
        shapes = Path(folder) / "shapes.yaml"
        shapes.write_text(
            "space: {min: [-200, -200, 0], max: [200, 200, 200]}\ndrones: {grid: [40, 25]}\nscenes:"
            + "".join(f"\n  - formation: {{{shape}, rotate: [70, 0, 0]}}" for shape in SHAPES)
        )
        seconds = _cpu_seconds(lambda: load_show(shapes))
    yield Row("read 10 shapes of 1,000 drones", f"{seconds:.2f} s")


def _cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start
