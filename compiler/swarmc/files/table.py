"""Tables of numbers and names, as people and spreadsheets save them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from itertools import takewhile

import numpy as np

from swarmc.arrays import Floats
from swarmc.errors import SwarmcError, Where
from swarmc.files import limits
from swarmc.files.header import (
    METRES,
    SECONDS,
    Spellings,
    find_header,
    is_data,
    label,
    meanings,
    read_header,
)
from swarmc.files.numbers import decimal_mark, is_ambiguous, is_number, read_number
from swarmc.files.rows import FORMULA_SIGNS, LEAST_COLUMNS, Row, split_rows
from swarmc.files.text import Notes, assume, shortened

_HASH_COLOR = re.compile(r"#[0-9a-fA-F]{6}")
_TITLES = 200
_TEXT_COLUMNS = ("name", "id", "group", "color")
_TOTALS = re.compile(r"(grand |sub)?totals?|sum|summe|gesamt|average|mean", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of data under named columns.

    Attributes:
        columns: the index of each column that the header names; empty without a header.
        units: what the header gives as each column's unit, or "".
        header: the header as written.
        known: the column that each spelling in a header stands for.
    """

    file: str
    rows: Sequence[Row]
    columns: Mapping[str, int]
    units: Mapping[str, str]
    notes: Notes | None
    header: Row | None = None
    known: Mapping[str, str] = field(default_factory=dict)
    _read: set[int] = field(default_factory=set)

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

    def heading(self, name: str) -> str:
        """How the header spells a column, or "" if it has none."""
        at = self.columns.get(name)
        return label(self.header.cells[at])[0] if self.header and at is not None else ""

    def without(self, name: str) -> Table:
        """The table with one column left for `report_unread`."""
        self._read.discard(self.columns[name])
        return replace(self, columns={key: at for key, at in self.columns.items() if key != name})

    def without_foreign(self, name: str, fits: Callable[[str], object]) -> Table:
        """Without a column in which no cell fits, as its heading must mean something else."""
        cells = [cell for cell in self.texts(name) if cell] if self.heading(name) else []
        return self.without(name) if cells and not any(map(fits, cells)) else self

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

    def unread(self) -> dict[int, str]:
        """By index, the headings of the columns that hold something and were never asked for."""
        return {
            at: heading or f"column {at + 1}"
            for at, heading in enumerate(self.header.cells if self.header else ())
            if at not in self._read and any(any(row.cells[at : at + 1]) for row in self.rows)
        }

    def report_unread(self) -> None:
        """Name the columns that were left out. Every reader ends with this."""
        headings = list(self.unread().values())
        if not headings or not self.header:
            return
        names = ", ".join(f'"{shortened(heading)}"' for heading in headings[:8])
        names += f" and {len(headings) - 8} more" * (len(headings) > 8)
        present = {self.known.get(label(cell)[0]) for cell in self.header.cells}
        absent = [spelling for spelling, name in self.known.items() if name not in present]
        hints = (
            f'If "{shortened(heading)}" means {self.known[close]}, head it so.'
            for heading in headings
            for close in get_close_matches(label(heading)[0], absent, 1, 0.8)
        )
        subject = f"the columns {names} were" if headings[1:] else f"the column {names} was"
        assume(
            f"{subject} not read. {next(hints, 'Rename what matters, and remove the rest.')}",
            Where(self.file, self.header.line),
            self.notes,
        )

    def _cells(self, name: str) -> list[str]:
        if name not in self.columns:
            raise SwarmcError(f'the header has no column "{name}". Add it.', Where(self.file))
        at = self.columns[name]
        self._read.add(at)
        return [row.cells[at] if at < len(row.cells) else "" for row in self.rows]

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
        wanted = {at for name, at in self.columns.items() if name not in _TEXT_COLUMNS}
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
    text: str,
    file: str,
    names: Spellings,
    notes: Notes | None,
    own_names: Callable[[Row], Spellings] | None = None,
) -> Table:
    """A table with at least one row. Titles, comments and blank rows are left out.

    `own_names` finds, in a row that may be the header, columns whose names the file chooses.
    """
    if re.match(r"\s*+<(\?xml|svg|!DOCTYPE svg)", text):
        raise SwarmcError(
            "this is XML, not a table. For a drawing, write "
            "`formation: {svg: {path: logo.svg, width: 2}}`.",
            Where(file),
        )
    rows = split_rows(text, file)
    known = meanings(names)
    for row in takewhile(lambda row: row.comment or not is_data(row), rows[:_TITLES]):
        known |= meanings(own_names(row)) if own_names else {}
    at = find_header(rows, known)
    if at is None:
        # Without a header, only a row with a cell to spare can begin with a name.
        named = all(len(row.cells) in (4, 5, 7) for row in rows if row.literal and is_data(row))
        data = _without_comments(rows, "name" if named and "name" in names else None, file, notes)
        table = Table(file, _without_titles(data, file, notes), {}, {}, notes)
    else:
        header = rows[at]
        columns, units = read_header(header, known, file)
        first = next((name for name, index in columns.items() if index == 0), "name")
        _report_titles([row for row in rows[:at] if len(row.cells) >= len(columns)], file, notes)
        data = _without_comments(rows[at + 1 :], first, file, notes)
        data = [_widest(row, len(header.cells)) for row in data if row.cells != header.cells]
        table = Table(file, data, columns, units, notes, header, known)
        table.refuse_wider(len(header.cells))
        table = _with_row_of_units(table)
    if not table.rows:
        raise SwarmcError("this file has no rows of numbers.", Where(file))
    if len(table.rows) > 1 and _TOTALS.fullmatch(title := table.rows[-1].cells[0].rstrip(":")):
        raise SwarmcError(
            f'"{title}" looks like a row of totals, not of data. Remove it, or rename it.',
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


def _without_comments(
    rows: Sequence[Row], first: str | None, file: str, notes: Notes | None
) -> list[Row]:
    """The rows of data. `first` is what the first column holds; if that is text, `#` may begin it.

    A colour such as `#ff0000` is data, and so is any text if all rows begin so. `#7` is a name,
    unless other names are bare numbers.
    """
    if first not in _TEXT_COLUMNS:
        return [row for row in rows if not row.comment]
    all_marked = all(row.comment for row in rows if is_data(row))
    is_numbered = any(row.cells[0].isdigit() for row in rows if not row.comment)
    kept, doubtful = [], []
    for row in rows:
        if not row.comment:
            kept.append(row)
        elif row.literal and _may_be_data(row.literal):
            literal, start = Row(row.line, row.literal, False), row.literal[0]
            if (
                all_marked
                or _HASH_COLOR.fullmatch(start)
                or (first == "name" and start[1:].isdigit() and not is_numbered)
            ):
                kept.append(literal)
            else:
                doubtful.append(literal)
    if doubtful:
        more = f" and {len(doubtful) - 1} more" * (len(doubtful) > 1)
        assume(
            f'the row "{shortened(doubtful[0].cells[0])}"{more} was left out as a comment. Put a '
            "space after the # if it is one, and remove the # if not.",
            Where(file, doubtful[0].line),
            notes,
        )
    return kept


def _may_be_data(cells: list[str]) -> bool:
    """One number is enough, so that a damaged row does not pass for a comment."""
    return len(cells) > 1 and (
        bool(_HASH_COLOR.fullmatch(cells[0]))
        or (len(cells) >= LEAST_COLUMNS and any(map(is_number, cells)))
    )


def _widest(row: Row, width: int) -> Row:
    """What looks like a trailing comment is data if it has cells under the header's columns."""
    if row.literal and len(row.cells) < len(row.literal) <= width:
        return Row(row.line, row.literal, False)
    return row


def _report_titles(rows: Sequence[Row], file: str, notes: Notes | None) -> None:
    """Rows above the table that are as wide as data and hold a number may be damaged data."""
    for row in rows:
        if not row.comment and len(row.cells) >= LEAST_COLUMNS and any(map(is_number, row.cells)):
            assume(
                f'"{shortened(", ".join(row.cells))}" was left out as a title. Mend it if it is '
                "data, or begin it with # if not.",
                Where(file, row.line),
                notes,
            )


def _without_titles(rows: list[Row], file: str, notes: Notes | None) -> list[Row]:
    """Rows from the first that may be data. A damaged first row must not pass for a title."""
    for index, row in enumerate(rows):
        if is_number(row.cells[0]) or sum(map(is_number, row.cells)) > 1:
            _report_titles(rows[:index], file, notes)
            above = rows[index - 1].cells if index else []
            if len(above) >= LEAST_COLUMNS and not any(map(is_number, above)):
                assume(
                    f'"{shortened(", ".join(above))}" names no columns that swarmc knows, '
                    "so they were taken in the usual order.",
                    Where(file, rows[index - 1].line),
                    notes,
                )
            return rows[index:]
    return []
