"""What one drone's fit must do: stay in a tube around its source, within the limits."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from math import ceil, radians

import numpy as np
from scipy.interpolate import PPoly

from swarmc.arrays import Floats
from swarmc.curve import Curve
from swarmc.piecewise import merged_knots, to_powers
from swarmc.world import GRAVITY, Limits

# Rounding to the stored whole millimetres moves a curve at most this far.
ROUNDING_M = 0.0009
# It also adds about this much, divided by the piece's duration to the derivative's order, to
# velocity, acceleration and jerk.
ROUNDING_NOISE = np.array([0.003, 0.025, 0.2])
# A millimetre in a control point is 42 mm / T² of acceleration at a join. In the first duration
# that is within the allowed step on all three axes at once; in the second, on one.
SAFE_PIECE_S = 0.72
LEAST_PIECE_S = 0.55
YAW_TOLERANCE = radians(1)
CHECK_STEP_S = 0.02


def sampler(curve: Curve, start: float = 0.0) -> PPoly:
    """The curve as a fast function of the time."""
    coefficients = np.ascontiguousarray(to_powers(curve).swapaxes(0, 1)[::-1])
    return PPoly.construct_fast(coefficients, start + curve.knots)


@dataclass(frozen=True, eq=False)
class Narrowing:
    """At some times, how far a tube's middle is shifted (n, 3) from the source, and its radius."""

    times: Floats
    shifts: Floats
    radii: Floats


@dataclass(frozen=True, eq=False)
class Tube:
    """The source lasts a whole number of ticks.

    Attributes:
        floor: the least z, on a whole millimetre.
        tick: real seconds in one stored millisecond.
        narrowing: the part of the tolerance that keeps clear of other things, if not all does.
        piece: no piece is cut shorter than this.
        share: the share of the tolerance and of each limit that the fit may use.
    """

    source: Curve
    tolerance: float
    limits: Limits
    floor: float
    tick: float
    yaw_tolerance: float = YAW_TOLERANCE
    narrowing: Narrowing | None = None
    share: float = 1.0
    piece: float = SAFE_PIECE_S

    def at(self, times: Floats) -> Floats:
        """The poses (..., 4) in the middle of the tube."""
        poses = self._source_at(times)
        if self.narrowing:
            for axis, shifts in enumerate(self.narrowing.shifts.T):
                poses[..., axis] += np.interp(times, self.narrowing.times, shifts)
        return poses

    @cached_property
    def _source_at(self) -> PPoly:
        return sampler(self.source)

    @cached_property
    def turns(self) -> bool:
        return bool(np.ptp(self.source.points[..., 3]) > 1e-6)

    @cached_property
    def checkpoints(self) -> tuple[Floats, Floats]:
        """Close times that include the source's corners, and its poses at them."""
        duration = self.source.duration
        steady = np.linspace(0, duration, ceil(duration / CHECK_STEP_S) + 1)
        times = merged_knots(steady, self.source.knots)
        return times, self.at(times)

    @property
    def shortest(self) -> float:
        """The duration below which a piece's rounding takes too much of a limit."""
        orders = np.arange(1, 4)
        return max(self.piece, *(ROUNDING_NOISE / (0.15 * self.rates)) ** (1 / orders))

    @property
    def rates(self) -> Floats:
        """The limits on speed, acceleration and level jerk."""
        limits = self.limits
        return np.array([limits.speed, limits.acceleration, limits.body_rate * GRAVITY])

    def radius(self, times: Floats) -> Floats:
        """How far the curve may be from the middle before it is rounded."""
        room = np.full(times.shape, self.tolerance)
        if self.narrowing is not None:
            room = np.clip(
                np.interp(times, self.narrowing.times, self.narrowing.radii), ROUNDING_M, room
            )
        return self.share * np.maximum(room - ROUNDING_M, room / 3)

    def on_ticks(self, times: Floats) -> Floats:
        return np.round(times / self.tick) * self.tick
