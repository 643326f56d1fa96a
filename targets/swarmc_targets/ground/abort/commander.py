"""What a landing knows of each drone, and what it asks of a target. Nothing here loads numpy."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, Protocol

from swarmc.world import Point
from swarmc_targets.radio.drone import RemoteDrone

if TYPE_CHECKING:
    from swarmc.arrays import Floats
    from swarmc.target import Decoded

#: A leg counts as passed this long after the setpoint has passed it, for a drone that lags.
SETTLE_S = 0.2


@dataclass(frozen=True)
class AbortOrder:
    """Attributes:
    zero: the show's time zero, on the host's clock. Without it no brake can be planned.
    suspects: the names of drones that may not be flying their show. They are asked first.
    unconfirmed: the names of those whose start has not been confirmed yet.
    battery_flat: whether one is, so that the show must not fly on for long.
    unproved: the landing adds a sentence for each thing that it could not prove.
    """

    zero: float | None = None
    suspects: Collection[str] = ()
    unconfirmed: Collection[str] = ()
    battery_flat: bool = False
    unproved: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Playing:
    """It flies its show. With `since`, it may instead have stopped at that show time.

    A brake that it may have heard then takes it off its path, along the line `detour`.
    """

    since: float | None = None
    detour: tuple[Point, ...] = ()


@dataclass(frozen=True)
class Hovering:
    """It holds a place, to within `error` metres. None is not known."""

    place: Point | None
    yaw: float | None = None
    error: float = 0.0


@dataclass(frozen=True)
class Adrift:
    """It is somewhere on the straight lines through `route`; with no route, anywhere."""

    route: tuple[Point, ...] = ()


@dataclass(frozen=True)
class Down:
    place: Point | None


Whereabouts = Playing | Hovering | Adrift | Down
#: A brake that was "lost" reached no drone. After one that was "repeated", or that went "one by
#: one" as it could not be broadcast, drones rest elsewhere than was planned.
Delivery = Literal["on time", "lost", "repeated", "one by one"]


@dataclass(frozen=True)
class Report:
    """What a drone says of itself at `time`, on the host's clock.

    "moving" is all that some firmware can say of a drone that hovers. "leaving" is a brake or a
    landing of the drone's own.
    """

    activity: Literal["moving", "hovering", "leaving", "down"]
    time: float
    place: Point | None
    yaw: float | None = None
    battery_flat: bool = False


@dataclass(frozen=True, eq=False)
class Brake:
    """How some drones would come to rest.

    Attributes:
        moment: the show time at which it begins, s.
        stages: the seconds from each of its commands to the next, or to its end.
        rests: (drones, 4) the poses at its end, each within `errors` (drones,) m.
        paths: makes the curves, from `moment` on.
        sketch: (drones, samples, 3) points of those. None if the drones only slow down together
            along their show, which the show's own proof covers.
    """

    moment: float
    stages: tuple[float, ...]
    rests: Floats
    errors: Floats
    paths: Callable[[], list[Decoded]]
    sketch: Floats | None = None

    @property
    def seconds(self) -> float:
        return sum(self.stages)


@dataclass(frozen=True)
class Command:
    """What one packet makes a hovering drone fly.

    Attributes:
        path: its corners, with further points that split a long descent into legs.
        passed: for each leg, the seconds from the packet's arrival until it has been flown.
        lands: whether the motors stop at the end.
        begins: the show time at which it is expected to be sent.
        waits: the (command, leg) pairs that must have been passed before it is sent.
    """

    drone: int
    path: tuple[Point, ...]
    passed: tuple[float, ...]
    lands: bool
    begins: float
    waits: tuple[tuple[int, int], ...] = ()


class Pace(Protocol):
    """How a kind of drone flies to a spot: sideways at its own height, then straight down."""

    #: Whether one packet commands both.
    joined: bool

    def sidestep(self, offsets: Floats) -> Floats:
        """The seconds (n,) for level offsets (n, 2)."""

    def descent(self, heights: Floats, share: Floats | float) -> Floats:
        """The seconds until that share of each height has been descended."""


class Commander(Protocol):
    """One landing's way to a kind of drone. Methods that take a drone may raise `DroneError`."""

    #: The seconds before a brake at which `brake` must be called.
    ahead: float
    #: How long a silent drone is tried, s.
    patience: float
    #: Whether its brake keeps to the show's paths, and so is safe at any moment if all hear it.
    on_path: bool
    #: Whether a hovering drone lands by itself, straight down, once it hears nothing.
    sinks: bool
    #: How far a reported place may be from the expected one and still confirm it, m.
    tolerance: float

    @property
    def pace(self) -> Pace: ...

    def brakes(
        self, shows: Sequence[Decoded], moments: Floats, hurry_at: float
    ) -> Iterator[list[Brake]]:
        """For each moment, its brakes, best first. From `hurry_at`, harsher ones too."""

    async def brake(self, drones: Sequence[RemoteDrone], brake: Brake, when: float) -> Delivery:
        """Have all that hear it begin the brake at `when`."""

    async def confirm_brake(self, drone: RemoteDrone, rest: Hovering, until: float) -> bool:
        """False if it missed the brake. It has then been told again, to be at rest at `until`."""

    async def halt_all(self, drones: Sequence[RemoteDrone]) -> None:
        """Broadcast a brake now, wherever the drones are."""

    async def halt(self, drone: RemoteDrone) -> Report:
        """See that a drone has come to rest, after `halt_all` or by itself."""

    async def hold(self, drones: Sequence[RemoteDrone] | None) -> None:
        """Called several times a second, to keep these drones hovering. None is all that hear."""

    async def report(self, drone: RemoteDrone) -> Report: ...

    async def cut_if_down(self, drone: RemoteDrone, place: Point) -> bool:
        """Stop the motors of a drone that rests on a surface, if the ground has to do that."""

    async def send(self, drone: RemoteDrone, command: Command, yaw: float | None) -> None:
        """Return once the drone has taken the command."""

    async def see_down(self, drone: RemoteDrone, command: Command | None) -> None:
        """Return once its motors have stopped. With no command, land it where it is."""

    async def stand_down(self, drone: RemoteDrone) -> None:
        """Leave a drone that is down so that no later broadcast starts it."""
