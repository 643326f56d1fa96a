"""Keeps linear algebra on the calling thread, so that no sum depends on the count of cores."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_SETTINGS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def keep_one_thread_each() -> Any:
    """Limit the libraries that are loaded, and those that load later. Returns the former's undo."""
    from threadpoolctl import threadpool_limits

    os.environ.update(dict.fromkeys(_SETTINGS, "1"))
    return threadpool_limits(1)


@contextmanager
def one_thread_each() -> Iterator[None]:
    """The same for a block. A library that is first loaded within it stays limited."""
    before = {name: os.environ[name] for name in _SETTINGS if name in os.environ}
    try:
        with keep_one_thread_each():
            yield
    finally:
        for name in _SETTINGS:
            os.environ.pop(name, None)
        os.environ.update(before)
