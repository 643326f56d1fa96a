"""A show that is given as Python data, in the form in which a YAML file is read."""

import os
from collections import abc
from collections.abc import Iterator
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from swarmc.errors import SwarmcError, Where
from swarmc.files import limits
from swarmc.files.yamlfile import Document, KeyPath, Mapping, Sequence

# The keys of `play` that hold what a .npz file would.
ARRAY_KEYS = ("time", "position", "color", "yaw")


@dataclass(frozen=True)
class PythonDocument(Document):
    """Has no lines, so a place is a path such as `show.scenes[2].play`.

    Attributes:
        arrays: the arrays of each `play`, by the place that stands in for its `path`.
    """

    arrays: dict[str, abc.Mapping[str, Any]] = field(default_factory=dict)

    def where(self, *path: str | int) -> Where:
        keys = [key for key, _, _ in self.follow(path)]
        # A group's scenes are read as a show's, with the group's place as their `file`.
        return Where(_place(keys) if self.file == "show" else _place(keys[1:], self.file))

    def key_lines(self, *path: str | int) -> Iterator[tuple[str, Where]]:
        if not path:
            return ((key, Where(f"show.{key}")) for key, _ in self._plain.key_lines())
        place = self.where(*path).file
        return ((key, Where(f"{place}.{key}")) for key, _ in self._plain.key_lines(*path))

    @property
    def _plain(self) -> Document:
        return Document(self.file, self.data)


def from_python(show: abc.Mapping[str, Any]) -> PythonDocument:
    """Numbers, truth values and paths become their text, and arrays become lists."""
    arrays: dict[str, abc.Mapping[str, Any]] = {}
    count = 0

    def convert(value: Any, path: tuple[str | int, ...]) -> Any:
        nonlocal count
        count += 1
        if count > limits.YAML_NODES or len(path) > limits.NESTING:
            limits.enforce(count, limits.YAML_NODES, "values in a show", Where("show"))
            raise SwarmcError("this contains itself, or nests too deep.", Where(_place(path[:4])))
        if isinstance(value, np.ndarray | np.generic):
            limits.enforce(value.size, limits.YAML_NODES, "values", Where(_place(path)))
            value = value.tolist()
        if isinstance(value, abc.Mapping):
            keys = dict(value)
            if path[-1:] == ("play",) and "path" not in keys and keys.keys() & ARRAY_KEYS:
                arrays[_place(path)] = {key: keys.pop(key) for key in ARRAY_KEYS if key in keys}
                keys["path"] = _place(path)
            mapping = Mapping()
            for key, item in keys.items():
                mapping[str(key)], mapping.lines[str(key)] = convert(item, (*path, str(key))), 0
            return mapping
        if isinstance(value, list | tuple | range):
            sequence = Sequence()
            sequence += (convert(item, (*path, index)) for index, item in enumerate(value))
            sequence.lines = [0] * len(sequence)
            return sequence
        return _scalar(value, path)

    return PythonDocument("show", convert(show, ()), arrays)


def _scalar(value: Any, path: KeyPath) -> str | None:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Real):
        return str(value) if isinstance(value, int) else repr(float(value)).removesuffix(".0")
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    raise SwarmcError(
        f"a show cannot hold a {type(value).__name__}. Give a number, text, a list, an array or a "
        "mapping.",
        Where(_place(path)),
    )


def _place(path: KeyPath, root: str = "show") -> str:
    return root + "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in path)
