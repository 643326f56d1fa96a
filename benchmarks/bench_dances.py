"""Builds random shows that mix all motion keys, and has the outside referee judge each.

A refused show is changed as its refusal says, until it builds. For a sample, give the number of
shows and the first seed: `python -m benchmarks.bench_dances 20 100`.
"""

import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from benchmarks import Row
from swarmc.errors import SwarmcError
from swarmc.pipeline import build
from tests.support.judge import faults
from tests.support.random_dances import mend, random_dance
from tests.support.shared import shared_script
from tests.support.shows import write_show

MOST_REMEDIES = 4


def run(shows: int = 200, first: int = 0) -> Iterator[Row]:
    ends = Counter(end for seed in range(first, first + shows) for end in _outcomes(seed))
    built, refused = ends["built"], shows - ends["built"] - ends["wrong"]
    yield Row(
        "random dances that build and pass", f"{built} of {shows}", "90 %", built >= 0.9 * shows
    )
    yield Row("that build and fail the referee", f"{ends['wrong']}", "0", not ends["wrong"])
    mended = ends["mended"]
    yield Row(
        "refused, with a remedy that works", f"{mended} of {refused}", "all", mended == refused
    )
    yield Row("in which a flow fell back to a stop", f"{ends['stopped']}")


def _outcomes(seed: int) -> Iterator[str]:
    show, blamed = random_dance(seed), []
    with tempfile.TemporaryDirectory() as scratch:
        while len(blamed) <= MOST_REMEDIES:
            path, folder = write_show(show, Path(scratch)), Path(scratch, "build")
            try:
                result = build(path, folder, cache=False).build
            except SwarmcError as error:
                print(f"dance {seed}: {error.message}", file=sys.stderr)
                # A remedy has not worked if the same scene is refused again.
                scene = error.message.partition(": ")[0]
                if scene in blamed or not mend(show, error.message):
                    return
                blamed.append(scene)
                continue
            found = shared_script("referee").judge(path, folder)["faults"] + faults(show, result)
            if found:
                print(f"dance {seed} is wrong: {'; '.join(found)}", file=sys.stderr)
            yield "wrong" if found else "mended" if blamed else "built"
            if any("no way through was found" in note for note in result.notes):
                yield "stopped"
            return


if __name__ == "__main__":
    for row in run(*map(int, sys.argv[1:])):
        print(f"{row.what}: {row.measured}")
