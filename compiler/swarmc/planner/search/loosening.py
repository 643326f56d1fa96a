"""Spreads a tight formation in one leg, so that its drones need not leave it a layer at a time."""

import numpy as np

from swarmc.arrays import Bools, Floats, on_millimetres
from swarmc.geometry.neighbours import Cloud
from swarmc.planner.search.legs import MOST_IN_ONE_SLICE, Airspace, norm

# Drones this far apart, in doubled ellipsoids, can each reach a cell of their own.
LOOSE = np.array([1.9, 1.9, 1.15])
# The leg is only worth flying if some pair is nearer than this share of that.
LOOSE_ENOUGH = 0.8
MOST_PUSHES = 60
STIFFNESS = 0.2
MOMENTUM = 0.7


def loosen(space: Airspace, places: Floats, pinned: Bools) -> Floats:
    """Where the drones can be after one safe leg from `places`, with more room round each.

    Neighbours push each other apart in small steps. A step that would make the whole leg unsafe
    is not taken, so the answer is safe however little it achieves.
    """
    scale = LOOSE * space.unit
    ends, velocity = places, np.zeros_like(places)
    for _ in range(MOST_PUSHES):
        points = ends / scale
        i, j = Cloud(points, MOST_IN_ONE_SLICE**2).pairs(1).T
        apart = norm(points[i] - points[j])
        if (apart[~(pinned[i] & pinned[j])] >= LOOSE_ENOUGH).all():
            break
        push = (points[i] - points[j]) * ((1 - apart) / apart)[:, None]
        force = np.zeros_like(points)
        np.add.at(force, i, push)
        np.add.at(force, j, -push)
        pushed = on_millimetres(ends + STIFFNESS * force * scale + MOMENTUM * velocity)
        pushed = np.clip(pushed, space.low, space.high)
        pushed = _safe_part(space, places, ends, np.where(pinned[:, None], places, pushed))
        ends, velocity = pushed, pushed - ends
    return ends


def _safe_part(space: Airspace, places: Floats, ends: Floats, pushed: Floats) -> Floats:
    """`pushed`, but with the old `ends` for the drones whose legs it would make unsafe."""
    stay = space.blocked(places, pushed) | ~space.free(pushed)
    while True:
        tried = np.where(stay[:, None], ends, pushed)
        colliding = space.collisions(places, tried, tight_end=False)
        if stay[colliding].all():
            return tried
        stay[colliding] = True
