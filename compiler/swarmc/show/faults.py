"""Validates a YAML document against a model, and words the first fault for the user."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from swarmc.errors import SwarmcError, Where
from swarmc.show.schema_base import KeyFault, UnknownKey, quoted, suggest
from swarmc.show.yamlfile import Document, KeyPath

Model = TypeVar("Model", bound=BaseModel)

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
_BOUNDS = {
    "greater_than": ("gt", "more than"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "less than"),
    "less_than_equal": ("le", "at most"),
}


def validate(
    model: type[Model], document: Document, context: Mapping[str, Any] | None = None
) -> Model:
    """The document as a `model`, or a `SwarmcError` with the line of its first fault."""
    try:
        return model.model_validate(document.data, context=context)
    except ValidationError as error:
        fault = _most_telling(error.errors(include_url=False), document)
    raise _explain(fault, document)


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


def _most_telling(faults: list[ErrorDetails], document: Document) -> ErrorDetails:
    """The first fault or, where it is one of a union's tries, the try that got furthest."""

    def reached(fault: ErrorDetails) -> list[str | int]:
        return [key for key, _, _ in document.follow(fault["loc"])]

    first = faults[0]
    if first["type"] == "missing":
        return first
    start = reached(first)
    tries = [fault for fault in faults[:100] if reached(fault)[: len(start)] == start]
    return max(tries, key=lambda fault: (len(reached(fault)), fault["type"] == "value_error"))


def _explain(fault: ErrorDetails, document: Document) -> SwarmcError:
    path, cause = fault["loc"], fault.get("ctx", {}).get("error")
    if isinstance(cause, UnknownKey):
        inside = f" in {_subject(document, path)}" if path else ""
        message = f"unknown key {quoted(cause.key)}{inside}. {cause}"
        return SwarmcError(message, document.where(*path, cause.key))
    if isinstance(cause, KeyFault):
        return fault_at(document, (*path, cause.key), str(cause))
    return fault_at(document, path, str(cause) if cause else _complaint(fault))


def _complaint(fault: ErrorDetails) -> str:
    kind, given, details = fault["type"], fault["input"], fault.get("ctx", {})
    if kind == "missing":
        return _missing(fault["loc"][-1], given)
    if kind in _BOUNDS:
        key, words = _BOUNDS[kind]
        return f"must be {words} {details[key]:g}, not {_shown(given)}."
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
