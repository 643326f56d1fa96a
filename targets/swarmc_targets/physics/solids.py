"""The distance from a body to each obstacle, worked out apart from the planner and the proof."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.world import Box, Cylinder, Hull, World
from swarmc_targets.physics.compiled import inner

_BOX, _CYLINDER, _HULL = range(3)


class Obstacles(NamedTuple):
    """Attributes:
    bounds: (obstacles, 2, 3) the least and the greatest corner, which define a box or a cylinder.
    triangles: (faces, 3, 3) of all hulls. Hull k has those from `first_face[k]` on.
    planes: (faces, 4), such that normal · p + offset <= 0 inside. A flat hull has no inside.
    """

    kinds: Ints
    bounds: Floats
    margins: Floats
    first_face: Ints
    triangles: Floats
    planes: Floats


def obstacles_of(world: World) -> Obstacles:
    none = np.empty((0, 3, 3)), np.empty((0, 4))
    faces = [_faces(o) if isinstance(o, Hull) else none for o in world.obstacles]
    kinds = [{Box: _BOX, Cylinder: _CYLINDER, Hull: _HULL}[type(o)] for o in world.obstacles]
    return Obstacles(
        kinds=np.array(kinds, np.int64),
        bounds=np.array([o.bounds for o in world.obstacles], float).reshape(-1, 2, 3),
        margins=np.array([o.margin for o in world.obstacles], float),
        first_face=np.cumsum([0, *(len(planes) for _, planes in faces)], dtype=np.int64),
        triangles=np.concatenate([none[0], *(triangles for triangles, _ in faces)]),
        planes=np.concatenate([none[1], *(planes for _, planes in faces)]),
    )


def _faces(hull: Hull) -> tuple[Floats, Floats]:
    from scipy.spatial import ConvexHull

    points = np.array(hull.vertices, float)
    _, sizes, axes = np.linalg.svd(points - points[0], full_matrices=False)
    rank, flat = int((sizes > 1e-6).sum()), (points - points[0]) @ axes.T
    if rank == 3:
        solid = ConvexHull(points, qhull_options="QJ")
        return points[solid.simplices], solid.equations
    if rank == 2:
        rim = ConvexHull(flat[:, :2], qhull_options="QJ").vertices
        corners = [(rim[0], rim[k], rim[k + 1]) for k in range(1, len(rim) - 1)]
    else:
        corners = [(flat[:, 0].argmin(), flat[:, 0].argmax(), flat[:, 0].argmax())]
    return points[np.array(corners)], np.tile([0.0, 0.0, 0.0, 1.0], (len(corners), 1))


Vector = tuple[float, float, float]


@inner
def distance(obstacles: Obstacles, k: int, point: Vector, enough: float) -> float:
    """Metres to obstacle k, and zero inside it. Above `enough` it may be only a lower bound."""
    bounds = obstacles.bounds
    x = max(bounds[k, 0, 0] - point[0], point[0] - bounds[k, 1, 0], 0.0)
    y = max(bounds[k, 0, 1] - point[1], point[1] - bounds[k, 1, 1], 0.0)
    z = max(bounds[k, 0, 2] - point[2], point[2] - bounds[k, 1, 2], 0.0)
    to_box = sqrt(x * x + y * y + z * z)
    if obstacles.kinds[k] == _BOX or to_box > enough:
        return to_box
    if obstacles.kinds[k] == _CYLINDER:
        radius = (bounds[k, 1, 0] - bounds[k, 0, 0]) / 2
        x, y = point[0] - bounds[k, 0, 0] - radius, point[1] - bounds[k, 0, 1] - radius
        return sqrt(max(sqrt(x * x + y * y) - radius, 0.0) ** 2 + z * z)
    least, planes = np.inf, obstacles.planes
    for face in range(obstacles.first_face[k], obstacles.first_face[k + 1]):
        # The nearest point of a convex solid lies on a face that looks towards the point.
        if _dot((planes[face, 0], planes[face, 1], planes[face, 2]), point) + planes[face, 3] > 0:
            least = min(least, _to_triangle(obstacles.triangles[face], point))
    return 0.0 if least == np.inf else least


@inner
def _to_triangle(corners: Floats, point: Vector) -> float:
    a, b, c = _from(point, corners[0]), _from(point, corners[1]), _from(point, corners[2])
    ab, bc, ca = _cross(a, b), _cross(b, c), _cross(c, a)
    normal = (ab[0] + bc[0] + ca[0], ab[1] + bc[1] + ca[1], ab[2] + bc[2] + ca[2])
    area = _dot(normal, normal)
    if area > 1e-20 and min(_dot(ab, normal), _dot(bc, normal), _dot(ca, normal)) >= 0:
        return abs(_dot(a, normal)) / sqrt(area)
    return min(to_segment(a, b), to_segment(b, c), to_segment(c, a))


@inner
def to_segment(a: Vector, b: Vector) -> float:
    """The distance from the origin to the segment between two points."""
    step = (b[0] - a[0], b[1] - a[1], b[2] - a[2])
    share = min(max(-_dot(a, step) / (_dot(step, step) + 1e-30), 0.0), 1.0)
    nearest = (a[0] + share * step[0], a[1] + share * step[1], a[2] + share * step[2])
    return sqrt(_dot(nearest, nearest))


@inner
def _from(origin: Vector, corner: Floats) -> Vector:
    return corner[0] - origin[0], corner[1] - origin[1], corner[2] - origin[2]


@inner
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
