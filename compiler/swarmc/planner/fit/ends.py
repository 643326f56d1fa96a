"""Starts and stops for a file that begins or ends at speed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from math import ceil, sqrt

import numpy as np

from swarmc.curve import Curve
from swarmc.geometry.room import Room
from swarmc.piecewise import INSTANT_S, backwards, hold, raised
from swarmc.world import GRAVITY, World

# A fit that fails this near an end of the file, in seconds, may be the end's fault.
NEAR_END_S = 2.0
SHORTEST_LEAD_S = 1.0
_SHORTEST_FILE_S = 0.1
_LONGEST_LEAD_S = 30.0


class Lead(IntEnum):
    """What is added beyond an end. Each gives the fit more freedom than the one before."""

    NONE = 0
    # Time at the file's first or last position, in which a drone may use the tolerance.
    WAIT = 1
    # A straight run-up to the file's first velocity, or a run-out from its last.
    RUN = 2


@dataclass(frozen=True)
class Ends:
    start: Lead = Lead.NONE
    finish: Lead = Lead.NONE

    def eased(self, time: float, duration: float) -> Ends | None:
        """More lead at the ends near a time in the file, or None if they have no more to give."""
        start = min(self.start + (time <= NEAR_END_S), Lead.RUN)
        finish = min(self.finish + (duration - time <= NEAR_END_S), Lead.RUN)
        eased = Ends(Lead(start), Lead(finish))
        return None if eased == self else eased


def with_leads(
    curves: Sequence[Curve], ends: Ends, world: World, tick: float
) -> tuple[list[Curve], float, float]:
    """Curves of a whole number of ticks, and the seconds added before and after the file."""
    lead_in, before = _run_ups(curves, ends.start, world, tick)
    lead_out, after = _run_ups([backwards(curve) for curve in curves], ends.finish, world, tick)
    duration = lead_in + max(curve.duration for curve in curves) + lead_out
    whole = ceil(max(duration, _SHORTEST_FILE_S) / tick - 1e-3) * tick
    extended = []
    for index, curve in enumerate(curves):
        first, last = before[index : index + 1], after[index : index + 1]
        curve = Curve.join([*first, curve, *map(backwards, last)])
        rest = whole - curve.duration
        extended.append(
            Curve.join([curve, hold(curve.end, rest)]) if rest > 10 * INSTANT_S else curve
        )
    return extended, lead_in, lead_out


def _run_ups(
    curves: Sequence[Curve], lead: Lead, world: World, tick: float
) -> tuple[float, list[Curve]]:
    """How long the lead takes, and each drone's. One with no room for a run-up waits."""
    if lead == Lead.NONE:
        return 0.0, []
    starts = np.array([curve.start for curve in curves])
    velocities = np.array([curve.sample(0, 1)[0] for curve in curves])
    fastest, limits = np.linalg.norm(velocities[:, :3], axis=1).max(), world.limits
    # Speed that rises as a smoothstep needs 1.5 v / T of acceleration and 6 v / T² of jerk.
    needed = max(
        1.5 * fastest / limits.acceleration, sqrt(6 * fastest / (limits.body_rate * GRAVITY))
    )
    duration = ceil(min(max(1.2 * needed, SHORTEST_LEAD_S), _LONGEST_LEAD_S) / tick) * tick
    runs = velocities * duration / 2
    gaps = Room(world).wall_gaps((starts - runs)[:, :3]).min(axis=(1, 2))
    runs[(gaps <= world.radius) | (lead == Lead.WAIT)] = 0
    points = raised(starts[:, None] - np.array([1, 1, 1, 0.5, 0])[:, None] * runs[:, None])
    return duration, [Curve(np.array([duration]), piece[None]) for piece in points]
