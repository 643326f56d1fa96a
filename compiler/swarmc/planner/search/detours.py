"""Moves of two legs: straight lines, bent at half time where they would be unsafe."""

from itertools import product

import numpy as np

from swarmc.arrays import Floats
from swarmc.planner.search.legs import Airspace, nearest_approach, norm, to_millimetres

_NEIGHBOURS = np.array([d for d in product((-1.0, 0.0, 1.0), repeat=3) if any(d)])
DIRECTIONS = _NEIGHBOURS / norm(_NEIGHBOURS)[:, None]
# Sidesteps to try, in doubled ellipsoids, and head starts, as shares of a drone's whole line.
SIDESTEPS = (0.7, 1.4, 2.4, 3.6, 5.5)
HEAD_STARTS = np.array([0.0, -0.12, 0.12])
# Swelling the half-way formation by 2 clears every pair whose order along their line is kept,
# as it is between team mates. Less usually does.
SWELLS = (1.0, 1.15, 1.35, 1.6, 2.0)
FEW_UNSAFE = 0.25
# Passing nearer than this is safe, but leaves the smoother little room.
ROOMY_SEPARATION = 1.3
ROOMY_CLEARANCE_M = 0.08
MOST_SWEEPS = 6


def bend_lines(space: Airspace, starts: Floats, ends: Floats) -> Floats | None:
    """Safe waypoints (drones, 3, 3) from each start to its end, if a local search finds them."""
    waypoints = _swollen(space, starts, ends)
    middles = waypoints[:, 1].copy()
    before = np.inf
    for _ in range(MOST_SWEEPS):
        unsafe = np.flatnonzero(space.unsafe(waypoints))
        if not len(unsafe):
            return waypoints
        if len(unsafe) >= before:
            return None
        before = len(unsafe)
        # Short flights have time to spare, so they give way first.
        for drone in unsafe[np.argsort(norm(ends - starts)[unsafe], kind="stable")]:
            waypoints[drone, 1] = _best_via(space, waypoints, drone, middles[drone])
    return None


def _swollen(space: Airspace, starts: Floats, ends: Floats) -> Floats:
    """Waypoints whose half-way formation is enlarged, no more than it takes to clear most lines."""
    middles = (starts + ends) / 2
    centre = middles.mean(axis=0)
    tried = []
    for swell in SWELLS:
        vias = np.clip(to_millimetres(centre + swell * (middles - centre)), space.low, space.high)
        waypoints = np.stack([starts, vias, ends], axis=1)
        unsafe = space.unsafe(waypoints).sum()
        if unsafe <= max(FEW_UNSAFE * len(starts), 4):
            return waypoints
        tried.append(waypoints)
    return tried[0]


def _best_via(space: Airspace, waypoints: Floats, drone: int, middle: Floats) -> Floats:
    """The via point nearest to `middle` that is safe, or else the one with the fewest faults."""
    start, best, end = waypoints[drone]
    others = np.delete(waypoints, drone, axis=0) / space.unit
    fewest = _faults(space, start, best[None], end, others)[0]
    centres = middle + HEAD_STARTS[:, None] * (end - start)
    for sidestep in SIDESTEPS:
        if fewest < 1:
            break
        vias = (centres[:, None] + sidestep * space.unit * DIRECTIONS).reshape(-1, 3)
        vias = np.clip(to_millimetres(vias), space.low, space.high)
        faults = _faults(space, start, vias, end, others) + 0.02 * norm(vias - middle)
        if faults.min() < fewest:
            best, fewest = vias[faults.argmin()], faults.min()
    return best


def _faults(space: Airspace, start: Floats, vias: Floats, end: Floats, others: Floats) -> Floats:
    """For each via point, its collisions, plus less than a half for near misses."""
    count, squeeze = np.zeros(len(vias)), np.zeros(len(vias))
    scaled = vias / space.unit
    centre = scaled.mean(axis=0)
    reach = ROOMY_SEPARATION + norm(scaled - centre).max()
    for place, theirs in ((start, others[:, 0]), (end, others[:, 2])):
        fixed = place / space.unit - theirs
        near = nearest_approach(fixed, centre - others[:, 1]) < reach
        fixed, moving = fixed[near], scaled[:, None] - others[near, 1]
        least = nearest_approach(fixed, moving)
        # Only the formation may excuse a lack of margin, never a via point.
        count += (least < space.needed(norm(fixed))).sum(axis=1)
        squeeze += np.maximum(np.minimum(norm(fixed), ROOMY_SEPARATION) - least, 0).sum(axis=1)

        places = np.broadcast_to(place, vias.shape).copy()
        roomy = space.clear + ROOMY_CLEARANCE_M
        squeeze += 2 * (roomy - space.clearance(places, vias, roomy))
        count += (1 + len(others)) * space.blocked(places, vias)
    return count + ~space.free(vias) + 0.5 * squeeze / (1 + squeeze)
