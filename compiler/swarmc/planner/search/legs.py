"""Whether straight legs are safe when all drones fly them with one speed profile.

The difference of two such flights is itself a segment, so a pair is safe exactly when that
segment stays outside the doubled downwash ellipsoid. Separations are in units of that ellipsoid:
1 means that two drones touch.
"""

import numpy as np

from swarmc.arrays import Bools, Floats, Ints
from swarmc.geometry.neighbours import Cloud
from swarmc.geometry.room import Room
from swarmc.world import World

# Room left for rounding the smoothed curves to millimetres.
ROUNDING_MARGIN_M = 0.003
# Places may lie exactly at the legal distance, which arithmetic then misses by this much.
SEPARATION_NOISE = 1e-9
CLEARANCE_NOISE_M = 1e-6
# A larger fleet's leg is checked in slices of time, in which a drone flies at most this many
# doubled ellipsoids. Then only near neighbours can collide.
MOST_IN_ONE_SLICE = 300
SLICE_LENGTH = 3.0


def nearest_approach(before: Floats, after: Floats) -> Floats:
    """Least distance from the origin to each segment; the last axis is x, y, z."""
    change = after - before
    along = -dot(before, change) / np.maximum(dot(change, change), 1e-30)
    return norm(before + np.clip(along, 0, 1)[..., None] * change)


def dot(one: Floats, other: Floats) -> Floats:
    return np.einsum("...i,...i->...", one, other)


def norm(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


class Airspace:
    """A world with a margin added to every distance that it requires.

    A leg that begins or ends with less than the margin need only keep what it has there.

    Attributes:
        unit: (3,) m, the doubled ellipsoid.
        apart: the separation to keep, a little over 1.
        clear: the distance to keep from obstacles, m.
        low, high: (3,) corners of the box for waypoints, on whole millimetres.
    """

    def __init__(self, world: World, margin: float = ROUNDING_MARGIN_M) -> None:
        self.world = world
        self.unit = 2 * np.array(world.downwash, float)
        self.apart = 1 + margin / float(self.unit.min())
        self.clear = world.radius + margin
        self.low = np.ceil(np.add(world.min, self.clear) * 1000 - 1e-6) / 1000
        self.high = np.floor(np.subtract(world.max, self.clear) * 1000 + 1e-6) / 1000
        self.room = Room(world)

    def inside(self, points: Floats) -> Bools:
        return ((points >= self.low) & (points <= self.high)).all(axis=-1)

    def clearance(self, a: Floats, b: Floats, cap: float | None = None) -> Floats:
        """Distance (n,) from each segment to the obstacles, at most `cap` (default: `clear`)."""
        return self.room.clearance(a, b, cap or self.clear)

    def free(self, points: Floats) -> Bools:
        """Which points (n, 3) keep the whole margin from obstacles and walls."""
        away = self.clearance(points, points) >= self.clear - CLEARANCE_NOISE_M
        return self.inside(points) & away

    def blocked(self, a: Floats, b: Floats) -> Bools:
        """Which segments a[i]..b[i] come too near an obstacle."""
        least = self.clearance(a, b)
        blocked = least < self.clear - CLEARANCE_NOISE_M
        near = np.flatnonzero(blocked & (least >= self.world.radius - CLEARANCE_NOISE_M))
        ends = np.minimum(self.clearance(a[near], a[near]), self.clearance(b[near], b[near]))
        blocked[near] = least[near] < ends - CLEARANCE_NOISE_M
        return blocked

    def needed(self, given: Floats) -> Floats:
        """The separation to keep on a leg, for a pair that has `given` at its tighter end."""
        return np.clip(given, 1, self.apart) - SEPARATION_NOISE

    def too_close(self, before: Floats, after: Floats, tight_end: bool = True) -> Bools:
        """Which pairs collide, given their differences in `unit`s at the two ends of a leg.

        Without `tight_end`, only the start of the leg can excuse a lack of margin.
        """
        given = np.minimum(norm(before), norm(after)) if tight_end else norm(before)
        return nearest_approach(before, after) < self.needed(given)

    def collisions(self, a: Floats, b: Floats, tight_end: bool = True) -> Ints:
        """The pairs (n, 2) of drones that collide on the leg from a to b."""
        a, b = a / self.unit, b / self.unit
        # A motion that all drones share brings no two nearer.
        travel = b - a
        spread = float(norm(travel - travel.mean(axis=0)).max())
        slices = 1 if len(a) <= MOST_IN_ONE_SLICE else int(spread / SLICE_LENGTH) + 1
        found = []
        for share in (np.arange(slices) + 0.5) / slices:
            cloud = Cloud(a + share * travel, MOST_IN_ONE_SLICE**2)
            pairs = cloud.pairs(self.apart + spread / slices)
            i, j = pairs.T
            found.append(pairs[self.too_close(a[i] - a[j], b[i] - b[j], tight_end)])
        return np.unique(np.concatenate(found), axis=0)

    def unsafe(self, waypoints: Floats) -> Bools:
        """Which drones collide or meet an obstacle on any leg of (drones, legs + 1, 3)."""
        a, b = waypoints[:, :-1], waypoints[:, 1:]
        unsafe = self.blocked(a.reshape(-1, 3), b.reshape(-1, 3)).reshape(len(a), -1).max(axis=1)
        for leg in range(a.shape[1]):
            unsafe[self.collisions(a[:, leg], b[:, leg])] = True
        return unsafe
