"""Whether a drone whose motors stop is standing or falls.

This judges the landing code, so it uses none of that code's geometry.
"""

from itertools import combinations

import numpy as np

from swarmc.arrays import Floats
from swarmc.world import Box, Cylinder, Obstacle, World

#: The greatest drop, in metres, that counts as a landing.
DROP_M = 0.06
_FLAT_M = 0.003


def stands(world: World, position: Floats) -> bool:
    """Whether the floor, a pad or a level top is within `DROP_M` of a position (3,)."""
    x, y, z = position.tolist()
    faces = (_face_height(obstacle, x, y) for obstacle in world.obstacles)
    on_a_face = any(height is not None and abs(z - height) <= DROP_M for height in faces)
    on_a_pad = any(abs(position - pad).max() <= DROP_M for pad in world.pads)
    return z - world.min[2] <= DROP_M or on_a_face or on_a_pad


def _face_height(obstacle: Obstacle, x: float, y: float) -> float | None:
    """Where a plumb line through (x, y) meets a level face that looks up, if it does."""
    if isinstance(obstacle, Cylinder):
        a, b, c = obstacle.base
        return c + obstacle.height if (x - a) ** 2 + (y - b) ** 2 < obstacle.radius**2 else None
    if isinstance(obstacle, Box):
        (a, b, _), (c, d, top) = obstacle.min, obstacle.max
        return top if a <= x <= c and b <= y <= d else None
    vertices = np.array(obstacle.vertices) - (x, y, 0)
    top = vertices[:, 2].max()
    first, *others = vertices[vertices[:, 2] > top - _FLAT_M, :2].tolist()
    # The triangles that share one corner of a convex face cover it.
    for second, third in combinations(others, 2):
        edges = ((first, second), (second, third), (third, first))
        areas = [p[0] * q[1] - p[1] * q[0] for p, q in edges]
        if abs(sum(areas)) > 1e-9 and (min(areas) >= 0 or max(areas) <= 0):
            return float(top)
    return None
