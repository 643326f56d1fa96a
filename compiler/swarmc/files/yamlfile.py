"""YAML as plain data that remembers its lines.

Every scalar stays its source text, except that an empty value, `~` and `null` become None. The
reader of a key knows whether `2026.10`, `no` or `1:23.5` is text, a number or a time; YAML does
not. The data is built from the parser's events without recursion, so limits on nesting and on
aliases hold before anything else walks it.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from swarmc.errors import SwarmcError, Where
from swarmc.files import limits
from swarmc.files.text import Notes, read_text
from swarmc.files.yamlhints import explain_syntax, refuse_unquoted_color

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = frozenset({"", "~", "null", "Null", "NULL"})
_MERGE = "<<"
# Text that is copied from a web page has these where YAML needs spaces.
_NO_BREAK = "\N{NO-BREAK SPACE}"
_LAYOUT_SPACE = re.compile(rf"(?:^|[-:,\[{{])[ {_NO_BREAK}]+", re.MULTILINE)
_PLAIN_TAG = re.compile(r"!|tag:yaml\.org,2002:(str|int|float|bool|null|seq|map|merge)")

KeyPath = Iterable[str | int]


class Mapping(dict[str, Any]):
    """A YAML mapping, with the line of each key."""

    def __init__(self) -> None:
        self.lines: dict[str, int] = {}


class Sequence(list[Any]):
    """A YAML list, with the line of each item."""

    def __init__(self) -> None:
        self.lines: list[int] = []


@dataclass(frozen=True)
class Document:
    """A file's data: nested `Mapping` and `Sequence`, with strings and None as leaves."""

    file: str
    data: Any

    def follow(self, path: KeyPath) -> Iterator[tuple[str | int, Any, int]]:
        """Key, value and line of each step of the path. Steps that lead nowhere are skipped."""
        node = self.data
        for key in path:
            is_item = isinstance(node, Sequence) and isinstance(key, int) and key < len(node)
            if is_item or (isinstance(node, Mapping) and key in node):
                node, line = node[key], node.lines[key]
                yield key, node, line

    def where(self, *path: str | int) -> Where:
        """The line of the value at `path`, or of the nearest thing around it that exists."""
        lines = [line for _, _, line in self.follow(path)]
        return Where(self.file, lines[-1] if lines else 1)

    def key_lines(self, *path: str | int) -> Iterator[tuple[str, Where]]:
        """Each key below `path`, by its dotted path from there, with its line."""
        node = self.data
        for key in path:
            node = node[key]
        children: list[tuple[str | int, Any]] = []
        if isinstance(node, Mapping):
            children = list(node.items())
        elif isinstance(node, Sequence):
            children = [(i, item) for i, item in enumerate(node) if isinstance(item, Mapping)]
        for key, child in children:
            yield str(key), Where(self.file, node.lines[key])
            if isinstance(child, Mapping) or (isinstance(child, Sequence) and path):
                for inner, where in self.key_lines(*path, key):
                    yield f"{key}.{inner}", where


def read_yaml(path: Path, notes: Notes | None = None) -> Document:
    return parse_yaml(read_text(path, notes, limits.YAML_BYTES), str(path))


def parse_yaml(text: str, file: str) -> Document:
    if _NO_BREAK in text:
        text = _LAYOUT_SPACE.sub(lambda found: found[0].replace(_NO_BREAK, " "), text)
    refuse_unquoted_color(text, file)
    builder = _Builder(file)
    try:
        for event in yaml.parse(text, Loader=_LOADER):
            builder.take(event)
    except (yaml.YAMLError, UnicodeError) as error:
        raise explain_syntax(error, text, file) from None
    return Document(file, builder.documents[0] if builder.documents else None)


@dataclass
class _Open:
    """A list or mapping whose end has not been read yet."""

    node: Mapping | Sequence
    line: int
    anchor: str | None
    values_before: int
    height: int = 1
    key: str | None = None


class _Builder:
    """Turns parser events into data."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.documents: list[Any] = []
        self.open: list[_Open] = []
        self.values = 0
        # By name: the value, how many values it holds and how deep they nest.
        self.anchors: dict[str, tuple[Any, int, int]] = {}

    def take(self, event: Any) -> None:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.ScalarEvent):
            self._count(1, 0, line, event.tag)
            is_null = event.value in _NULLS and not event.style and not self._wants_key()
            value = None if is_null else event.value
            if event.anchor:
                self.anchors[event.anchor] = value, 1, 0
            self._add(value, line, 0)
        elif isinstance(event, yaml.CollectionStartEvent):
            node = Mapping() if isinstance(event, yaml.MappingStartEvent) else Sequence()
            opened = _Open(node, line, event.anchor, self.values)
            self._count(1, 1, line, event.tag)
            self.open.append(opened)
        elif isinstance(event, yaml.CollectionEndEvent):
            self._close(self.open.pop())
        elif isinstance(event, yaml.AliasEvent):
            self._alias(str(event.anchor), line)

    def _fault(self, message: str, line: int) -> SwarmcError:
        return SwarmcError(message, Where(self.file, line))

    def _wants_key(self) -> bool:
        top = self.open[-1] if self.open else None
        return top is not None and top.key is None and isinstance(top.node, Mapping)

    def _count(self, values: int, height: int, line: int, tag: str | None = None) -> None:
        self.values += values
        if self.values > limits.YAML_NODES:
            raise self._fault(
                f"the file holds more than {limits.YAML_NODES:,} values, counting what each alias "
                "stands for. Use fewer aliases, or move long lists of points to CSV files.",
                line,
            )
        if len(self.open) + height > limits.NESTING:
            raise self._fault(
                f"lists and mappings nest more than {limits.NESTING} deep. Check the brackets.",
                line,
            )
        if tag and not _PLAIN_TAG.fullmatch(tag):
            raise self._fault(
                f"the YAML tag {tag[:60]} is not supported. Remove it, or put quotes around "
                "text that starts with !.",
                line,
            )

    def _alias(self, name: str, line: int) -> None:
        if name not in self.anchors:
            raise self._fault(
                f"*{name[:60]} refers to no complete anchor above it. Define it first with &, "
                "or put quotes around text that starts with *.",
                line,
            )
        value, values, height = self.anchors[name]
        self._count(values, height, line)
        self._add(value, line, height)

    def _close(self, done: _Open) -> None:
        if isinstance(done.node, Mapping) and _MERGE in done.node:
            self._merge(done.node)
        if done.anchor:
            self.anchors[done.anchor] = done.node, self.values - done.values_before, done.height
        self._add(done.node, done.line, done.height)

    def _merge(self, node: Mapping) -> None:
        """Apply `<<`. The mapping's own keys win, then those of earlier sources."""
        merged, line = node.pop(_MERGE), node.lines.pop(_MERGE)
        for source in merged if isinstance(merged, Sequence) else [merged]:
            if not isinstance(source, Mapping):
                raise self._fault("<< merges mappings only, as in <<: *defaults.", line)
            for key, value in source.items():
                if key not in node:
                    node[key], node.lines[key] = value, source.lines[key]

    def _add(self, value: Any, line: int, height: int) -> None:
        if not self.open:
            self._add_document(value, line)
            return
        top = self.open[-1]
        top.height = max(top.height, height + 1)
        if isinstance(top.node, Sequence):
            top.node.append(value)
            top.node.lines.append(line)
        elif top.key is not None:
            top.node[top.key], top.key = value, None
        else:
            self._check_key(top.node, value, line)
            top.key, top.node.lines[value] = value, line

    def _check_key(self, node: Mapping, key: Any, line: int) -> None:
        if not isinstance(key, str):
            raise self._fault("a key must be a word. Look for doubled braces or a lost key.", line)
        if key in node:
            raise self._fault(
                f'the key "{key[:60]}" is repeated; it is first on line {node.lines[key]}. '
                'Remove one. Each entry of a list starts with its own "- ".',
                line,
            )

    def _add_document(self, value: Any, line: int) -> None:
        if value is None:
            return
        if self.documents:
            raise self._fault('a second YAML document starts here. Remove the "---" above.', line)
        self.documents.append(value)
