"""Compiles kernels of the smoother into numba's cache in a second process, during the search.

numba compiles on one thread. Nothing waits for this process: if it is late or fails, they are
compiled where they are needed.
"""

import atexit
import subprocess
import sys
from contextlib import AbstractContextManager, suppress
from functools import cache

import numpy as np


def beside_the_search() -> AbstractContextManager[None]:
    """Starts the process if a kernel has to be compiled within the block."""
    from swarmc.kernels import announcing_compilation

    return announcing_compilation(lambda _: _start())


@cache
def _start() -> None:
    """Start the process, once. It ends with this one at the latest."""
    with suppress(OSError):
        quiet = subprocess.DEVNULL
        # -P keeps the user's folder off the import path.
        command = [sys.executable, "-P", "-m", __name__]
        process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
        atexit.register(process.wait)
        atexit.register(process.kill)


def solve_nothing() -> None:
    """Call the kernels in the order, and with the types, in which smoothing does."""
    from swarmc.planner.smooth.active_set import solve_arrays
    from swarmc.planner.smooth.time_scale import peaks_and_time_scale, qp_bounds

    peaks_and_time_scale(np.zeros((3, 11)), 1.0, (1.0, 1.0, 1.0), 1.0)
    qp_bounds(1.0, (1.0, 1.0, 1.0), 1.0, 1.0, True)
    vector, row, unbounded = np.zeros(3), np.zeros((1, 3)), np.full(3, np.inf)
    solve_arrays(
        np.zeros(1), np.zeros((3, 11)), np.zeros((1, 11)), np.zeros((0, 11)), vector, row, vector,
        row, np.zeros((1, 8)), np.zeros(1, np.int64), unbounded, row, 1.0, 1.0,
    )  # fmt: skip


if __name__ == "__main__":
    solve_nothing()
