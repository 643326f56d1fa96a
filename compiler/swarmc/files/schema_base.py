"""What every section of a show file is built from: the base model and the kinds of value.

The YAML reader hands over each scalar as its source text, and a field's type decides what the
text means. So `007` is a name where a name is wanted and 7 where a count is, and a validator that
runs before the type's own sees strings. A validator refuses a value by raising `ValueError` with
sentences for the user; `swarmc.show.faults` adds the file, the line and the key.
"""

import difflib
import math
import os
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema

from swarmc.files.limits import COORDINATE_M, DRONES, DURATION_S, NAME_LENGTH

MAX_TEXT = NAME_LENGTH
BEATS_PER_BAR = 4

_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_AMOUNT = rf"({_NUMBER}) *(s|ms|min|beats?|bars?)?"
_CLOCK = r"(?:([0-9]+):)?([0-9]+):([0-5][0-9](?:\.[0-9]*)?)"
_EMPTY = {"type": "null"}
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
    spellings = {choice.lower(): choice for choice in choices}
    for close in difflib.get_close_matches(word[:MAX_TEXT].lower(), spellings, n=1):
        return f'Did you mean "{spellings[close]}"?'
    return f"Use one of: {', '.join(spellings.values())}."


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

    @classmethod
    def __get_pydantic_json_schema__(
        cls, core_schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        schema = handler(core_schema)
        cls._extend_json_schema(handler.resolve_ref_schema(schema))
        return schema

    @classmethod
    def _extend_json_schema(cls, schema: JsonSchemaValue) -> None:
        """Add the forms that validators accept. Pydantic may call this more than once."""
        properties = schema.get("properties", {})
        for key in cls.if_empty.keys() & properties.keys():
            if _EMPTY not in properties[key].get("anyOf", []):
                properties[key] = {"anyOf": [properties[key], _EMPTY]}

    def one_of(self, *keys: str, required: bool = True) -> str | None:
        """Which of some keys that exclude each other is given. For validators."""
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) > 1:
            raise KeyFault(given[1], f'cannot stand together with "{given[0]}". Keep one.')
        if required and not given:
            raise ValueError(f"needs one of these keys: {', '.join(keys)}.")
        return given[0] if given else None


class Shorthand(Section):
    """A section that may be written as just the value of its main key."""

    main_key: ClassVar[str]

    @model_validator(mode="before")
    @classmethod
    def _spell_out(cls, given: Any) -> Any:
        return given if isinstance(given, dict | cls) else {cls.main_key: given}

    @classmethod
    def _extend_json_schema(cls, schema: JsonSchemaValue) -> None:
        super()._extend_json_schema(schema)
        if "properties" in schema:
            forms = [dict(schema), schema["properties"][cls.main_key]]
            schema.clear()
            schema["anyOf"] = forms


def _advice_on_key(key: str, known: list[str]) -> str:
    if re.match(r"\w+[:=]", key):
        return "Write a colon and a space between a key and its value."
    if key.isdigit():
        return "If this is the end of a number, write it with a decimal point, not a comma."
    return suggest(key, known)


def parse_time(given: Any, tempo: float | None = None, beats_per_bar: int = BEATS_PER_BAR) -> float:
    """Seconds from `83.5`, `1:23.5`, `500 ms` or, with beats a minute, `8 beats` or `2 bars`."""
    text = str(given).strip().lower()
    if clock := re.fullmatch(_CLOCK, text):
        hours, minutes, rest = (float(part or 0) for part in clock.groups())
        seconds = 3600 * hours + 60 * minutes + rest
    elif amount := re.fullmatch(_AMOUNT, text):
        seconds = float(amount[1]) * _seconds_in(amount[2], tempo, beats_per_bar)
    else:
        shown = "this" if isinstance(given, dict | list) else quoted(given)
        raise ValueError(f"{shown} is not a time. Write seconds (83.5), 1:23.5, 8 beats or 2 bars.")
    if not 0 <= seconds <= DURATION_S:
        raise ValueError(f"must be between 0 and {DURATION_S:,} s, not {quoted(given)}.")
    return seconds


def _seconds_in(unit: str | None, tempo: float | None, beats_per_bar: int) -> float:
    if unit in _SECONDS_IN:
        return _SECONDS_IN[unit]
    is_bar = unit in ("bar", "bars")
    if tempo is None:
        raise ValueError(
            f'{"bars" if is_bar else "beats"} need a tempo. Add "tempo: 120" (beats a minute) to '
            'the show; "swarmc beats" finds that of a song.'
        )
    return 60 / tempo * (beats_per_bar if is_bar else 1)


def _time(given: Any, info: ValidationInfo) -> float:
    context = info.context or {}
    return parse_time(given, context.get("tempo"), context.get("beats_per_bar", BEATS_PER_BAR))


def _from_first_beat(given: Any, info: ValidationInfo) -> Any:
    """Beats and bars count from the music's first beat, and seconds from the show's start."""
    if not re.search(r"(beats?|bars?)\s*$", str(given).lower()):
        return given
    return _time(given, info) + (info.context or {}).get("first_beat", 0.0)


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


def _unescaped(name: str) -> str:
    for letter, escape in zip("\a\b\t\n\v\f\r\x1b\0", "abtnvfre0", strict=True):
        if letter in name:
            raise ValueError(
                f"within double quotes, YAML takes the \\{escape} of this path for a control "
                "character. Write the path with / or in 'single quotes'."
            )
    return name


def _locate(name: str, info: ValidationInfo) -> str:
    """The path from the show file's folder, which is noted among the show's sources."""
    context = info.context or {"folder": Path(), "sources": []}
    if name in context.get("arrays", ()):
        return name
    # A show that was written on Windows may part its folders with backslashes, and macOS may store
    # accents apart from their letters.
    slashed = name.replace("\\", "/")
    at_home = os.path.expanduser(slashed)  # noqa: PTH111 - Path.expanduser raises for no such user.
    for path in (context["folder"] / spelling for spelling in (name, slashed, at_home)):
        with suppress(OSError):
            if path.exists() or (path := _composed_alike(path)).exists():
                context["sources"].append(path)
                return str(path)
    shown = quoted(name) if at_home == slashed else f"{quoted(name)}, which is {at_home},"
    raise ValueError(f"{shown} does not exist. {_advice_on_path(context['folder'] / at_home)}")


def _composed_alike(path: Path) -> Path:
    """The path with each name spelt as on the disk, where only the form of accents differs."""
    found = Path()
    for name in path.parts:
        if not name.isascii() and not (found / name).exists():
            stored = (entry.name for entry in found.iterdir())
            name = next((n for n in stored if unicodedata.normalize("NFC", n) == name), name)
        found /= name
    return found


def _advice_on_path(missing: Path) -> str:
    with suppress(OSError):
        beside = {path.name.lower(): path.name for path in islice(missing.parent.iterdir(), 1000)}
        for close in difflib.get_close_matches(missing.name.lower(), beside, n=1, cutoff=0.8):
            return f'Did you mean "{beside[close]}"?'
    return "Paths start from the folder of the show file."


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


def _on_each_axis(given: Any) -> Any:
    return [given] * 3 if isinstance(given, str | int | float) else given


def _listed(given: Any) -> Any:
    return [given] if isinstance(given, str | int | float) else given


def check_spacing(spacing: tuple[float, ...] | None, counts: tuple[int, ...] | None) -> None:
    if spacing and counts and len(spacing) not in (1, len(counts)):
        raise KeyFault("spacing", f"must be one distance, or {len(counts)}: one for each axis.")


def _numbers(count: int) -> dict[str, Any]:
    return {"type": "array", "items": {"type": "number"}, "minItems": count, "maxItems": count}


_Item = TypeVar("_Item")
# A list that may be long. Reading stops at its first bad item.
Many = Annotated[tuple[_Item, ...], Field(fail_fast=True)]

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
ShowTime = Annotated[PositiveTime, BeforeValidator(_from_first_beat)]
Name = Annotated[str, Field(max_length=MAX_TEXT), AfterValidator(_one_line), ANY_SCALAR]
FileName = Annotated[
    str, Field(max_length=4096), AfterValidator(_unescaped), AfterValidator(_one_line), ANY_SCALAR
]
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
InputPath = Annotated[FileName, AfterValidator(_locate)]
Count = Annotated[int, Field(ge=1, le=DRONES)]
Factor = Annotated[float, Field(ge=1e-6, le=1e6)]
Factors = Annotated[
    tuple[Factor, Factor, Factor],
    BeforeValidator(_on_each_axis),
    WithJsonSchema({"anyOf": [{"type": "number"}, _numbers(3)]}),
]
Spacing = Annotated[
    Many[Length],
    Field(min_length=1, max_length=3),
    BeforeValidator(_listed),
    WithJsonSchema({"anyOf": [{"type": "number"}, _numbers(3) | {"minItems": 1}]}),
]
