"""Points in the middle of the room's narrow places, at whatever slant those lie.

The surroundings of the obstacles are sampled more finely than a drone is wide. A sample that lies
between two opposite surfaces climbs to the ridge of clearance between them, the medial axis
(Wilmarth, Amato and Stiller 1999).
"""

from itertools import product
from math import exp, inf

import numpy as np
from scipy.spatial import cKDTree

from swarmc.arrays import Bools, Floats, Ints, on_millimetres
from swarmc.geometry.gjk import widest_gap
from swarmc.kernels import kernel
from swarmc.planner.search.legs import Airspace

MAX_SAMPLES = 2_000_000
# Two surfaces are opposite if the cosine between their normals is below this.
OPPOSITE = -0.2
# A climb has this many steps, each this share of the last, and measures the room anew this often.
CLIMB_STEPS = 45
STEP_DECAY = 0.9
STEPS_PER_MEASURE = 9
LINKS = 12
_OCTANTS = np.array(list(product((-0.25, 0.25), repeat=3)))


def ridge_segments(space: Airspace, low: Floats, high: Floats, width: float) -> Floats:
    """Segments (n, 2, 3) between neighbouring points on the ridges of gaps under `width` wide."""
    room, radius = space.room, space.world.radius
    points = _samples(space, low - width / 2, high + width / 2, width / 2)
    narrow = np.zeros(len(points), bool)
    sides = np.array([space.world.min, space.world.max], float)
    _climb(
        points, narrow, sides, room.vertices, room.firsts, room.discs, room.boxes, width, radius / 5
    )
    points = np.clip(on_millimetres(points[narrow]), space.low, space.high)
    points = points[space.free(points)]
    if not len(points):
        return np.empty((0, 2, 3))
    walls = room.wall_gaps(points).min(axis=(1, 2))
    spare = np.minimum(space.clearance(points, points, width), walls) - radius
    # Where there is more to spare, fewer points still see each other.
    sizes = radius * 2 ** np.floor(np.log2(np.maximum(3 * spare / radius, 1)))
    points = points[thinned(points, sizes[:, None], spare)]
    nearest = cKDTree(points).query(points, range(1, min(LINKS + 1, len(points)) + 1))[1]
    return np.stack(np.broadcast_arrays(points[:, None], points[nearest]), axis=2).reshape(-1, 2, 3)


def thinned(points: Floats, sizes: Floats, merit: Floats) -> Ints:
    """The index of the best point in each box of a grid, for each size of box."""
    sizes = np.broadcast_to(sizes, points.shape)
    order = np.argsort(-np.round(merit, 4), kind="stable")
    boxes = np.column_stack([np.floor(points / sizes), sizes])[order]
    return order[np.unique(boxes, axis=0, return_index=True)[1]]


def _samples(space: Airspace, low: Floats, high: Floats, reach: float) -> Floats:
    """Points a radius apart within `reach` of an obstacle, or sparser if those are too many."""
    low, high = np.maximum(low, space.world.min), np.minimum(high, space.world.max)
    radius = space.world.radius
    side = radius * 2.0 ** np.ceil(np.log2(max((high - low).max() / radius, 1)))
    centres = (low + side / 2)[None]
    while side > radius and 8 * len(centres) <= MAX_SAMPLES:
        centres, side = (centres[:, None] + side * _OCTANTS).reshape(-1, 3), side / 2
        centres = centres[(centres - side / 2 < high).all(axis=1)]
        cap = reach + side * np.sqrt(3) / 2
        centres = centres[space.clearance(centres, centres, cap) < cap]
    return centres


@kernel
def _climb(
    points: Floats,
    narrow: Bools,
    sides: Floats,
    vertices: Floats,
    firsts: Ints,
    discs: Floats,
    boxes: Floats,
    width: float,
    first_step: float,
) -> None:
    """Mark the points between opposite surfaces, and move those uphill in clearance.

    Each row of `planes` is a unit normal away from a surface, and the point's distance from it.
    """
    planes, simplex = np.empty((len(discs) + 6, 4)), np.empty((4, 3))
    for i in range(len(points)):
        step, count = first_step, 0
        for number in range(CLIMB_STEPS):
            if number % STEPS_PER_MEASURE == 0:
                for count in range(6):
                    axis, sign = count % 3, 1.0 if count < 3 else -1.0
                    for k in range(3):
                        planes[count, k] = sign * (k == axis)
                    planes[count, 3] = sign * (points[i, axis] - sides[count // 3, axis])
                count = 6
                for o in range(len(discs)):
                    near = True
                    for k in range(3):
                        near &= boxes[o, 0, k] - width < points[i, k] < boxes[o, 1, k] + width
                    if near:
                        hull = vertices[firsts[o] : firsts[o + 1]]
                        plane = widest_gap(points[i : i + 1], hull, discs[o], simplex)
                        for k in range(4):
                            planes[count, k] = plane[k]
                        count += 1
            nearest, least = 0, inf
            for p in range(count):
                if planes[p, 3] < least:
                    nearest, least = p, planes[p, 3]
            for p in range(count if number == 0 and least > 0 else 0):
                cosine = 0.0
                for k in range(3):
                    cosine += planes[p, k] * planes[nearest, k]
                # The room's own sides make no passage between them.
                if cosine < OPPOSITE and least + planes[p, 3] < width and (p > 5 or nearest > 5):
                    narrow[i] = True
            if not narrow[i]:
                break
            # The gradient of a soft minimum of the distances, which hardens as the steps shrink.
            x = y = z = total = 0.0
            for p in range(count):
                weight = exp((least - planes[p, 3]) / step)
                x, y = x + weight * planes[p, 0], y + weight * planes[p, 1]
                z, total = z + weight * planes[p, 2], total + weight
            x, y, z = x * step / total, y * step / total, z * step / total
            points[i, 0] += x
            points[i, 1] += y
            points[i, 2] += z
            for p in range(count):
                planes[p, 3] += planes[p, 0] * x + planes[p, 1] * y + planes[p, 2] * z
            step *= STEP_DECAY
