"""Which drones stand on a level top of an obstacle, or fly straight up from it or down to it."""

from collections.abc import Sequence

import numpy as np

from swarmc.arrays import Bools, Floats
from swarmc.proof.bounds import ROUNDOFF
from swarmc.proof.pieces import Pieces, norm
from swarmc.proof.solids import Solids
from swarmc.world import World

# Heights that differ by less than this are one level.
LEVEL_M = 0.002
# A Crazyflie's centre and its four feet (3, 5), in metres.
_FEET = 0.035 * np.array([[0, 1, 1, -1, -1], [0, 1, -1, 1, -1], [0, 0, 0, 0, 0]])


def top_heights(world: World) -> Floats:
    """The greatest z of each obstacle. It is infinite for a margin, which no drone may enter."""
    return np.array([np.inf if o.margin else o.bounds[1][2] for o in world.obstacles])


def supports(pieces: Pieces, may_land: Bools, solids: Sequence[Solids], world: World) -> Floats:
    """The z (pieces,) of the level top that carries each piece, or minus infinity.

    Such a piece is still, or vertical at a time when it `may_land`. It comes within the radius of
    the top, and never below it, so it cannot touch anything that is no higher than the top.
    """
    tops, found = top_heights(world), np.full(len(pieces), -np.inf)
    fixed = np.ptp(pieces.points, axis=0) <= ROUNDOFF
    lowest = pieces.points.min(axis=0)
    reach = np.stack([lowest[2] - world.radius - pieces.error[0], lowest[2] + ROUNDOFF])
    near = np.diff(np.searchsorted(np.sort(tops), reach), axis=0)[0] > 0
    chosen = np.flatnonzero(fixed[0] & fixed[1] & (fixed[2] | may_land) & near)
    if not len(chosen):
        return found
    boxes = [each.bounds for each in solids]

    def carries(place: Floats) -> bool:
        feet, held = place[:, None] + _FEET, np.zeros(_FEET.shape[1], bool)
        for each, (low, high) in zip(solids, boxes, strict=True):
            gaps = norm(place[:, None] - np.clip(place[:, None], low, high))
            level = np.abs(tops[each.obstacle] - place[2]) <= LEVEL_M
            for solid in np.flatnonzero(level & (gaps <= 2 * _FEET.max())):
                held |= norm(feet - each.nearest(np.full(len(held), solid), feet)) <= LEVEL_M
        return bool(held.all())

    corners = np.array([obstacle.bounds for obstacle in world.obstacles])[..., :2]
    for piece in chosen:
        place, (least, most) = lowest[:2, piece], reach[:, piece]
        under = ((corners[:, 0] <= place) & (place <= corners[:, 1])).all(axis=1)
        heights = np.unique(tops[under & (least <= tops) & (tops <= most)])[::-1]
        found[piece] = next((z for z in heights if carries(np.append(place, z))), -np.inf)
    return found
