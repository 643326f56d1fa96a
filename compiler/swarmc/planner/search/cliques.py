"""The conflicts of a roadmap as sets of arcs, of which one step may use at most one."""

from collections import defaultdict

import numpy as np
from scipy.spatial import cKDTree

from swarmc.arrays import Ints
from swarmc.planner.search.legs import SEPARATION_NOISE, norm
from swarmc.planner.search.roadmap import Roadmap

PAIRS_AT_ONCE = 1_000_000


def arc_cliques(roadmap: Roadmap, arcs: Ints) -> list[list[int]]:
    """Cliques that cover every conflict among `arcs`, but for that of arcs from crowded tails.

    Those drones came by arcs into crowded heads, which the step before forbids.
    """
    entering = defaultdict(list)
    for arc, head in zip(arcs.tolist(), roadmap.heads[arcs].tolist(), strict=True):
        entering[head].append(arc)
    heads = np.unique(roadmap.heads[arcs])
    crowded = cKDTree(roadmap.scaled[heads]).query_pairs(
        1 - SEPARATION_NOISE, output_type="ndarray"
    )
    crowds = _cover(heads[crowded], heads[crowded])
    crowds += [[head] for head in np.setdiff1d(heads, heads[crowded]).tolist()]
    cliques = [[arc for head in crowd for arc in entering[head]] for crowd in crowds]

    pairs = _conflicts(roadmap, arcs)
    apart = np.ones(len(pairs), bool)
    for ends in (roadmap.scaled[roadmap.tails[pairs]], roadmap.scaled[roadmap.heads[pairs]]):
        apart &= norm(ends[:, 0] - ends[:, 1]) >= 1 - 2 * SEPARATION_NOISE
    return cliques + _cover(pairs[apart], pairs)


def _conflicts(roadmap: Roadmap, arcs: Ints) -> Ints:
    a, b = roadmap.scaled[roadmap.tails[arcs]], roadmap.scaled[roadmap.heads[arcs]]
    reach = roadmap.space.apart + np.abs(b - a).max(axis=0)
    near = arcs[cKDTree((a + b) / 2 / reach).query_pairs(1, p=np.inf, output_type="ndarray")]
    batches = np.array_split(near, 1 + len(near) // PAIRS_AT_ONCE)
    return np.concatenate([pairs[roadmap.conflicting(*pairs.T)] for pairs in batches])


def _cover(wanted: Ints, edges: Ints) -> list[list[int]]:
    """Maximal cliques of the graph of `edges`, grown greedily until each wanted edge is in one."""
    neighbours: dict[int, set[int]] = defaultdict(set)
    for one, other in edges.tolist():
        neighbours[one].add(other)
        neighbours[other].add(one)
    covered: dict[int, set[int]] = defaultdict(set)
    cliques = []
    for one, other in sorted(wanted.tolist()):
        if other in covered[one]:
            continue
        clique, common = [one, other], neighbours[one] & neighbours[other]
        while common:
            clique.append(min(common - covered[one] or common))
            common &= neighbours[clique[-1]]
        for member in clique:
            covered[member].update(clique)
        cliques.append(clique)
    return cliques
