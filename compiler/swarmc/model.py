"""A show after reading: checked, with shapes sampled, files loaded and units converted.

Metres, real seconds and radians. Homes and points lie on whole millimetres.
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from swarmc.arrays import Floats
from swarmc.errors import Where
from swarmc.firmware import Firmware
from swarmc.light_program import Color
from swarmc.recording import Recording
from swarmc.settings import PlannerSettings
from swarmc.venue import Venue
from swarmc.world import Limits, Point, World

if TYPE_CHECKING:
    from swarmc.lights.design import Along, LightDesign

Assign = Literal["any", "ordered", "group"]


@dataclass(frozen=True)
class Drone:
    name: str
    uri: str
    home: Point
    group: str | None = None
    where: Where | None = None


@dataclass(frozen=True)
class Takeoff:
    """Rise from the floor to `height` above it."""

    height: float = 1.0


@dataclass(frozen=True)
class Land:
    """Come down on `places`, one for each drone, or by default on the homes."""

    places: tuple[Point, ...] | None = None


@dataclass(frozen=True)
class Stay:
    """A scene with no motion of its own: only `hold`, `lights` or `yaw`."""


@dataclass(frozen=True, eq=False)
class Formation:
    """Places to fill, at most one for each drone. The other drones park.

    Attributes:
        points: (places, 3), in the order that the shape is drawn.
        groups: for `assign: group`, the group that fills each place.
        colors: the colour of each place, where a file gives them.
    """

    points: Floats
    groups: tuple[str, ...] | None = None
    colors: tuple[Color, ...] | None = None


@dataclass(frozen=True)
class Spin:
    """Turn the formation about the unit `axis` through `center`, by default its centroid."""

    turns: float = 1.0
    axis: Point = (0.0, 0.0, 1.0)
    center: Point | None = None


@dataclass(frozen=True)
class Wave:
    """A ripple that displaces drones along the unit `axis` as it travels along `direction`."""

    amplitude: float = 0.25
    wavelength: float = 3.0
    cycles: float = 2.0
    direction: Point = (1.0, 0.0, 0.0)
    axis: Point = (0.0, 0.0, 1.0)


@dataclass(frozen=True)
class Pulse:
    """Grow the formation about its centroid to `scale` times its size and back, `cycles` times."""

    scale: float = 1.2
    cycles: float = 2.0


@dataclass(frozen=True)
class ShapeMotion:
    """Motions of the present shape, all at once. Its centroid moves `by`, or `through` points."""

    by: Point | None = None
    through: tuple[Point, ...] | None = None
    spin: Spin | None = None
    wave: Wave | None = None
    pulse: Pulse | None = None

    @classmethod
    def of(cls, action: Spin | Wave | ShapeMotion) -> ShapeMotion:
        if isinstance(action, Spin):
            return cls(spin=action)
        return cls(wave=action) if isinstance(action, Wave) else action


@dataclass(frozen=True)
class Follow:
    """Fly `through` points in single file, `interval` seconds apart, towards the next places."""

    through: tuple[Point, ...]
    interval: float


@dataclass(frozen=True, eq=False)
class Play:
    """Fly a file: positions times `scale` plus `offset`, `speed` times as fast.

    A `relative` file is first shifted so that each track begins where its drone is. Those places
    are its `anchors` (tracks, 3), which are known only once the scenes before it are laid out.
    """

    recording: Recording
    offset: Point = (0.0, 0.0, 0.0)
    scale: float = 1.0
    speed: float = 1.0
    tolerance: float = 0.01
    relative: bool = False
    anchors: Floats | None = None

    @property
    def is_shared(self) -> bool:
        """Whether all drones of the formation fly the file's only track."""
        return self.relative and len(self.recording.curves) == 1


@dataclass(frozen=True, eq=False)
class Groups:
    """Scenes for some groups of drones, by the group's name, flown side by side."""

    tracks: tuple[tuple[str, tuple[Scene, ...]], ...]


Action = Takeoff | Land | Stay | Formation | Spin | Wave | ShapeMotion | Follow | Play | Groups


@dataclass(frozen=True)
class Stagger:
    """Each drone starts `delay` s after the one before it, in the order `along`."""

    delay: float
    along: Along = "order"


@dataclass(frozen=True, eq=False)
class Scene:
    """One entry of `scenes`.

    Attributes:
        duration: of the move; `at` is the time of arrival. With neither, as fast as allowed.
        yaw: the heading to turn to during the move, or None to keep it.
        lights: None keeps the lights as they are.
        lines: where each of the scene's keys stands.
        bend: metres by which a designed motion may be changed, where it is not safe.
        limits: the scene's own, complete, or None for the show's.
        flow: the drones arrive without stopping, if a motion follows that they can run into.
    """

    name: str
    action: Action
    assign: Assign = "any"
    duration: float | None = None
    at: float | None = None
    hold: float = 0.0
    yaw: float | None = None
    lights: LightDesign | None = None
    where: Where | None = None
    lines: tuple[tuple[str, Where], ...] = ()
    limits: Limits | None = None
    flow: bool = False
    stagger: Stagger | None = None
    bend: float = 0.0

    @property
    def parts(self) -> tuple[Scene, ...]:
        """The scenes of its groups."""
        tracks = self.action.tracks if isinstance(self.action, Groups) else ()
        return tuple(scene for _, scenes in tracks for scene in scenes)

    def where_is(self, key: str) -> Where | None:
        return dict(self.lines).get(key, self.where)

    @property
    def kind(self) -> str:
        """The key that gives the scene's motion; the first, if it has several."""
        match self.action:
            case ShapeMotion(by=by, through=through, spin=spin, wave=wave):
                keys = {"move": by, "path": through, "spin": spin, "wave": wave}
                return next((key for key, given in keys.items() if given), "pulse")
            case Follow():
                return "path"
        return type(self.action).__name__.lower()

    def travel_limits(self, usual: Limits) -> Limits:
        """The limits until arrival. Those that are raised for a played file are the file's only."""
        own = self.limits or usual
        return Limits.combine(min, own, usual) if isinstance(self.action, Play) else own


@dataclass(frozen=True, eq=False)
class Show:
    """A checked show file.

    Attributes:
        sources: the show file, then every file or folder that it reads.
        lines: where keys stand, by dotted path such as "planner.degree".
        venue: where the build stands. All else here is in the show's own frame.
        notes: what the reader assumed or adjusted, as sentences for the user.
        meshes: each mesh file among the obstacles, and how many obstacles it gave.
    """

    name: str
    world: World
    drones: tuple[Drone, ...]
    scenes: tuple[Scene, ...]
    firmware: Firmware = Firmware()
    planner: PlannerSettings = PlannerSettings()
    music: Path | None = None
    sources: tuple[Path, ...] = ()
    lines: tuple[tuple[str, Where], ...] = ()
    notes: tuple[str, ...] = ()
    meshes: tuple[tuple[str, int], ...] = ()
    venue: Venue | None = None

    def where_is(self, key: str) -> Where | None:
        whole_file = Where(str(self.sources[0])) if self.sources else None
        return dict(self.lines).get(key, whole_file)
