"""The keys of one entry of `scenes`."""

from __future__ import annotations

from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, GetPydanticSchema, model_validator

from swarmc.files.schema_base import (
    Degrees,
    Direction,
    Factor,
    InputPath,
    KeyFault,
    Length,
    Many,
    Name,
    Position,
    PositiveTime,
    Section,
    Shorthand,
    ShowTime,
    Time,
    quoted,
    suggest,
)
from swarmc.formations.spec import FormationSpec
from swarmc.lights.design import Along, LightDesign
from swarmc.model import Assign, Play, Spin, Takeoff, Wave
from swarmc.show.schema_motions import MAX_TURNS, MoveSpec, PathSpec, PulseSpec

# These act on the present shape, and may share a scene.
_OF_SHAPE = ("move", "path", "spin", "wave", "pulse")
MAX_GROUP_SCENES = 100
_MOTIONS = ("takeoff", "formation", *_OF_SHAPE, "play", "land")
# The motions that need no keys, and so may stand as a bare word.
_WORDS = ("takeoff", "spin", "wave", "pulse", "land")


class TakeoffSpec(Shorthand):
    """Rise from the floor."""

    main_key = "height"

    height: Length = Field(default=Takeoff.height, description="Above the floor.")


class LandSpec(Section):
    """Return to the homes, or come down on other places."""

    points: Many[Position] | None = Field(
        default=None, min_length=1, description="One for each drone, on the floor or a level top."
    )
    offset: Position | None = Field(default=None, description="The homes, moved by this.")

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        self.one_of("points", "offset", required=False)
        return self


class SpinSpec(Shorthand):
    """Turn the formation as one body."""

    main_key = "turns"

    turns: float = Field(
        default=Spin.turns, ge=-MAX_TURNS, le=MAX_TURNS, description="Anticlockwise if positive."
    )
    axis: Direction = Spin.axis
    center: Position | None = Field(default=None, description="By default the centroid.")

    @model_validator(mode="after")
    def _turns(self) -> Self:
        if self.turns == 0:
            raise KeyFault("turns", 'must not be 0. To stand still, write a scene with "hold".')
        return self


class WaveSpec(Shorthand):
    """A ripple that travels through the formation."""

    main_key = "amplitude"

    amplitude: Length = Wave.amplitude
    wavelength: Length = Wave.wavelength
    cycles: float = Field(default=Wave.cycles, ge=0.01, le=MAX_TURNS)
    direction: Direction = Field(default=Wave.direction, description="Where the crests travel.")
    axis: Direction = Field(default=Wave.axis, description="Where the drones swing.")


class PlaySpec(Shorthand):
    """Fly motion from a file or folder."""

    main_key = "path"

    path: InputPath
    offset: Position = Field(default=Play.offset, description="Added after scaling.")
    scale: Factor = Play.scale
    speed: float = Field(default=Play.speed, ge=0.001, le=1000)
    tolerance: Length = Field(default=Play.tolerance, description="How far drones may stray.")
    relative: bool = Field(default=False, description="Each drone starts from where it is.")
    reverse: bool = Field(default=False, description="From the end to the start.")
    rotate: Degrees = Field(default=0, description="Anticlockwise about z, before `offset`.")
    smooth: bool | None = Field(default=None, description="Join rows by a curve, not by lines.")


class SceneLimitsSpec(Section):
    """Bounds for this scene alone. Those that are left out are the show's."""

    speed: float | None = Field(default=None, ge=0.001, le=100, description="m/s.")
    acceleration: float | None = Field(default=None, ge=0.001, le=100, description="m/s².")
    body_rate: float | None = Field(default=None, ge=0.001, le=100, description="rad/s.")


class StaggerSpec(Shorthand):
    """Drones start one after another."""

    main_key = "delay"

    delay: Time = Field(description="Between one drone's start and the next's.")
    along: Along = Field(default="order", description="Who starts first, as for lights.")


class SceneSpec(Section):
    """A motion, or none, with its timing and lights."""

    if_empty: ClassVar[dict[str, Any]] = {word: {} for word in _WORDS}

    name: Name | None = None
    takeoff: TakeoffSpec | None = None
    formation: FormationSpec | None = None
    spin: SpinSpec | None = None
    wave: WaveSpec | None = None
    pulse: PulseSpec | None = None
    move: MoveSpec | None = None
    path: PathSpec | None = None
    play: PlaySpec | None = None
    land: LandSpec | None = None
    assign: Assign | None = Field(default=None, description="Which drone takes which place.")
    duration: PositiveTime | None = Field(default=None, description="Of the move.")
    at: ShowTime | None = Field(default=None, description="Time of arrival in the show.")
    hold: Time = Field(default=0.0, description="How long to stay after arriving.")
    yaw: Degrees | None = Field(default=None, description="The heading to turn to.")
    lights: LightDesign | None = None
    bend: Length | None = Field(
        default=None, description="How far the motion may leave its design where that is not safe."
    )
    limits: SceneLimitsSpec | None = None
    flow: bool | None = Field(default=None, description="Arrive without stopping.")
    stagger: StaggerSpec | None = None

    @property
    def motion(self) -> str | None:
        return next((key for key in _MOTIONS if getattr(self, key) is not None), None)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("move", "path", required=False)
        alone = self.motion not in _OF_SHAPE or (self.path and self.path.follow)
        for key in _MOTIONS:
            shares = key != self.motion and getattr(self, key) is not None
            if shares and (alone or key not in _OF_SHAPE):
                raise KeyFault(
                    key, f'shares a scene with "{self.motion}". Start a new scene with "- ".'
                )
        self.one_of("duration", "at", required=False)
        if self.model_fields_set <= {"name", "assign", "limits", "flow", "stagger"}:
            raise ValueError(f"a scene needs one of {', '.join(_MOTIONS)}, hold, lights or yaw.")
        if self.bend and self.motion not in (*_OF_SHAPE, "play", "groups"):
            raise KeyFault(
                "bend", f"applies only to {', '.join(_OF_SHAPE)}, groups and play. Remove it."
            )
        if self.assign and self.motion not in ("formation", "play", "land"):
            raise KeyFault("assign", "applies only to formation, play and land. Remove it.")
        if self.formation and self.formation.groups and self.assign not in (None, "group"):
            raise KeyFault("assign", 'must be "group" for a formation of groups. Remove it.')
        return self

    @model_validator(mode="after")
    def _runs_on(self) -> Self:
        if self.flow and self.hold:
            raise KeyFault(
                "flow",
                'passes through without stopping, so it cannot stand with "hold". Remove one.',
            )
        if self.flow and self.motion in ("land", None):
            raise KeyFault("flow", "needs a scene that moves and ends in the air. Remove it.")
        if self.stagger and not self.motion:
            raise KeyFault("stagger", "needs a scene that moves. Remove it.")
        return self


def _from_word(given: Any) -> Any:
    if not isinstance(given, str):
        return given
    if given in _WORDS:
        return {given: {}}
    if given.split(":")[0].split(" ")[0] in SceneSpec.model_fields:
        raise ValueError(f"{quoted(given)} needs a colon, a space and a value, as in hold: 2.")
    raise ValueError(f"{quoted(given)} is not a scene. {suggest(given, _WORDS)}")


_OR_WORD = GetPydanticSchema(
    get_pydantic_json_schema=lambda core, handler: {
        "anyOf": [handler(core), {"enum": list(_WORDS)}]
    }
)
_OR_ONE = GetPydanticSchema(
    get_pydantic_json_schema=lambda core, handler: {
        "anyOf": [(many := handler(core)), many["items"]]
    }
)


class GroupSceneSpec(SceneSpec):
    """A scene of one group."""

    @model_validator(mode="after")
    def _within_its_scene(self) -> Self:
        if self.at:
            raise KeyFault("at", 'cannot time a scene of a group. Use "duration".')
        if self.limits:
            raise KeyFault("limits", 'hold for all drones alike. Put them beside "groups".')
        return self


GroupScenes = Annotated[
    Many[Annotated[GroupSceneSpec, BeforeValidator(_from_word), _OR_WORD]],
    Field(min_length=1, max_length=MAX_GROUP_SCENES),
    BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given]),
    _OR_ONE,
]


class ShowSceneSpec(SceneSpec):
    """A motion of all drones, or one for each group, or none, with its timing and lights."""

    groups: dict[Name, GroupScenes] | None = Field(
        default=None, min_length=1, description="A scene or a list of scenes for each group."
    )

    @property
    def motion(self) -> str | None:
        return "groups" if self.groups else super().motion

    @model_validator(mode="after")
    def _groups_move_themselves(self) -> Self:
        for key in ("yaw", "stagger"):
            if self.groups and getattr(self, key) is not None:
                raise KeyFault(key, 'belongs in the scenes of each group, not beside "groups".')
        return self


SceneEntry = Annotated[ShowSceneSpec, BeforeValidator(_from_word), _OR_WORD]
