"""A table's header: which row it is, and what its cells mean."""

import re
from collections.abc import Collection, Mapping, Sequence

from swarmc.errors import SwarmcError, Where
from swarmc.files.numbers import is_number
from swarmc.files.rows import LEAST_COLUMNS, Row

METRES = {"m": 1.0, "metres": 1.0, "meters": 1.0, "cm": 0.01, "mm": 0.001}
SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 0.001, "msec": 0.001}

# Each column's other spellings, best first, in lower case and without spaces or underscores.
Spellings = Mapping[str, Collection[str]]

_UNITS = "|".join([*METRES, *SECONDS, "ft", "in", "rad", "deg"])
_UNIT = re.compile(rf"(.+?)(?:[\s_]*[\[(]([^\[(]*)[\])]|[\s_/]+({_UNITS}))")
_HEADER_WITHIN = 200


def label(cell: str) -> tuple[str, str]:
    """A header cell's spelling and unit."""
    text = cell[:80].casefold()
    found = _UNIT.fullmatch(text)
    name, unit = (found[1], found[2] or found[3] or "") if found else (text, "")
    return re.sub(r"[\s_.*?:\u200b-]", "", name), unit.strip()


def meanings(names: Spellings) -> dict[str, str]:
    """The column that each spelling stands for, best spellings first."""
    return {spelling: name for name, others in names.items() for spelling in (name, *others)}


def is_data(row: Row) -> bool:
    return sum(map(is_number, row.cells)) >= LEAST_COLUMNS


def find_header(rows: Sequence[Row], known: Collection[str]) -> int | None:
    """The last row above the data that names columns. A comment counts only if no other does."""
    found: dict[bool, int] = {}
    top = rows[:_HEADER_WITHIN]
    first = next((n for n, row in enumerate(top) if not row.comment and is_data(row)), len(top))
    width = len(top[first].cells) if first < len(top) else 0
    for index, row in enumerate(top[:first]):
        named = sum(label(cell)[0] in known for cell in row.cells)
        if named >= LEAST_COLUMNS and (not row.comment or len(row.cells) in (named, width)):
            found[row.comment] = index
    return found.get(False, found.get(True))


def read_header(
    header: Row, known: Mapping[str, str], file: str
) -> tuple[dict[str, int], dict[str, str]]:
    """The index and the unit of each known column. Of two spellings of one, the better counts."""
    labels = [label(cell) for cell in header.cells]
    places: dict[str, int] = {}
    for index, (spelling, _) in enumerate(labels):
        if spelling in known and places.setdefault(spelling, index) != index:
            raise SwarmcError(
                f'two columns are headed "{known[spelling]}". Rename one.', Where(file, header.line)
            )
    columns = {known[s]: places[s] for s in reversed(list(known)) if s in places}
    return columns, {name: labels[index][1] for name, index in columns.items()}
