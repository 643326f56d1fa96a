"""Words a fault in a show's keys for the user, with its line."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, get_args

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from swarmc.errors import SwarmcError, Where
from swarmc.files.schema_base import KeyFault, UnknownKey, quoted, suggest
from swarmc.files.yamlfile import Document, KeyPath

_WANTED = {
    "float": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "list": "a list, as in [1, 2, 3]",
    "tuple": "a list, as in [1, 2, 3]",
    "dict": "keys with values, as in {key: value}",
    "model": "keys with values, as in {key: value}",
}
# For keys whose form is not plain from the name of a type.
_EXAMPLES = {
    "drones": "[{name: cf01, home: [0, 0, 0]}, ...], {grid: [4, 3]} or {file: fleet.yaml}.",
    "scenes": '"- takeoff" or "- formation: ...", each on its own line after a dash.',
    "obstacles": '"- box: {min: [0, 0, 0], max: [1, 1, 1]}", each on its own line after a dash.',
    "formation": "{circle: {radius: 1}} or {points: [[0, 0, 1], [1, 0, 1]]}.",
    "polygon": "{sides: 5, radius: 1} or {vertices: [[0, 0], [2, 0], [1, 2]]}.",
    "hull": "[[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]].",
    "land": '"- land" or "- land: {}".',
}
_BOUNDS = {
    "greater_than": ("gt", "more than"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "less than"),
    "less_than_equal": ("le", "at most"),
}


def fault_at(document: Document, path: KeyPath, message: str) -> SwarmcError:
    """An error about the value at `path`, led by the last of the keys that reach it."""
    path = tuple(path)
    return SwarmcError(f"{_subject(document, path)}: {message}", document.where(*path))


@contextmanager
def located(where: Where) -> Iterator[None]:
    """Give a place to the errors of a block that have none."""
    try:
        yield
    except SwarmcError as error:
        error.where = error.where or where
        raise


def _subject(document: Document, path: KeyPath) -> str:
    keys = [key for key, _, _ in document.follow(path) if isinstance(key, str)]
    if len(keys) > 1 and keys[0] == "scenes":
        del keys[0]
    return ".".join(key[:60] for key in keys[-3:]) or "the file"


def most_telling(faults: list[ErrorDetails], document: Document) -> ErrorDetails:
    """The first fault or, where it is one of a union's tries, the try that got furthest."""

    def reached(fault: ErrorDetails) -> list[str | int]:
        return [key for key, _, _ in document.follow(fault["loc"])]

    first = faults[0]
    if first["type"] == "missing":
        return first
    start = reached(first)
    tries = [fault for fault in faults[:100] if reached(fault)[: len(start)] == start]
    return max(tries, key=lambda fault: (len(reached(fault)), fault["type"] == "value_error"))


def explain(fault: ErrorDetails, model: type[BaseModel], document: Document) -> SwarmcError:
    path, cause = fault["loc"], fault.get("ctx", {}).get("error")
    if isinstance(cause, UnknownKey):
        inside = f" in {_subject(document, path)}" if path else ""
        advice = _advice_on_level(cause.key, path, model, document) or cause
        message = f"unknown key {quoted(cause.key)}{inside}. {advice}"
        return SwarmcError(message, document.where(*path, cause.key))
    if isinstance(cause, KeyFault):
        return fault_at(document, (*path, cause.key), str(cause))
    last_key = _subject(document, path).rpartition(".")[2]
    return fault_at(document, path, str(cause) if cause else _complaint(fault, last_key))


def _advice_on_level(key: str, path: KeyPath, model: type[BaseModel], document: Document) -> str:
    """Where a key belongs, if that is one level away: YAML's commonest slip."""
    steps = [(step, node) for step, node, _ in document.follow(path)]
    owners = ["", *(step for step, _ in steps if isinstance(step, str))]
    if steps and steps[-1][0] == "drones" and key in ("name", "home", "uri"):
        return 'Start each drone of a list with "- ".'
    keys_under = dict(_sections(model, ""))
    if key == "file" and "path" in keys_under.get(owners[-1], ()):
        return 'Did you mean "path"?'
    if len(owners) > 1 and key in keys_under.get(owners[-2], ()):
        beside = "in the scene itself" if owners[-2] == "scenes" else f'beside "{owners[-1]}"'
        return f"It belongs {beside}, one level further out."
    present = steps[-1][1] if steps else document.data
    for owner in [*present, *keys_under.get(owners[-1], ())]:
        if key in keys_under.get(owner, ()) and owner not in ("scenes", "drones"):
            return f'It belongs under "{owner}", one level further in.'
    return ""


def _sections(kind: Any, owner: str) -> Iterator[tuple[str, list[str]]]:
    """Each key within a type that holds a section, with that section's keys."""
    for inner in get_args(kind):
        yield from _sections(inner, owner)
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        for name, field in kind.model_fields.items():
            yield from _sections(field.annotation, name)
        yield owner, list(kind.model_fields)


def _complaint(fault: ErrorDetails, key: str) -> str:
    kind, given, details = fault["type"], fault["input"], fault.get("ctx", {})
    if kind == "missing":
        return _missing(fault["loc"][-1], given)
    if kind in _BOUNDS:
        bound, words = _BOUNDS[kind]
        return f"must be {words} {details[bound]:g}, not {_shown(given)}."
    if kind == "too_short":
        return f"needs at least {_entries(details['min_length'])}, but has {len(given)}."
    if kind == "too_long":
        return f"takes at most {_entries(details['max_length'])}, but has {len(given):,}."
    if kind == "string_too_long":
        return f"may have at most {details['max_length']:,} characters. Shorten it."
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", details["expected"])
        return f"cannot be {_shown(given)}. {suggest(str(given), choices)}"
    if kind == "finite_number" or re.fullmatch(r"[+-]?\.(nan|inf)", str(given)[:9].lower()):
        return f"must be a finite number, not {_shown(given)}."
    if wanted := _WANTED.get(kind.partition("_")[0]):
        if key in _EXAMPLES and not kind.startswith(("float", "int")):
            return f"cannot be {_shown(given)} here. Write it as in {_EXAMPLES[key]}"
        return f"must be {wanted}, not {_shown(given)}.{_advice_on_number(kind, given)}"
    return f"cannot be {_shown(given)}. {fault['msg']}."


def _missing(key: str | int, given: Any) -> str:
    if isinstance(key, int):
        return f"has only {_entries(len(given))}. A position is [x, y, z], with commas."
    return f'the key "{key}" is missing. Add it.'


def _entries(count: int) -> str:
    return "1 entry" if count == 1 else f"{count:,} entries"


def _shown(given: Any) -> str:
    if given is None:
        return "empty"
    if isinstance(given, dict | list):
        return "a list" if isinstance(given, list) else "keys with values"
    return quoted(given)


def _advice_on_number(kind: str, given: Any) -> str:
    if kind != "float_parsing":
        return ""
    if re.fullmatch(r"-?\d+,\d+", given):
        return " Write a decimal point, not a comma."
    if re.fullmatch(r"-?[\d.]+ *[^\d\s.,;-]\S*", given[:60]):
        return " Leave out the unit: lengths are metres and angles degrees."
    return " Put commas between numbers." if re.match(r"-?[\d.]+[ ;]+-?[\d.]", given[:60]) else ""
