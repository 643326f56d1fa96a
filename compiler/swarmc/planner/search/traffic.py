"""For every step and arc, how many drones a drone that flew it would collide with."""

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.kernels import lean_kernel, subroutine
from swarmc.planner.search.legs import SEPARATION_NOISE
from swarmc.planner.search.roadmap import Roadmap


class Traffic:
    """Conflicts come from geometry alone, so they hold for any ellipsoid and any roadmap.

    Attributes:
        load: (steps, arcs). A drone counts towards the load of its own arc.
    """

    def __init__(self, roadmap: Roadmap, steps: int) -> None:
        self.load = np.zeros((steps, len(roadmap.tails)), np.int16)
        self._roadmap = roadmap
        points = roadmap.scaled
        # An arc can only conflict with those from a vertex if it enters the vertex's box.
        ends, firsts = points[roadmap.heads], roadmap.firsts[:-1]
        low = np.minimum.reduceat(ends, firsts) - roadmap.space.apart
        high = np.maximum.reduceat(ends, firsts) + roadmap.space.apart
        self._boxes = np.stack([low, high], axis=1)
        reach = np.maximum(points - low, high - points).max(axis=0)
        size = np.maximum(reach / 3, np.ptp(points, axis=0) / 200)
        corner = points.min(axis=0)
        bucket = ((points - corner) / size).astype(np.int64)
        self._shape = bucket.max(axis=0) + 1
        self._lows = np.maximum((points - reach - corner) / size, 0).astype(np.int64)
        self._highs = np.minimum((points + reach - corner) / size + 1, self._shape).astype(np.int64)
        keys = np.ravel_multi_index(tuple(bucket.T), tuple(self._shape))
        self._members = np.argsort(keys, kind="stable")
        self._bucket_firsts = np.searchsorted(
            keys[self._members], np.arange(self._shape.prod() + 1)
        )

    def add(self, times: Ints, arcs: Ints, drones: int) -> None:
        """Put a drone on each arc at its step, or with `drones` of -1 take one off."""
        roadmap = self._roadmap
        _add_load(
            self.load, times, arcs, drones, roadmap.space.apart,
            roadmap.scaled, roadmap.roles, roadmap.firsts, roadmap.tails, roadmap.heads,
            self._boxes, self._shape, self._lows, self._highs, self._bucket_firsts, self._members,
        )  # fmt: skip


@subroutine
def too_near(pp: float, qq: float, pq: float, apart: float, p_given: int, q_given: int) -> bool:
    """Whether two drones conflict whose difference goes from p to q, given the dot products.

    An end that is given, as two starts or two goals are, excuses its own lack of margin.
    """
    least = pp if pp < qq else qq
    if pq < least - SEPARATION_NOISE:
        least = (pp * qq - pq * pq) / (pp + qq - 2 * pq)
    needed = apart * apart
    if least >= needed:
        return False
    if p_given and pp < needed:
        needed = pp
    if q_given and qq < needed:
        needed = qq
    return least < needed - SEPARATION_NOISE or least < 1 - SEPARATION_NOISE


@lean_kernel
def _add_load(
    load: Ints,
    times: Ints,
    arcs: Ints,
    drones: int,
    apart: float,
    points: Floats,
    roles: Ints,
    firsts: Ints,
    tails: Ints,
    heads: Ints,
    boxes: Floats,
    shape: Ints,
    lows: Ints,
    highs: Ints,
    bucket_firsts: Ints,
    members: Ints,
) -> None:
    """`Roadmap.conflicting` of each given arc against all the arcs around it."""
    for i in range(len(arcs)):
        a, b = tails[arcs[i]], heads[arcs[i]]
        z_low, z_high = min(lows[a, 2], lows[b, 2]), max(highs[a, 2], highs[b, 2])
        for x in range(min(lows[a, 0], lows[b, 0]), max(highs[a, 0], highs[b, 0])):
            for y in range(min(lows[a, 1], lows[b, 1]), max(highs[a, 1], highs[b, 1])):
                column = (x * shape[1] + y) * shape[2]
                for at in range(bucket_firsts[column + z_low], bucket_firsts[column + z_high]):
                    c, near = members[at], True
                    for axis in range(3):
                        u, v = points[a, axis], points[b, axis]
                        near &= (u > boxes[c, 0, axis]) | (v > boxes[c, 0, axis])
                        near &= (u < boxes[c, 1, axis]) | (v < boxes[c, 1, axis])
                    if not near:
                        continue
                    px, py = points[c, 0] - points[a, 0], points[c, 1] - points[a, 1]
                    pz = points[c, 2] - points[a, 2]
                    pp = px * px + py * py + pz * pz
                    for arc in range(firsts[c], firsts[c + 1]):
                        d = heads[arc]
                        qx, qy = points[d, 0] - points[b, 0], points[d, 1] - points[b, 1]
                        qz = points[d, 2] - points[b, 2]
                        qq, pq = qx * qx + qy * qy + qz * qz, px * qx + py * qy + pz * qz
                        if too_near(pp, qq, pq, apart, roles[a] & roles[c], roles[b] & roles[d]):
                            load[times[i], arc] += drones
