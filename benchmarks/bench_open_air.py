"""A thousand drones through ten formations with no obstacle, for the onboard target."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import Row
from benchmarks.process import timed_build, yardstick
from tests.support.shows import write_show

SHAPES = (
    {"sphere": 9},
    {"grid": 0.9, "rotate": [90, 0, 0]},
    {"cube": {"size": 14, "fill": "faces"}},
    {"helix": {"radius": 14, "height": 30, "turns": 8}},
    {"text": {"string": "SWARMC", "height": 22}, "rotate": [60, 0, 0]},
    {"sphere": 14},
    {"circle": 55},
    {"grid": 1.2},
    {"cube": {"size": 20, "fill": "faces"}, "rotate": [35, 45, 0]},
    {"sphere": 7},
)
SHOW = {
    "space": {"min": [-90, -90, 0], "max": [90, 90, 60]},
    "drones": {"grid": [40, 25], "spacing": 1.0},
    "scenes": [
        {"takeoff": {"height": 2}},
        *({"formation": {**shape, "center": [0, 0, 25]}, "hold": 3} for shape in SHAPES),
        "land",
    ],
}


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        show = write_show(SHOW, Path(scratch))
        build = timed_build(show, Path(scratch, "build"), "--no-cache", "--target", "app")
    speedup = yardstick(1000) / build.seconds
    yield Row(
        "1,000 drones, takeoff, 10 formations and landing, `--target app`",
        f"{build.seconds:.1f} s, {speedup:.1f} times faster than the yardstick, "
        f"{build.peak_gb:.2f} GB",
        "10 times",
        speedup >= 10,
    )
