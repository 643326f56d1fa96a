"""Branch and bound for the least value of a quantity over Bézier pieces.

A piece lies in the hull of its control points, which bounds the quantity on all of it. Halving a
piece shrinks the hull, so bounds close in on the truth. Only pieces that could hold a new least
value are halved, and every piece that is set aside leaves its bound in the result.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from math import comb, inf

import numpy as np

from swarmc.arrays import Floats, Ints

# A bound may be this share of the value away from it, unless the verdict needs it closer.
TOLERANCE = 2e-4
# Bounds are not refined beyond this. A value so near its limit is undecided, and so rejected.
RESOLUTION = 1e-7
# What a bound may miss its limit by: the rounding of the proof's own float64.
ROUNDOFF = 1e-10
MAX_HALVINGS = 40
BATCH = 8192

# From control points and the index of the piece that they were cut from: a lower bound on the
# quantity, and its value in the middle.
Measure = Callable[[Floats, Ints], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Extreme:
    """A proved bound on a quantity over a whole flight, and where the quantity comes nearest it.

    Attributes:
        bound: infinite where there is nothing to measure, such as a lone drone's separation.
        drones: indices of the one or two drones.
        obstacle: the index of the obstacle, for a clearance.
    """

    bound: float
    time: float = 0.0
    drones: tuple[int, ...] = ()
    obstacle: int | None = None

    def at_least(self, limit: float) -> bool:
        return self.bound >= limit - ROUNDOFF

    def at_most(self, limit: float) -> bool:
        return self.bound <= limit + ROUNDOFF


class Minimum:
    """The least value over all the pieces added so far. `limit` is what it should not go below."""

    def __init__(self, limit: float = -inf) -> None:
        self.limit = limit - ROUNDOFF
        self.value = inf
        self.bound = inf
        self.time = 0.0
        self.labels: tuple[int, ...] = ()

    def add(
        self, points: Floats, start: Floats, end: Floats, labels: Ints, measure: Measure
    ) -> None:
        """Take in pieces. `labels` (any, pieces) say whose they are."""
        waiting = [(0, points, np.arange(len(start)), np.zeros(len(start)))] if len(start) else []
        while waiting:
            depth, points, source, low = waiting.pop()
            if len(source) > BATCH:
                half = len(source) // 2
                waiting.append((depth, points[..., half:], source[half:], low[half:]))
                waiting.append((depth, points[..., :half], source[:half], low[:half]))
                continue
            lower, value = measure(points, source)
            width, best = 0.5**depth, int(value.argmin())
            if value[best] < self.value:
                piece, share = source[best], low[best] + width / 2
                self.value, self.labels = float(value[best]), tuple(labels[:, piece].tolist())
                self.time = float(start[piece] + share * (end[piece] - start[piece]))
            split = (lower < self._worth_splitting()) & (lower < value - RESOLUTION)
            split &= depth < MAX_HALVINGS
            unsplit = np.nan_to_num(lower[~split], nan=-inf, neginf=-inf)
            self.bound = min(self.bound, self.value, float(unsplit.min(initial=inf)))
            if split.any():
                source, low = np.tile(source[split], 2), low[split]
                low = np.concatenate([low, low + width / 2])
                waiting.append((depth + 1, _halves(points[..., split]), source, low))

    def _worth_splitting(self) -> float:
        """Pieces whose bound is below this may change the figure or the verdict."""
        if not np.isfinite(self.value):
            return self.value
        threshold = self.value - TOLERANCE * abs(self.value) - RESOLUTION
        rejected = min(self.value, self.bound) < self.limit
        return threshold if rejected else max(threshold, self.limit)


def middle(points: Floats) -> Floats:
    """The point (coordinates, pieces) halfway through each piece."""
    return np.einsum("k,kan->an", _first_half(len(points))[-1], points)


def _halves(points: Floats) -> Floats:
    """All first halves, then all second halves."""
    matrix = _first_half(len(points))
    halves = [np.tensordot(m, points, 1) for m in (matrix, matrix[::-1, ::-1].copy())]
    return np.concatenate(halves, axis=-1)


@cache
def _first_half(size: int) -> Floats:
    return np.array([[comb(i, j) / 2**i for j in range(size)] for i in range(size)])
