"""Motion from a table: one drone's polynomial pieces, or positions at given times."""

import re
from dataclasses import dataclass

import numpy as np

from swarmc.arrays import Floats
from swarmc.curve import Curve
from swarmc.errors import SwarmcError, Where
from swarmc.exchange.points import CHANNELS, without_foreign_colors
from swarmc.exchange.samples import POSE_COLUMNS, read_samples, tables_by_drone, wide_columns
from swarmc.files import limits
from swarmc.files.header import SECONDS, Spellings, label, meanings
from swarmc.files.rows import Row
from swarmc.files.table import Table, parse_table
from swarmc.files.text import Notes, assume, shortened
from swarmc.light_program import LightProgram
from swarmc.piecewise import INSTANT_S, POWERS, from_powers, lowered

_AXES = ("x", "y", "z", "yaw")
COEFFICIENTS = tuple(f"{axis}^{power}" for axis in _AXES for power in POWERS)
# Beyond this, sums of powers in double precision no longer hold a millimetre.
HIGHEST_DEGREE = 30

_COLUMNS = {
    "duration": ("dur", "dt"),
    **{f"{a}^{n}": (f"{a}{n}",) for a in _AXES for n in range(HIGHEST_DEGREE + 1)},
    "time": ("t", "timestamp", "times"),
    "id": ("droneid", "drone", "name", "robot", "agent"),
    **POSE_COLUMNS,
}
_MEANINGS = meanings(_COLUMNS)
_LARGEST_COEFFICIENT = 1e30


@dataclass(frozen=True, eq=False)
class DroneMotion:
    """One drone's share of a file. It has a `name` if the file names its drones."""

    curve: Curve
    lights: LightProgram | None = None
    name: str | None = None
    sampled: bool = False


class NoTimes(SwarmcError):
    """A table has positions, but no times."""


def read_motions(text: str, file: str, notes: Notes | None) -> list[DroneMotion]:
    table = parse_table(text, file, _COLUMNS, notes, _wide_columns)
    table = table if table.columns else _by_position(table)
    if "x^0" in table.columns or ("duration" in table.columns and "time" not in table.columns):
        motions = [DroneMotion(_polynomials(table))]
    elif "time" not in table.columns:
        raise _no_times(table)
    else:
        table = without_foreign_colors(_without_labels(table))
        motions = [
            DroneMotion(*read_samples(own), name, sampled=True)
            for name, own in tables_by_drone(table)
        ]
    table.report_unread()
    return motions


def _without_labels(table: Table) -> Table:
    """Where no time comes twice, a `name` that changes is that of a waypoint, not of a drone."""
    if table.heading("id") != "name" or len(set(table.texts("id"))) == 1:
        return table
    return table.without("id") if (np.diff(table.numbers("time", np.inf)) > 0).all() else table


def _wide_columns(header: Row) -> Spellings:
    """x0 is a drone's x beside a time, and a coefficient beside a duration."""
    names = {_MEANINGS.get(label(cell)[0]) for cell in header.cells}
    is_wide = "time" in names and not names & {"duration", "x", "y", "z"}
    return wide_columns(header) if is_wide else {}


def _by_position(table: Table) -> Table:
    if table.width == 1 + len(COEFFICIENTS):
        return table.named("duration", *COEFFICIENTS)
    # Three coefficients a power, without yaw, must not pass for four.
    if table.width % 4 == 1 and table.width % 3 != 1 and 16 < table.width < 4 * HIGHEST_DEGREE:
        powers = range(table.width // 4)
        sentence = f"with no header, the rows were read as pieces of degree {powers[-1]}. Add one."
        assume(sentence, table.where(0), table.notes)
        return table.named("duration", *(f"{axis}^{n}" for axis in _AXES for n in powers))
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
    return NoTimes(
        "these are points without times, so they cannot be played. Add a column of times, let "
        "`swarmc import` make a `path` through them, or use `formation: {file: ...}`.",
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
    counts = {a: sum(name.startswith(f"{a}^") for name in table.columns) for a in "xyz"}
    short = min(counts, key=counts.__getitem__)
    for heading in table.unread().values():
        if re.fullmatch(r"(x|y|z|yaw)\W*\d.*", label(heading)[0]):
            raise SwarmcError(
                f'the column "{shortened(heading)}" is no coefficient that swarmc reads. Head '
                f"them x^0, x^1 and so on, up to x^{HIGHEST_DEGREE}.",
                Where(table.file),
            )
    if counts[short] < max(counts.values()):
        sentence = (
            f"{short}^{counts[short]} has no column, so it was taken as zero. Add one to be sure."
        )
        assume(sentence, Where(table.file), table.notes)
    used = np.flatnonzero(coefficients.any(axis=(0, 2)))
    return coefficients[:, : used.max(initial=POWERS[-1]) + 1]
