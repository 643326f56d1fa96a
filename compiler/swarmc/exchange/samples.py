"""Motion and lights from a table of positions at given times, for one drone or for several."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.curve import Curve
from swarmc.errors import SwarmcError, Where
from swarmc.exchange.points import COLOR_COLUMNS, POSITION_COLUMNS, read_colors
from swarmc.files import limits
from swarmc.files.bundle import natural_key
from swarmc.files.header import SECONDS, label, meanings
from swarmc.files.rows import Row
from swarmc.files.table import Table
from swarmc.files.text import assume
from swarmc.light_program import LightProgram, Phrase, Step
from swarmc.piecewise import INSTANT_S, polyline

POSE_COLUMNS = {"yaw": (), **POSITION_COLUMNS, **COLOR_COLUMNS}

_POSE = meanings(POSE_COLUMNS)
_QUANTITY = "|".join(sorted(_POSE, key=len, reverse=True))
# As in drone0_posx, x1 and x_cf1, once separators are gone; and as in alice_x.
_NUMBERED = (
    re.compile(rf"(?P<drone>\D*\d+)(?P<quantity>{_QUANTITY})"),
    re.compile(rf"(?P<quantity>{_QUANTITY})(?P<drone>(?:cf|drone|robot)?\d+)"),
)
_NAMED = re.compile(rf"(?P<drone>[^\W_]+)[ _.](?P<quantity>{_QUANTITY})\b.*")
_RATE_WORDS = re.compile(r"v|a|j|w|q|vel\w*|acc\w*|jerk|snap|omega|gyro|quat|speed|rate")
_RADIANS = {"rad": 1.0, "deg": np.pi / 180, "°": np.pi / 180}
# The input of uav_trajectories, whose yaw is in radians unless it is too large for that: beyond
# three turns, or beyond one turn in steps of over half a turn.
_UAV_TRAJECTORIES = ["t", "x", "y", "z", "yaw"]
_TURN = 6.3
# Samples this near a straight fade, in levels of 255, are part of it.
_FADE_LEVELS = 1.0


def wide_columns(header: Row) -> dict[str, tuple[str, ...]]:
    """For a header with x, y and z of each drone: the columns "<drone>/x" and their spellings."""
    drones: dict[str, dict[str, str]] = defaultdict(dict)
    for cell in header.cells:
        spelling = label(cell)[0]
        matches = (pattern.fullmatch(spelling) for pattern in _NUMBERED)
        found = next(filter(None, matches), None) or _NAMED.fullmatch(cell[:80].casefold())
        if found and spelling not in _POSE and not _RATE_WORDS.fullmatch(found["drone"]):
            drones[found["drone"]].setdefault(_POSE[found["quantity"]], spelling)
    return {
        f"{drone}/{name}": (spelling,)
        for drone, columns in drones.items()
        for name, spelling in columns.items()
        if columns.keys() & {"x", "y", "z"}
    }


def tables_by_drone(table: Table) -> Iterator[tuple[str | None, Table]]:
    """Each drone's name and its share of the table: some columns, some rows, or all."""
    if drones := dict.fromkeys(name.rpartition("/")[0] for name in table.columns if "/" in name):
        limits.enforce(len(drones), limits.DRONES, "drones", Where(table.file))
        # Numbered drones go by their numbers, as files do, and others by their columns.
        order = sorted(drones, key=lambda name: table.columns.get(f"{name}/x", -1))
        if all(name[-1].isdigit() for name in order):
            order.sort(key=natural_key)
        for drone in order:
            own = {name: f"{drone}/{name}" for name in POSE_COLUMNS} | {"time": "time"}
            if lacking := [axis for axis in "xyz" if own[axis] not in table.columns]:
                message = f'the header has no column {lacking[0]} for "{drone}". Add it.'
                raise SwarmcError(message, Where(table.file))
            columns = {
                name: table.columns[key] for name, key in own.items() if key in table.columns
            }
            units = {name: table.units[own[name]] for name in columns}
            yield _name(drone), replace(table, columns=columns, units=units)
    elif "id" in table.columns:
        rows: dict[str, list[Row]] = defaultdict(list)
        for index, (drone, row) in enumerate(zip(table.texts("id"), table.rows, strict=True)):
            if not drone:
                raise SwarmcError("this row names no drone. Fill it in.", table.where(index))
            rows[drone].append(row)
        limits.enforce(len(rows), limits.DRONES, "drones", Where(table.file))
        if len(rows) == len(table.rows) > 1:
            raise SwarmcError(
                "this is a list of waypoints by id, not a trajectory: no id has two rows. Remove "
                "the column if they are one drone's, or give each drone a row for each time.",
                Where(table.file),
            )
        yield from ((_name(drone), replace(table, rows=own)) for drone, own in rows.items())
    else:
        yield None, table


def _name(drone: str) -> str:
    return f"cf{drone}" if drone.isdigit() else drone


def read_samples(table: Table) -> tuple[Curve, LightProgram | None]:
    """Straight lines and fades between one drone's rows."""
    times = _times(table)
    poses = np.column_stack([table.positions(), _yaw(table)])
    colors = read_colors(table)
    return polyline(times, poses), None if colors is None else fades(times, colors)


def _yaw(table: Table) -> Floats:
    if "yaw" not in table.columns:
        return np.zeros(len(table.rows))
    unit = table.units["yaw"]
    if not unit:
        is_theirs = table.header and [label(c)[0] for c in table.header.cells] == _UAV_TRAJECTORIES
        yaws = table.numbers("yaw", np.inf)
        largest, step = np.abs(yaws).max(), np.abs(np.diff(yaws)).max(initial=0)
        unit = "rad" if is_theirs and largest <= _TURN * (3 if step <= _TURN / 2 else 1) else "deg"
        if largest:
            assume(
                f'yaw was read in {unit}, anticlockwise from above. Head the column "yaw [rad]" or '
                '"yaw [deg]" to be sure.',
                Where(table.file),
                table.notes,
            )
    return np.unwrap(table.measures("yaw", _RADIANS, unit, limits.COORDINATE_M))


def _times(table: Table) -> Floats:
    unit = table.units.get("time")
    if not unit:
        steps = np.diff(table.numbers("time", 1000 * limits.DURATION_S))
        unit = "s" if len(steps) and np.median(steps) < 10 else "ms"
        # Skybrush's own files may have no header, and then they are in milliseconds.
        if table.units or unit == "s":
            assume(
                f'the times have no unit and were read as {unit}. Head the column "time [ms]" or '
                '"time [s]" to be sure.',
                Where(table.file),
                table.notes,
            )
    times = table.measures("time", SECONDS, unit, limits.DURATION_S)
    if times[0] < 0:
        raise SwarmcError("the time is negative. Start at 0 or later.", table.where(0))
    for row in np.flatnonzero(np.diff(times) <= INSTANT_S)[:1].tolist():
        raise SwarmcError(
            "the time does not rise from the row above. Sort the rows and remove repeats.",
            table.where(row + 1),
        )
    return times


def fades(times: Floats, colors: Ints) -> LightProgram:
    """Linear fades through the samples, with a step only where the colour leaves a line."""
    changes = np.abs(np.diff(colors, axis=0)).max(axis=1) > 0
    kept = np.ones(len(times), bool)
    kept[1:-1] = changes[1:] != changes[:-1]
    while True:
        lines = np.column_stack([np.interp(times, times[kept], c[kept]) for c in colors.T])
        error = np.abs(lines - colors).max(axis=1)
        span = np.cumsum(kept) - 1
        ends = np.flatnonzero(kept)
        worst = np.maximum.reduceat(error, ends)
        if worst.max() <= _FADE_LEVELS:
            break
        kept |= (error == worst[span]) & (error > _FADE_LEVELS)
        # Halving as well bounds the number of rounds.
        wide = (worst[:-1] > _FADE_LEVELS) & (np.diff(ends) > 64)
        kept[(ends[:-1] + ends[1:])[wide] // 2] = True
    millis = np.diff(np.round(times[kept] * 1000).astype(np.int64), prepend=0).tolist()
    steps = [
        Step((r, g, b), length, fade=index > 0)
        for index, ((r, g, b), length) in enumerate(zip(colors[kept].tolist(), millis, strict=True))
    ]
    return LightProgram((Phrase(tuple(steps)),))
