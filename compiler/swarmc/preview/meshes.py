"""Obstacles as polygons to draw."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.spatial import ConvexHull

from swarmc.arrays import Floats
from swarmc.world import Box, Cylinder, Obstacle

_CYLINDER_SIDES = 28
# A hull thinner than this, in metres, is drawn flat.
_FLAT_M = 1e-5


@dataclass(frozen=True, eq=False)
class Face:
    """A convex polygon (corners, 3) and its outward unit normal.

    `outlined` is false for the strips that stand in for a curved surface.
    """

    corners: Floats
    normal: Floats
    outlined: bool


def vertices(obstacle: Obstacle) -> Floats:
    """Points (n, 3) whose convex hull is the obstacle."""
    if isinstance(obstacle, Box):
        return np.array(list(product(*zip(obstacle.min, obstacle.max, strict=True))), float)
    if isinstance(obstacle, Cylinder):
        turn = np.linspace(0, 2 * np.pi, _CYLINDER_SIDES, endpoint=False)
        rim = obstacle.radius * np.stack([np.cos(turn), np.sin(turn), 0 * turn], axis=1)
        return np.concatenate([rim, rim + np.array([0, 0, obstacle.height])]) + obstacle.base
    return np.array(obstacle.vertices, float)


def faces(obstacle: Obstacle) -> list[Face]:
    """A flat obstacle has one face for each side, and a rod's faces have two corners."""
    points = vertices(obstacle)
    axes, rank = _principal_axes(points)
    if rank < 3:
        return [Face(outline(points), side * axes[2], True) for side in (1, -1)]
    hull = ConvexHull(points)
    planes, plane_of = np.unique(hull.equations.round(9), axis=0, return_inverse=True)
    curved = isinstance(obstacle, Cylinder)
    found = []
    for number, normal in enumerate(planes[:, :3]):
        corners = outline(points[np.unique(hull.simplices[plane_of.ravel() == number])])
        found.append(Face(corners, normal, not curved or bool(abs(normal[2]) > 0.5)))
    return found


def outline(points: Floats) -> Floats:
    """The corners, in order, of the convex hull of points (n, 2 or 3) that lie in a plane."""
    axes, rank = _principal_axes(points)
    flat = points @ axes[:2].T
    if rank < 2:
        return points[[flat[:, 0].argmin(), flat[:, 0].argmax()]]
    return points[ConvexHull(flat).vertices]


def _principal_axes(points: Floats) -> tuple[Floats, int]:
    """Unit rows from the widest direction to the thinnest, and along how many the points spread."""
    centered = points - points.mean(axis=0)
    axes = np.linalg.eigh(centered.T @ centered).eigenvectors.T[::-1]
    return axes, int((np.ptp(centered @ axes.T, axis=0) > _FLAT_M).sum())
