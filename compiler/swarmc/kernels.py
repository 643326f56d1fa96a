"""How hot loops are compiled."""

import pickle
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import caching, event, serialize
from numba.core.runtime import rtsys
from numba.extending import is_jitted

from swarmc.progress import Progress

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering sums lets loops use vector instructions. Infinities keep their meaning.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
    "no_cfunc_wrapper": True,
    # Otherwise the first build calls other copies of a kernel than the cache holds, which may
    # add in another order, and so give other bytes.
    "forceinline": True,
}


def kernel(function: Function) -> Function:
    """Compile on first use and keep the result, beside the source or in the user's cache."""
    return _cached(function)


def large_kernel(function: Function) -> Function:
    """A `kernel` that its callers do not inline, as that would take seconds to compile."""
    return _cached(function, forceinline=False)


def lean_kernel(function: Function) -> Function:
    """A `kernel` that neither makes nor returns an array, and so counts no references.

    Most of the code that numba writes for a loop over arrays is for those counts.
    """
    return _cached(function, _nrt=False)


def subroutine(function: Function) -> Function:
    """Like a `lean_kernel`, but for kernels alone: a call from Python would crash."""
    return numba.njit(**_OPTIONS, _nrt=False, no_cpython_wrapper=True)(function)


def _cached(function: Function, **options: bool) -> Function:
    compiled = numba.njit(**_OPTIONS | options)(function)
    # If neither place can be written to, every run compiles.
    with suppress(RuntimeError):
        compiled._cache = _QuickCache(function)
        compiled._cache._cache_file = _CheckedFiles(compiled._cache._cache_file)
    return compiled


class _QuickCache(caching.FunctionCache):  # type: ignore[misc]
    """Loads a kernel without first importing all that numba needs to compile one."""

    def load_overload(self, signature: object, context: object) -> Any:
        rtsys.initialize(context)
        return self._load_overload(signature, context)

    def _index_key(self, signature: object, codegen: object) -> tuple[object, ...]:
        """numba notices a change in the kernel's own file, but not in its callees or options."""
        files = sorted({__file__, *_source_files(self._py_func)})
        return *super()._index_key(signature, codegen), tuple(map(_checksum, files))


def _source_files(function: Any) -> set[str]:
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    called = (each.py_func for each in named if is_jitted(each))
    return {function.__code__.co_filename}.union(*map(_source_files, called))


@cache
def _checksum(file: str) -> int:
    with suppress(OSError):
        return zlib.crc32(Path(file).read_bytes())
    return 0


class _CheckedFiles:
    """numba's cache files with a CRC-32. What is damaged is compiled again, and replaced."""

    def __init__(self, files: caching.IndexDataCacheFile) -> None:
        self._files = files
        self.flush = files.flush

    def load(self, key: object) -> Any:
        try:
            checksum, code = self._files.load(key) or (None, b"")
        except Exception:  # Unpickling damaged bytes can raise anything.
            with suppress(OSError):
                self.flush()
            return None
        return pickle.loads(code) if checksum == zlib.crc32(code) else None

    def save(self, key: object, compiled: object) -> None:
        code = serialize.dumps(compiled)
        with suppress(Exception):  # A full disk, or a damaged index that cannot be replaced.
            self._files.save(key, (zlib.crc32(code), code))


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
