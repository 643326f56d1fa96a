"""Distances on a roadmap, counted in steps."""

import numpy as np

from swarmc.arrays import Ints
from swarmc.kernels import lean_kernel
from swarmc.planner.search.roadmap import Roadmap

FAR = 30_000


def hops_from(roadmap: Roadmap, sources: Ints, limit: int = FAR - 1) -> Ints:
    """(vertices,) steps from the nearest source, or `FAR` where that is more than `limit`."""
    hops = np.full(len(roadmap.points), FAR, np.int16)
    queue = np.empty(len(hops), np.int64)
    hops[sources] = 0
    queue[: len(sources)] = sources
    _breadth_first(roadmap.firsts, roadmap.heads, hops, queue, len(sources), limit)
    return hops


@lean_kernel
def _breadth_first(
    firsts: Ints, heads: Ints, hops: Ints, queue: Ints, end: int, limit: int
) -> None:
    at = 0
    while at < end and hops[queue[at]] < limit:
        vertex = queue[at]
        at += 1
        for arc in range(firsts[vertex], firsts[vertex + 1]):
            if hops[heads[arc]] == FAR:
                hops[heads[arc]] = hops[vertex] + 1
                queue[end] = heads[arc]
                end += 1
