"""Standard error that never blocks, for as long as drones may be in the air."""

import io
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import Queue
from typing import TextIO


class QueuedStream(io.TextIOBase):
    """Takes text at once. A thread of its own writes it to a stream that may block, or be gone."""

    encoding = "utf-8"

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._is_terminal = stream.isatty()
        self._texts: Queue[str | None] = Queue()
        self._writer = threading.Thread(target=self._pass_on, daemon=True)
        self._writer.start()

    def write(self, text: str) -> int:
        if not isinstance(text, str):
            raise TypeError("a text stream takes no bytes")  # This is how click tells the two.
        self._texts.put(text)
        return len(text)

    def isatty(self) -> bool:
        return self._is_terminal

    @property
    def behind(self) -> bool:
        return self._texts.unfinished_tasks > 0

    def finish(self) -> None:
        """Wait until all has been written."""
        self._texts.put(None)
        self._writer.join()

    def _pass_on(self) -> None:
        while (text := self._texts.get()) is not None:
            with suppress(OSError, ValueError):
                self._stream.write(text)
                self._stream.flush()
            self._texts.task_done()


@contextmanager
def queued_stderr() -> Iterator[QueuedStream]:
    """Replace `sys.stderr`, so that no library's warning can hold up a flight either.

    Leaving the block waits for the terminal, so enter it before opening the dongles.
    """
    real, queued = sys.stderr, QueuedStream(sys.stderr)
    sys.stderr = queued
    try:
        yield queued
    finally:
        sys.stderr = real
        queued.finish()
