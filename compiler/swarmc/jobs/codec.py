"""Plain data as bytes and back, for the cache. Unlike pickle, reading runs no code of the file's.

The bytes are a line of JSON that gives the structure, then the contents of the arrays.
"""

import dataclasses
import json
from math import prod
from typing import Any

import numpy as np

_STORABLE: dict[str, type] = {}
_DTYPES = {"f": "<f8", "i": "<i8", "b": "|b1"}


def storable(*classes: type) -> None:
    """Let `decode` make instances of these dataclasses."""
    _STORABLE.update({kind.__name__: kind for kind in classes})


def encode(value: object) -> bytes:
    """Numbers, text, None, arrays, and tuples and dataclasses of those."""
    arrays: list[bytes] = []

    def outline(part: Any) -> Any:
        if part is None or isinstance(part, int | float | str):
            return part
        if isinstance(part, np.ndarray):
            arrays.append(part.astype(_DTYPES[part.dtype.kind], copy=False).tobytes())
            return {"array": part.dtype.kind, "shape": part.shape}
        if isinstance(part, np.generic):
            return part.item()
        if isinstance(part, tuple | list):
            return [outline(item) for item in part]
        fields = [outline(getattr(part, field.name)) for field in dataclasses.fields(part)]
        return {"class": type(part).__name__, "fields": fields}

    return b"".join([json.dumps(outline(value)).encode("ascii"), b"\n", *arrays])


def decode(data: bytes) -> Any:
    """The value that was encoded. Raises `ValueError` for any other bytes."""
    header = data.partition(b"\n")[0]
    at = len(header) + 1

    def fill(part: Any) -> Any:
        nonlocal at
        if isinstance(part, list):
            return tuple(map(fill, part))
        if not isinstance(part, dict):
            return part
        if "class" in part:
            return _STORABLE[part["class"]](*map(fill, part["fields"]))
        array = np.frombuffer(data, _DTYPES[part["array"]], prod(part["shape"]), at)
        at += array.nbytes
        return array.reshape(part["shape"]).copy()

    try:
        return fill(json.loads(header))
    except (KeyError, TypeError, OverflowError, RecursionError) as error:
        raise ValueError(f"not encoded data: {error!r}") from None
