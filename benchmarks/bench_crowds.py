"""Crowds, long routes and refusals. Times are CPU seconds, with the kernels compiled.

python -m benchmarks.bench_crowds [PART...]
"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks import Row
from benchmarks.process import referee_passes, timed_build, yardstick
from swarmc.errors import GeometryError
from swarmc.pipeline import build
from swarmc.threads import one_thread_each
from tests.support.passages import bay_show, swap_show, walled_show
from tests.support.shared import SHARED
from tests.support.shows import write_show

# Drones, the most steps, and the most CPU time as a share of the yardstick. The steps are those of
# LaCAM's first plans. The last two shares are a quarter and a fifth of what 0.1.0 took.
CASES = {
    "maze200": (200, 190, 1.0),
    "room200": (200, 98, 1.0),
    "window32": (64, 83, 0.65),
    "tube20": (20, 113, 0.9),
}
MOST_REFUSAL_S = 30
MOST_GROWTH = 1.25


def run(*parts: str) -> Iterator[Row]:
    build(bay_show(0), cache=False)
    for name in parts or (*CASES, "lengths", "refusals"):
        if name in CASES:
            yield _case(name)
        else:
            yield from {"lengths": _lengths, "refusals": _refusals}[name]()


def _case(name: str) -> Row:
    drones, most_steps, most_share = CASES[name]
    show = SHARED / "faults" / "planner" / f"{name}.yaml"
    with tempfile.TemporaryDirectory() as scratch:
        built = timed_build(show, Path(scratch, "build"), "--no-cache")
        passed = referee_passes(show, Path(scratch, "build"))
    steps, share = built.report["scenes"][0]["steps"], built.cpu_seconds / yardstick(drones)
    return Row(
        f"{name}: steps, flight, build",
        f"{steps}, {built.report['duration']:.1f} s, {built.cpu_seconds:.1f} s: {share:.2f} of its"
        " yardstick" + ("" if passed else ", refused by the referee"),
        f"{most_steps} steps, {most_share} of it",
        passed and steps <= most_steps and share <= most_share,
    )


def _lengths() -> Iterator[Row]:
    short, long = (
        _cpu_seconds(lambda length=length: build(_tube(length, 0.5), target="app", cache=False))
        for length in (60, 180)
    )
    yield Row(
        "20 drones swap the ends of a tube: 180 m against 60 m",
        f"{long:.1f} s against {short:.1f} s: {long / short:.1f} times",
        f"at most {3 * MOST_GROWTH} times",
        long <= 3 * MOST_GROWTH * short,
    )


def _refusals() -> Iterator[Row]:
    shows = {
        "2 drones in a sealed tube, beside 40 that swap": _tube_in_hall(),
        "20 drones in a tube for one": _tube(20, 0.2),
        "a sealed wall across a hall": walled_show(0),
        "the same with a slit of 0.28 m": walled_show(0.28),
    }
    for name, show in shows.items():
        said = []

        def refuse(show: dict = show, said: list[str] = said) -> None:
            with tempfile.TemporaryDirectory() as scratch:
                try:
                    build(write_show(show, Path(scratch)), cache=False)
                except GeometryError as error:
                    said.append("certain" if " is certain" in error.message else "not certain")

        seconds = _cpu_seconds(refuse)
        yield Row(
            f"refusing {name}",
            f"{seconds:.1f} s, {said[0] if said else 'not refused'}",
            f"{MOST_REFUSAL_S} s",
            bool(said) and seconds <= MOST_REFUSAL_S,
        )


def _tube(length: float, half_width: float) -> dict:
    along = 0.5 + 0.5 * np.arange(10)
    ends = np.array([[x, half_width, half_width] for x in (*along, *(length - along))])
    size = [length, 2 * half_width, 2 * half_width]
    return swap_show(size, [], ends, np.roll(ends, 10, axis=0))


def _tube_in_hall() -> dict:
    """No shortcut shows that the two cannot pass, and the others have endless arrangements."""
    wall = {"box": {"min": [0, 0.4, 0], "max": [8, 0.6, 3]}}
    lid = {"box": {"min": [0, 0, 0.4], "max": [8, 0.4, 3]}}
    crowd = np.indices((8, 5, 1)).reshape(3, -1).T * 0.8 + [1, 1.5, 1]
    ends = [[0.5, 0.2, 0.2], [7.5, 0.2, 0.2]]
    return swap_show([8, 6, 3], [wall, lid], [*ends, *crowd], [*ends[::-1], *crowd[::-1]])


def _cpu_seconds(work: Callable[[], object]) -> float:
    with one_thread_each():
        began = time.process_time()
        work()
        return time.process_time() - began


if __name__ == "__main__":
    for row in run(*sys.argv[1:]):
        print(row, flush=True)
