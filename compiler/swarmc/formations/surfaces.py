"""Spreads places over a surface: farthest points first, then repulsion along the surface."""

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.formations.spacing import farthest_first, repulsion, tree_of

_PUSHES = 40
# The first places are chosen among this many samples for each.
_FIRST_CHOICES = 5
_SEED = 2017


def sample_count(count: int) -> int:
    """How many samples of a surface `over_surface` needs for this many places."""
    return 4000 + 16 * count


def over_surface(samples: Floats, normals: Floats, count: int) -> tuple[Floats, Ints]:
    """Places (count, 3) that lie very near a surface, and the sample that is nearest to each.

    Args:
        samples, normals: (n, 3) points all over the surface in random order, and its normals there.
    """
    normals = normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    tree = tree_of(samples)
    leash = np.median(tree.query(samples[:200], k=4)[0][:, -1])
    nearest = farthest_first(samples[: 1000 + _FIRST_CHOICES * count], count)[0]
    places = samples[nearest]
    for _ in range(_PUSHES if count > 1 else 0):
        places = places + 1.5 * repulsion(places, 6)
        nearest = tree.query(places)[1]
        offsets = places - samples[nearest]
        offsets -= normals[nearest] * (offsets * normals[nearest]).sum(axis=1, keepdims=True)
        # The leash keeps a place from sliding off an edge.
        lengths = np.linalg.norm(offsets, axis=1, keepdims=True)
        places = samples[nearest] + offsets * np.minimum(1, leash / np.maximum(lengths, 1e-300))
    return places, nearest


def over_triangles(triangles: Floats, count: int, metric: Floats) -> Floats:
    """Places (count, 3) on triangles (n, 3 corners, 3), from the bottom up."""
    from swarmc.proof.solids import Triangles

    corners = triangles @ metric
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    area = np.linalg.norm(normals, axis=1).cumsum()
    draws = uniform(sample_count(count), 3)
    faces = np.searchsorted(area, draws[:, 0] * area[-1])
    weights = np.diff(np.sort(draws[:, 1:], axis=1), axis=1, prepend=0, append=1)
    samples = np.einsum("nc,nca->na", weights, corners[faces])
    places, nearest = over_surface(samples, normals[faces], count)
    under = Triangles(faces[nearest], corners[faces[nearest]].transpose(1, 2, 0))
    return bottom_up(under.nearest(np.arange(count), places.T).T @ np.linalg.inv(metric))


def uniform(count: int, dimensions: int) -> Floats:
    """Numbers (count, dimensions) in [0, 1) that are the same in every release of numpy."""
    bits = np.random.PCG64(_SEED).random_raw((count, dimensions))
    return (bits >> np.uint64(11)) / 2.0**53


def bottom_up(places: Floats) -> Floats:
    return places[np.lexsort(places.round(6).T)]
