"""Straight moves through open air against the jerk-limited optimum, at the default limits."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import swarmc
from benchmarks import Row
from benchmarks.process import referee_passes
from tests.support.shows import write_show

SPEED, ACCELERATION, JERK = 2.0, 2.0, 9.81
DIRECTIONS = ((1, 0, 0), (0.6, 0.64, 0.48))


def optimum(length: float) -> float:
    """Seconds with bang-bang jerk, for a length at which the acceleration limit is reached."""
    rise = ACCELERATION / JERK
    if length >= SPEED * (SPEED / ACCELERATION + rise):
        return length / SPEED + SPEED / ACCELERATION + rise
    return rise + (rise**2 + 4 * length / ACCELERATION) ** 0.5


def flown(length: float, direction: tuple[float, ...], folder: Path) -> tuple[float, bool]:
    """The move's duration over the optimum, and whether the referee passes it."""
    start, goal = (np.round(np.multiply(direction, side * length / 2), 3) for side in (-1, 1))
    show = {
        "space": {"min": [-21, -21, -21], "max": [21, 21, 21]},
        "drones": [{"name": "cf1", "home": start.tolist()}],
        "scenes": [{"formation": {"points": [goal.tolist()]}}],
    }
    path = write_show(show, folder)
    build = swarmc.build(path, folder / "build", cache=False).build
    return build.duration / optimum(length), referee_passes(path, folder / "build")


def run(size: int = 40) -> Iterator[Row]:
    lengths = np.append(np.geomspace(0.5, 40, size - 1), 16)
    with tempfile.TemporaryDirectory() as scratch:
        results = [flown(d, DIRECTIONS[n % 2], Path(scratch)) for n, d in enumerate(lengths)]
    ratios, passed = map(np.array, zip(*results, strict=True))
    for least, target in ((0.5, 1.25), (16, 1.1)):
        chosen = lengths >= least
        yield Row(
            f"Straight moves of {least:g} to 40 m",
            f"at most {ratios[chosen].max():.3f} times the optimum; "
            f"{passed[chosen].sum()} of {chosen.sum()} pass the referee",
            f"{target:g} times",
            bool(ratios[chosen].max() <= target and passed[chosen].all()),
        )
