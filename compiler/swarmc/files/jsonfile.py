"""JSON within the limits on size and nesting."""

import json
import re
from typing import Any

import numpy as np

from swarmc.errors import SwarmcError, Where
from swarmc.files import limits
from swarmc.files.text import shortened

_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def parse_json(text: str, file: str) -> Any:
    """The data, with every number a float. A repeated key is an error."""
    where = Where(file)
    values = sum(map(text.count, ',:[{"'))
    limits.enforce(values, limits.JSON_VALUES, "values in one JSON file", where)
    limits.enforce(_depth(text), limits.NESTING, "levels of nesting", where)

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result: dict[str, Any] = {}
        for key, value in pairs:
            if key in result:
                raise SwarmcError(f'the key "{shortened(key)}" is repeated. Remove one.', where)
            result[key] = value
        return result

    try:
        return json.loads(text, object_pairs_hook=unique, parse_int=float)
    except json.JSONDecodeError as error:
        raise SwarmcError(
            f"this is not valid JSON: {_cause(error)}, at column {error.colno}.",
            Where(file, error.lineno),
        ) from None


def _depth(text: str) -> int:
    outside = _STRING.sub("", text).encode("ascii", "ignore")
    brackets = np.frombuffer(outside.translate(None, _NOT_BRACKETS), np.uint8)
    steps = np.where(np.isin(brackets, list(b"[{")), np.int8(1), np.int8(-1))
    return int(steps.cumsum(dtype=np.int32).max(initial=0))


def _cause(error: json.JSONDecodeError) -> str:
    rest = error.doc[error.pos : error.pos + 2]
    if not rest:
        return "the file is cut short"
    if rest.startswith(("//", "/*", "#")):
        return "JSON allows no comments"
    if rest[0] in "]}" and error.doc[: error.pos].rstrip().endswith(","):
        return "JSON allows no comma before a closing bracket"
    return error.msg[0].lower() + error.msg[1:].removesuffix(" at")
