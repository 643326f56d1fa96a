"""One drone's motion: the form in which it passes from the planner to a target and back."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from math import perm

import numpy as np
from numpy.typing import ArrayLike

from swarmc.arrays import Floats
from swarmc.bezier import bernstein

DEGREE = 7


@dataclass(frozen=True, eq=False)
class Curve:
    """Bézier pieces of degree 7, end to end from time zero. At least one piece.

    Attributes:
        durations: (pieces,) real seconds.
        points: (pieces, 8, 4) control points: x, y, z in metres, yaw in radians, unwrapped.
    """

    durations: Floats
    points: Floats

    @classmethod
    def line(cls, start: ArrayLike, end: ArrayLike, duration: float) -> Curve:
        """One straight piece between two poses (4,), with no speed, acceleration or jerk there."""
        points = np.repeat(np.array([start, end], float), (DEGREE + 1) // 2, axis=0)
        return cls(np.array([float(duration)]), points[None])

    @classmethod
    def join(cls, curves: Iterable[Curve]) -> Curve:
        """The curves flown one after another."""
        parts = list(curves)
        return cls(
            np.concatenate([part.durations for part in parts]),
            np.concatenate([part.points for part in parts]),
        )

    @property
    def duration(self) -> float:
        return float(self.durations.sum())

    @property
    def knots(self) -> Floats:
        """Times (pieces + 1,) at which pieces begin and end."""
        return np.concatenate([[0.0], np.cumsum(self.durations)])

    @property
    def start(self) -> Floats:
        return self.points[0, 0]

    @property
    def end(self) -> Floats:
        return self.points[-1, -1]

    def stretched(self, factor: float) -> Curve:
        """The same path, taking `factor` times as long."""
        return Curve(self.durations * factor, self.points)

    def derivative(self, order: int) -> Floats:
        """Control points (pieces, 8 - order, 4) of a time derivative."""
        scale = perm(DEGREE, order) / self.durations**order
        return np.diff(self.points, order, axis=1) * scale[:, None, None]

    def sample(self, times: ArrayLike, order: int = 0) -> Floats:
        """The pose or a derivative (len(times), 4). Times beyond an end are taken at that end."""
        times = np.atleast_1d(np.asarray(times, float))
        starts = self.knots[:-1]
        piece = np.maximum(np.searchsorted(starts, times, "right") - 1, 0)
        u = np.clip((times - starts[piece]) / self.durations[piece], 0, 1)
        return np.einsum("ti,tia->ta", bernstein(DEGREE - order, u), self.derivative(order)[piece])
