"""Questions about free space, for the jobs that choose places."""

import numpy as np

from swarmc.arrays import Bools, Floats
from swarmc.world import World

# Clearance is measured up to this much more than a drone needs.
LOOKOUT_M = 0.5


class Room:
    def __init__(self, world: World) -> None:
        self.world = world
        self._obstacles = None
        if world.obstacles:
            from swarmc.planner.clearance import Obstacles

            self._obstacles = Obstacles(world)

    def clearance(self, a: Floats, b: Floats) -> Floats:
        """Metres (n,) from each segment a[i]..b[i] to the nearest obstacle."""
        far = self.world.radius + LOOKOUT_M
        return self._obstacles.distances(a, b, far) if self._obstacles else np.full(len(a), far)

    def is_clear(self, a: Floats, b: Floats, margin: float) -> Bools:
        """Whether a drone on each segment has `margin` metres to spare from obstacles."""
        return self.clearance(a, b) >= self.world.radius + margin

    def holds(self, points: Floats, margin: float) -> Bools:
        """Whether a drone can hover at each point with `margin` metres to spare all round."""
        walls = np.minimum(points - self.world.min, self.world.max - points).min(axis=1)
        spare = np.minimum(walls, self.clearance(points, points)) - self.world.radius
        return spare >= margin - 1e-9

    def separation(self, points: Floats, others: Floats) -> Floats:
        """How far each point is from the nearest of the others, where 1 is touching."""
        from scipy.spatial import cKDTree

        size = 2 * np.array(self.world.downwash)
        return cKDTree(others / size).query(points / size)[0]
