"""Distances from points and segments to the walls and obstacles of a `World`, in metres."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from swarmc.arrays import Bools, Floats, Ints
from swarmc.geometry.surface import LEVEL_M
from swarmc.world import Box, Cylinder, Hull, Obstacle, World

# By default, clearance is measured up to this far beyond the safety radius.
LOOKOUT_M = 0.5
# The step over which gradients are measured.
PROBE_M = 1e-4
_NOISE_M = 1e-9
_COMPARISONS_AT_ONCE = 1_000_000
_DISC_SIDES = 128


class Room:
    """A world's obstacles as arrays: each is the hull of some vertices, widened by a level disc.

    An obstacle's margin is part of it here, added sideways, upwards and downwards.

    Attributes:
        vertices: (n, 3); obstacle i has rows `firsts[i]` up to `firsts[i + 1]`.
        discs: (obstacles,) radius, nonzero for cylinders and margins.
        boxes: (obstacles, 2, 3) bounds.
    """

    def __init__(self, world: World) -> None:
        self.world, hulls = world, [_vertices(obstacle) for obstacle in world.obstacles]
        self.vertices = np.concatenate([np.empty((0, 3)), *hulls])
        self.firsts = np.cumsum([0, *map(len, hulls)], dtype=np.int64)
        radii = [o.radius if isinstance(o, Cylinder) else 0 for o in world.obstacles]
        self._margins = np.array([obstacle.margin for obstacle in world.obstacles], float)
        self.discs = np.array(radii, float) + self._margins
        self.boxes = np.array([o.bounds for o in world.obstacles], float).reshape(-1, 2, 3)
        self.boxes += self._margins[:, None, None] * [[-1], [1]]

    def above(self, level: float) -> tuple["Room", Ints]:
        """The room of a drone that stands at z = `level`, and which obstacles it keeps."""
        kept = np.flatnonzero((self.boxes[:, 1, 2] > level + LEVEL_M) | (self._margins > 0))
        obstacles = tuple(self.world.obstacles[index] for index in kept)
        return Room(replace(self.world, obstacles=obstacles)), kept

    def wall_gaps(self, points: Floats) -> Floats:
        """Distances (..., 2, 3) to the lower and upper side on each axis, negative outside."""
        return np.stack([points - self.world.min, self.world.max - points], axis=-2)

    def nearest_obstacle(self, points: Floats, reach: float) -> tuple[Floats, Ints]:
        """Distance (n,) to the nearest obstacle, zero inside it, and its index.

        Exact, and needs no compiled kernel. Beyond `reach` it may give infinity and -1.
        """
        least, nearest = np.full(len(points), np.inf), np.full(len(points), -1)
        is_hull = np.array([isinstance(o, Hull) for o in self.world.obstacles], bool)
        for point, obstacle in self._pairs_within(points, reach):
            # A box or a cylinder is a box, without the disc, that the disc widens.
            first, last = self.firsts[obstacle], self.firsts[obstacle + 1] - 1
            beyond = points[point] - points[point].clip(self.vertices[first], self.vertices[last])
            aside = np.maximum(np.hypot(beyond[:, 0], beyond[:, 1]) - self.discs[obstacle], 0)
            distance = np.hypot(aside, beyond[:, 2])
            for i in np.flatnonzero(is_hull[obstacle]):
                hull = self.vertices[first[i] : last[i] + 1] - points[point[i]]
                distance[i] = _hull_distance(hull, self.discs[obstacle[i]])
            np.minimum.at(least, point, distance)
            nearest[point[distance == least[point]]] = obstacle[distance == least[point]]
        return least, nearest

    def clearance(self, a: Floats, b: Floats, cap: float | None = None) -> Floats:
        """Least distance (n,) from each segment a[i]..b[i] to any obstacle, at most `cap`.

        Never too large, and zero for a segment that touches one. Quickest when neighbours in
        the list are neighbours in space.
        """
        cap = self.world.radius + LOOKOUT_M if cap is None else cap
        least = np.full(len(a), float(cap))
        if not len(a) or not len(self.boxes):
            return least
        low, high = np.minimum(a, b), np.maximum(a, b)
        near = (self.boxes[:, 0] < high.max(0) + cap) & (self.boxes[:, 1] > low.min(0) - cap)
        if near.all(axis=1).any():
            # Imported late, so that open air never loads numba.
            from swarmc.geometry.segments import RUN, lower_to_clearances

            runs = np.arange(0, len(a), RUN)
            bounds = np.stack([np.minimum.reduceat(low, runs), np.maximum.reduceat(high, runs)], 1)
            lower_to_clearances(
                least, np.stack([a, b], axis=1).astype(float), bounds.astype(float),
                self.vertices, self.firsts, self.discs, self.boxes, np.empty((4, 3)),
            )  # fmt: skip
        return np.maximum(least, 0)

    def away_from_obstacles(self, points: Floats, cap: float | None = None) -> Floats:
        """The gradient (n, 3) of `clearance`: a unit vector, or zero inside and beyond the cap."""
        here, *moved = (
            self.clearance(p, p, cap) for p in points + PROBE_M * np.eye(4, 3, -1)[:, None]
        )
        return np.clip((np.column_stack(moved) - here[:, None]) / PROBE_M, -1, 1)

    def is_clear(self, a: Floats, b: Floats, margin: float) -> Bools:
        """Whether a drone on each segment has `margin` to spare from obstacles."""
        return self.clearance(a, b) >= self.world.radius + margin

    def holds(self, points: Floats, margin: float) -> Bools:
        """Whether a drone can hover at each point with `margin` to spare all round."""
        least = np.minimum(self.wall_gaps(points).min(axis=(1, 2)), self.clearance(points, points))
        return least - self.world.radius >= margin - _NOISE_M

    def _pairs_within(self, points: Floats, reach: float) -> Iterator[tuple[Ints, Ints]]:
        """Pairs of a point and an obstacle whose bounding box is within reach, in batches."""
        low, high = np.ascontiguousarray(self.boxes.transpose(1, 2, 0))[:, :, None]
        step = max(1, _COMPARISONS_AT_ONCE // max(len(self.boxes), 1))
        for first in range(0, len(points), step):
            batch = points[first : first + step].T[:, :, None]
            point, obstacle = ((batch >= low - reach) & (batch <= high + reach)).all(0).nonzero()
            yield point + first, obstacle


def _vertices(obstacle: Obstacle) -> Floats:
    """For a box or a cylinder, the first is the least on every axis and the last the greatest."""
    if isinstance(obstacle, Box):
        bare = np.array(list(product(*zip(obstacle.min, obstacle.max, strict=True))), float)
    elif isinstance(obstacle, Cylinder):
        bare = np.array(obstacle.base) + np.array([[0, 0, 0], [0, 0, obstacle.height]], float)
    else:
        bare = np.array(obstacle.vertices, float)
    up = np.array([0, 0, obstacle.margin])
    return np.concatenate([bare - up, bare + up]) if obstacle.margin else bare


def _hull_distance(vertices: Floats, disc: float) -> float:
    """From the origin to the hull. Its nearest point is V.T w / sum(w), for the w >= 0 that
    minimises |V.T w|² + (sum(w) - 1)² (Lawson and Hanson 1974, chapter 23)."""
    from scipy.optimize import nnls

    if disc:  # A polygon stands for it. Its corners lie outside, so the distance errs low.
        angles = np.linspace(0, 2 * np.pi, _DISC_SIDES, endpoint=False)
        rim = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(_DISC_SIDES)])
        vertices = (vertices[:, None] + rim * disc / np.cos(np.pi / _DISC_SIDES)).reshape(-1, 3)
    weights = nnls(np.vstack([vertices.T, np.ones(len(vertices))]), np.array([0.0, 0, 0, 1]))[0]
    distance = float(np.linalg.norm(weights @ vertices) / weights.sum())
    return distance if distance > _NOISE_M else 0.0
