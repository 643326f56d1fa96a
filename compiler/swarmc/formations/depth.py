"""Slides places along the audience's lines of sight until they are clear of each other.

The picture does not change, and the downwash is narrow, so a little depth does the work of much
height. Each place chooses among a few dozen depths. The places take the smallest slide that is
free, one after another. Pairs that still clash are then repaired by the breakout method (Morris
1993): a place moves to its cheapest depth, and a pair that keeps clashing grows dearer.
"""

from collections.abc import Callable

import numpy as np

from swarmc.arrays import Bools, Floats, Ints
from swarmc.geometry.neighbours import Cloud

# More than this would only part places that the eye cannot tell apart.
MOST_DEPTH_M = 4.0

_STEPS_A_GAP = 12
_LEAST_STEPS, _MOST_STEPS = 16, 48
_LEAST_PATIENCE = 400


def slide(
    points: Floats,
    sights: Floats,
    depth: float,
    touching: Floats,
    gap: float,
    is_free: Callable[[Floats], Bools],
) -> Floats | None:
    """Places (n, 3) with |(p - q) / touching| >= gap for all pairs, or None if none are found.

    Args:
        sights: (n, 3) the unit vector along which each may slide, by `depth` / 2 either way.
        is_free: whether a drone may stand at each of some points, for all but the other places.
    """
    half = min(depth, MOST_DEPTH_M) / 2
    steps = int(np.clip(np.ceil(_STEPS_A_GAP * half / touching.min()), _LEAST_STEPS, _MOST_STEPS))
    slides = np.array(sorted(np.arange(-steps, steps + 1), key=abs)) * half / steps
    size = touching * gap
    pairs = _rivals(points / size, sights / size, half)
    if pairs is None:
        return None
    options = points[:, None] + slides[:, None] * sights[:, None]
    allowed = is_free(options.reshape(-1, 3)).reshape(len(points), -1)
    # A place that is free nowhere stays where it is, for the caller's checks to name.
    allowed[:, 0] |= ~allowed.any(axis=1)
    chosen = _Search(options / size, allowed, pairs).run()
    return None if chosen is None else options[np.arange(len(points)), chosen]


def _rivals(points: Floats, ways: Floats, half: float) -> Ints | None:
    """The pairs (pairs, 2) that slides can bring within 1. None if some can never be parted."""
    lengths = np.linalg.norm(ways, axis=1)
    reach, cloud = 2 * half * lengths.max(), Cloud(points)
    # A capsule about a place's line holds only so many balls: refuse a heap before listing it.
    if cloud.crowds(0.5).max() > 8 + 6 * reach:
        return None
    pairs = cloud.pairs(1 + reach)
    one, other = pairs.T
    offsets, along = points[other] - points[one], ways[one] / lengths[one, None]
    aside = np.linalg.norm(np.cross(offsets, along), axis=1)
    return pairs[aside < 1 + half * np.linalg.norm(ways[other] - ways[one], axis=1)]


class _Search:
    """Chooses one of each place's `options` (n, k, 3), so that all pairs are at least 1 apart."""

    def __init__(self, options: Floats, allowed: Bools, pairs: Ints) -> None:
        self.options, self.barred = options, np.where(allowed, 0, np.inf)
        owners = np.r_[pairs[:, 0], pairs[:, 1]]
        order = owners.argsort(kind="stable")
        cuts = np.searchsorted(owners[order], np.arange(1, len(options)))
        self.rivals = np.split(np.r_[pairs[:, 1], pairs[:, 0]][order], cuts)
        self.pairs = np.split(order % max(len(pairs), 1), cuts)
        self.prices, self.clashes = np.ones(len(pairs)), np.zeros(len(pairs), bool)
        self.chosen = np.zeros(len(options), np.int64)
        self.places = np.full((len(options), 3), np.inf)

    def run(self) -> Ints | None:
        waiting: list[int] = list(range(len(self.options)))
        fewest, patience = len(self.clashes) + 1, 0
        while waiting:
            clashing = {int(rival) for place in waiting for rival in self._move(place)}
            patience -= len(waiting)
            if (clashes := int(self.clashes.sum())) < 0.9 * fewest:
                fewest, patience = clashes, _LEAST_PATIENCE + len(self.options)
            elif clashes and patience < 0:
                return None
            waiting = sorted(clashing) if clashes else []
        return self.chosen

    def _move(self, place: int) -> Ints:
        """Take the cheapest option, the first being the smallest slide. Returns whom it hits."""
        rivals, pairs = self.rivals[place], self.pairs[place]
        offsets = self.options[place][:, None] - self.places[rivals]
        overlaps = np.maximum(1 - np.einsum("kra,kra->kr", offsets, offsets), 0)
        costs = (overlaps + 0.1 * (overlaps > 0)) @ self.prices[pairs] + self.barred[place]
        self.chosen[place] = best = costs.argmin()
        self.places[place] = self.options[place, best]
        self.clashes[pairs] = hit = overlaps[best] > 0
        self.prices[pairs[hit]] += 1
        return rivals[hit]
