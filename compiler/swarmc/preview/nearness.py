"""How near sampled drones come to each other and to the room. For charts: it proves nothing."""

import numpy as np
from scipy.spatial import KDTree

from swarmc.arrays import Bools, Floats, Ints
from swarmc.proof.solids import Solids, hull_faces, prisms
from swarmc.world import Point, World

# Times that share one search for near obstacles.
_CHUNK = 16


def separations(places: Floats, parked: Bools, downwash: Point) -> tuple[Floats, Ints]:
    """Each drone's separation from a neighbour, and which, both (times, drones).

    A flying drone is measured against the flying ones, and a parked one against all. 1 is where
    the ellipsoids touch, and a drone with no such neighbour gets infinity.
    """
    scaled = places / (2 * np.array(downwash))
    gaps, partners = np.full(parked.shape, np.inf), np.zeros(parked.shape, np.int64)
    everyone = np.arange(parked.shape[1])
    for now, points in enumerate(scaled):
        flying = everyone[~parked[now]]
        for asking, among in ((flying, flying), (everyone[parked[now]], everyone)):
            if len(asking) and len(among) > 1:
                distance, index = KDTree(points[among]).query(points[asking], k=2)
                first, second = among[index].T
                gaps[now, asking] = distance[:, 1]
                partners[now, asking] = np.where(second == asking, first, second)
    return gaps, partners


def clearances(places: Floats, parked: Bools, world: World) -> Floats:
    """Metres (times, drones) to the nearest obstacle, wall or ceiling.

    Exact for the nearest flying and the nearest parked drone at each time. Others may read high.
    """
    gaps = np.minimum((places - world.min)[..., :2].min(axis=2), (world.max - places).min(axis=2))
    for solids in (prisms(world.obstacles), hull_faces(world.obstacles)[0]):
        if len(solids.obstacle):
            for first in range(0, len(places), _CHUNK):
                chunk = slice(first, first + _CHUNK)
                _lower(gaps[chunk], places[chunk], parked[chunk], solids)
    return gaps


def _lower(gaps: Floats, places: Floats, parked: Bools, solids: Solids) -> None:
    """Lower `gaps` in place, measuring only the pairs whose boxes are near enough to matter."""
    low, high = (corner.T for corner in solids.bounds)
    apart = np.maximum(low - places.max(axis=0)[:, None], places.min(axis=0)[:, None] - high)
    at_least = np.linalg.norm(np.maximum(apart, 0), axis=2)

    def measure(drones: Ints, which: Ints) -> None:
        points = places[:, drones].reshape(-1, 3).T
        nearest = solids.nearest(np.tile(which, len(places)), points)
        distances = np.linalg.norm(points - nearest, axis=0).reshape(len(places), -1)
        np.minimum.at(gaps.T, drones, distances.T)

    measure(np.arange(len(at_least)), at_least.argmin(axis=1))
    least_of_kind = np.where(
        parked,
        gaps.min(axis=1, where=parked, initial=np.inf, keepdims=True),
        gaps.min(axis=1, where=~parked, initial=np.inf, keepdims=True),
    )
    measure(*np.nonzero(at_least < least_of_kind.max(axis=0)[:, None]))
