"""The keys of a show file. Its docstrings and descriptions are the help that editors show."""

from __future__ import annotations

import re
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    WithJsonSchema,
    model_validator,
)

from swarmc.files.limits import DRONES
from swarmc.files.schema_base import (
    BEATS_PER_BAR,
    Angles,
    Count,
    Degrees,
    Factors,
    InputPath,
    KeyFault,
    Length,
    Many,
    Name,
    Position,
    Section,
    Shorthand,
    Spacing,
    Time,
    check_spacing,
    quoted,
)
from swarmc.firmware import Firmware
from swarmc.show.schema_hardware import HardwareSpec
from swarmc.show.schema_scenes import SceneEntry
from swarmc.world import Limits, World

# Both targets store Bézier pieces of at most this degree.
MAX_DEGREE = 7
MIN_DEGREE = 4
MAX_SCENES = 2_000
# The first release that reads compressed trajectories.
OLDEST_RELEASE = (2020, 2)
_SOLIDS = ("box", "cylinder", "hull", "mesh")


class BoxSpec(Section):
    """A box along the axes, by two opposite corners."""

    min: Position
    max: Position

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for axis, low, high in zip("xyz", self.min, self.max, strict=True):
            if low > high:
                raise KeyFault("max", f"{axis} is {high:g}, below the {low:g} of min. Swap them.")
        return self


class CylinderSpec(Section):
    """An upright cylinder."""

    base: Position = Field(description="The centre of its bottom face.")
    radius: Length
    height: Length


class MeshSpec(Shorthand):
    """Obstacles from an STL or OBJ file: scaled, turned about its origin, then moved."""

    main_key = "path"

    path: InputPath
    scale: Factors = Field(default=(1, 1, 1), description="0.001 for a file in millimetres.")
    rotate: Angles = Field(default=(0, 0, 0), description="[90, 0, 0] for a file with y up.")
    offset: Position = (0, 0, 0)
    convex: bool = Field(default=False, description="Take the convex hull of each part.")


class ObstacleSpec(Section):
    """Something that drones keep clear of."""

    box: BoxSpec | None = None
    cylinder: CylinderSpec | None = None
    hull: Many[Position] | None = Field(
        default=None, min_length=1, description="The convex hull of these points."
    )
    mesh: MeshSpec | None = None
    name: Name | None = Field(default=None, description="What messages call it.")
    margin: float = Field(
        default=0, ge=0, le=1000, description="Metres to keep from it, beyond safety.radius."
    )

    @property
    def kind(self) -> str:
        return next(key for key in _SOLIDS if getattr(self, key) is not None)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        self.one_of(*_SOLIDS)
        return self


class SpaceSpec(BoxSpec):
    """The room. The z of `min` is the floor."""

    if_empty: ClassVar[dict[str, Any]] = {"obstacles": ()}

    grid: Annotated[Length, Field(ge=0.01)] | None = Field(
        default=None, description="Side of the path search's cubes. By default chosen to suit."
    )
    obstacles: Many[ObstacleSpec] = ()


class VenueSpec(Section):
    """Where the whole show stands, with its pads and its room: turned about z, then moved."""

    rotate: Degrees = Field(default=0, description="Anticlockwise, about the origin.")
    offset: Position = (0, 0, 0)


class SafetySpec(Section):
    """The room that each drone needs. With `hardware`, an allowance for tracking is added."""

    downwash: Annotated[Many[Length], Field(min_length=3, max_length=3)] = Field(
        default=World.downwash, description="Radii of the ellipsoid that no other may overlap."
    )
    radius: Length = Field(default=World.radius, description="Kept from obstacles and walls.")


class LimitsSpec(Section):
    """Bounds on the norms of vectors."""

    speed: float = Field(default=Limits.speed, ge=0.001, le=100, description="m/s.")
    acceleration: float = Field(default=Limits.acceleration, ge=0.001, le=100, description="m/s².")
    body_rate: float = Field(default=Limits.body_rate, ge=0.001, le=100, description="rad/s.")


def _storable(degree: int) -> int:
    if degree > MAX_DEGREE:
        raise ValueError(
            f"the targets cannot store pieces of degree {degree}: their formats end at "
            f"{MAX_DEGREE}. Use {MIN_DEGREE} to {MAX_DEGREE}."
        )
    return degree


Weight = Annotated[float, Field(ge=0, le=1e6)]


class PlannerSpec(Section):
    """Settings of the path search and the smoother."""

    degree: Annotated[int, AfterValidator(_storable)] = Field(
        default=MAX_DEGREE, ge=MIN_DEGREE, json_schema_extra={"maximum": MAX_DEGREE}
    )
    continuity: int | None = Field(
        default=None, ge=2, description="The highest derivative that is continuous in a move."
    )
    weights: Many[Weight] | None = Field(
        default=None,
        min_length=4,
        max_length=4,
        description="Costs of velocity, acceleration, jerk and snap.",
    )
    passes: int | None = Field(
        default=None, ge=0, le=1000, description="Most refinement passes. 0 stops at corners."
    )
    effort: float = Field(default=1, gt=0, le=1000, description="Scales the search's budget.")

    @model_validator(mode="after")
    def _solvable(self) -> Self:
        if self.continuity is not None and self.continuity >= self.degree:
            raise KeyFault("continuity", f"must be 2 to {self.degree - 1} at degree {self.degree}.")
        if self.weights is not None and not any(self.weights):
            raise KeyFault("weights", "are all zero. Make at least one positive.")
        return self


def _release(given: Any) -> tuple[int, ...]:
    found = re.fullmatch(r"v?(20[0-9]{2})\.(0?[1-9]|1[0-2])(?:\.([0-9]{1,3}))?", str(given).strip())
    if not found:
        raise ValueError(f'{quoted(given)} is no release. Write year and month: "{Firmware()}".')
    if found[2] == "1":  # A program that took the release for a number has dropped a zero.
        raise ValueError(f'{given} may mean "{found[1]}.01" or "{found[1]}.10". Write which.')
    release = tuple(int(part) for part in found.groups() if part)
    if release < OLDEST_RELEASE:
        raise ValueError(
            f"{given} cannot play compressed trajectories, which came with "
            f"{Firmware(OLDEST_RELEASE)}. Update the drones."
        )
    return release


class FirmwareSpec(Shorthand):
    """The firmware on the drones."""

    main_key = "release"

    release: Annotated[
        tuple[int, ...], BeforeValidator(_release), WithJsonSchema({"type": ["string", "number"]})
    ] = Field(description='Year and month, as in "2026.08".')
    clock: Literal["slow", "exact"] | None = Field(
        default=None, description="Whether its timer runs 1.18 % slow. By default by release."
    )


class DroneSpec(Section):
    """One drone."""

    name: Name | None = None
    home: Position = Field(description="Where it starts and lands.")
    uri: Name | None = Field(default=None, description="As in radio://0/80/2M/E7E7E7E701.")
    group: Name | None = None


class FleetSpec(Section):
    """Drones on a grid of pads, or from a file."""

    grid: Many[Count] | None = Field(
        default=None, min_length=2, max_length=3, description="Drones along x and y."
    )
    spacing: Spacing | None = Field(default=None, description="One distance, or one an axis.")
    center: Position | None = Field(default=None, description="By default mid-floor.")
    file: InputPath | None = Field(default=None, description="A crazyflies.yaml or a CSV.")
    groups: dict[Name, Count] | None = Field(
        default=None, description="The size of each group, taken in the drones' order."
    )

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        self.one_of("file", "grid")
        self.one_of("file", "spacing", required=False)
        self.one_of("file", "center", required=False)
        check_spacing(self.spacing, self.grid)
        return self


DroneList = Annotated[Many[DroneSpec], Field(min_length=1, max_length=DRONES)]
Drones = Annotated[
    Annotated[DroneList, Tag("as a list")] | Annotated[FleetSpec, Tag("as keys")],
    Discriminator(lambda given: "as keys" if isinstance(given, dict) else "as a list"),
]
Tempo = Annotated[float, Field(ge=1, le=1000)]
BeatsPerBar = Annotated[int, Field(ge=1, le=64)]


class ShowFile(Section):
    """A swarmc show. Metres, seconds and degrees, with z up."""

    if_empty: ClassVar[dict[str, Any]] = {"safety": {}, "limits": {}, "planner": {}}

    name: Name | None = None
    firmware: FirmwareSpec | None = None
    hardware: HardwareSpec | None = None
    tempo: Tempo | None = Field(default=None, description="Beats a minute, for times in beats.")
    beats_per_bar: BeatsPerBar = Field(default=BEATS_PER_BAR, description="For times in bars.")
    first_beat: Time = Field(default=0.0, description="From when `at` counts beats and bars.")
    music: InputPath | None = Field(default=None, description="An audio file for the preview.")
    audience: Position | None = Field(
        default=None, description="An eye in the audience. By default far away along -y."
    )
    space: SpaceSpec
    venue: VenueSpec | None = None
    safety: SafetySpec = Field(default_factory=SafetySpec)
    limits: LimitsSpec = Field(default_factory=LimitsSpec)
    planner: PlannerSpec = Field(default_factory=PlannerSpec)
    drones: Drones
    flow: bool = Field(default=False, description="The default of each scene without a hold.")
    scenes: Many[SceneEntry] = Field(min_length=1, max_length=MAX_SCENES)
