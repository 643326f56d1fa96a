"""A bounding-volume hierarchy, walked a level at a time, that finds boxes near each other."""

from collections.abc import Callable, Iterator

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.proof.bounds import BATCH, Minimum

_SPACE = 3
_FIRST_REACH = 1.1
# Beyond this, one last search takes every pair.
_LAST_REACH = 1e4


class BoxTree:
    """A complete binary tree over boxes (3, n) in space, or (4, n) in space and time.

    `size` is a length at which boxes count as near; it shapes the tree but changes no answer.
    """

    def __init__(self, low: Floats, high: Floats, size: float) -> None:
        count = low.shape[1]
        self.depth = (count - 1).bit_length()
        extents = (high - low).mean(axis=1)
        extents[:_SPACE] = extents[:_SPACE].max() + size
        slots = _sorted_slots((low + high) / extents[:, None], self.depth)
        self.boxes = slots % count
        empty = slots >= count
        # In C order: from any other, each `take` would first copy the whole level.
        self.lows = [np.where(empty, np.inf, low.take(self.boxes, axis=1))]
        self.highs = [np.where(empty, -np.inf, high.take(self.boxes, axis=1))]
        for _ in range(self.depth):
            self.lows.insert(0, np.minimum(self.lows[0][:, ::2], self.lows[0][:, 1::2]))
            self.highs.insert(0, np.maximum(self.highs[0][:, ::2], self.highs[0][:, 1::2]))


def _sorted_slots(centres: Floats, depth: int) -> Ints:
    """An order in which each node's boxes are split at the median of its widest axis."""
    slots = np.arange(2**depth)
    centres = centres.take(slots % centres.shape[1], axis=1).astype(np.float32)
    for level in range(depth - 1):
        nodes = centres.reshape(len(centres), 2**level, -1)
        keys = nodes[np.ptp(nodes, axis=2).argmax(axis=0), np.arange(2**level)]
        order = keys.argsort(axis=1, kind="stable") + np.arange(2**level)[:, None] * keys.shape[1]
        slots, centres = slots[order.ravel()], centres.take(order.ravel(), axis=1)
    return slots


def search_outwards(
    first: BoxTree, second: BoxTree, least: Minimum, add: Callable[[Ints, Ints], None]
) -> None:
    """Call `add` with pairs of boxes, which lowers `least`, until no other pair can lower it.

    The distance between two boxes must bound the quantity for what is in them. Boxes with times
    pair up only if the times overlap.
    """
    reach = _FIRST_REACH * max(least.limit, 0.01)
    while True:
        for pairs in _near_pairs(first, second, least, reach):
            add(*pairs)
        if least.value <= reach or reach == np.inf:
            return
        reach = min(least.value, 2 * reach if reach < _LAST_REACH else np.inf)


def _near_pairs(
    first: BoxTree, second: BoxTree, least: Minimum, reach: float
) -> Iterator[tuple[Ints, Ints]]:
    """Batches of pairs nearer than both `reach` and the least value so far.

    Within one tree, each pair comes once.
    """
    waiting: list[tuple[int, Ints, Ints]] = [(0, np.zeros(1, np.int64), np.zeros(1, np.int64))]
    while waiting:
        level, a, b = waiting.pop()
        level_a, level_b = min(level, first.depth), min(level, second.depth)
        gaps = np.maximum(
            first.lows[level_a].take(a, axis=1) - second.highs[level_b].take(b, axis=1),
            second.lows[level_b].take(b, axis=1) - first.highs[level_a].take(a, axis=1),
        )
        near = np.square(np.maximum(gaps[:_SPACE], 0)).sum(axis=0) < min(reach, least.value) ** 2
        near &= (gaps[_SPACE:] < 0).all(axis=0)
        if first is second:
            near &= a <= b
        a, b = a[near], b[near]
        if level >= max(first.depth, second.depth):
            yield first.boxes[a], second.boxes[b]
            continue
        if level < first.depth:
            a, b = (2 * a[:, None] + np.arange(2)).ravel(), np.repeat(b, 2)
        if level < second.depth:
            a, b = np.repeat(a, 2), (2 * b[:, None] + np.arange(2)).ravel()
        size = 2 * BATCH
        waiting += [(level + 1, a[i : i + size], b[i : i + size]) for i in range(0, len(a), size)]
