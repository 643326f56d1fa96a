"""Obstacles as arrays of simple convex solids, each with a nearest point and a support function.

Only the support function has to be right: a poor nearest point loosens a bound but cannot break it.
Places and directions have the shape (3, n), and `which` (n,) picks a solid for each.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Protocol

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.proof.pieces import along, norm
from swarmc.world import Box, Cylinder, Hull, Obstacle

_TINY = 1e-300
# Up to this many vertices, trying every triple is quicker than importing Qhull.
_FEW_VERTICES = 16


class Solids(Protocol):
    @property
    def obstacle(self) -> Ints:
        """The index of the obstacle that each solid belongs to."""

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        """The least and greatest coordinates (3, solids)."""

    def nearest(self, which: Ints, places: Floats) -> Floats:
        """The solid's point nearest to each place."""

    def support(self, which: Ints, directions: Floats) -> Floats:
        """How far the solid extends along each direction."""


@dataclass(frozen=True, eq=False)
class Prisms:
    """Boxes widened sideways by a radius. An upright cylinder is one with no width of its own."""

    obstacle: Ints
    low: Floats
    high: Floats
    radius: Floats

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        room = np.outer([1, 1, 0], self.radius)
        return self.low - room, self.high + room

    def nearest(self, which: Ints, places: Floats) -> Floats:
        found = np.clip(places, self.low[:, which], self.high[:, which])
        aside = places[:2] - found[:2]
        distance = norm(aside)
        found[:2] += aside * np.minimum(distance, self.radius[which]) / np.maximum(distance, _TINY)
        return found

    def support(self, which: Ints, directions: Floats) -> Floats:
        corner = np.where(directions > 0, self.high[:, which], self.low[:, which])
        return _dot(corner, directions) + self.radius[which] * norm(directions[:2])


@dataclass(frozen=True, eq=False)
class Triangles:
    """The surfaces of hulls, as corners (3, 3, triangles). Corners may coincide or be in line."""

    obstacle: Ints
    corners: Floats

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        return self.corners.min(axis=0), self.corners.max(axis=0)

    def nearest(self, which: Ints, places: Floats) -> Floats:
        corners = self.corners[..., which]
        edges, offsets = np.roll(corners, -1, axis=0) - corners, places - corners
        shares = np.clip(_dot(offsets, edges) / np.maximum(_dot(edges, edges), 1e-24), 0, 1)
        on_edges = corners + shares[:, None] * edges
        best = norm(on_edges - places).argmin(axis=0)
        on_edge = np.take_along_axis(on_edges, best[None, None], axis=0)[0]
        normal = np.cross(edges[0], edges[1], axis=0)
        area = _dot(normal, normal)
        over = (along(np.cross(edges, offsets, axis=1), normal) > 0).all(axis=0) & (area > 1e-24)
        on_face = places - normal * _dot(offsets[0], normal) / np.maximum(area, 1e-24)
        return np.where(over, on_face, on_edge)

    def support(self, which: Ints, directions: Floats) -> Floats:
        return along(self.corners[..., which], directions).max(axis=0)


def _dot(a: Floats, b: Floats) -> Floats:
    return (a * b).sum(axis=-2)


def prisms(obstacles: Sequence[Obstacle]) -> Prisms:
    rows = []
    for index, obstacle in enumerate(obstacles):
        if isinstance(obstacle, Box):
            rows.append((index, *obstacle.min, *obstacle.max, 0.0))
        elif isinstance(obstacle, Cylinder):
            x, y, z = obstacle.base
            rows.append((index, x, y, z, x, y, z + obstacle.height, obstacle.radius))
    table = np.array(rows, float).reshape(-1, 8).T
    return Prisms(table[0].astype(np.int64), table[1:4], table[4:7], table[7])


def hull_faces(obstacles: Sequence[Obstacle]) -> tuple[Triangles, dict[int, Floats]]:
    """The hulls' surfaces, and the planes (faces, 4) of those that may have an inside.

    A point p is inside where planes @ (p, 1) is nowhere positive.
    """
    owners: list[int] = []
    corners, planes = [np.zeros((0, 3, 3))], {}
    for index, obstacle in enumerate(obstacles):
        if not isinstance(obstacle, Hull):
            continue
        vertices = np.array(sorted(set(obstacle.vertices)), float)
        if len(vertices) <= 3:
            faces, sides = np.arange(3)[None] % len(vertices), None
        else:
            faces, sides = (_by_triples if len(vertices) <= _FEW_VERTICES else _by_qhull)(vertices)
        if sides is not None:
            planes[index] = sides
        corners.append(vertices[faces])
        owners += [index] * len(faces)
    table = np.concatenate(corners).transpose(1, 2, 0).copy()
    return Triangles(np.array(owners, np.int64), table), planes


def _by_triples(vertices: Floats) -> tuple[Ints, Floats | None]:
    """The triangles with all vertices on one side. They may overlap; a flat hull has no planes."""
    triples = np.array(list(combinations(range(len(vertices)), 3)))
    a, b, c = vertices[triples.T]
    normals = np.cross(b - a, c - a)
    heights = np.einsum("ta,tva->tv", normals, vertices - a[:, None])
    noise = 1e-13 * np.ptp(vertices, axis=0).max() ** 3
    up, down = heights.max(axis=1) <= noise, heights.min(axis=1) >= -noise
    if (up & down).all():
        return triples, None
    outward = np.concatenate([normals[up], -normals[down]])
    return triples[up | down], np.column_stack([outward, -(outward @ vertices.T).max(axis=1)])


def _by_qhull(vertices: Floats) -> tuple[Ints, Floats]:
    from scipy.spatial import ConvexHull

    # Joggling by about 1e-11 lets Qhull take flat hulls. The faces index the true vertices.
    hull = ConvexHull(vertices, qhull_options="QJ")
    return hull.simplices, hull.equations
