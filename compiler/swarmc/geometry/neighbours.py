"""Nearest-neighbour questions about a set of points."""

from functools import cached_property
from typing import Any

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.world import World

# Importing scipy takes longer than all else in reading a small show, so up to this many pairs of
# points are compared directly.
DIRECT_PAIRS = 600_000


class Cloud:
    """A point cloud (n, 3), asked about other points (m, 3)."""

    def __init__(self, points: Floats, direct_pairs: int = DIRECT_PAIRS) -> None:
        self.points, self._direct_pairs = points, direct_pairs

    def nearest(self, queries: Floats, count: int = 1) -> tuple[Floats, Ints]:
        """Distances and indices (m, count), nearest first. Past the last point come infinities."""
        if not self._is_small(queries):
            return self._tree.query(queries, k=range(1, count + 1))
        distances = np.full((len(queries), count), np.inf)
        indices = np.zeros((len(queries), count), np.int64)
        squares, rows = self._squares(queries), np.arange(len(queries))
        for rank in range(min(count, len(self.points))):
            indices[:, rank] = found = squares.argmin(axis=1)
            distances[:, rank] = squares[rows, found]
            squares[rows, found] = np.inf
        return np.sqrt(distances), indices

    def distances(self, queries: Floats) -> Floats:
        """From each query to the nearest point."""
        return self.nearest(queries)[0][:, 0]

    def nearest_others(self, own: Ints) -> tuple[Floats, Ints]:
        """For some of the points, by index: the distance to the nearest other, and its index."""
        gaps, others = self.nearest(self.points[own], 2)
        # Where points coincide, a point may come second among its own neighbours.
        return gaps[:, 1], np.where(others[:, 1] == own, others[:, 0], others[:, 1])

    def crowds(self, reach: float) -> Ints:
        """How many points are within reach of each, itself included."""
        if self._is_small(self.points):
            return (self._squares(self.points) <= reach**2).sum(axis=1)
        return self._tree.query_ball_point(self.points, reach, return_length=True)

    def pairs(self, reach: float) -> Ints:
        """The pairs (pairs, 2) of points within reach of each other, lower index first."""
        if self._is_small(self.points):
            return np.argwhere(np.triu(self._squares(self.points) <= reach**2, 1))
        return self._tree.query_pairs(reach, output_type="ndarray")

    def _is_small(self, queries: Floats) -> bool:
        return len(queries) * len(self.points) <= self._direct_pairs

    def _squares(self, queries: Floats) -> Floats:
        squares = np.zeros((len(queries), len(self.points)))
        offsets = np.empty_like(squares)
        for axis, column in enumerate(np.ascontiguousarray(self.points.T)):
            np.subtract(queries[:, axis, None], column, out=offsets)
            squares += np.square(offsets, out=offsets)
        return squares

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import cKDTree

        return cKDTree(self.points, balanced_tree=False)


def nearest_others(points: Floats) -> tuple[Floats, Ints]:
    """Each point's distance to the nearest other, and which that is. A lone one has infinity."""
    return Cloud(points).nearest_others(np.arange(len(points)))


def least_gap(points: Floats) -> float:
    return float(nearest_others(points)[0].min())


def separation(points: Floats, others: Floats, world: World) -> Floats:
    """|(p - q) / (2 downwash)| from each point p to the nearest other q, so 1 is touching."""
    size = 2 * np.array(world.downwash)
    return Cloud(others / size).distances(points / size)


def simultaneous_pairs(paths: Floats, reach: float) -> tuple[Ints, Ints, Ints]:
    """The drones i < j and the times t at which paths (drones, times, 3) are within reach."""
    drones, times, _ = paths.shape
    # A fourth coordinate keeps each moment out of reach of the others.
    moments = np.tile(np.arange(times) * 2 * reach, drones)
    pairs = Cloud(np.column_stack([paths.reshape(-1, 3), moments]), direct_pairs=0).pairs(reach)
    return pairs[:, 0] // times, pairs[:, 1] // times, pairs[:, 0] % times
