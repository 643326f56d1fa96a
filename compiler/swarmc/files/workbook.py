"""A table's text, from a text file or from a sheet of an Excel workbook."""

import csv
import io
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from swarmc.errors import SwarmcError, Where
from swarmc.files import limits
from swarmc.files.bundle import ZIP_MARKS, Archive
from swarmc.files.numbers import is_number
from swarmc.files.rows import LEAST_COLUMNS
from swarmc.files.text import Notes, assume, decode_text, shortened

_WORKBOOK = "xl/workbook.xml"


def is_workbook(data: bytes, file: str) -> bool:
    return data.startswith(ZIP_MARKS) and Archive(Path(file), data).holds(_WORKBOOK)


def table_text(data: bytes, file: str, notes: Notes | None) -> str:
    """Text as it is, or a workbook's first table with tabs between cells and a line for a row."""
    if not is_workbook(data, file):
        return decode_text(data, file, notes)
    where = Where(file)
    size = Archive(Path(file), data).size
    limits.enforce(size, limits.FILE_BYTES, "unpacked bytes in a workbook", where)
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles.
            sheets = dict(_filled_sheets(data, file))
    except SwarmcError:
        raise
    except Exception:  # openpyxl lets through whatever a damaged file causes.
        message = "this Excel workbook is damaged. Save it again, or as CSV."
        raise SwarmcError(message, where) from None
    if not sheets:
        return ""
    # A sheet of notes may come before the table.
    first, *others = sorted(sheets, key=lambda name: not any(map(_is_data, sheets[name])))
    if others:
        assume(
            f'only the sheet "{shortened(first)}" was read, not "{shortened(", ".join(others))}". '
            "Keep the table in a workbook of its own.",
            where,
            notes,
        )
    rows, text = sheets[first], io.StringIO()
    margin = min(next(n for n, cell in enumerate(row) if cell) for row in rows if any(row))
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(row[margin:] for row in rows)
    return text.getvalue()


def _is_data(row: list[str]) -> bool:
    return sum(map(is_number, row)) >= LEAST_COLUMNS


def _filled_sheets(data: bytes, file: str) -> Iterator[tuple[str, list[list[str]]]]:
    """The name and the rows of each sheet that holds something, visible ones first."""
    from openpyxl import load_workbook

    results, formulas = (
        load_workbook(io.BytesIO(data), read_only=True, data_only=only, keep_links=False)
        for only in (True, False)
    )
    cells = 0
    for sheet in sorted(results.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        rows = []
        pairs = zip(_rows(sheet), _rows(formulas[sheet.title]), strict=True)
        for line, (row, written) in enumerate(pairs, 1):
            cells += len(row)
            limits.enforce(line, limits.TABLE_ROWS, "lines in one table", Where(file))
            limits.enforce(cells, limits.TABLE_CELLS, "cells in one table", Where(file))
            for cell, source in zip(row, written, strict=True):
                # A formula whose result is empty text has the type "str".
                if cell.value is None and source.value is not None and cell.data_type != "str":
                    raise SwarmcError(
                        f"the formula in {source.coordinate} was saved without its result. Open "
                        "the workbook in a spreadsheet program, and save it again.",
                        Where(file, line),
                    )
            rows.append(["" if c.value is None else " ".join(str(c.value).split()) for c in row])
        if any(map(any, rows)):
            yield sheet.title, rows


def _rows(sheet: Any) -> Iterator[Any]:
    # Some programs state a smaller range than they fill.
    sheet.reset_dimensions()
    return sheet.iter_rows()
