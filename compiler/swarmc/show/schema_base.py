"""What every section of a show file is built from: the base model and the kinds of value.

The YAML reader hands over each scalar as its source text, and a field's type decides what the
text means. So `007` is a name where a name is wanted and 7 where a count is, and a validator that
runs before the type's own sees strings. A validator refuses a value by raising `ValueError` with
sentences for the user; `swarmc.show.faults` adds the file, the line and the key.
"""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Annotated, Any, ClassVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from swarmc.files.limits import COORDINATE_M, DURATION_S

MAX_TEXT = 200

_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_AMOUNT = rf"({_NUMBER}) *(s|ms|min|beats?)?"
_CLOCK = r"(?:([0-9]+):)?([0-9]+):([0-5][0-9](?:\.[0-9]*)?)"
_SECONDS_IN = {None: 1.0, "s": 1.0, "ms": 0.001, "min": 60.0}


class KeyFault(ValueError):
    """A section's complaint about one of its keys, so that the error gets that key's line."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class UnknownKey(KeyFault):
    """A key that its section does not have."""


def quoted(text: object) -> str:
    """A user's text for a message, cut short if it is long."""
    text = str(text)
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that names the choice that `word` resembles, or else all of them."""
    choices = list(choices)
    close = difflib.get_close_matches(word[:MAX_TEXT].lower(), choices, n=1)
    return f'Did you mean "{close[0]}"?' if close else f"Use one of: {', '.join(choices)}."


class Section(BaseModel):
    """A YAML mapping with fixed keys. Unknown keys, empty values and NaN are refused."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        defer_build=True,
    )

    # Keys that may be left empty, each with the value that it then has.
    if_empty: ClassVar[dict[str, Any]] = {}

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key, value in given.items():
            if key not in known:
                raise UnknownKey(key, _advice_on_key(str(key), known))
            if value is None and key not in cls.if_empty:
                raise KeyFault(
                    key,
                    "has no value. Give one or remove the key. "
                    "Text that starts with # or reads null needs quotes.",
                )
        return {key: cls.if_empty[key] if value is None else value for key, value in given.items()}


def _advice_on_key(key: str, known: list[str]) -> str:
    if re.match(r"\w+[:=]", key):
        return "Write a colon and a space between a key and its value."
    if key.isdigit():
        return "If this is the end of a number, write it with a decimal point, not a comma."
    return suggest(key, known)


def parse_time(given: Any, tempo: float | None = None) -> float:
    """Seconds from `83.5`, `1:23.5`, `500 ms` or, with a tempo in beats a minute, `8 beats`."""
    text = str(given).strip().lower()
    if clock := re.fullmatch(_CLOCK, text):
        hours, minutes, rest = (float(part or 0) for part in clock.groups())
        seconds = 3600 * hours + 60 * minutes + rest
    elif amount := re.fullmatch(_AMOUNT, text):
        seconds = float(amount[1]) * _seconds_in(amount[2], tempo)
    else:
        shown = "this" if isinstance(given, dict | list) else quoted(given)
        raise ValueError(f"{shown} is not a time. Write seconds (83.5), 1:23.5 or 8 beats.")
    if not 0 <= seconds <= DURATION_S:
        raise ValueError(f"must be between 0 and {DURATION_S:,} s, not {quoted(given)}.")
    return seconds


def _seconds_in(unit: str | None, tempo: float | None) -> float:
    if unit in _SECONDS_IN:
        return _SECONDS_IN[unit]
    if tempo is None:
        raise ValueError('beats need a tempo. Add "tempo: 120" (beats a minute) to the show.')
    return 60 / tempo


def _time(given: Any, info: ValidationInfo) -> float:
    return parse_time(given, (info.context or {}).get("tempo"))


def _longer_than_zero(seconds: float) -> float:
    if seconds < 0.001:
        raise ValueError("must be at least 1 ms.")
    return seconds


def _one_line(text: str) -> str:
    if not text.strip():
        raise ValueError("must not be empty.")
    if any(unicodedata.category(letter) == "Cc" for letter in text):
        raise ValueError("must be one line, without control characters.")
    return text


def _unit(given: tuple[float, float, float]) -> tuple[float, float, float]:
    length = math.hypot(*given)
    if length < 1e-9:
        raise ValueError("must point somewhere. Write x, y, z or a vector such as [1, 0, 1].")
    return given[0] / length, given[1] / length, given[2] / length


_AXES = {
    sign + name: [value * (name == axis) for axis in "xyz"]
    for sign, value in (("", 1), ("-", -1))
    for name in "xyz"
}


def _named_axis(given: Any) -> Any:
    if isinstance(given, str) and given.lower() not in _AXES:
        raise ValueError(f"{quoted(given)} is no direction. Write x, y, z or a vector [x, y, z].")
    return _AXES[given.lower()] if isinstance(given, str) else given


def _numbers(count: int) -> dict[str, Any]:
    return {"type": "array", "items": {"type": "number"}, "minItems": count, "maxItems": count}


# An editor's YAML parser takes `007` and `no` for a number and a truth value.
ANY_SCALAR = WithJsonSchema({"type": ["string", "number", "boolean"]})

Time = Annotated[
    float,
    BeforeValidator(_time),
    WithJsonSchema(
        {
            "anyOf": [
                {"type": "number", "minimum": 0, "maximum": DURATION_S},
                {"type": "string", "pattern": f"^({_AMOUNT}|{_CLOCK})$"},
            ]
        }
    ),
]
PositiveTime = Annotated[Time, AfterValidator(_longer_than_zero)]
Name = Annotated[str, Field(max_length=MAX_TEXT), AfterValidator(_one_line), ANY_SCALAR]
FileName = Annotated[str, Field(max_length=4096), AfterValidator(_one_line), ANY_SCALAR]
Coordinate = Annotated[float, Field(ge=-COORDINATE_M, le=COORDINATE_M)]
Length = Annotated[float, Field(ge=0.001, le=COORDINATE_M)]
Degrees = Annotated[float, Field(ge=-36_000, le=36_000)]
Position = Annotated[tuple[Coordinate, Coordinate, Coordinate], WithJsonSchema(_numbers(3))]
Angles = Annotated[tuple[Degrees, Degrees, Degrees], WithJsonSchema(_numbers(3))]
Direction = Annotated[
    tuple[Coordinate, Coordinate, Coordinate],
    BeforeValidator(_named_axis),
    AfterValidator(_unit),
    WithJsonSchema({"anyOf": [{"enum": list(_AXES)}, _numbers(3)]}),
]
