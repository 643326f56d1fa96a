"""Tables of numbers and names, as people and spreadsheets save them."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from swarmc.arrays import Floats
from swarmc.errors import SwarmcError, Where
from swarmc.files import limits
from swarmc.files.numbers import decimal_mark, is_ambiguous, is_number, read_number
from swarmc.files.rows import FORMULA_SIGNS, LEAST_COLUMNS, Row, split_rows
from swarmc.files.text import Notes, assume, shortened

METRES = {"m": 1.0, "metres": 1.0, "meters": 1.0, "cm": 0.01, "mm": 0.001}
SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 0.001, "msec": 0.001}

_UNIT = re.compile(
    rf"(.+?)(?:[\s_]*[\[(]([^\[(]*)[\])]|[\s_/]+({'|'.join([*METRES, *SECONDS, 'ft', 'in'])}))"
)
_HEADER_WITHIN = 200
_TOTALS = re.compile(r"(grand |sub)?totals?|sum|summe|gesamt|average|mean", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of data under named columns.

    Attributes:
        columns: the index of each column that the header names; empty without a header.
        units: what the header gives as each column's unit, or "".
    """

    file: str
    rows: Sequence[Row]
    columns: Mapping[str, int]
    units: Mapping[str, str]
    notes: Notes | None

    @property
    def width(self) -> int:
        """The cells in the first row."""
        return len(self.rows[0].cells)

    def where(self, row: int) -> Where:
        return Where(self.file, self.rows[row].line)

    def named(self, *names: str) -> Table:
        """A table without a header, with its columns named in order."""
        self.refuse_wider(len(names))
        return replace(self, columns={name: index for index, name in enumerate(names)})

    def refuse_wider(self, width: int) -> None:
        for row in self.rows:
            if len(row.cells) > width:
                raise SwarmcError(
                    f"this row has {len(row.cells)} cells, but the table has {width} columns. "
                    "With decimal commas, put semicolons between the cells.",
                    Where(self.file, row.line),
                )

    def texts(self, name: str) -> list[str]:
        """A column's cells, without the apostrophe that keeps a spreadsheet from running one."""
        return [
            cell[1:] if cell[:1] == "'" and cell[1:].startswith(FORMULA_SIGNS) else cell
            for cell in self._cells(name)
        ]

    def numbers(self, name: str, largest: float, default: float | None = None) -> Floats:
        """A column's values, each at most `largest` in size. `default` fills empty cells."""
        cells = self._cells(name)
        values = self._plain_numbers(cells)
        if values is None:
            values = np.array([self._number(name, *entry, default) for entry in enumerate(cells)])
        for row in np.flatnonzero(~(np.abs(values) <= largest))[:1].tolist():
            raise SwarmcError(
                f"{name} is {shortened(cells[row])}, beyond the limit of {largest:,g}. "
                "Check the units.",
                self.where(row),
            )
        return values

    def measures(self, name: str, units: Mapping[str, float], usual: str, largest: float) -> Floats:
        """A column in the base unit. `usual` is its unit where the header gives none."""
        unit = self.units.get(name) or usual
        if unit not in units:
            raise SwarmcError(
                f'the unit "{shortened(unit)}" of {name} is not known. Use {", ".join(units)}.',
                Where(self.file),
            )
        return self.numbers(name, largest / units[unit]) / (1 / units[unit])

    def positions(self) -> Floats:
        """The columns x, y and z (rows, 3), in metres."""
        return np.column_stack([self.measures(a, METRES, "m", limits.COORDINATE_M) for a in "xyz"])

    def _cells(self, name: str) -> list[str]:
        if name not in self.columns:
            raise SwarmcError(f'the header has no column "{name}". Add it.', Where(self.file))
        at = self.columns[name]
        return [cells[at] if at < len(cells) else "" for _, cells, _ in self.rows]

    def _plain_numbers(self, cells: list[str]) -> Floats | None:
        """The quick way, for a column that needs no care."""
        if self._mark != "." or re.search(r"[^-+.eE0-9]", "".join(cells)):
            return None
        try:
            return np.array(cells, float)
        except ValueError:
            return None

    def _number(self, name: str, row: int, cell: str, default: float | None) -> float:
        value = read_number(cell, self._mark) if cell else default
        if value is not None:
            return value
        if not cell:
            cause = f"{name} is missing from this row. Fill it in, or remove the row."
        elif is_number(cell):
            cause = (
                f'{name} is "{cell}", but other numbers here have "{self._mark}" before their '
                "decimals. Use one decimal mark throughout."
            )
        else:
            cause = f'{name} is "{shortened(cell)}", which is not a number.'
        raise SwarmcError(cause, self.where(row))

    def _all_cells(self) -> Iterator[tuple[int, str]]:
        wanted = {at for name, at in self.columns.items() if name != "name"}
        return (
            (r.line, cell) for r in self.rows for at, cell in enumerate(r.cells) if at in wanted
        )

    @cached_property
    def _mark(self) -> str:
        """The decimal mark. Says so where a number could be read either way."""
        known = decimal_mark(cell for _, cell in self._all_cells())
        sign = "." if known == "," else ","
        doubtful = (
            (n, cell) for n, cell in self._all_cells() if sign in cell and is_ambiguous(cell)
        )
        line, cell = next(doubtful, (None, ""))
        mark = known or ("," if cell else ".")
        if cell:
            assume(
                f'"{cell}" could have decimals or thousands; it was read as '
                f"{read_number(cell, mark):g}. Save numbers as in 1234.5 to be sure.",
                Where(self.file, line),
                self.notes,
            )
        return mark


def parse_table(
    text: str, file: str, names: Mapping[str, Collection[str]], notes: Notes | None
) -> Table:
    """A table with at least one row. Titles, comments and blank rows are left out.

    `names` has the other spellings of each column that a header may name, in lower case and
    without spaces or underscores.
    """
    if re.match(r"\s*+<(\?xml|svg|!DOCTYPE svg)", text):
        raise SwarmcError(
            "this is XML, not a table. For a drawing, write "
            "`formation: {svg: {path: logo.svg, width: 2}}`.",
            Where(file),
        )
    rows = split_rows(text, file)
    known = {spelling: name for name, others in names.items() for spelling in (name, *others)}
    at = _find_header(rows, known)
    if at is None:
        table = Table(file, _without_titles(rows, file, notes), {}, {}, notes)
    else:
        header = rows[at]
        data = [row for row in rows[at + 1 :] if not row.comment and row.cells != header.cells]
        table = Table(file, data, *_columns(header, known, file), notes)
        table.refuse_wider(len(header.cells))
        table = _with_row_of_units(table)
    if not table.rows:
        raise SwarmcError("this file has no rows of numbers.", Where(file))
    if len(table.rows) > 1 and _TOTALS.fullmatch(label := table.rows[-1].cells[0].rstrip(":")):
        raise SwarmcError(
            f'"{label}" looks like a row of totals, not of data. Remove it, or rename it.',
            table.where(-1),
        )
    return table


def _with_row_of_units(table: Table) -> Table:
    """Some tables have their units in a row of their own, under the header."""
    cells = [cell.strip("[]()").casefold() for row in table.rows[:1] for cell in row.cells]
    units = {name: cells[at] for name, at in table.columns.items() if at < len(cells)}
    if any(map(is_number, cells)) or not {*METRES, *SECONDS} & {*units.values()}:
        return table
    given = {name: unit for name, unit in units.items() if unit not in ("", "-")}
    return replace(table, rows=table.rows[1:], units={**table.units, **given})


def _label(cell: str) -> tuple[str, str]:
    """A header cell's name and unit."""
    text = cell[:80].casefold()
    found = _UNIT.fullmatch(text)
    name, unit = (found[1], found[2] or found[3] or "") if found else (text, "")
    return re.sub(r"[\s_.*\u200b-]", "", name), unit.strip()


def _is_data(row: Row) -> bool:
    return sum(map(is_number, row.cells)) >= LEAST_COLUMNS


def _find_header(rows: Sequence[Row], known: Mapping[str, str]) -> int | None:
    """The last row above the data that names columns. A comment counts only if no other does."""
    found: dict[bool, int] = {}
    for index, row in enumerate(rows[:_HEADER_WITHIN]):
        if not row.comment and _is_data(row):
            break
        named = sum(_label(cell)[0] in known for cell in row.cells)
        if named >= LEAST_COLUMNS and (not row.comment or named == len(row.cells)):
            found[row.comment] = index
    return found.get(False, found.get(True))


def _columns(
    header: Row, known: Mapping[str, str], file: str
) -> tuple[dict[str, int], dict[str, str]]:
    columns: dict[str, int] = {}
    units = {}
    for index, (spelling, unit) in enumerate(map(_label, header.cells)):
        name = known.get(spelling)
        if name in columns:
            raise SwarmcError(
                f'two columns are headed "{name}". Rename one.', Where(file, header.line)
            )
        if name:
            columns[name], units[name] = index, unit
    return columns, units


def _without_titles(rows: Sequence[Row], file: str, notes: Notes | None) -> list[Row]:
    """Rows from the first that may be data. A damaged first row must not pass for a title."""
    rows = [row for row in rows if not row.comment]
    for index, row in enumerate(rows):
        if is_number(row.cells[0]) or sum(map(is_number, row.cells)) > 1:
            if index and len((above := rows[index - 1]).cells) >= LEAST_COLUMNS:
                assume(
                    f'"{shortened(", ".join(above.cells))}" names no columns that swarmc knows, '
                    "so they were taken in the usual order.",
                    Where(file, above.line),
                    notes,
                )
            return rows[index:]
    return []
