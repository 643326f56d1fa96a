"""The tuned path against `--solver reference`, with each stage's share of the time."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import Row
from benchmarks.process import Run, case, median_build, timed_build


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        for name in ("usc32", "maze49", "sort200"):
            fast = median_build(case(name), Path(scratch))
            slow = timed_build(case(name), Path(scratch), "--no-cache", "--solver", "reference")
            yield Row(
                f"{name} against `--solver reference`",
                f"{fast.seconds:.2f} s against {slow.seconds:.0f} s: "
                f"{slow.seconds / fast.seconds:.0f} times faster",
            )
            yield Row(f"{name}, shares of the tuned build", _shares(fast))
            yield Row(f"{name}, shares of the reference build", _shares(slow))


def _shares(build: Run) -> str:
    stages = build.report["seconds"]
    stages = {"start and exit": build.seconds - sum(stages.values()), **stages}
    shares = {name: round(100 * seconds / build.seconds) for name, seconds in stages.items()}
    return ", ".join(f"{name} {share} %" for name, share in shares.items() if share)
