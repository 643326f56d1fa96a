"""The obstacles as arrays that kernels can read, and distances to them."""

from itertools import product

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.planner.gjk import widest_gap
from swarmc.planner.kernels import kernel
from swarmc.world import Box, Cylinder, Obstacle, World

# Segments are compared with obstacles in runs of this many, each under one bounding box.
RUN = 64


class Obstacles:
    """Each obstacle as the hull of some vertices, widened by a level disc.

    Attributes:
        vertices: (n, 3); obstacle i has rows `firsts[i]` up to `firsts[i + 1]`.
        discs: (obstacles,) radius, nonzero for cylinders.
        boxes: (obstacles, 2, 3) bounds.
    """

    def __init__(self, world: World) -> None:
        hulls = [_vertices(obstacle) for obstacle in world.obstacles]
        self.vertices = np.concatenate([np.empty((0, 3)), *hulls])
        self.firsts = np.cumsum([0, *map(len, hulls)], dtype=np.int64)
        self.discs = np.array(
            [o.radius if isinstance(o, Cylinder) else 0 for o in world.obstacles], float
        )
        self.boxes = np.array([o.bounds for o in world.obstacles], float).reshape(-1, 2, 3)

    def distances(self, a: Floats, b: Floats, cap: float) -> Floats:
        """Least distance (n,) from each segment a[i]..b[i] to any obstacle, at most `cap`.

        Never too large, and zero for a segment that touches one. Quickest when neighbours in
        the list are neighbours in space.
        """
        least = np.full(len(a), float(cap))
        if len(a) and len(self.discs):
            segments = np.stack([a, b], axis=1).astype(float)
            runs = np.arange(0, len(a), RUN)
            low = np.minimum.reduceat(np.minimum(a, b), runs) - cap
            high = np.maximum.reduceat(np.maximum(a, b), runs) + cap
            _lower_to_distances(
                least, segments, np.stack([low, high], axis=1).astype(float),
                self.vertices, self.firsts, self.discs, self.boxes, np.empty((4, 3)),
            )  # fmt: skip
        return np.maximum(least, 0)


def _vertices(obstacle: Obstacle) -> Floats:
    if isinstance(obstacle, Box):
        return np.array(list(product(*zip(obstacle.min, obstacle.max, strict=True))), float)
    if isinstance(obstacle, Cylinder):
        return np.array(obstacle.base) + np.array([[0, 0, 0], [0, 0, obstacle.height]], float)
    return np.array(obstacle.vertices, float)


@kernel
def boxes_within(one: Floats, other: Floats, x: float, y: float, z: float) -> bool:
    """Whether two boxes (2, 3) come nearer than x, y and z along the three axes."""
    return (
        one[0, 0] - x < other[1, 0]
        and other[0, 0] - x < one[1, 0]
        and one[0, 1] - y < other[1, 1]
        and other[0, 1] - y < one[1, 1]
        and one[0, 2] - z < other[1, 2]
        and other[0, 2] - z < one[1, 2]
    )


@kernel
def _lower_to_distances(
    least: Floats,
    segments: Floats,
    run_boxes: Floats,
    vertices: Floats,
    firsts: Ints,
    discs: Floats,
    boxes: Floats,
    simplex: Floats,
) -> None:
    for run in range(len(run_boxes)):
        for o in range(len(discs)):
            if not boxes_within(run_boxes[run], boxes[o], 0.0, 0.0, 0.0):
                continue
            for i in range(run * RUN, len(least)):
                if i == (run + 1) * RUN:
                    break
                near = least[i] > 0
                for axis in range(3):
                    low, high = boxes[o, 0, axis] - least[i], boxes[o, 1, axis] + least[i]
                    a, b = segments[i, 0, axis], segments[i, 1, axis]
                    near &= (a > low or b > low) and (a < high or b < high)
                if near:
                    hull = vertices[firsts[o] : firsts[o + 1]]
                    gap = widest_gap(segments[i], hull, discs[o], simplex)[3]
                    if gap < least[i]:
                        least[i] = gap
