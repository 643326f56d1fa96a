"""Evening out the gaps in a set of points (n, 3)."""

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.geometry.neighbours import Cloud

# A looser arrangement is good enough if its places are this far apart, where 1 is touching.
ROOMY = 1.1
# Below this, rounding may spoil an arrangement, so room counts for more than looks.
TIGHT = 1.02

# Repulsion falls with this power of the distance. A high one heeds only the nearest neighbours,
# and so widens the least gap, but settles slowly.
_POWER = 12


def blended(metric: Floats, downwash: float) -> Floats:
    """A metric (3, 3) between plain metres, at `downwash` 0, and the one given, at 1."""
    left, stretches, right = np.linalg.svd(metric)
    return left * (stretches / stretches[0]) ** downwash @ right


def farthest_first(points: Floats, count: int, reach: Floats | None = None) -> tuple[Ints, Floats]:
    """Up to `count` points, each the farthest from those before it, and how far that is.

    Args:
        reach: each point's distance from any that were chosen earlier.
    """
    squares = np.full(len(points), np.inf) if reach is None else reach**2
    columns = np.ascontiguousarray(points.T)
    chosen = np.zeros(min(count, len(points)), np.int64)
    distances = np.zeros(len(chosen))
    for turn in range(len(chosen)):
        chosen[turn] = best = squares.argmax()
        distances[turn] = squares[best]
        offsets = columns - columns[:, best, None]
        np.minimum(squares, np.einsum("an,an->n", offsets, offsets), out=squares)
    return chosen, np.sqrt(distances)


def repulsion(points: Floats, neighbours: int) -> Floats:
    """A step (n, 3) for each of two or more points, towards the balance of their repulsion."""
    gaps, others = Cloud(points).nearest(points, min(neighbours + 1, len(points)))
    gaps = np.maximum(gaps[:, 1:], 1e-300)
    weights = (gaps[:, :1] / gaps) ** _POWER
    away = (points[:, None] - points[others[:, 1:]]) / gaps[..., None]
    pull = np.einsum("nk,nka->na", weights, away) / weights.sum(axis=1, keepdims=True)
    # A Newton step for each point alone, damped because its neighbours move too.
    return 0.8 * pull * gaps[:, :1] / _POWER
