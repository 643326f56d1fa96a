"""The operator's keys during a flight: L or Ctrl-C lands, and the space bar stops."""

import asyncio
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

HELP = "L or Ctrl-C: cancel or land.  Space: emergency stop."
_POLL_S = 0.02
# A closed terminal or a `kill` must not leave drones in the air, nor must Ctrl-\ or Ctrl-Z.
_LANDING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK", "SIGQUIT", "SIGTSTP")
# These would suspend a job that has lost the terminal to another.
_IGNORED_SIGNALS = ("SIGTTIN", "SIGTTOU")


@contextmanager
def operator_keys(
    land: Callable[[], object], stop: Callable[[], object], loop: asyncio.AbstractEventLoop
) -> Iterator[None]:
    orders = {"l": land, "L": land, " ": stop}

    def press(key: str) -> None:
        if key in orders:
            loop.call_soon_threadsafe(orders[key])

    with ExitStack() as undo:
        if sys.stdin is not None and sys.stdin.isatty():
            read, done = undo.enter_context(_keyboard()), threading.Event()
            listener = threading.Thread(target=_listen, args=(read, press, done), daemon=True)
            listener.start()
            undo.callback(listener.join)
            undo.callback(done.set)
        if threading.current_thread() is threading.main_thread():
            for name in _LANDING_SIGNALS + _IGNORED_SIGNALS:
                if number := getattr(signal, name, None):
                    handler = signal.SIG_IGN if name in _IGNORED_SIGNALS else lambda *_: press("l")
                    undo.callback(signal.signal, number, signal.signal(number, handler))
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

        terminal = sys.stdin.fileno()

        def read() -> str:
            waiting = select.select([terminal], [], [], 0)[0]
            return os.read(terminal, 64).decode("latin-1") if waiting else ""

        before, keys = termios.tcgetattr(terminal), termios.tcgetattr(terminal)
        # Single keys, no echo, and no Ctrl-S. None of these calls waits for the output to drain.
        keys[0] &= ~termios.IXON
        keys[3] &= ~(termios.ICANON | termios.ECHO)
        keys[6][termios.VMIN], keys[6][termios.VTIME] = 1, 0
        termios.tcsetattr(terminal, termios.TCSANOW, keys)
        termios.tcflush(terminal, termios.TCIFLUSH)
        try:
            yield read
        finally:
            with suppress(termios.error):
                termios.tcsetattr(terminal, termios.TCSANOW, before)
