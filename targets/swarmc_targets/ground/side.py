"""A target's part of the ground station: all that the flying commands leave to the target.

A target's package names its class as `GROUND_SIDE` in its module `ground`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import entry_points
from importlib.util import find_spec
from typing import Any, Literal, Protocol, runtime_checkable

from swarmc.errors import SwarmcError
from swarmc.folder.model import Build
from swarmc.progress import Progress, silent
from swarmc.world import Point
from swarmc_targets.ground.abort.commander import AbortOrder
from swarmc_targets.mocap.forward import PoseForwarder
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.swarm import Swarm

#: A sentence for each drone that failed, by its name.
Failures = dict[str, str]
Level = Literal["ok", "warning", "failure"]


@dataclass(frozen=True)
class Upload:
    """A verified upload. `written` is 0 bytes for a drone that already matched."""

    written: int
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Finding:
    """One cell of the preflight table: `value` is a word or two, `advice` a sentence."""

    check: str
    value: str
    level: Level = "ok"
    advice: str = ""


@dataclass(frozen=True)
class Mission:
    """Attributes:
    build: its drones are `swarm.drones`, in order. For `land` it may lack images and lights.
    say: tells the operator.
    lights_only: the motors stay off.
    mocap: forwards motion capture to the swarm, if it flies by that.
    """

    build: Build
    swarm: Swarm
    say: Progress = silent
    lights_only: bool = False
    mocap: PoseForwarder | None = None


class GroundSide(Protocol):
    """Called with a `Mission`. Times are those of `swarm.host.now()`.

    Methods that take a drone run side by side for all drones, after `drone.connect()`, and fail
    by raising `DroneError`. Every method ends within a deadline, and may be cancelled.
    """

    #: Whether drones arm and land on their own. Silence after the countdown is then no failure.
    autonomous: bool
    #: The seconds before time zero at which `count_down` must be called, at the latest.
    least_countdown: float
    #: Drones that have said that they left the show, and why. They need not be in the air.
    dropouts: Failures

    async def upload(self, drone: RemoteDrone) -> Upload:
        """Put the image in memory and verify it. The drone is known not to be in flight."""

    async def inspect(self, drone: RemoteDrone) -> Sequence[Finding]:
        """The target's part of the preflight, with at least the check "image"."""

    async def prepare(self, drone: RemoteDrone) -> None:
        """Get ready, and armed if need be, for a time zero that is at most 25 s away."""

    async def count_down(self, zero: float) -> Failures:
        """Make the drones start at `zero`, and return then. Failures lead to `cancel`."""

    async def cancel(self) -> Failures:
        """Undo `prepare`, and a countdown that was cut short."""

    async def confirm(self, drone: RemoteDrone) -> None:
        """Raise unless the drone has started: `NoReply` if that cannot be told."""

    async def accompany(self, zero: float) -> None:
        """What the ground station does during the show. Cancelled when the flight is over."""

    async def finish(self) -> Failures:
        """At the show's end: get every drone down, with its motors off. Failures may be up."""

    async def land(self, planned: Sequence[Point] | None = None) -> Failures:
        """Land now, also without `connect` or `prepare`. `planned` is where drones should be."""


@runtime_checkable
class Aborts(Protocol):
    """A `GroundSide` whose landings in mid-show are proved. Any other is told to `land`."""

    async def abort(self, order: AbortOrder) -> Failures:
        """Land as soon as that is safe, also without `connect` or `prepare`."""


@runtime_checkable
class SetsDown(Protocol):
    """A `GroundSide` that can bring one drone down alone. Under any other, it would be stopped."""

    async def set_down(self, drone: RemoteDrone, place: Point, floor: float) -> None:
        """Descend at once from about `place`, and return when the drone should be at `floor`."""


def ground_side(mission: Mission) -> GroundSide:
    side = plug_in(mission.build.target, "ground", "GROUND_SIDE", "Crew")(mission)
    side.dropouts = getattr(side, "dropouts", {})  # 0.1.0 did not ask for it.
    return side


def plug_in(target: str, module: str, name: str, old_name: str) -> Any:
    """A class from a module beside the one that the target's entry point names."""
    for entry in entry_points(group="swarmc.targets", name=target):
        path = f"{entry.module.rpartition('.')[0]}.{module}"
        if not path.startswith("swarmc_targets."):
            import_module("swarmc_targets.ground.crew")
        if find_spec(path):
            found = import_module(path)
            return getattr(found, name, None) or getattr(found, old_name)
    raise SwarmcError(f'the target "{target}" has no {module} side. Install its package.')
