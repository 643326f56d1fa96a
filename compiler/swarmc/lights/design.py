"""A scene's `lights:`, as the show file gives it."""

from __future__ import annotations

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema, model_validator
from pydantic.json_schema import JsonSchemaValue

from swarmc.files.schema_base import KeyFault, Many, Name, Shorthand, Time
from swarmc.light_program import BLACK, WHITE, Color
from swarmc.lights.colors import parse_color

# The LED ring draws 20 frames a second, so a shorter period cannot be seen on it.
LEAST_PERIOD = 0.1
MAX_GRADIENT_COLORS = 64

_CHANNEL = {"type": "integer", "minimum": 0, "maximum": 255}
_COLOR_SCHEMA: JsonSchemaValue = {
    "anyOf": [
        {"type": "string"},
        {"const": False},
        {"type": "array", "items": _CHANNEL, "minItems": 3, "maxItems": 3},
    ]
}


def _visible(period: float) -> float:
    if period < LEAST_PERIOD:
        raise ValueError(f"must be at least {LEAST_PERIOD} s; the lights cannot follow faster.")
    return period


def _still_or_visible(period: float) -> float:
    return period and _visible(period)


AnyColor = Annotated[Color, BeforeValidator(parse_color), WithJsonSchema(_COLOR_SCHEMA)]
Period = Annotated[Time, AfterValidator(_visible)]
PeriodOrStill = Annotated[Time, AfterValidator(_still_or_visible)]
Share = Annotated[float, Field(gt=0, lt=1)]
SWITCHED_ON = ("true", "on", "yes")
Along = Literal["longest", "x", "y", "z", "-x", "-y", "-z", "order", "around", "outward"]


class Abbreviated(Shorthand):
    """A section that may also be written as `true`, for its defaults."""

    @model_validator(mode="before")
    @classmethod
    def _spell_out(cls, given: Any) -> Any:
        if isinstance(given, dict | cls):
            return given
        switched_on = isinstance(given, str | bool) and str(given).lower() in SWITCHED_ON
        return {} if switched_on else {cls.main_key: given}

    @classmethod
    def _extend_json_schema(cls, schema: JsonSchemaValue) -> None:
        is_whole = "properties" in schema
        super()._extend_json_schema(schema)
        if is_whole:
            schema["anyOf"].append({"const": True})


class Gradient(Abbreviated):
    """Colours blended across the formation."""

    main_key = "colors"

    colors: Many[AnyColor] = Field(min_length=2, max_length=MAX_GRADIENT_COLORS)
    along: Along = "longest"
    period: PeriodOrStill = Field(
        default=0, description="Time to flow once through. 0 stands still."
    )


class Rainbow(Abbreviated):
    """All hues, flowing across the formation."""

    main_key = "period"

    period: PeriodOrStill = Field(
        default=6, description="Time to flow once through. 0 stands still."
    )
    along: Along = "longest"
    spread: float = Field(
        default=1, ge=0, le=100, description="Rainbows across. 0 gives all one hue."
    )


class Blink(Abbreviated):
    """Alternate between each drone's own colour and another."""

    main_key = "period"

    period: Period = 1
    duty: Share = Field(
        default=0.5, description="The share of each period in the drone's own colour."
    )
    color: AnyColor = Field(default=BLACK, description="The colour between blinks.")
    smooth: bool = Field(default=False, description="Fade to and fro in place of switching.")


class Chase(Abbreviated):
    """A pulse with a fading tail that runs through the formation, over each drone's colour."""

    main_key = "color"

    color: AnyColor = WHITE
    period: Period = 2
    along: Along = "order"
    width: Share = Field(
        default=0.3, description="The share of the formation that the pulse covers."
    )


class Sparkle(Abbreviated):
    """Each drone flashes now and then, at moments of its own, over its colour."""

    main_key = "color"

    color: AnyColor = WHITE
    period: Period = Field(default=1.5, description="The mean time between one drone's flashes.")
    duty: Annotated[float, Field(gt=0, le=0.5)] = Field(
        default=0.2, description="The share of the time that a drone is flashing."
    )


Effect = Blink | Chase | Sparkle
_EFFECTS = ("blink", "chase", "sparkle")


class Look(Abbreviated):
    """What some drones show. With no colours of its own, it acts on those that they have."""

    main_key = "color"
    if_empty: ClassVar[dict[str, Any]] = {key: {} for key in ("rainbow", *_EFFECTS)}

    color: AnyColor | None = None
    points: Many[AnyColor] | None = Field(default=None, description="A colour for each point.")
    gradient: Gradient | None = None
    rainbow: Rainbow | None = None
    blink: Blink | None = None
    chase: Chase | None = None
    sparkle: Sparkle | None = None
    brightness: float | None = Field(default=None, ge=0, le=1)
    fade: Time | None = Field(default=None, description="Time to blend from the present colours.")

    @model_validator(mode="before")
    @classmethod
    def _spell_out(cls, given: Any) -> Any:
        """A bare word is an effect with its defaults, `on` for white, or a colour."""
        if isinstance(given, dict | cls):
            return given
        word = str(given).lower() if isinstance(given, str | bool) else None
        if word in cls.if_empty:
            return {word: {}}
        if word in cls.model_fields:
            raise ValueError(f'"{word}" is a key. Give it a value, as in {{{word}: ...}}.')
        return {"color": "white" if word in SWITCHED_ON else given}

    @property
    def paints(self) -> bool:
        """Whether it brings colours of its own."""
        return bool(self._given("color", "points", "gradient", "rainbow"))

    @property
    def effect(self) -> Effect | None:
        return self.blink or self.chase or self.sparkle

    def _given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        flowing = [key for key in self._given("gradient", "rainbow") if getattr(self, key).period]
        for keys in (
            self._given("color", "points", "gradient", "rainbow"),
            flowing + self._given(*_EFFECTS),
        ):
            if len(keys) > 1:
                raise KeyFault(
                    keys[1],
                    f'cannot be shown together with "{keys[0]}". '
                    "Keep one, or give each to its own group or cue.",
                )
        return self


class GroupedLook(Look):
    """A look for all drones, and others for some groups."""

    groups: dict[Name, Look] = Field(default={}, description="A look for each group, by its name.")


class Cue(GroupedLook):
    """A change of lights within the scene."""

    at: Time | None = Field(default=None, description="Time since the scene began.")
    after: Time | None = Field(default=None, description="Time since the drones arrived.")

    @model_validator(mode="after")
    def _timed(self) -> Self:
        if (self.at is None) == (self.after is None):
            raise ValueError(
                'a cue needs one time: "at" counts from the start of the scene, '
                '"after" from the arrival.'
            )
        return self


class LightDesign(GroupedLook):
    """The lights from the start of a scene, until a cue or a later scene changes them."""

    cues: Many[Cue] = ()
