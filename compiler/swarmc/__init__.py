"""A trajectory compiler for Crazyflie swarms that proves safety on the bytes that fly.

The names in `__all__` are the public API, and docs/python.md describes them. Every submodule is
internal. Names load on first use, so that commands such as `swarmc stop` start at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from swarmc.errors import SwarmcError
    from swarmc.folder.model import Build
    from swarmc.model import Show
    from swarmc.pipeline import Outcome, build
    from swarmc.proof.check import check_build
    from swarmc.show.load import load_show

__all__ = ["Build", "Outcome", "Show", "SwarmcError", "build", "check_build", "load_show"]

_HOMES = {
    "Build": "folder.model",
    "Outcome": "pipeline",
    "Show": "model",
    "SwarmcError": "errors",
    "build": "pipeline",
    "check_build": "proof.check",
    "load_show": "show.load",
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


# Hidden from type checkers, for which it would make any misspelt name valid.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'swarmc' has no attribute {name!r}")
        return getattr(import_module(f"swarmc.{_HOMES[name]}"), name)
