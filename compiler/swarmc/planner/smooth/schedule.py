"""The clock that all drones of a move share: its intervals, and how long each one lasts.

The paper gives every step the same time. Here a leg's time follows its length, and legs near the
ends get more, because the swarm is still gathering or shedding speed there. This is only the
first guess: with each pass a drone may run ahead of its route or fall behind it.
"""

from dataclasses import dataclass

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.bezier import restriction
from swarmc.curve import DEGREE
from swarmc.planner.smooth.fallback import leg_lengths, leg_points
from swarmc.world import GRAVITY, Limits

# Shares of the limits that the first guess at the swarm's speed uses.
CRUISE_SHARE = 0.75
RAMP_SHARE = 0.7
# Corners allow a speed of about this many times sqrt(acceleration * leg length).
CORNERING = 1.7
# Legs are cut in two, as in the paper, but a move has about this many intervals at least and most.
FEWEST_INTERVALS = 24
MOST_INTERVALS = 80


@dataclass(frozen=True, eq=False)
class Schedule:
    """A route laid out in nominal time. The finished flight is stretched to the limits.

    Attributes:
        waypoints: (drones, legs + 1, 3) the route.
        legs: (legs,) the time of each leg, s.
        edges: (intervals + 1,) where the legs are cut, s.
        points: (drones, intervals, 8, 3) the flight that stops at every corner, cut at the edges.
        stride: how far the swarm flies in a typical interval, m.
    """

    waypoints: Floats
    legs: Floats
    edges: Floats
    points: Floats
    stride: float


def make_schedule(waypoints: Floats, limits: Limits, even: bool = False) -> Schedule:
    """The first guess at a route's timing, with a wait added at each end.

    Args:
        even: time every leg as if it had the mean length, and cut each in two however many.
    """
    lengths = leg_lengths(waypoints)
    if even:
        lengths = np.full_like(lengths, lengths.mean())
    # While the thrust first tilts, at the limit of body rate, a drone barely moves.
    wait = RAMP_SHARE**2 * limits.acceleration / (limits.body_rate * GRAVITY)
    flying = leg_times(lengths, limits)
    intervals = np.clip(2 * len(lengths), FEWEST_INTERVALS, max(MOST_INTERVALS, len(lengths)))
    interval = flying.min() / 2 if even else flying.sum() / intervals
    legs = np.maximum([wait, *flying, wait], interval / 2)
    cuts = np.maximum(np.round(legs / interval), 1).astype(int)
    padded = np.concatenate([waypoints[:, :1], waypoints, waypoints[:, -1:]], axis=1)
    return cut_schedule(padded, legs, cuts)


def cut_schedule(waypoints: Floats, legs: Floats, cuts: Ints) -> Schedule:
    """The schedule in which leg i lasts `legs[i]` seconds and has `cuts[i]` equal intervals."""
    leg = np.repeat(np.arange(len(legs)), cuts)
    part = np.arange(len(leg)) - (np.cumsum(cuts) - cuts)[leg]
    cutters = restriction(DEGREE, part / cuts[leg], (part + 1) / cuts[leg])
    edges = np.concatenate([[0], np.cumsum((legs / cuts)[leg])])
    lengths = leg_lengths(waypoints)
    stride = float(lengths.sum() / max(cuts[lengths > 0].sum(), 1))
    return Schedule(waypoints, legs, edges, cutters @ leg_points(waypoints)[:, leg], stride)


def leg_times(lengths: Floats, limits: Limits) -> Floats:
    """Seconds for each leg of a flight that gathers speed evenly, cruises, and sheds it."""
    total, ramp = lengths.sum(), RAMP_SHARE * limits.acceleration
    cruise = min(
        CRUISE_SHARE * limits.speed,
        CORNERING * np.sqrt(limits.acceleration * lengths.mean()),
        np.sqrt(ramp * total),
    )

    def from_rest(distance: Floats) -> Floats:
        distance = np.clip(distance, 0, total / 2)
        ramping = np.minimum(distance, cruise**2 / (2 * ramp))
        return np.sqrt(2 * ramping / ramp) + (distance - ramping) / cruise

    flown = np.concatenate([[0], np.cumsum(lengths)])
    return np.diff(from_rest(flown) - from_rest(total - flown))
