"""Delimited text as rows of cells, whichever separator it was saved with."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from swarmc.errors import SwarmcError, Where
from swarmc.files import limits
from swarmc.files.numbers import is_number

# In order of preference: a comma or a space may also stand within a number or a name.
_SEPARATORS = ";\t,| "
_DECLARED = re.compile(r'\A\s*"?sep=([;\t,| ])"?[;,\t]*$', re.IGNORECASE | re.MULTILINE)
# A row that begins with a spreadsheet's #DIV/0!, #N/A or #### is damaged data, not a comment.
_SPREADSHEET_ERROR = r'#(?:N/A|NV|[^\W_][\w/]*[!?]|##+)"?[;,\t|]'
_COMMENT = re.compile(rf'\s*+"?(?!{_SPREADSHEET_ERROR})(#|//)[#/\s]*')
# Neither the number in "Drone #1" nor a colour begins a comment.
_TRAILING_COMMENT = re.compile(rf'\s(?!{_SPREADSHEET_ERROR})#(?!\d|[0-9a-fA-F]{{3,6}}\b)[^"]*+$')
_HASH_WORD = re.compile(r"^[^#]*+#[^\s#]")
# Every table that we read has at least three columns of numbers.
LEAST_COLUMNS = 3
_SAMPLE_LINES = 60
_LONGEST_LINE = 100_000
# A spreadsheet runs a cell that begins with one of these, unless an apostrophe comes first.
FORMULA_SIGNS = ("=", "+", "-", "@")


class Row(NamedTuple):
    """Cells are trimmed, and empty ones at the end are dropped.

    Attributes:
        literal: the cells if no `#` begins a comment, where a word follows it as in `#ff0000`.
            Only the header can tell which reading is right.
    """

    line: int
    cells: list[str]
    comment: bool
    literal: list[str] | None = None


def split_rows(text: str, file: str) -> list[Row]:
    """The rows that hold anything. Comments are kept, as one of them may be the header."""
    limits.enforce(text.count("\n"), limits.TABLE_ROWS, "lines in one table", Where(file))
    declared = _DECLARED.match(text)
    if declared:
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    lines = text.split("\n")
    if len(longest := max(lines, key=len)) > _LONGEST_LINE:
        where = Where(file, lines.index(longest) + 1)
        limits.enforce(len(longest), _LONGEST_LINE, "characters in one line of a table", where)
    separator = declared[1] if declared else _likeliest_separator(lines)
    cells = text.count(separator) if separator != " " else sum(len(s.split()) for s in lines)
    limits.enforce(cells, limits.TABLE_CELLS, "cells in one table", Where(file))
    return list(_rows(lines, separator, file))


def _rows(lines: list[str], separator: str, file: str) -> Iterator[Row]:
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        literal = _cells(line, separator) if "#" in line and _HASH_WORD.search(line) else None
        if comment := _COMMENT.match(line):
            cells = _cells(line[comment.end() :].replace('"', ""), separator)
        else:
            if "#" in line:
                line = _without_comment(line, separator)
            while '"' in line and _is_open(line, separator):
                following = next(numbered, None)
                if following is None or len(line) > _LONGEST_LINE // 100:
                    raise SwarmcError("a quote on this line is never closed.", Where(file, number))
                line += " " + following[1]
            cells = _cells(line, separator)
        if cells:
            yield Row(number, cells, bool(comment), literal)


def _without_comment(line: str, separator: str) -> str:
    found = _TRAILING_COMMENT.search(line, line.rfind('"') + 1)
    before = line[: found.start()] if found else line
    return before if len(_cells(before, separator)) >= LEAST_COLUMNS else line


def _is_open(line: str, separator: str) -> bool:
    """Whether the line ends within a quoted cell."""
    return line.count('"') % 2 == 1 and _cells(line + separator + "end", separator)[-1] != "end"


def _cells(line: str, separator: str) -> list[str]:
    if '"' in line:
        line = line.strip() if separator == " " else line
        parts = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    else:
        parts = line.split(None if separator == " " else separator)
    cells = [part.strip() for part in parts]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _likeliest_separator(lines: list[str]) -> str:
    """The one that cuts the most numbers out of the first lines."""
    filled = (
        line
        for line in lines
        if line.strip(_SEPARATORS) and (not _COMMENT.match(line) or _HASH_WORD.search(line))
    )
    sample = [line[:2000] for _, line in zip(range(_SAMPLE_LINES), filled, strict=False)]

    def numbers(separator: str) -> int:
        counts = [sum(map(is_number, _cells(line, separator))) for line in sample]
        # A title may hold a number too, but only a row of data holds several.
        return sum(count for count in counts if count > 1)

    # Splitting at spaces splits at tabs too, and would find one more number in "Drone 1".
    is_tabbed = numbers("\t") and sample[-1].count("\t") >= LEAST_COLUMNS - 1
    best = max(_SEPARATORS.strip() if is_tabbed else _SEPARATORS, key=numbers)
    return best if numbers(best) else ","
