"""Via points for a large fleet, in which a line is long and has hundreds of neighbours.

Small sidesteps seldom clear such a line. So via points are drawn at random, a few at a time and
ever farther out, and a kernel holds each against the whole fleet.
"""

import numpy as np

from swarmc.arrays import Floats, on_millimetres
from swarmc.kernels import lean_kernel
from swarmc.planner.search.legs import SEPARATION_NOISE, Airspace, norm

# Each draw has this many points, and is this factor farther out than the last.
DRAWN = 8
GROWTH = 1.25
# The first and the last draw lie this share of the line's length away, plus this many doubled
# ellipsoids.
NEAREST = (0.01, 0.7)
FARTHEST = (0.5, 6.0)


class ViaSearch:
    """Changes the middle column of `waypoints` (drones, 3, 3), a drone at a time."""

    def __init__(self, space: Airspace, waypoints: Floats, roomy: float) -> None:
        self._space, self._waypoints, self._roomy = space, waypoints, roomy
        self._scaled = np.ascontiguousarray((waypoints / space.unit).transpose(1, 2, 0))
        self._draws = np.random.RandomState(0)

    def best(self, drone: int, middle: Floats) -> tuple[Floats, float]:
        """A safe via point near `middle`, or else the least unsafe one, and its faults."""
        space, (start, best, end) = self._space, self._waypoints[drone]
        fewest = self._faults(drone, best[None])[0]
        length = norm((end - start) / space.unit)
        away = NEAREST[0] * length + NEAREST[1]
        while fewest >= 1 and away < FARTHEST[0] * length + FARTHEST[1]:
            offsets = self._draws.normal(size=(DRAWN, 3))
            vias = middle + away * space.unit * offsets / norm(offsets)[:, None]
            vias = np.clip(on_millimetres(vias), space.low, space.high)
            faults = self._faults(drone, vias)
            if faults.min() < fewest:
                best, fewest = vias[faults.argmin()], faults.min()
            away *= GROWTH
        self._scaled[1, :, drone] = best / space.unit
        return best, fewest

    def _faults(self, drone: int, vias: Floats) -> Floats:
        """For each via point, its collisions, plus less than a half for near misses."""
        space, counts = self._space, np.zeros((len(vias), 2))
        _count_passes(counts, self._scaled, drone, vias / space.unit, space.apart, self._roomy)
        faults = counts[:, 0] + 0.5 * counts[:, 1] / (1 + counts[:, 1])
        if space.world.obstacles:
            for place in self._waypoints[drone, ::2]:
                blocked = space.blocked(np.tile(place, (len(vias), 1)), vias) | ~space.free(vias)
                faults += len(self._waypoints) * blocked
        return faults


@lean_kernel
def _count_passes(
    counts: Floats, fleet: Floats, drone: int, vias: Floats, apart: float, roomy: float
) -> None:
    """Add to `counts` (vias, 2) the passes nearer than `apart`, and nearer than `roomy`.

    Args:
        fleet: (3 waypoints, 3 axes, drones) in doubled ellipsoids, as `vias` are.
    """
    for v in range(len(vias)):
        hits = misses = 0
        for end in range(0, 3, 2):
            x, y, z = fleet[end, 0, drone], fleet[end, 1, drone], fleet[end, 2, drone]
            vx, vy, vz = vias[v, 0], vias[v, 1], vias[v, 2]
            for other in range(fleet.shape[2]):
                px, py = x - fleet[end, 0, other], y - fleet[end, 1, other]
                pz = z - fleet[end, 2, other]
                dx, dy = vx - fleet[1, 0, other] - px, vy - fleet[1, 1, other] - py
                dz = vz - fleet[1, 2, other] - pz
                along = -(px * dx + py * dy + pz * dz) / (dx * dx + dy * dy + dz * dz + 1e-30)
                along = 0.0 if along < 0 else 1.0 if along > 1 else along
                qx, qy, qz = px + along * dx, py + along * dy, pz + along * dz
                # Only the formation may excuse a lack of margin. It also excuses the drone itself.
                least = qx * qx + qy * qy + qz * qz + SEPARATION_NOISE
                nearer = least < px * px + py * py + pz * pz
                hits += nearer & (least < apart * apart)
                misses += nearer & (least < roomy * roomy)
        counts[v, 0], counts[v, 1] = hits, misses
