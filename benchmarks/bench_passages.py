"""Seeded placements of a passing bay, a window and a slanted tunnel, judged by the referee.

python -m benchmarks.bench_passages [PLACEMENTS]
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import Row
from swarmc.errors import SwarmcError
from swarmc.pipeline import build
from swarmc.world import GRAVITY, Limits
from tests.support.passages import bay_show, tunnel_show, window_show
from tests.support.shared import shared_script
from tests.support.shows import write_show

MOST_RATIO = 1.3


def run(placements: int = 100) -> Iterator[Row]:
    seeds = range(placements)
    passed = sum(_flight(bay_show(seed), f"bay {seed}") is not None for seed in seeds)
    yield Row("bays that build and pass", f"{passed}", f"{placements}", passed == placements)
    for name, make in (("window", window_show), ("tunnel", tunnel_show)):
        ratios = []
        for seed in seeds:
            show, length = make(seed)
            if seconds := _flight(show, f"{name} {seed}"):
                ratios.append(seconds / _least_time(length, Limits()))
                if ratios[-1] > MOST_RATIO:
                    print(f"{name} {seed}: {ratios[-1]:.2f} times", file=sys.stderr)
        passed, worst = len(ratios), max(ratios, default=float("inf"))
        yield Row(
            f"{name}s that build and pass", f"{passed}", f"{placements}", passed == placements
        )
        yield Row(
            "their flights, against a straight line as long as the shortest path",
            f"{sum(ratios) / max(passed, 1):.2f} times on average, {worst:.2f} at worst",
            f"at most {MOST_RATIO}",
            worst <= MOST_RATIO,
        )


def _least_time(length: float, limits: Limits) -> float:
    """From rest to rest along a line that is long enough to reach the speed limit."""
    jerk = limits.body_rate * GRAVITY
    return length / limits.speed + limits.speed / limits.acceleration + limits.acceleration / jerk


def _flight(show: dict, name: str) -> float | None:
    """The duration of the show's build, if it builds and passes."""
    with tempfile.TemporaryDirectory() as scratch:
        path, folder = write_show(show, Path(scratch)), Path(scratch, "build")
        try:
            seconds = build(path, folder, cache=False).build.duration
            faults = shared_script("referee").judge(path, folder)["faults"]
        except SwarmcError as error:
            faults = [error.message]
    if faults:
        print(f"{name}: {'; '.join(faults)}", file=sys.stderr)
    return None if faults else seconds


if __name__ == "__main__":
    print(*run(*map(int, sys.argv[1:])), sep="\n")
