"""JSON whose values may be references to other files of the same archive or folder."""

from __future__ import annotations

import posixpath
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any
from urllib.parse import unquote

from swarmc.errors import SwarmcError, Where
from swarmc.files import limits
from swarmc.files.bundle import Bundle
from swarmc.files.jsonfile import parse_json
from swarmc.files.text import Notes, shortened


class Library:
    """The JSON files of a bundle. Only the root and the latest few stay in memory."""

    def __init__(self, bundle: Bundle, name: str, text: str, notes: Notes | None) -> None:
        self.bundle, self.notes, self._root_name = bundle, notes, name
        self._root = parse_json(text, bundle.label(name))
        self._other = lru_cache(maxsize=1)(self._parse)

    @property
    def root(self) -> Node:
        return Node(self, self._root_name, "", self._root).resolved()

    def load(self, name: str) -> Any:
        return self._root if name == self._root_name else self._other(name)

    def _parse(self, name: str) -> Any:
        return parse_json(self.bundle.text(name, self.notes), self.bundle.label(name))


@dataclass(frozen=True, eq=False)
class Node:
    """A value, with the file that holds it and its path there. A missing value is None."""

    library: Library
    file: str
    path: str
    value: Any

    @property
    def where(self) -> Where:
        return Where(self.library.bundle.label(self.file))

    def fault(self, complaint: str) -> SwarmcError:
        return SwarmcError(f"{self.path.lstrip('.') or 'the file'} {complaint}", self.where)

    def __getitem__(self, key: str) -> Node:
        if self.value is not None and not isinstance(self.value, dict):
            raise self.fault(f'must be an object with the key "{key}".')
        value = (self.value or {}).get(key)
        return replace(self, path=f"{self.path}.{key}", value=value).resolved()

    def item(self, index: int) -> Node:
        return replace(self, path=f"{self.path}[{index}]", value=self.value[index]).resolved()

    def count(self) -> int:
        """The length of a list that must not be empty."""
        if not isinstance(self.value, list) or not self.value:
            raise self.fault("is missing." if self.value is None else "must be a list, not empty.")
        return len(self.value)

    def number(self, low: float, high: float) -> float:
        """A number within a range; zero if it is missing."""
        value = 0.0 if self.value is None else self.value
        if not isinstance(value, float) or not low <= value <= high:
            raise self.fault(f"must be a number from {low:,g} to {high:,g}.")
        return value

    def resolved(self) -> Node:
        node = self
        for _ in range(limits.NESTING):
            if not (isinstance(node.value, dict) and "$ref" in node.value):
                return node
            node = node._follow(node.value["$ref"])
        raise self.fault("has references that go round in a circle.")

    def _follow(self, reference: object) -> Node:
        if not isinstance(reference, str):
            raise self.fault("has a $ref that is not text.")
        # A drone's name may hold a #, so only one that begins a pointer ends the file's name.
        address, _, pointer = reference.removesuffix("#").partition("#/")
        file = self._find(address) if address else self.file
        value, path = self.library.load(file), ""
        for escaped in filter(None, pointer.split("/")):
            key = unquote(escaped).replace("~1", "/").replace("~0", "~")
            try:
                value, path = value[int(key) if isinstance(value, list) else key], f"{path}.{key}"
            except (LookupError, TypeError, ValueError):
                raise self.fault(f'refers to "{shortened(reference)}", which is missing.') from None
        return Node(self.library, file, path, value)

    def _find(self, address: str) -> str:
        for spelling in (address, unquote(address)):
            spelling = unicodedata.normalize("NFC", spelling).replace("\\", "/")
            name = posixpath.normpath(posixpath.join(posixpath.dirname(self.file), spelling))
            if not name.startswith(("/", "../")) and self.library.bundle.holds(name):
                return name
        raise self.fault(
            f'refers to "{shortened(address)}", which is not within this archive or folder.'
        )
