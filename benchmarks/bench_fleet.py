"""Large fleets through three formations in open air.

python -m benchmarks.bench_fleet [DRONES]
"""

import sys
import tempfile
from collections.abc import Iterator
from math import sqrt
from pathlib import Path

from benchmarks import Row
from benchmarks.process import referee_passes, timed_build
from tests.support.shows import write_show

MOST_RATIO = 2.5
MOST_GB = 3


def fleet_show(drones: int, landing: bool) -> dict:
    """A sphere, an upright sheet and a cube, about as dense for any multiple of 100 drones."""
    scale = sqrt(drones / 1000)
    shapes = (
        {"sphere": round(10 * scale, 1)},
        {"grid": 1.0, "rotate": [90, 0, 0]},
        {"cube": {"size": round(15 * scale, 1), "fill": "faces"}},
    )
    centre = [0, 0, round(20 * scale)]
    return {
        "space": {"min": [-150, -150, 0], "max": [150, 150, 200]},
        "drones": {"grid": [100, drones // 100], "spacing": 1.0},
        "scenes": [
            {"takeoff": {"height": 2}},
            *({"formation": {**shape, "center": centre}, "hold": 3} for shape in shapes),
            *["land"] * landing,
        ],
    }


def run(drones: int = 10_000) -> Iterator[Row]:
    yield _doubling(drones, landing=False)
    yield _doubling(drones, landing=True)
    yield _refereed(drones)


def _refereed(drones: int) -> Row:
    """The referee reads only stock images, so this show is packed into their range."""
    shapes = (
        {"sphere": 30},
        {"grid": 0.63, "rotate": [90, 0, 0]},
        {"cube": {"size": 47, "fill": "faces"}},
    )
    show = {
        "space": {"min": [-32.7] * 3, "max": [32.7] * 3},
        "drones": {"grid": [100, drones // 100], "spacing": 0.6},
        "scenes": [{"takeoff": {"height": 2}}, *({"formation": shape} for shape in shapes)],
    }
    with tempfile.TemporaryDirectory() as scratch:
        path, folder = write_show(show, Path(scratch)), Path(scratch, "build")
        build = timed_build(path, folder, "--no-cache")
        passed = referee_passes(path, folder)
    return Row(
        f"{drones:,} stock drones, more densely",
        f"{build.cpu_seconds:.0f} CPU s, {build.peak_gb:.2f} GB"
        + ("" if passed else ", refused by the referee"),
        f"{MOST_GB} GB",
        passed and build.peak_gb <= MOST_GB,
    )


def _doubling(drones: int, landing: bool) -> Row:
    builds = []
    for count in (drones // 2, drones):
        with tempfile.TemporaryDirectory() as scratch:
            show = write_show(fleet_show(count, landing), Path(scratch))
            folder = Path(scratch, "build")
            builds.append(timed_build(show, folder, "--no-cache", "--target", "app"))
    half, whole = builds
    ratio = whole.cpu_seconds / half.cpu_seconds
    return Row(
        f"{drones:,} drones through three formations{' and home' * landing}, against half as many",
        f"{whole.cpu_seconds:.0f} CPU s, {ratio:.2f} times as long, {whole.peak_gb:.2f} GB",
        f"at most {MOST_RATIO} times, {MOST_GB} GB",
        ratio <= MOST_RATIO and whole.peak_gb <= MOST_GB,
    )


if __name__ == "__main__":
    print(*run(*map(int, sys.argv[1:])), sep="\n")
