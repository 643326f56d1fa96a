"""Where independent work runs. No result may depend on which executor ran it."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class Executor(Protocol):
    @property
    def workers(self) -> int:
        """How many jobs can run at once."""

    def map(self, work: Callable[[Item], Result], jobs: Sequence[Item]) -> list[Result]:
        """Results in the order of the jobs. All three must pickle."""


def core_count() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class LocalExecutor:
    """Threads on this machine, which scale because the kernels release the interpreter lock.

    The caller works too, so a job may itself call `map` without waiting for a free thread.
    """

    def __init__(self, workers: int | None = None) -> None:
        self.workers = workers or core_count()
        self._pool = ThreadPoolExecutor(max(self.workers - 1, 1), "swarmc")

    def map(self, work: Callable[[Item], Result], jobs: Sequence[Item]) -> list[Result]:
        results: dict[int, Result] = {}
        failures: dict[int, Exception] = {}
        waiting = list(reversed(range(len(jobs))))
        lock = threading.Lock()

        def drain() -> None:
            while True:
                with lock:
                    if failures or not waiting:
                        return
                    index = waiting.pop()
                try:
                    results[index] = work(jobs[index])
                except Exception as error:
                    failures[index] = error

        helpers = [self._pool.submit(drain) for _ in range(min(self.workers, len(jobs)) - 1)]
        try:
            drain()
        finally:
            with lock:
                waiting.clear()
        for helper in helpers:
            if not helper.cancel():
                helper.result()
        if failures:
            raise failures[min(failures)]
        return [results[index] for index in range(len(jobs))]
