"""Speed profiles for straight moves, from rest to rest.

A profile s(t) rises from 0 to 1, and each drone flies start + s(t) (goal - start). All share it,
so lines that are clear under one profile are clear under any. From the gentlest to the quickest:

- one piece with no jerk at its ends, whose control points are the two places themselves;
- one flatter piece, which takes the same bytes but begins with a jerk;
- a ramp, a cruise and a ramp, which takes about twice the bytes.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import inf

import numpy as np

from swarmc.arrays import Floats
from swarmc.bezier import bernstein
from swarmc.curve import DEGREE, Curve
from swarmc.world import GRAVITY, Limits

# A flatter piece is taken where the gentlest would last this many times the optimum.
FLATTEN_ABOVE = 1.2
# A cruise is worth its bytes where one piece would last this many times as long.
CRUISE_ABOVE = 1.08
# Rounding to millimetres makes steps at the joins of shorter pieces too large.
SHORTEST_RAMP_S = 0.75
SHORTEST_CRUISE_S = 0.4
# Rounding may lengthen a move by about this factor, which a given duration must allow for.
_ROUNDING = 1.02
_SHORT_M, _SHORTEST_S = 0.1, 0.05

_SHAPES = np.linspace(0, 0.7, 29)
_BASES = [bernstein(DEGREE - order, np.linspace(0, 1, 101)) for order in (1, 2, 3)]


@dataclass(frozen=True, eq=False)
class Profile:
    """Seconds (pieces,) that about keep the limits, and control points (pieces, 8) of s(t)."""

    durations: Floats
    points: Floats

    @property
    def duration(self) -> float:
        return float(self.durations.sum())

    @property
    def is_gentlest(self) -> bool:
        return len(self.points) == 1 and self.points[0, 3] == 0

    def between(self, starts: Floats, goals: Floats) -> tuple[Curve, ...]:
        """Each drone's curve, for places (drones, 3)."""
        share = self.points[..., None]
        poses = np.pad([starts, goals], ((0, 0), (0, 0), (0, 1)))
        return tuple(
            Curve(self.durations, np.where(share == 1, b, a + share * (b - a)))
            for a, b in zip(*poses, strict=True)
        )


def least_time(length: float, limits: Limits) -> float:
    """Seconds for the optimal move, whose jerk is 0 or ±`body_rate` g at every moment."""
    speed, acceleration, jerk = rate_limits(limits)
    # The peak speed of a move that never cruises, with and without a steady acceleration.
    rise = acceleration**2 / jerk
    peak = (np.sqrt(rise**2 + 4 * acceleration * length) - rise) / 2
    peak = min(speed, peak if peak >= rise else np.cbrt(length**2 * jerk / 4))
    ramp = peak / acceleration + acceleration / jerk if peak >= rise else 2 * np.sqrt(peak / jerk)
    return float(length / peak + ramp)


@lru_cache(maxsize=1024)
def profile_for(
    length: float, limits: Limits, allowed: float = 0.0, cruise: bool = True
) -> Profile:
    """The gentlest profile for `length` metres that fits in `allowed` seconds, or failing that
    is near the optimum."""
    gentlest, allowed = _one_piece(length, limits, 0), allowed / _ROUNDING
    if length < _SHORT_M or gentlest.duration <= max(
        allowed, FLATTEN_ABOVE * least_time(length, limits)
    ):
        return gentlest
    pieces = [_one_piece(length, limits, shape) for shape in _SHAPES]
    quickest = min(profile.duration for profile in pieces)
    if cruise and quickest > allowed:
        ramped = min((_ramped(length, limits, s) for s in _SHAPES), key=lambda p: p.duration)
        if CRUISE_ABOVE * ramped.duration < quickest or ramped.duration <= allowed:
            return ramped
    return next(profile for profile in pieces if profile.duration <= max(allowed, quickest))


def rate_limits(limits: Limits) -> Floats:
    """The limits on speed, acceleration and level jerk."""
    return np.array([limits.speed, limits.acceleration, limits.body_rate * GRAVITY])


def peak_rates(curve: Curve) -> Floats:
    """The greatest speed, acceleration and jerk, on samples."""
    rates = (basis @ curve.derivative(n)[..., :3] for n, basis in enumerate(_BASES, 1))
    return np.sqrt([np.square(rate).sum(axis=2).max() for rate in rates])


def time_needed(peaks: Floats, limits: Limits) -> float:
    """The factor on a motion's duration with which its `peak_rates` just keep the limits."""
    return float(((peaks / rate_limits(limits)) ** (1 / np.arange(1, 4))).max())


def _one_piece(length: float, limits: Limits, shape: float) -> Profile:
    points = np.array([0, 0, 0, shape, 1 - shape, 1, 1, 1])
    seconds = max(time_needed(length * _peaks(points), limits), _SHORTEST_S)
    return Profile(np.array([seconds]), points[None])


def _ramped(length: float, limits: Limits, shape: float) -> Profile:
    """The speed rises along a Bézier piece of degree 6, so a ramp covers speed * time / 2."""
    ramp = np.cumsum([0, 0, 0, shape, 0.5, 1 - shape, 1, 1]) / DEGREE
    _, acceleration, jerk = _peaks(ramp) / rate_limits(limits)
    speeds = limits.speed * np.linspace(1, 0.02, 99)
    ramps = np.maximum(np.maximum(acceleration * speeds, np.sqrt(jerk * speeds)), SHORTEST_RAMP_S)
    cruises = np.maximum(length / speeds - ramps, SHORTEST_CRUISE_S)
    best = np.where(speeds * (ramps + cruises) >= length * (1 - 1e-9), 2 * ramps + cruises, inf)
    rising, cruising = ramps[best.argmin()], cruises[best.argmin()]
    up = ramp * rising / (rising + cruising)
    points = np.stack([up, np.linspace(up[-1], 1 - up[-1], DEGREE + 1), 1 - up[::-1]])
    return Profile(np.array([rising, cruising, rising]), points)


def _peaks(points: Floats) -> Floats:
    """The `peak_rates` of one piece of s(t) that lasts a second."""
    return peak_rates(Curve(np.ones(1), points[None, :, None]))
