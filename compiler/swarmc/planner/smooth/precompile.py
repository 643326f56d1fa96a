"""Compiles the QP solver into numba's cache in a second process, while the first one searches.

numba compiles on one thread. Nothing waits for this process: if it is late or fails, the solver is
compiled where it is needed.
"""

import atexit
import subprocess
import sys
from contextlib import suppress
from functools import cache

import numpy as np


@cache
def start() -> None:
    """Start the process, once. It ends with this one at the latest."""
    with suppress(OSError):
        quiet = subprocess.DEVNULL
        # -P keeps the user's folder off the import path.
        command = [sys.executable, "-P", "-m", __name__]
        process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
        atexit.register(process.wait)
        atexit.register(process.kill)


def solve_nothing() -> None:
    """Call the solver with arguments of the types that smoothing gives it."""
    from swarmc.planner.smooth.active_set import solve_arrays

    vector, row, unbounded = np.zeros(3), np.zeros((1, 3)), np.full(3, np.inf)
    solve_arrays(
        np.zeros(1), np.zeros((3, 11)), np.zeros((1, 11)), np.zeros((0, 11)), vector, row, vector,
        row, np.zeros((1, 8)), np.zeros(1, np.int64), unbounded, row, 1.0, 1.0,
    )  # fmt: skip


if __name__ == "__main__":
    solve_nothing()
