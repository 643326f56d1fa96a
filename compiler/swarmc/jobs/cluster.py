"""An `Executor` on a Dask cluster. Needs the `cluster` extra, and this swarmc on every worker."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import cache, partial
from itertools import pairwise
from typing import Any

from swarmc.errors import SwarmcError
from swarmc.jobs.cache import code_fingerprint
from swarmc.jobs.executor import Item, Result
from swarmc.threads import keep_one_thread_each

CONNECT_TIMEOUT_S = 10.0
# How long a build waits for a cluster that has no worker left.
DESERTED_TIMEOUT_S = 30.0
POLL_S = 1.0
# More tasks than threads even out their lengths; each costs some milliseconds to schedule.
TASKS_A_THREAD = 4


class DaskExecutor:
    """Runs jobs on the workers of a scheduler. Dask repeats those of a worker that dies.

    Use it in a `with` block, which closes the connection.
    """

    def __init__(self, address: str, patience: float = DESERTED_TIMEOUT_S) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise SwarmcError(
                'a cluster needs Dask. In the folder of swarmc, run: pip install ".[cluster]"'
            ) from None
        self.address, self.patience = address, patience
        self._code = code_fingerprint()
        try:
            self._client = Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise SwarmcError(
                f"cannot reach a Dask scheduler at {address}: {error}. Start one with "
                '"dask scheduler", and give its address as tcp://HOST:PORT.'
            ) from None
        self.workers = max(self._threads(), 1)

    def __enter__(self) -> DaskExecutor:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def map(self, work: Callable[[Item], Result], jobs: Sequence[Item]) -> list[Result]:
        # A lone job stays here, where it can spread its own drones over the cluster.
        if len(jobs) < 2:
            return [work(job) for job in jobs]
        count = min(len(jobs), TASKS_A_THREAD * self.workers)
        edges = [len(jobs) * part // count for part in range(count + 1)]
        run = partial(_run_batch, self._code, work)
        with self._failures_explained():
            futures = [
                self._client.submit(partial(run, jobs[first:last]), pure=False)
                for first, last in pairwise(edges)
            ]
            return [result for future in futures for result in self._awaited(future)]

    def _awaited(self, future: Any) -> Any:
        staffed = time.monotonic()
        while time.monotonic() - staffed < self.patience:
            with suppress(TimeoutError):
                return future.result(timeout=POLL_S)
            if self._threads():
                staffed = time.monotonic()
        raise SwarmcError(
            f"the cluster at {self.address} has had no workers for {self.patience:g} s. "
            f'Start one with "dask worker {self.address}".'
        )

    def _threads(self) -> int:
        return sum(self._client.nthreads().values())

    @contextmanager
    def _failures_explained(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except (OSError, CancelledError, KilledWorker, ImportError) as error:
            raise SwarmcError(
                f"the cluster at {self.address} failed: {error}. Check that it is running with "
                "swarmc installed on every worker, or build without --scheduler."
            ) from None


def _run_batch(code: str, work: Callable[[Item], Result], jobs: Sequence[Item]) -> list[Result]:
    _prepare_worker(code)
    return [work(job) for job in jobs]


@cache
def _prepare_worker(code: str) -> None:
    if code != code_fingerprint():
        raise ImportError("a worker has another version of swarmc or of a numerical library")
    keep_one_thread_each()
