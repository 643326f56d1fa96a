"""What a body can stand on: the floor, raised pads, and the level tops of obstacles."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.world import Box, Cylinder, Obstacle, World
from swarmc_targets.physics.compiled import inner

# Corners whose heights differ by less belong to one top, and a body this far under is still on it.
LEVEL_M = 0.002
# A raised pad that is not on an obstacle is taken to be a disc of this size.
_PAD_RADIUS_M = 0.15
# One that is further over a top than this is not on it.
_OVER_M = 0.05


class Tops(NamedTuple):
    """Level tops, lowest first. Each is the part of a disc that lies within some edges.

    Attributes:
        discs: (tops, 3) x, y and radius.
        edges: (edges, 3) a, b and c of a x + b y + c <= 0. Top k has those from `first_edge[k]` on.
    """

    floor: float
    heights: Floats
    discs: Floats
    first_edge: Ints
    edges: Floats


def level_tops(world: World) -> Tops:
    tops = _tops(world, world.obstacles)
    bare = [(x, y, z) for x, y, z in world.pads if top_between(tops, x, y, z - _OVER_M, z) < 0]
    stands = [Cylinder(pad, _PAD_RADIUS_M, 0.0) for pad in bare]
    return _tops(world, [*world.obstacles, *stands]) if stands else tops


def _tops(world: World, solids: Sequence[Obstacle]) -> Tops:
    outlines = [(o.bounds[1][2], k, _outline(o)) for k, o in enumerate(solids)]
    found = sorted((z, k, outline) for z, k, outline in outlines if outline is not None)
    edges = [outline[1] for _, _, outline in found]
    return Tops(
        floor=float(world.min[2]),
        heights=np.array([z for z, _, _ in found], float),
        discs=np.array([outline[0] for _, _, outline in found], float).reshape(-1, 3),
        first_edge=np.cumsum([0, *map(len, edges)], dtype=np.int64),
        edges=np.vstack([np.empty((0, 3)), *edges]),
    )


def _outline(obstacle: Obstacle) -> tuple[tuple[float, float, float], Floats] | None:
    if isinstance(obstacle, Cylinder):
        return (*obstacle.base[:2], obstacle.radius), np.empty((0, 3))
    low, high = np.array(obstacle.bounds)
    x, y = (low[:2] + high[:2]) / 2
    disc = (x, y, float(np.linalg.norm(high[:2] - low[:2])))
    if isinstance(obstacle, Box):
        return disc, np.array(
            [[-1, 0, low[0]], [0, -1, low[1]], [1, 0, -high[0]], [0, 1, -high[1]]]
        )
    corners = np.array([v[:2] for v in obstacle.vertices if v[2] > high[2] - LEVEL_M])
    if np.linalg.matrix_rank(corners - corners[0], tol=1e-6) < 2:
        return None
    from scipy.spatial import ConvexHull

    return disc, ConvexHull(corners).equations


@inner
def top_between(tops: Tops, x: float, y: float, low: float, high: float) -> int:
    """The highest top over or under (x, y) whose height is from `low` to `high`, or -1."""
    first, end = 0, len(tops.heights)
    while first < end:
        middle = (first + end) // 2
        if tops.heights[middle] <= high + LEVEL_M:
            first = middle + 1
        else:
            end = middle
    for top in range(first - 1, -1, -1):
        if tops.heights[top] < low:
            break
        inside = (x - tops.discs[top, 0]) ** 2 + (y - tops.discs[top, 1]) ** 2
        inside -= tops.discs[top, 2] ** 2
        for edge in range(tops.first_edge[top], tops.first_edge[top + 1]):
            a, b, c = tops.edges[edge, 0], tops.edges[edge, 1], tops.edges[edge, 2]
            inside = max(inside, a * x + b * y + c)
        if inside <= 1e-9:
            return top
    return -1


@inner
def surface_between(tops: Tops, x: float, y: float, low: float, high: float) -> float:
    """The height at which a body that sinks from `high` to `low` is stopped, or minus infinity."""
    top = top_between(tops, x, y, low, high)
    surface = tops.floor if top < 0 else max(tops.heights[top], tops.floor)
    return surface if surface >= low else -np.inf
