"""A mesh file as obstacles, part by connected part.

A convex part becomes one solid hull. Any other becomes its triangles, so that an arch or a truss
keeps its openings. A part that encloses the flying space is the room itself, and is hollow.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from swarmc.arrays import Bools, Floats, Ints
from swarmc.errors import SwarmcError
from swarmc.files import limits
from swarmc.files.text import Notes
from swarmc.formations.meshfile import read_mesh
from swarmc.formations.shape import linear_map
from swarmc.show.schema import MeshSpec, SpaceSpec
from swarmc.world import Hull

MESH_OBSTACLES = 20_000

# A face this near the boundary of the space is its floor, wall or ceiling.
_BOUNDARY_M = 1e-6


@dataclass(frozen=True, eq=False)
class Part:
    """Attributes:
    skin: (n, 3 corners, 3) if the hulls are only the surface of something solid.
    """

    hulls: list[Hull]
    skin: Floats | None = None


def read_parts(spec: MeshSpec, space: SpaceSpec, notes: Notes) -> list[Part]:
    """The parts that reach into the space."""
    vertices, faces = read_mesh(Path(spec.path), notes)
    vertices = vertices @ linear_map(spec.scale, spec.rotate) + spec.offset
    if np.abs(vertices).max() > limits.COORDINATE_M:
        raise SwarmcError(
            f"the mesh reaches {np.abs(vertices).max():,.0f} m from the origin. "
            "If it is in millimetres, add scale: 0.001."
        )
    parts, hulls = [], 0
    for own in _connected(faces):
        if _reaches_in(vertices[own].reshape(1, -1, 3), space)[0]:
            parts.append(_part(vertices, own, spec.convex, space))
            if (hulls := hulls + len(parts[-1].hulls)) > MESH_OBSTACLES:
                raise SwarmcError(
                    f"the mesh makes more than {MESH_OBSTACLES:,} obstacles. Simplify it, or add "
                    "convex: true to take the hull of each part."
                )
    if not hulls:
        low, high = (np.round(end, 2).tolist() for end in (vertices.min(0), vertices.max(0)))
        raise SwarmcError(
            f"no face of the mesh is inside the space: it spans {low} to {high}. Check scale "
            "(0.001 for millimetres), rotate and offset, or remove it."
        )
    return parts


def encloses(skin: Floats, places: Floats) -> Bools:
    """Which places (n, 3) a closed surface surrounds, by the solid angle that it fills."""
    inside = ((places > skin.min(axis=(0, 1))) & (places < skin.max(axis=(0, 1)))).all(axis=1)
    for index in np.flatnonzero(inside):
        rays = (skin - places[index]).transpose(1, 0, 2)
        a, b, c = rays / np.maximum(np.linalg.norm(rays, axis=2, keepdims=True), 1e-300)
        # Van Oosterom and Strackee's formula, which gives half of each triangle's angle.
        halves = np.arctan2(
            (a * np.cross(b, c)).sum(axis=1), 1 + (a * b + b * c + c * a).sum(axis=1)
        )
        inside[index] = abs(halves.sum()) > np.pi
    return inside


def _connected(faces: Ints) -> Iterator[Ints]:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    edges = (faces[:, :2].ravel(), faces[:, 1:].ravel())
    graph = coo_array((np.ones(len(edges[0])), edges), shape=(faces.max() + 1,) * 2)
    labels = connected_components(graph, directed=False)[1][faces[:, 0]]
    yield from np.split(faces[labels.argsort(kind="stable")], np.bincount(labels).cumsum()[:-1])


def _reaches_in(corners: Floats, space: SpaceSpec) -> Bools:
    """Which sets of corners (n, m, 3) have a bounding box that enters the space."""
    low, high = corners.min(axis=1) + _BOUNDARY_M, corners.max(axis=1) - _BOUNDARY_M
    return ((low < space.max) & (high > space.min)).all(axis=1)


def _part(vertices: Floats, faces: Ints, as_hull: bool, space: SpaceSpec) -> Part:
    corners = vertices[faces]
    is_solid = _is_closed(faces) and not _is_room(corners, space)
    if as_hull or is_solid:
        outermost, volume = _convex_hull(vertices[np.unique(faces)])
        if as_hull or _volume(corners) >= volume * (1 - 1e-5):
            return Part([_hull(outermost)])
    inner = corners[_reaches_in(corners, space)][: MESH_OBSTACLES + 1]
    return Part(
        [_hull(triangle) for triangle in inner], corners if is_solid and len(inner) else None
    )


def _is_closed(faces: Ints) -> bool:
    """Whether each edge is run through once in each direction."""
    starts, ends, size = faces.ravel(), np.roll(faces, 1, axis=1).ravel(), faces.max() + 1
    return np.array_equal(np.sort(starts * size + ends), np.sort(ends * size + starts))


def _is_room(corners: Floats, space: SpaceSpec) -> bool:
    """Whether a closed surface surrounds more than half of the space."""
    shares = (np.indices((4, 4, 4)).reshape(3, -1).T + 0.5) / 4
    probes = space.min + shares * np.subtract(space.max, space.min)
    return bool(encloses(corners, probes).mean() > 0.5)


def _volume(corners: Floats) -> float:
    return abs(np.linalg.det(corners - corners[0, 0]).sum()) / 6


def _convex_hull(points: Floats) -> tuple[Floats, float]:
    """Its vertices and its volume."""
    from scipy.spatial import ConvexHull, QhullError

    try:
        hull = ConvexHull(points)
    except QhullError:  # The points are flat.
        return points, np.inf
    return points[hull.vertices], hull.volume


def _hull(points: Floats) -> Hull:
    return Hull(tuple((x, y, z) for x, y, z in points.tolist()))
