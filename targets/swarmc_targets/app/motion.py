"""The motion section of an image: a start, then a record for each piece.

A record holds the steps from one coefficient to the next, less those that are zero because an axis
stands still or the drone is at rest. docs/app-format.md has the layout.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from swarmc.curve import DEGREE
from swarmc_targets.app.spline import MAX_COUNT, MAX_MILLIS, MULTIPLICITIES, StoredSpline
from swarmc_targets.app.varint import BadImage, Reader, put_signed, put_unsigned

AXES = 4
# A record's first byte: a bit for each axis that moves, the knot's code, and these two.
KNOT_SHIFT = 4
FROM_REST = 0x40
TO_REST = 0x80
# Zero velocity, acceleration and jerk are this many steps of zero.
REST_STEPS = 3
HOLD = MULTIPLICITIES.index(DEGREE) << KNOT_SHIFT | FROM_REST | TO_REST

_AXIS_NAMES = ("x", "y", "z", "yaw")
_MOVING = [[axis for axis in range(AXES) if mask >> axis & 1] for mask in range(1 << AXES)]


@dataclass(frozen=True)
class Record:
    """One piece as it is stored. `steps` has a value for each moving axis of each coefficient."""

    flags: int
    millis: int
    steps: tuple[int, ...]

    def encode(self) -> bytes:
        out = bytearray([self.flags])
        put_unsigned(out, self.millis)
        for step in self.steps:
            put_signed(out, step)
        return bytes(out)

    def describe(self) -> str:
        moving = " ".join([_AXIS_NAMES[axis] for axis in _MOVING[self.flags & 0x0F]])
        if self.flags == HOLD:
            return f"hold for {self.millis} ms"
        repeats = MULTIPLICITIES[self.flags >> KNOT_SHIFT & 3]
        at_rest = repeats == DEGREE and self.flags & TO_REST
        end = "to rest" if at_rest else f"to a C{DEGREE - repeats} join"
        return f"{moving or 'no step'} for {self.millis} ms, {end}"


def encode_start(spline: StoredSpline) -> bytes:
    out = bytearray()
    for value in spline.coefficients[0].tolist():
        put_signed(out, value)
    return bytes(out)


def records_of(spline: StoredSpline) -> list[Record]:
    """Holds in a row become one, which also tells the player how long a rest will last."""
    steps = np.diff(spline.coefficients, axis=0)
    masks = ((steps != 0) @ (1 << np.arange(AXES))).tolist()
    rows = steps.tolist()
    records: list[Record] = []
    last = 0
    for millis, repeats in zip(spline.millis.tolist(), spline.multiplicity.tolist(), strict=True):
        first, last = last, last + repeats
        flags, low, high = MULTIPLICITIES.index(repeats) << KNOT_SHIFT, first, last
        if not any(masks[low : low + REST_STEPS]):
            flags, low = flags | FROM_REST, low + REST_STEPS
        if high - low >= REST_STEPS and not any(masks[high - REST_STEPS : high]):
            flags, high = flags | TO_REST, high - REST_STEPS
        moving = 0
        for mask in masks[low:high]:
            moving |= mask
        if flags | moving == HOLD and records and records[-1].flags == HOLD:
            millis += records.pop().millis
        stored = tuple([row[axis] for row in rows[low:high] for axis in _MOVING[moving]])
        records.append(Record(flags | moving, millis, stored))
    return records


def decode_motion(reader: Reader) -> StoredSpline:
    """Read the start and every record that is left in `reader`."""
    values = [reader.signed() for _ in range(AXES)]
    millis, multiplicity = [], []
    while not reader.done:
        flags = reader.byte()
        millis.append(reader.unsigned())
        repeats = MULTIPLICITIES[flags >> KNOT_SHIFT & 3]
        multiplicity.append(repeats)
        low = REST_STEPS if flags & FROM_REST else 0
        high = repeats - REST_STEPS if flags & TO_REST else repeats
        if high < low:
            raise BadImage("a piece has more resting coefficients than it has coefficients")
        first = len(values)
        values += [0] * (AXES * repeats)
        for row in range(first + AXES * low, first + AXES * high, AXES):
            for axis in _MOVING[flags & 0x0F]:
                values[row + axis] = reader.signed()
    if not millis or multiplicity[-1] != DEGREE:
        raise BadImage("the motion has no end")
    if min(millis) == 0 or sum(millis) > MAX_MILLIS:
        raise BadImage("a piece takes no time, or the show more than 24 hours")
    coefficients = np.array(values, np.int64).reshape(-1, AXES).cumsum(axis=0)
    if np.abs(coefficients).max() > MAX_COUNT:
        raise BadImage("a coefficient is out of range")
    return StoredSpline(np.array(millis, np.int64), np.array(multiplicity, np.int64), coefficients)
