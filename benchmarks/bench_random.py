"""Builds 200 random off-grid shows, and has the outside referee judge each."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import Row
from swarmc.errors import SwarmcError
from swarmc.pipeline import build
from tests.support.judge import faults
from tests.support.random_shows import random_show
from tests.support.shared import shared_script
from tests.support.shows import write_show

SHOWS = 200


def run() -> Iterator[Row]:
    referee = shared_script("referee")
    passed = fell_back = 0
    for seed in range(SHOWS):
        show = random_show(seed)
        with tempfile.TemporaryDirectory() as scratch:
            path, folder = write_show(show, Path(scratch)), Path(scratch, "build")
            try:
                result = build(path, folder, cache=False).build
                # The referee does not know groups, so the tests' judge looks too.
                found = referee.judge(path, folder)["faults"] + faults(show, result)
                fell_back += any("failed the proof" in note for note in result.notes)
            except SwarmcError as error:
                found = [error.message]
        passed += not found
        if found:
            print(f"random show {seed}: {'; '.join(found)}", file=sys.stderr)
    yield Row("random shows that build and pass", f"{passed}", f"{SHOWS}", passed == SHOWS)
    yield Row("of those, planned again after a failed proof", f"{fell_back}")
