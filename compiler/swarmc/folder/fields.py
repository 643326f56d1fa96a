"""Typed access to JSON that someone may have edited, with errors that name the field."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from swarmc.errors import SwarmcError, Where
from swarmc.world import Point

Value = TypeVar("Value")
# Far beyond any length or time in a show, and safe to square.
_LARGEST = 1e12
REBUILD = "Run swarmc build again."


@dataclass(frozen=True)
class Field:
    """A JSON value and the path to it."""

    value: Any
    file: str
    path: str = ""

    @classmethod
    def parse(cls, data: bytes, file: str) -> Field:
        try:
            return cls(json.loads(data), file)
        except json.JSONDecodeError as error:
            where = Where(file, error.lineno)
            raise SwarmcError(f"this is not JSON: {error.msg}. {REBUILD}", where) from None
        except (ValueError, RecursionError):
            raise SwarmcError(f"this is not JSON. {REBUILD}", Where(file)) from None

    def error(self, problem: str) -> SwarmcError:
        return SwarmcError(f"{self.path or 'the file'} {problem}. {REBUILD}", Where(self.file))

    def __getitem__(self, key: str) -> Field:
        """A member of an object. A missing one is null."""
        return Field(self.mapping().get(key), self.file, f"{self.path}.{key}".lstrip("."))

    def optional(self, read: Callable[[Field], Value]) -> Value | None:
        return None if self.value is None else read(self)

    def mapping(self) -> dict[str, Any]:
        return self._typed("an object", dict)

    def entries(self, least: int = 0, most: int | None = None) -> list[Field]:
        values = self._typed("a list", list)
        if len(values) < least or (most is not None and len(values) > most):
            raise self.error(f"cannot have {len(values)} entries")
        return [Field(value, self.file, f"{self.path}[{i}]") for i, value in enumerate(values)]

    def text(self) -> str:
        return self._typed("text", str)

    def choice(self, choices: tuple[Value, ...]) -> Value:
        if self.value not in choices:
            raise self.error(f"must be one of {', '.join(map(str, choices))}")
        return self.value

    def flag(self) -> bool:
        return self._typed("true or false", bool)

    def count(self, most: float = _LARGEST) -> int:
        if not 0 <= self._typed("a whole number", int) <= most:
            raise self.error(f"must be from 0 to {most:g}")
        return self.value

    def number(self, least: float = -_LARGEST) -> float:
        if not least <= self._typed("a number", int, float) <= _LARGEST:
            raise self.error(f"must be a number from {least:g} to {_LARGEST:g}")
        return float(self.value)

    def positive(self) -> float:
        return self.number(1 / _LARGEST)

    def point(self, read: Callable[[Field], float] = number) -> Point:
        x, y, z = map(read, self.entries(3, 3))
        return x, y, z

    def _typed(self, wanted: str, *types: type) -> Any:
        if type(self.value) not in types:
            raise self.error("is missing" if self.value is None else f"must be {wanted}")
        return self.value
