"""What `flow` saves, and how the example that dances keeps moving, fits and builds."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks import Row
from benchmarks.process import referee_passes, timed_build
from swarmc.pipeline import build
from swarmc.proof.check import check_build
from swarmc.show.load import load_show
from tests.support.judge import poses
from tests.support.shows import write_show

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
STILL_M_S = 0.05
TOURS = {
    "five shapes in one place": [
        {"circle": 2.5, "center": [0, 0, 2]},
        {"sphere": 1.8, "center": [0, 0, 3]},
        {"grid": {"spacing": 1}, "center": [0, 0, 2]},
        {"helix": {"radius": 1.5, "height": 4, "turns": 2}, "center": [0, 0, 3]},
        {"line": 9, "center": [0, 0, 2]},
    ],
    "a ring in five places": [
        {"circle": 1.5, "center": center}
        for center in ([3, 0, 2], [0, 3, 3], [-3, 0, 2], [0, -3, 3], [3, 0, 2])
    ],
    "five shapes in five places": [
        {"circle": 2, "center": [-2, -1, 2]},
        {"grid": {"spacing": 0.7}, "center": [0, 1, 3]},
        {"sphere": 1.5, "center": [2, 0, 2.5]},
        {"line": 7, "center": [0, -2, 2]},
        {"circle": 2, "center": [0, 1, 3.5]},
    ],
    # Every drone turns straight back, so its acceleration alone allows no less than 81 %.
    "a ring that grows and shrinks": [
        {"circle": radius, "center": [0, 0, 2]} for radius in (3, 1.5, 3, 1.5, 3)
    ],
}


def run(drones: int = 24) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        for name, figures in TOURS.items():
            without, flowing = (_seconds(figures, flow, drones, Path(scratch)) for flow in (0, 1))
            share = flowing / without
            measured = f"{flowing:.1f} s: {share:.0%} of {without:.1f} s"
            yield Row(f"{name}, with flow", measured, "at most 80 %", share <= 0.8)
        yield from _example(Path(scratch))


def _seconds(figures: list[dict], flow: int, drones: int, folder: Path) -> float:
    """From the end of the take-off to rest in the last formation."""
    scenes = [{"formation": figure, "flow": bool(flow)} for figure in figures]
    show = {
        "space": {"min": [-6, -6, 0], "max": [6, 6, 6]},
        "drones": {"grid": [drones // 4, 4], "spacing": 0.7},
        "scenes": ["takeoff", *scenes],
    }
    result = build(write_show(show, folder), cache=False).build
    return result.duration - result.scenes[0].end


def _example(folder: Path) -> Iterator[Row]:
    path = EXAMPLES / "ballet.yaml"
    gala, ballet = (
        min(timed_build(show, folder, "--no-cache").seconds for _ in range(2))
        for show in (EXAMPLES / "gala.yaml", path)
    )
    measured = f"{ballet:.1f} s: {ballet / gala:.1f} times gala"
    yield Row("ballet, built cold", measured, "at most 3 times", ballet <= 3 * gala)
    result = check_build(folder)
    size = max(len(drone.image.data) for drone in result.drones)
    fits = size <= 4096 and referee_passes(path, folder)
    yield Row("its fullest image, which passes the referee", f"{size:,} bytes", "4,096", fits)
    times = np.arange(result.scenes[0].arrive, result.scenes[-1].start, 0.02)
    for scene, built in zip(load_show(path).scenes, result.scenes, strict=True):
        times = times[(times < built.arrive) | (times > built.end)] if scene.hold else times
    speeds = np.linalg.norm(poses(result, times, 1)[..., :3], axis=2).mean(axis=0)
    share = (speeds < STILL_M_S).mean()
    yield Row(
        "its time with a mean speed under 5 cm/s", f"{share:.1%}", "at most 5 %", share <= 0.05
    )
