"""Gives a flight its exact duration, in the target's stored milliseconds ("ticks").

The limits are tested on the curves as the target will store them, with the proof's own bounds.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil, pi

import numpy as np

from swarmc.arrays import Floats
from swarmc.curve import Curve
from swarmc.errors import SwarmcError
from swarmc.planner.smooth.fallback import LINE_PEAKS
from swarmc.proof.dynamics import least_stretch
from swarmc.target import Target
from swarmc.timeline.codec import storable
from swarmc.timeline.figures import easing_points
from swarmc.timeline.workshop import Tools
from swarmc.world import Limits

# The fastest that a scene's `yaw` turns a drone, in rad/s.
YAW_RATE = pi
SHORTEST_S = 0.1
# A duration this near the least is not worth another rounding.
NEAR_ENOUGH = 0.998
_MOST_ROUNDINGS = 40


def tick_of(target: Target) -> float:
    """Real seconds in a stored millisecond."""
    return target.clock / 1000


@dataclass(frozen=True, eq=False)
class Paced:
    """Curves as the target stores them, each `ticks` long."""

    ticks: int
    curves: tuple[Curve, ...]


storable(Paced)


@dataclass(frozen=True, eq=False)
class Draft:
    """A leg before it has a duration: its flight, and its `idle` and `yaws`.

    `caution` is a factor on the time that the limits need.
    """

    flight: tuple[Curve, ...]
    idle: Floats
    yaws: Floats
    limits: Limits
    caution: float = 1.0

    def curves(self) -> list[Curve]:
        duration = self.flight[0].duration
        waits = [Curve.line(pose, pose, duration) for pose in np.pad(self.idle, ((0, 0), (0, 1)))]
        curves = [*self.flight, *waits]
        return [_turned(curve, *yaws) for curve, yaws in zip(curves, self.yaws, strict=True)]


@dataclass(frozen=True, eq=False)
class Fastest:
    """The least duration within the limits.

    Each duration rounds the curves a little differently, so it is found by trial.
    """

    draft: Draft

    def run(self, tools: Tools) -> Paced:
        curves, tick = self.draft.curves(), tick_of(tools.target)
        turn = np.ptp(self.draft.yaws, axis=1).max()
        least = ceil(max(SHORTEST_S, LINE_PEAKS[0] * turn / YAW_RATE) / tick)
        ticks = max(ceil(curves[0].duration / tick), least)
        best: Paced | None = None
        for trial in range(_MOST_ROUNDINGS):
            paced, need = _round(self.draft, curves, ticks, tools.target)
            if need <= 1:
                best = paced
                if need >= NEAR_ENOUGH or trial >= 2:
                    return best
            # Each failure adds to the allowance for the next rounding.
            ticks = max(ceil(ticks * need * (1 + 0.0004 * trial**2)), least)
            if best and ticks >= best.ticks:
                return best
        raise SwarmcError("the move exceeds the limits at any duration. Raise the limits.")


@dataclass(frozen=True, eq=False)
class Slower:
    """A duration above the least, or None where its rounding happens to break a limit."""

    draft: Draft
    ticks: int

    def run(self, tools: Tools) -> Paced | None:
        paced, need = _round(self.draft, self.draft.curves(), self.ticks, tools.target)
        return paced if need <= 1 else None


@dataclass(frozen=True, eq=False)
class Fixed:
    """A played file, which keeps its own timing."""

    draft: Draft

    def run(self, tools: Tools) -> Paced:
        curves = tuple(each.curve for each in tools.target.snap(self.draft.curves()))
        return Paced(round(curves[0].duration / tick_of(tools.target)), curves)


def _round(draft: Draft, curves: list[Curve], ticks: int, target: Target) -> tuple[Paced, float]:
    """The curves stored at a duration, and the factor on it that the limits need."""
    seconds = ticks * tick_of(target)
    stored = target.snap([curve.stretched(seconds / curve.duration) for curve in curves])
    need = least_stretch(stored, draft.limits) * draft.caution
    return Paced(ticks, tuple(each.curve for each in stored)), need


def _turned(curve: Curve, first: float, last: float) -> Curve:
    if first == last == 0:
        return curve
    points = curve.points.copy()
    points[..., 3] += first
    if last != first:
        points[..., 3] += (last - first) * easing_points(curve.durations)
    return Curve(curve.durations, points)
