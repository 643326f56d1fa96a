"""How near sampled drones come to each other and to the room. For charts: it proves nothing."""

import numpy as np

from swarmc.arrays import Bools, Floats, Ints
from swarmc.geometry.neighbours import Cloud
from swarmc.geometry.room import Room
from swarmc.world import Point, World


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
                cloud = Cloud(points[among], direct_pairs=0)
                gaps[now, asking], others = cloud.nearest_others(among.searchsorted(asking))
                partners[now, asking] = among[others]
    return gaps, partners


def clearances(places: Floats, world: World) -> Floats:
    """Metres (times, drones) to the nearest obstacle, wall or ceiling."""
    room = Room(world)
    walls = np.delete(room.wall_gaps(places).reshape(-1, 6), 2, axis=1).min(axis=1)
    paths = places.swapaxes(0, 1).reshape(-1, 3)
    obstacles = room.clearance(paths, paths, max(walls.max(), 0)).reshape(-1, len(places))
    return np.minimum(walls.reshape(len(places), -1), obstacles.T)
