"""The operator's keys during a flight: L or Ctrl-C lands, and the space bar stops."""

import asyncio
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from swarmc_targets.ground.flight import Flight

HELP = "L or Ctrl-C: cancel or land.  Space: emergency stop."
_POLL_S = 0.02
# A closed terminal or a `kill` must not leave drones in the air either.
_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@contextmanager
def operator_keys(flight: Flight, loop: asyncio.AbstractEventLoop) -> Iterator[None]:
    orders = {"l": flight.land, "L": flight.land, " ": flight.stop}

    def press(key: str) -> None:
        if key in orders:
            loop.call_soon_threadsafe(orders[key])

    with ExitStack() as undo:
        if threading.current_thread() is threading.main_thread():
            for number in (getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)):
                undo.callback(signal.signal, number, signal.signal(number, lambda *_: press("l")))
        if sys.stdin is not None and sys.stdin.isatty():
            read, done = undo.enter_context(_keyboard()), threading.Event()
            listener = threading.Thread(target=_listen, args=(read, press, done), daemon=True)
            listener.start()
            undo.callback(listener.join)
            undo.callback(done.set)
        yield


def _listen(read: Callable[[], str], press: Callable[[str], None], done: threading.Event) -> None:
    with suppress(OSError):
        while not done.wait(_POLL_S):
            for key in read():
                press(key)


@contextmanager
def _keyboard() -> Iterator[Callable[[], str]]:
    """A function that returns the keys pressed since its last call, without waiting."""
    if sys.platform == "win32":
        import msvcrt

        yield lambda: msvcrt.getwch() if msvcrt.kbhit() else ""
    else:
        import select
        import termios
        import tty

        terminal = sys.stdin.fileno()

        def read() -> str:
            waiting = select.select([terminal], [], [], 0)[0]
            return os.read(terminal, 64).decode("latin-1") if waiting else ""

        before = termios.tcgetattr(terminal)
        # This also discards keys that were pressed earlier.
        tty.setcbreak(terminal)
        try:
            yield read
        finally:
            with suppress(termios.error):
                termios.tcsetattr(terminal, termios.TCSADRAIN, before)
