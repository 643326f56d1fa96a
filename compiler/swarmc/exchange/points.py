"""Formations from a list of points or from Skybrush's static CSV."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.errors import SwarmcError, Where
from swarmc.files import limits
from swarmc.files.numbers import is_number
from swarmc.files.table import Table, parse_table
from swarmc.files.text import Notes, assume, read_bytes, shortened
from swarmc.files.workbook import table_text
from swarmc.light_program import Color

CHANNELS = ("red", "green", "blue")
POSITION_COLUMNS = {
    axis: tuple(
        spelling
        for word in ("pos", "position", "home", "coord", "coordinate", "location", "p")
        for spelling in (word + axis, axis + word)
    )
    for axis in "xyz"
}
COLOR_COLUMNS = {
    "color": ("colour", "hex", "rgb", "hexcolor", "hexcolour"),
    **{name: (name[0], f"color{name[0]}", f"colour{name[0]}") for name in CHANNELS},
}
_COLUMNS = {"name": (), **POSITION_COLUMNS, **COLOR_COLUMNS}


@dataclass(frozen=True, eq=False)
class PointList:
    """Points (n, 3) in metres, in the file's order, and their colours if it has any."""

    points: Floats
    colors: tuple[Color, ...] | None = None


def read_points(path: Path, notes: Notes | None = None) -> PointList:
    """Rows of `x,y,z` or `name,x,y,z`, either with `red,green,blue` after them."""
    text = table_text(read_bytes(path), str(path), notes)
    table = parse_table(text, str(path), _COLUMNS, notes)
    limits.enforce(len(table.rows), limits.DRONES, "points", Where(str(path)))
    table = without_foreign_colors(table) if table.columns else _by_position(table)
    if "name" in table.columns:
        _refuse_repeats(table)
    points, colors = table.positions(), read_colors(table)
    table.report_unread()
    if colors is None:
        return PointList(points)
    return PointList(points, tuple((r, g, b) for r, g, b in colors.tolist()))


def without_foreign_colors(table: Table) -> Table:
    """Without a column such as a point cloud's `rgb`, which is one packed number."""
    return table.without_foreign("color", _color)


def read_colors(table: Table) -> Ints | None:
    """The colours (rows, 3), white for a row without one. None if the table has none."""
    if "color" in table.columns:
        return np.array([_cell_color(table, *entry) for entry in enumerate(table.texts("color"))])
    if not any(channel in table.columns for channel in CHANNELS):
        return None
    levels = np.column_stack([table.numbers(channel, 255, default=-0.5) for channel in CHANNELS])
    empty = (levels == -0.5).all(axis=1)
    if empty.all():
        return None
    given = levels[~empty]
    if given.min() >= 0 and 0 < given.max() <= 1:
        if table.heading("time") and table.units["time"] == "msec" and _are_digits(table):
            sentence = (
                "no colour is above 1 of Skybrush's 255, so all are dark. Write 255 for full."
            )
            assume(sentence, Where(table.file), table.notes)
            return np.where(empty[:, None], 255, levels).astype(np.int64)
        if not (given % 1).any():
            sentence = "no colour is above 1, so they were read from 0 to 1. Write 255 for full."
            assume(sentence, Where(table.file), table.notes)
        levels = np.round(255 * levels)
    levels[empty] = 255
    for row in np.flatnonzero(((levels < 0) | (levels % 1 != 0)).any(axis=1))[:1].tolist():
        raise SwarmcError(
            "red, green and blue must be three whole numbers from 0 to 255, or all from 0 to 1.",
            table.where(row),
        )
    return levels.astype(np.int64)


def _are_digits(table: Table) -> bool:
    return all(cell.isdigit() for channel in CHANNELS for cell in table.texts(channel) if cell)


def _color(cell: str) -> tuple[int, ...] | None:
    """A CSS name, or hex digits."""
    from PIL.ImageColor import colormap, getrgb

    text = cell.lower().replace(" ", "")
    if text in colormap or re.fullmatch(r"#[0-9a-f]{3}|#?[0-9a-f]{6}", text):
        return getrgb(text if text in colormap else f"#{text.lstrip('#')}")
    return None


def _cell_color(table: Table, row: int, cell: str) -> tuple[int, ...]:
    if (color := _color(cell or "white")) is None:
        message = f'"{shortened(cell)}" is not a colour such as #ff8000 or orange.'
        raise SwarmcError(message, table.where(row))
    return color


def _by_position(table: Table) -> Table:
    numeric = all(is_number(row.cells[0]) for row in table.rows)
    if table.width not in (3, 4, 6, 7):
        raise SwarmcError(
            f"this row has {table.width} cells. A point is x,y,z or name,x,y,z, with "
            "red,green,blue after it if you like. Add a header to name other columns.",
            table.where(0),
        )
    names = ["name"] * (table.width in (4, 7)) + ["x", "y", "z", *CHANNELS]
    if numeric and table.width in (4, 6):
        assume(
            f"with no header, the columns were taken as {','.join(names[: table.width])}. "
            "Add a header to be sure.",
            table.where(0),
            table.notes,
        )
    return table.named(*names)


def _refuse_repeats(table: Table) -> None:
    first: dict[str, int] = {}
    for row, name in enumerate(table.texts("name")):
        if name and first.setdefault(name, row) != row:
            raise SwarmcError(
                f'the name "{shortened(name)}" is also on line {table.where(first[name]).line}. '
                "Give each point its own.",
                table.where(row),
            )
