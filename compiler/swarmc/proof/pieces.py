"""All drones' pieces in one table, and exact ways to cut them.

Control points have the shape (points, coordinates, pieces) throughout the proof, so that every
operation runs along the long axis.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import perm

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.curve import DEGREE
from swarmc.errors import SwarmcError
from swarmc.target import Decoded

_MOST_PARTS = 16


@dataclass(frozen=True, eq=False)
class Pieces:
    """Bézier pieces, each with its drone and the real seconds at which it begins and ends.

    Attributes:
        error: (4, pieces) bounds on the drone's own error in position, velocity, acceleration
            and jerk.
    """

    points: Floats
    start: Floats
    end: Floats
    drone: Ints
    error: Floats

    @classmethod
    def gather(cls, decoded: Sequence[Decoded]) -> Pieces:
        """The pieces in order of drone, then time, with x, y, z and yaw."""
        knots = [flight.curve.knots for flight in decoded]
        pieces = cls(
            np.concatenate([flight.curve.points for flight in decoded]).transpose(1, 2, 0).copy(),
            np.concatenate([times[:-1] for times in knots]),
            np.concatenate([times[1:] for times in knots]),
            np.repeat(np.arange(len(decoded)), [len(times) - 1 for times in knots]),
            np.concatenate([_errors(flight) for flight in decoded], axis=1),
        )
        finite = all(np.isfinite(a).all() for a in (pieces.points, pieces.end, pieces.error))
        if not finite or (pieces.durations <= 0).any():
            raise SwarmcError("a path is not finite, or has a piece of no duration.")
        return pieces

    def __len__(self) -> int:
        return len(self.start)

    @property
    def durations(self) -> Floats:
        return self.end - self.start

    @property
    def firsts(self) -> Ints:
        """The index of each drone's first piece, while the pieces are in order."""
        return np.flatnonzero(np.diff(self.drone, prepend=-1))

    @property
    def lasts(self) -> Ints:
        return np.flatnonzero(np.diff(self.drone, append=-1))

    def derivative(self, order: int) -> Floats:
        return np.diff(self.points, order, axis=0) * (perm(DEGREE, order) / self.durations**order)

    def with_points(self, points: Floats) -> Pieces:
        return Pieces(points, self.start, self.end, self.drone, self.error)

    def take(self, index: Ints) -> Pieces:
        return Pieces(*(column.take(index, axis=-1) for column in vars(self).values()))

    def between(self, start: Floats, end: Floats) -> Pieces:
        """Each piece cut down to a time within its own."""
        points = self.points.copy()
        cut = np.flatnonzero((start > self.start) | (end < self.end))
        high = (end - self.start)[cut] / self.durations[cut]
        low = (start - self.start)[cut] / (end - self.start)[cut]
        points[..., cut] = _restrict(points.take(cut, axis=-1), low, high)
        return Pieces(points, start, end, self.drone, self.error)

    def chopped(self, length: float) -> Pieces:
        """The same motion in parts of about `length` at most, whose boxes fit more tightly."""
        extent = np.ptp(self.points[:, :3], axis=0).max(axis=0)
        parts = 2 ** np.ceil(np.log2(np.clip(extent / length, 1, _MOST_PARTS))).astype(np.int64)
        whole = self.take(np.repeat(np.arange(len(self)), parts))
        number = np.arange(len(whole)) - np.repeat(np.cumsum(parts) - parts, parts)
        low, high = np.stack([number, number + 1]) / np.repeat(parts, parts)
        return whole.between(
            (1 - low) * whole.start + low * whole.end, (1 - high) * whole.start + high * whole.end
        )

    def held(self, since: float, until: float) -> Pieces:
        """With holds at each drone's first point from `since`, and at its last up to `until`."""
        first, last = self.take(self.firsts), self.take(self.lasts)
        before, after = np.full(len(first), since), np.full(len(last), until)
        size = len(self.points)
        parts = (
            Pieces(first.points[[0] * size], before, first.start, first.drone, first.error),
            self,
            Pieces(last.points[[-1] * size], last.end, after, last.drone, last.error),
        )
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        joined = Pieces(*(np.concatenate(column, axis=-1) for column in columns))
        return joined.take(np.flatnonzero(joined.durations > 0))


def _errors(flight: Decoded) -> Floats:
    errors = np.zeros((4, len(flight.curve.durations)))
    errors[0] = flight.error
    if flight.rate_errors is not None:
        errors[1:] = flight.rate_errors
    return errors


def _restrict(points: Floats, low: Floats, high: Floats) -> Floats:
    """De Casteljau twice, in place: keep parameters up to `high`, and of that, those from `low`."""
    for level in range(1, len(points)):
        points[level:] = points[level - 1 : -1] + high * (points[level:] - points[level - 1 : -1])
    for level in range(len(points) - 1, 0, -1):
        points[:level] += low * (points[1 : level + 1] - points[:level])
    return points


def norm(vectors: Floats) -> Floats:
    """Lengths (..., n) of vectors (..., coordinates, n)."""
    return np.sqrt(np.einsum("...an,...an->...n", vectors, vectors))


def along(points: Floats, direction: Floats) -> Floats:
    """Components (points, n) of control points along each piece's direction (coordinates, n)."""
    return np.einsum("kan,an->kn", points, direction)
