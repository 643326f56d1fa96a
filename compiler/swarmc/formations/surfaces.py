"""Spreads places over a surface: farthest points first, then repulsion along the surface."""

import numpy as np

from swarmc.arrays import Floats
from swarmc.formations.spacing import farthest_first, repulsion
from swarmc.geometry.neighbours import Cloud
from swarmc.proof.solids import Triangles

_PUSHES = 40
_SEED = 2017


def over_sphere(count: int, metric: Floats) -> Floats:
    """Places (count, 3) on the unit sphere, from the bottom up."""
    # By Archimedes, heights that are uniform give points that are uniform on the sphere.
    z, turn = (2 * _uniform(_first_choices(count), 2) - 1).T
    level = np.sqrt(1 - z**2)
    places = np.column_stack([level * np.cos(np.pi * turn), level * np.sin(np.pi * turn), z])
    places, inverse = places[farthest_first(places @ metric, count)[0]], np.linalg.inv(metric)
    for _ in range(_PUSHES if count > 1 else 0):
        step = _along_surface(_push(places @ metric), _unit(places @ inverse.T))
        places = _unit(places + step @ inverse)
    return _bottom_up(places)


def over_triangles(triangles: Floats, count: int, metric: Floats) -> Floats:
    """Places (count, 3) on triangles (n, 3 corners, 3), from the bottom up.

    A place is tied to the nearest of many random samples, and moves in that sample's plane.
    """
    corners = triangles @ metric
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    area = np.linalg.norm(normals, axis=1).cumsum()
    draws = _uniform(3 * _first_choices(count), 3)
    faces = np.searchsorted(area, draws[:, 0] * area[-1])
    weights = np.diff(np.sort(draws[:, 1:], axis=1), axis=1, prepend=0, append=1)
    samples, normals = np.einsum("nc,nca->na", weights, corners[faces]), _unit(normals[faces])
    cloud = Cloud(samples)
    # The leash keeps a place from sliding off an edge.
    leash = np.sqrt(area[-1] / 2 / len(samples))
    nearest = farthest_first(samples[: _first_choices(count)], count)[0]
    places = samples[nearest]
    for _ in range(_PUSHES if count > 1 else 0):
        places = places + _push(places)
        nearest = cloud.nearest(places)[1][:, 0]
        offsets = _along_surface(places - samples[nearest], normals[nearest])
        lengths = np.linalg.norm(offsets, axis=1, keepdims=True)
        places = samples[nearest] + _unit(offsets) * np.minimum(lengths, leash)
    under = Triangles(faces[nearest], corners[faces[nearest]].transpose(1, 2, 0))
    return _bottom_up(under.nearest(np.arange(count), places.T).T @ np.linalg.inv(metric))


def _first_choices(count: int) -> int:
    """Among how many samples the first places are chosen."""
    return 1000 + 5 * count


def _push(places: Floats) -> Floats:
    # Six neighbours share a place's stiffness between two directions, so it can step further.
    return 1.5 * repulsion(places, 6)


def _along_surface(steps: Floats, normals: Floats) -> Floats:
    return steps - normals * (steps * normals).sum(axis=1, keepdims=True)


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)


def _uniform(count: int, dimensions: int) -> Floats:
    """Numbers (count, dimensions) in [0, 1) that are the same in every release of numpy."""
    bits = np.random.PCG64(_SEED).random_raw((count, dimensions))
    return (bits >> np.uint64(11)) / 2.0**53


def _bottom_up(places: Floats) -> Floats:
    return places[np.lexsort(places.round(6).T)]
