"""Moves of two legs: straight lines, bent at half time where they would be unsafe."""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np

from swarmc.arrays import Floats, on_millimetres
from swarmc.planner.search.legs import Airspace, nearest_approach, norm
from swarmc.planner.search.matching import MOST_EXACT

_NEIGHBOURS = np.array([d for d in product((-1.0, 0.0, 1.0), repeat=3) if any(d)])
DIRECTIONS = _NEIGHBOURS / norm(_NEIGHBOURS)[:, None]
# Sidesteps to try, in doubled ellipsoids, and head starts, as shares of a drone's whole line.
SIDESTEPS = (0.7, 1.4, 2.4, 3.6, 5.5)
HEAD_STARTS = np.array([0.0, -0.12, 0.12])
# Swelling the half-way formation by 2 clears every pair whose order along their line is kept,
# as it is between team mates. Less usually does.
SWELLS = (1.0, 1.15, 1.35, 1.6, 2.0)
# A swell of 2 must clear this share of the fleet to be worth its longer flights.
SWELL_PRICE = 0.3
# Passing nearer than this is safe, but leaves the smoother little room.
ROOMY_SEPARATION = 1.3
# The grid search is the quicker one once drones fail to find a safe via point this often: a few
# times, and for a share of those that try.
FAILURES_ALLOWED = 4
FAILURE_SHARE = 0.15
MOST_SWEEPS = 4
# A larger fleet takes its via points from `vias.py`, which is quicker.
LARGE_FLEET = 1000


def bend_lines(
    space: Airspace, starts: Floats, ends: Floats, patient: bool = False
) -> Floats | None:
    """Safe waypoints (drones, 3, 3) from each start to its end, if a local search finds them."""
    waypoints = _swollen(space, starts, ends)
    middles = waypoints[:, 1].copy()
    best_via: Callable[[int, Floats], tuple[Floats, float]] = partial(_best_via, space, waypoints)
    if len(starts) > LARGE_FLEET and not (patient and len(starts) <= MOST_EXACT):
        from swarmc.planner.search.vias import ViaSearch

        best_via = ViaSearch(space, waypoints, ROOMY_SEPARATION).best
    tries = failures = 0
    for _ in range(MOST_SWEEPS):
        unsafe = np.flatnonzero(space.unsafe(waypoints))
        if not len(unsafe):
            return waypoints
        # Short flights have time to spare, so they give way first.
        for drone in unsafe[np.argsort(norm(ends - starts)[unsafe], kind="stable")]:
            waypoints[drone, 1], faults = best_via(drone, middles[drone])
            tries, failures = tries + 1, failures + (faults >= 1)
            if failures > FAILURES_ALLOWED + FAILURE_SHARE * tries:
                return None
    return None if space.unsafe(waypoints).any() else waypoints


def _swollen(space: Airspace, starts: Floats, ends: Floats) -> Floats:
    """Waypoints whose half-way formation is enlarged, where that clears enough lines."""
    middles = (starts + ends) / 2
    centre = middles.mean(axis=0)
    largest = (space.high - space.low) / np.maximum(np.ptp(middles, axis=0), 1e-9)
    best, least = middles, np.inf
    for swell in SWELLS:
        price = SWELL_PRICE * (swell - 1) * max(len(starts), 20)
        if price >= least:
            break
        vias = centre + np.clip(largest, 1, swell) * (middles - centre)
        if swell > 1:
            vias += np.maximum(space.low - vias.min(axis=0), 0)
            vias += np.minimum(space.high - vias.max(axis=0), 0)
        vias = np.clip(on_millimetres(vias), space.low, space.high)
        waypoints = np.stack([starts, vias, ends], axis=1)
        if (cost := price + space.unsafe(waypoints).sum()) < least:
            best, least = waypoints, cost
    return best


def _best_via(
    space: Airspace, waypoints: Floats, drone: int, middle: Floats
) -> tuple[Floats, float]:
    """The safe via point nearest to `middle`, or else the least unsafe one, and its faults."""
    start, best, end = waypoints[drone]
    others = np.delete(waypoints, drone, axis=0) / space.unit
    fewest = _faults(space, start, best[None], end, others)[0]
    centres = middle + HEAD_STARTS[:, None] * (end - start)
    for sidestep in SIDESTEPS:
        if fewest < 1:
            break
        vias = (centres[:, None] + sidestep * space.unit * DIRECTIONS).reshape(-1, 3)
        vias = np.clip(on_millimetres(vias), space.low, space.high)
        detour = norm(vias - middle)
        faults = _faults(space, start, vias, end, others) + 0.2 * detour / (10 + detour)
        if faults.min() < fewest:
            best, fewest = vias[faults.argmin()], faults.min()
    return best, fewest


def _faults(space: Airspace, start: Floats, vias: Floats, end: Floats, others: Floats) -> Floats:
    """For each via point, its collisions, plus less than a half for near misses."""
    count, squeeze = np.zeros(len(vias)), np.zeros(len(vias))
    scaled = vias / space.unit
    centre = scaled.mean(axis=0)
    reach = ROOMY_SEPARATION + norm(scaled - centre).max()
    for place, theirs in ((start, others[:, 0]), (end, others[:, 2])):
        fixed = place / space.unit - theirs
        near = nearest_approach(fixed, centre - others[:, 1]) < reach
        given = norm(fixed[near])
        least = nearest_approach(fixed[near], scaled[:, None] - others[near, 1])
        # Only the formation may excuse a lack of margin, never a via point.
        count += (least < space.needed(given)).sum(axis=1)
        squeeze += np.maximum(np.minimum(given, ROOMY_SEPARATION) - least, 0).sum(axis=1)
        # No other drone can make way for an obstacle, so it outweighs them all.
        count += (1 + len(others)) * space.blocked(np.tile(place, (len(vias), 1)), vias)
    return count + ~space.free(vias) + 0.5 * squeeze / (1 + squeeze)
