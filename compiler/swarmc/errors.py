"""Errors that a user can act on. The command line prints them without a traceback."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from swarmc.model import Scene
    from swarmc.world import World


@dataclass(frozen=True)
class Where:
    """A place in a user's file. Lines count from 1."""

    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"


class SwarmcError(Exception):
    """The input or the swarm failed. The message gives the cause and what to try.

    A stage that knows no file leaves `where` empty, and its caller fills it in. `others` are
    the further faults that the same run found, in the order of the file.
    """

    others: tuple[SwarmcError, ...] = ()

    def __init__(self, message: str, where: Where | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.where = where

    def __str__(self) -> str:
        return "\n".join(fault.line for fault in (self, *self.others))

    @property
    def line(self) -> str:
        """This fault alone, with its place."""
        return self.message if self.where is None else f"{self.where}: {self.message}"


def together(faults: Iterable[SwarmcError]) -> SwarmcError:
    """The first of some faults, with the rest as its `others`. Each is kept once."""
    each = (one for fault in faults for one in (fault, *fault.others))
    first, *others = {fault.line: fault for fault in each}.values()
    for fault in others:
        fault.others = ()
    first.others = tuple(others)
    return first


class TimingError(SwarmcError):
    """A scene cannot arrive when the show says."""


@dataclass(frozen=True)
class Culprits:
    """What a picture of a geometric fault shows: named positions, and obstacles by index."""

    world: World
    places: tuple[tuple[str, tuple[float, float, float]], ...]
    obstacles: tuple[int, ...] = ()


class GeometryError(SwarmcError):
    """Drones are too near each other, an obstacle or a wall, or cannot reach a place."""

    def __init__(
        self, message: str, where: Where | None = None, culprits: Culprits | None = None
    ) -> None:
        super().__init__(culprits.world.with_spacing(message) if culprits else message, where)
        self.culprits = culprits


class SceneError(Exception):
    """Carries a failure and the scene that caused it up to the pipeline, which raises `located`."""

    def __init__(self, scene: Scene, error: SwarmcError) -> None:
        super().__init__(scene, error)
        self.scene, self.error = scene, error

    def located(self) -> SwarmcError:
        """The failure, with the scene's name and line."""
        located = type(self.error).__new__(type(self.error))
        vars(located).update(vars(self.error))
        located.message = f'"{self.scene.name}": {self.error.message}'
        located.where = self.error.where or self.scene.where
        located.args = (located.message,)
        return located
