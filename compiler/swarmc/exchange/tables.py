"""One drone's motion from a table: polynomial pieces, or positions at given times."""

import re
from dataclasses import dataclass

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.curve import Curve
from swarmc.errors import SwarmcError, Where
from swarmc.exchange.points import CHANNELS, COLOR_COLUMNS, POSITION_COLUMNS, read_colors
from swarmc.files import limits
from swarmc.files.header import SECONDS, label
from swarmc.files.table import Table, parse_table
from swarmc.files.text import Notes, assume, shortened
from swarmc.light_program import LightProgram, Phrase, Step
from swarmc.piecewise import INSTANT_S, POWERS, from_powers, lowered, polyline

_AXES = ("x", "y", "z", "yaw")
COEFFICIENTS = tuple(f"{axis}^{power}" for axis in _AXES for power in POWERS)
# Beyond this, sums of powers in double precision no longer hold a millimetre.
HIGHEST_DEGREE = 30

_COLUMNS = {
    "duration": ("dur", "dt"),
    **{f"{a}^{n}": (f"{a}{n}",) for a in _AXES for n in range(HIGHEST_DEGREE + 1)},
    "time": ("t", "timestamp", "times"),
    "id": (),
    "yaw": (),
    **POSITION_COLUMNS,
    **COLOR_COLUMNS,
}
_RADIANS = {"rad": 1.0, "deg": np.pi / 180, "°": np.pi / 180}
_LARGEST_COEFFICIENT = 1e30
# Samples this near a straight fade, in levels of 255, are part of it.
_FADE_LEVELS = 1.0


@dataclass(frozen=True, eq=False)
class DroneFile:
    """One drone's share of a file."""

    curve: Curve
    lights: LightProgram | None = None


def read_part(text: str, file: str, notes: Notes | None) -> DroneFile:
    table = parse_table(text, file, _COLUMNS, notes)
    table = table if table.columns else _by_position(table)
    is_polynomial = "x^0" in table.columns or (
        "duration" in table.columns and "time" not in table.columns
    )
    part = DroneFile(_polynomials(table)) if is_polynomial else _samples(table)
    table.report_unread()
    return part


def _check_samples(table: Table) -> None:
    if "time" not in table.columns:
        raise _no_times(table)
    if "id" in table.columns:
        raise SwarmcError(
            "this is a list of waypoints by id, not a trajectory. Give each drone a file of "
            "polynomial pieces, or of time,x,y,z samples.",
            Where(table.file),
        )


def _by_position(table: Table) -> Table:
    if table.width == 1 + len(COEFFICIENTS):
        return table.named("duration", *COEFFICIENTS)
    if table.width == 3:
        raise _no_times(table)
    if table.width not in (4, 7):
        raise SwarmcError(
            f"this row has {table.width} cells. A polynomial piece has 33, and a Skybrush sample "
            "has 4 or 7: the time in ms, x, y, z, then red, green and blue. Other "
            "layouts need a header, such as duration,x^0,x^1,... or t,x,y,z.",
            table.where(0),
        )
    return table.named("time", "x", "y", "z", *CHANNELS)


def _no_times(table: Table) -> SwarmcError:
    return SwarmcError(
        "these are points without times, so they cannot be played. Add a column of times, or use "
        "the file as a formation: `formation: {file: ...}`.",
        Where(table.file),
    )


def _polynomials(table: Table) -> Curve:
    durations = table.measures("duration", SECONDS, "s", limits.DURATION_S)
    for row in np.flatnonzero(durations < 0)[:1].tolist():
        raise SwarmcError("the duration is negative.", table.where(row))
    with np.errstate(all="ignore"):
        points = from_powers(durations, _coefficients(table))
    for row in np.flatnonzero(~(np.abs(points).max(axis=(1, 2)) <= limits.COORDINATE_M))[
        :1
    ].tolist():
        raise SwarmcError(
            f"this piece goes beyond ±{limits.COORDINATE_M:,} m. Coefficients must begin with the "
            "constant term, and their variable is the seconds since the piece began.",
            table.where(row),
        )
    lasting = durations > INSTANT_S
    if not lasting.any():
        raise SwarmcError("no piece in this file has a duration.", Where(table.file))
    return lowered(durations[lasting], points[lasting])


def _coefficients(table: Table) -> Floats:
    """(pieces, degree + 1, 4). An axis needs each power up to its highest; yaw may be absent."""
    coefficients = np.zeros((len(table.rows), HIGHEST_DEGREE + 1, len(_AXES)))
    for index, axis in enumerate(_AXES):
        given = [n for n in range(HIGHEST_DEGREE + 1) if f"{axis}^{n}" in table.columns]
        for power in range(max(given, default=-(axis == "yaw")) + 1):
            coefficients[:, power, index] = table.numbers(f"{axis}^{power}", _LARGEST_COEFFICIENT)
    for heading in table.unread().values():
        if re.fullmatch(r"(x|y|z|yaw)\W*\d.*", label(heading)[0]):
            raise SwarmcError(
                f'the column "{shortened(heading)}" is no coefficient that swarmc reads. Head '
                f"them x^0, x^1 and so on, up to x^{HIGHEST_DEGREE}.",
                Where(table.file),
            )
    used = np.flatnonzero(coefficients.any(axis=(0, 2)))
    return coefficients[:, : used.max(initial=POWERS[-1]) + 1]


def _samples(table: Table) -> DroneFile:
    _check_samples(table)
    times = _times(table)
    poses = np.column_stack([table.positions(), _yaw(table)])
    colors = read_colors(table)
    return DroneFile(polyline(times, poses), None if colors is None else _fades(times, colors))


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


def _yaw(table: Table) -> Floats:
    if "yaw" not in table.columns:
        return np.zeros(len(table.rows))
    unit = table.units["yaw"] or "deg"
    assume(
        f"yaw was read in {unit}, anticlockwise from above as on a Crazyflie. Skybrush counts the "
        "other way.",
        Where(table.file),
        table.notes,
    )
    return np.unwrap(table.measures("yaw", _RADIANS, unit, limits.COORDINATE_M))


def _fades(times: Floats, colors: Ints) -> LightProgram:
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
