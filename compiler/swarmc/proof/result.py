"""What a proof finds."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean
from typing import Literal

from swarmc.errors import Culprits, GeometryError, SwarmcError, Where
from swarmc.proof.bounds import Extreme
from swarmc.world import Limits, Point, World

Kind = Literal[
    "separation",
    "obstacle",
    "wall",
    "floor",
    "home",
    "speed",
    "acceleration",
    "body_rate",
    "velocity_step",
    "acceleration_step",
    "position_jump",
    "yaw_jump",
    "capacity",
]
_GEOMETRIC = ("separation", "obstacle", "wall", "floor", "home")


def near(places: Iterable[Point]) -> str:
    """How a violation's message says where it is."""
    return f"near ({', '.join(f'{fmean(axis):z.2f}' for axis in zip(*places, strict=True))})"


@dataclass(frozen=True)
class Violation:
    """The worst breach of one rule, or a case too near its limit to decide.

    Attributes:
        message: a sentence that names the drones, the time, the figure and its limit.
        drones: their indices; `places` has the name and position of each at `time`.
    """

    kind: Kind
    message: str
    time: float
    drones: tuple[int, ...]
    places: tuple[tuple[str, Point], ...]
    obstacle: int | None = None

    def error(self, world: World, where: Where | None = None) -> SwarmcError:
        """The violation as an error; one of geometry carries what a picture of it needs."""
        if self.kind not in _GEOMETRIC:
            return SwarmcError(self.message, where)
        obstacles = () if self.obstacle is None else (self.obstacle,)
        return GeometryError(self.message, where, Culprits(world, self.places, obstacles))


@dataclass(frozen=True)
class Proof:
    """Bounds that hold at every instant, and the rules that they break.

    Attributes:
        separation: between the tightest pair; 1 is where their ellipsoids touch.
        margin: how many metres nearer that pair could be, along the line between them.
        clearance: metres to the nearest obstacle; `walls` is to the walls and the ceiling.
        limits: each is the one that holds where the greatest speed, acceleration or body rate is.
    """

    separation: Extreme
    margin: float
    clearance: Extreme
    walls: Extreme
    speed: Extreme
    acceleration: Extreme
    body_rate: Extreme
    velocity_step: Extreme
    acceleration_step: Extreme
    violations: tuple[Violation, ...]
    limits: Limits = Limits()

    @property
    def ok(self) -> bool:
        return not self.violations
