"""How hot loops are compiled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numba
from numba.core import event

from swarmc.progress import Progress

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering sums lets loops use vector instructions. Infinities keep their meaning.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract"}}


def kernel(function: Function) -> Function:
    """Compile on first use and keep the result, beside the source or in the user's cache."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # Neither place can be written to, so every run compiles.
        return numba.njit(**_OPTIONS)(function)


@contextmanager
def announcing_compilation(progress: Progress) -> Iterator[None]:
    """Tell the user once if a kernel is not in the cache, since that takes some seconds."""

    class Announcer(event.Listener):  # type: ignore[misc]
        told = False

        def on_start(self, _: object) -> None:
            if not self.told:
                self.told = True
                progress("compiling the planner's kernels; later builds reuse them")

        def on_end(self, _: object) -> None:
            """Nothing to report: the next stage's message replaces the one above."""

    with event.install_listener("numba:compile", Announcer()):
        yield
