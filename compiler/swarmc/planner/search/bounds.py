"""Lower bounds on the number of steps: by matching, and by maximum flow on cliques."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from swarmc.arrays import Bools, Ints
from swarmc.planner.search.hops import hops_from
from swarmc.planner.search.roadmap import Roadmap
from swarmc.planner.search.task import Task, timely_arcs

# A larger network takes longer to solve than the search that it would save.
MAX_FLOW_ARCS = 6_000_000


def matching_bound(task: Task) -> int:
    """The fewest steps in which drones that ignore each other can fill the goals.

    The goals must be reachable.
    """
    nearest = max(
        int(hops_from(task.roadmap, sources)[targets].max())
        for starts, goals in task.team_vertices()
        for sources, targets in ((starts, goals), (goals, starts))[: len(starts)]
    )

    def matched(steps: int) -> bool:
        tables = task.hop_tables(steps) if len(task.teams) < len(task.starts) else []
        return all(_has_matching(table <= steps) for table in tables if len(table) > 1)

    return _least(matched, nearest, stride=1 + nearest // 4)


def _has_matching(allowed: Bools) -> bool:
    # scipy's flow solver is several times faster on these graphs than its matching.
    count, (rows, columns) = len(allowed), np.nonzero(allowed)
    return _carries(
        [(rows, count + columns)], np.arange(count), count + np.arange(count), 2 * count
    )


def flow_bound(task: Task, at_least: int) -> int:
    """The fewest steps, from `at_least` on, in which the drones fit through the cliques.

    Cells that exclude each other are merged into a node that holds one drone at a time. That
    keeps most of P6, and is still a relaxation: every plan is a flow.
    """
    cliques = column_cliques(task.roadmap)
    crowds = [(s, g) for s, g in task.team_vertices() if 1 < len(s) < len(task.starts)]
    crowds.append((task.starts, task.goals))

    def fits(steps: int) -> bool:
        return all(_flow_fits(task.roadmap, cliques, *crowd, steps) for crowd in crowds)

    return _least(fits, at_least, stride=1)


def column_cliques(roadmap: Roadmap) -> Ints:
    """(vertices,) a number for each run of vertices, one above the other, that all conflict."""
    x, y, z = roadmap.points.T
    order = np.lexsort((z, y, x))
    level = np.r_[False, (np.diff(x[order]) == 0) & (np.diff(y[order]) == 0)]
    # A run's vertices conflict pairwise if they are all within the bare ellipsoid of the lowest.
    height = roadmap.space.unit[2] - 1e-6
    cliques, count, bottom = np.empty(len(order), np.int64), -1, 0.0
    for vertex, same_column, at in zip(
        order.tolist(), level.tolist(), z[order].tolist(), strict=True
    ):
        if not same_column or at - bottom >= height:
            count, bottom = count + 1, at
        cliques[vertex] = count
    return cliques


def _flow_fits(roadmap: Roadmap, cliques: Ints, starts: Ints, goals: Ints, steps: int) -> bool:
    if steps * len(roadmap.tails) > 8 * MAX_FLOW_ARCS:
        return True
    times, arcs = timely_arcs(roadmap, starts, goals, steps)
    if len(arcs) > MAX_FLOW_ARCS:
        return True
    count = int(cliques.max()) + 1
    left = times * count + cliques[roadmap.tails[arcs]]
    entered = (times + 1) * count + cliques[roadmap.heads[arcs]]
    sources, sinks = cliques[starts], steps * count + cliques[goals]
    used = np.zeros(count * (steps + 1), bool)
    used[np.concatenate([left, entered, sources, sinks])] = True
    # A node is entered at an even number and left at the next, with room for one between them.
    number = 2 * (np.cumsum(used) - 1)
    edges = [(number[used], number[used] + 1), (number[left] + 1, number[entered])]
    return _carries(edges, number[sources], number[sinks] + 1, 2 * int(used.sum()))


def _carries(edges: list[tuple[Ints, Ints]], sources: Ints, sinks: Ints, nodes: int) -> bool:
    """Whether edges of unit capacity take a unit from each source to the sinks."""
    source, sink = np.full(len(sources), nodes), np.full(len(sinks), nodes + 1)
    ends = zip(*edges, (source, sources), (sinks, sink), strict=True)
    tails, heads = (np.concatenate(end).astype(np.int32) for end in ends)
    network = csr_array((np.ones(len(tails), np.int32), (tails, heads)), shape=(nodes + 2,) * 2)
    return maximum_flow(network, nodes, nodes + 1).flow_value == len(sources)


def _least(holds: Callable[[int], bool], low: int, stride: int) -> int:
    """The least number from `low` on for which a monotone test holds."""
    high = low + stride - 1
    while not holds(high):
        low, high, stride = high + 1, high + stride, stride + (stride + 1) // 2
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle + 1, high)
    return high
