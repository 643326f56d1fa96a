"""Gives a segment its exact duration, in the target's stored milliseconds ("ticks").

The limits are tested on the curves as the target will store them, with the proof's own bounds.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil, pi

import numpy as np

from swarmc.arrays import Floats
from swarmc.curve import Curve
from swarmc.errors import SwarmcError
from swarmc.jobs.codec import storable
from swarmc.jobs.runner import JobContext
from swarmc.planner.smooth.fallback import LINE_PEAKS
from swarmc.proof.dynamics import least_stretch
from swarmc.target import Target
from swarmc.timeline.manoeuvre import easing_points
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


def turning_time(yaws: Floats) -> float:
    """The least seconds in which all drones turn between their two yaws (drones, 2)."""
    return float(LINE_PEAKS[0] * np.ptp(yaws, axis=1).max() / YAW_RATE)


@dataclass(frozen=True, eq=False)
class Snapped:
    """Curves as the target stores them, each `ticks` long."""

    ticks: int
    curves: tuple[Curve, ...]


storable(Snapped)


@dataclass(frozen=True, eq=False)
class Pacing:
    """A segment's `planned` curves, with its `idle` drones and `yaws`, snapped to a duration.

    Attributes:
        time_margin: a factor on the time that the limits need.
        fixed: the curves keep their own timing, as those of a played file do.
        ticks: a duration above the least. Where its rounding happens to break a limit, and
            without it, the result has the least.
        resting: whether the curves begin and end at rest.
    """

    planned: tuple[Curve, ...]
    idle: Floats
    yaws: Floats
    limits: Limits
    time_margin: float
    fixed: bool
    ticks: int | None = None
    resting: bool = True

    def curves(self) -> list[Curve]:
        duration = self.planned[0].duration
        waits = [Curve.line(pose, pose, duration) for pose in np.pad(self.idle, ((0, 0), (0, 1)))]
        curves = [*self.planned, *waits]
        return [_turned(curve, *yaws) for curve, yaws in zip(curves, self.yaws, strict=True)]

    def run(self, context: JobContext) -> Snapped:
        curves, target = self.curves(), context.target
        if self.fixed:
            stored = tuple(each.curve for each in target.snap(curves))
            return Snapped(round(stored[0].duration / tick_of(target)), stored)
        if self.ticks and (slower := self._round(curves, self.ticks, target))[1] <= 1:
            return slower[0]
        return self._fastest(curves, target)

    def _fastest(self, curves: list[Curve], target: Target) -> Snapped:
        """Each duration rounds the curves a little differently, so the least is found by trial."""
        tick = tick_of(target)
        least = ceil(max(SHORTEST_S, turning_time(self.yaws)) / tick)
        ticks = max(ceil(curves[0].duration / tick), least)
        best: Snapped | None = None
        for trial in range(_MOST_ROUNDINGS):
            snapped, time_scale = self._round(curves, ticks, target)
            if time_scale <= 1:
                best = snapped
                if time_scale >= NEAR_ENOUGH or trial >= 2:
                    return best
            # Each failure adds to the allowance for the next rounding.
            ticks = max(ceil(ticks * time_scale * (1 + 0.0004 * trial**2)), least)
            if best and ticks >= best.ticks:
                return best
        raise SwarmcError("the move exceeds the limits at any duration. Raise the limits.")

    def _round(self, curves: list[Curve], ticks: int, target: Target) -> tuple[Snapped, float]:
        """The curves stored at a duration, and the factor on it that the limits need."""
        seconds = ticks * tick_of(target)
        stored = target.snap([curve.stretched(seconds / curve.duration) for curve in curves])
        time_scale = least_stretch(stored, self.limits, resting=self.resting) * self.time_margin
        return Snapped(ticks, tuple(each.curve for each in stored)), time_scale


def _turned(curve: Curve, first: float, last: float) -> Curve:
    if first == last == 0:
        return curve
    points = curve.points.copy()
    points[..., 3] += first
    if last != first:
        points[..., 3] += (last - first) * easing_points(curve.durations)
    return Curve(curve.durations, points)
