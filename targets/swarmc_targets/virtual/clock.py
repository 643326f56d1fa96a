"""Simulated time: an event loop that jumps to its next timer, and threads that take turns.

Work for a dongle's thread runs at once, on a clock of its own that USB transfers move forward. Its
result is delivered when the loop's clock has caught up. So the same seed gives the same run.
"""

import asyncio
import selectors
from collections import deque
from collections.abc import Callable
from typing import Any


class Clock:
    def __init__(self) -> None:
        self.now = 0.0


class _Jumps(selectors.SelectSelector):
    def __init__(self, clock: Clock) -> None:
        super().__init__()
        self._clock = clock

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if timeout is None:
            raise RuntimeError("every task waits, and none has a deadline")
        self._clock.now += timeout
        return []


_Job = tuple["asyncio.Future[Any]", Callable[[], Any]]


class SimulatedLoop(asyncio.SelectorEventLoop):
    def __init__(self, clock: Clock) -> None:
        super().__init__(_Jumps(clock))
        self._clock = clock
        self._jobs: dict[object, deque[_Job]] = {}

    def time(self) -> float:
        return self._clock.now

    def run_in_executor(  # type: ignore[override]
        self, executor: object, func: Callable[..., Any], *args: Any
    ) -> "asyncio.Future[Any]":
        future = self.create_future()
        jobs = self._jobs.setdefault(executor, deque())
        jobs.append((future, lambda: func(*args)))
        if len(jobs) == 1:
            self._begin(jobs)
        return future

    def _begin(self, jobs: deque[_Job]) -> None:
        future, work = jobs[0]
        began, result, failure = self._clock.now, None, None
        try:
            result = None if future.cancelled() else work()
        except Exception as error:
            failure = error
        ended, self._clock.now = self._clock.now, began
        self.call_at(ended, self._end, jobs, result, failure)

    def _end(self, jobs: deque[_Job], result: object, failure: Exception | None) -> None:
        future, _ = jobs.popleft()
        if not future.cancelled():
            if failure:
                future.set_exception(failure)
            else:
                future.set_result(result)
        if jobs:
            self._begin(jobs)
