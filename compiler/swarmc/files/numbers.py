"""Numbers as spreadsheets of any country write them."""

import re
from collections.abc import Iterable

_SYMBOLS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
# 1,234 and 1.234 are a thousand in one country and about one in the next.
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = re.compile(
    r"([+-]?[1-9]\d{0,2}([.,' \xa0\u202f])\d{3}(?:\2\d{3})*)(?!\2)([.,]\d+)?", re.ASCII
)
_LONGEST = 400


def is_number(cell: str) -> bool:
    return read_number(cell, ".") is not None or read_number(cell, ",") is not None


def is_ambiguous(cell: str) -> bool:
    """Whether the cell's value depends on which decimal mark the file uses."""
    return bool(_EITHER.fullmatch(_bare(cell)))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark of the first cell that can be read with only one of the two."""
    for cell in cells:
        if "." in cell or "," in cell:
            fitting = [mark for mark in ".," if read_number(cell, mark) is not None]
            if len(fitting) == 1:
                return fitting[0]
    return None


def read_number(cell: str, mark: str = ".") -> float | None:
    """The cell's value, with `mark` before the decimals, or None if it is no such number."""
    if len(cell) > _LONGEST:
        return None
    text, other = _bare(cell), "," if mark == "." else "."
    if (grouped := _GROUPED.fullmatch(text)) and grouped[2] != mark:
        text = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    if other in text or not _PLAIN.fullmatch(text):
        return None
    return float(text.replace(",", "."))


def _bare(cell: str) -> str:
    return cell.strip() if cell.isascii() else cell.translate(_SYMBOLS).strip()
