"""The computer that the ground station runs on: its clocks, its event loop and its USB ports.

A rehearsal swaps this one object for a simulated one and runs all else unchanged.
"""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import Executor

from cflib.drivers.crazyradio import Crazyradio

# A sleep may overrun by about this much, so the end of an exact wait is spent yielding instead.
_SPIN_S = 0.002


class Host:
    def now(self) -> float:
        """Seconds on a clock that never steps. All times in the ground station are on it."""
        return time.perf_counter()

    def wait_until(self, when: float) -> None:
        """Block this thread, as exactly as the computer allows."""
        while (left := when - self.now()) > 0:
            time.sleep(max(left - _SPIN_S, 0))

    def sleep(self, seconds: float) -> None:
        """Block this thread for about that long."""
        time.sleep(seconds)

    def submit(self, thread: Executor, work: Callable[[], object]) -> None:
        """Queue work from any thread, whether or not the event loop is running."""
        thread.submit(work)

    async def sleep_until(self, when: float) -> None:
        await asyncio.sleep(max(when - self.now(), 0))

    def open_radio(self, dongle: str) -> Crazyradio:
        """Open a dongle by index or serial number. cflib's exceptions pass through."""
        if dongle.isdigit() and len(dongle) < 10:
            return Crazyradio(devid=int(dongle))
        return Crazyradio(serial=dongle)

    def new_loop(self) -> asyncio.AbstractEventLoop:
        # Windows' default loop cannot watch a socket that another thread also sends on.
        return asyncio.SelectorEventLoop()
