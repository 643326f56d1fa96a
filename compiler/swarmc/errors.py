"""Errors that a user can act on. The command line prints them without a traceback."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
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

    A stage that knows no file leaves `where` empty, and its caller fills it in.
    """

    def __init__(self, message: str, where: Where | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.where = where

    def __str__(self) -> str:
        return self.message if self.where is None else f"{self.where}: {self.message}"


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
        super().__init__(message, where)
        self.culprits = culprits
