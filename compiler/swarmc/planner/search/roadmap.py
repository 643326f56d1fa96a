"""The graph that drones move on: a grid's free cells, and places off the grid linked to them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from swarmc.arrays import Bools, Floats, Ints
from swarmc.planner.search.lattice import Lattice
from swarmc.planner.search.legs import Airspace, nearest_approach, norm

# A place off the grid is linked to this many of the nearest cells, and of other such places.
LINKED_CELLS = 14
LINKED_PLACES = 6
LONGEST_LINK_CELLS = 2.0
START, GOAL = 1, 2


@dataclass(frozen=True, eq=False)
class Roadmap:
    """Vertices and the arcs that take one step. Every arc has a reverse, and waiting is an arc.

    Attributes:
        points: (vertices, 3) m.
        roles: (vertices,) `START` and `GOAL` bits. Two starts, or two goals, may lack the margin.
        tails, heads: (arcs,) the vertices that each arc leaves and enters, sorted by tail.
    """

    space: Airspace
    points: Floats
    roles: Ints
    tails: Ints
    heads: Ints

    @cached_property
    def firsts(self) -> Ints:
        """Vertex v is left by the arcs from `firsts[v]` up to `firsts[v + 1]`."""
        return np.searchsorted(self.tails, np.arange(len(self.points) + 1))

    @cached_property
    def scaled(self) -> Floats:
        """The points in units of the doubled ellipsoid."""
        return self.points / self.space.unit

    @cached_property
    def lengths(self) -> Floats:
        """(arcs,) m."""
        return norm(self.points[self.heads] - self.points[self.tails])

    @cached_property
    def parts(self) -> Ints:
        """(vertices,) the number of the connected part that each is in."""
        return connected_components(self.matrix(), directed=False)[1]

    def matrix(self) -> csr_array:
        """The length of each arc, for scipy's graph routines."""
        arcs = self.lengths.copy(), self.heads, self.firsts
        return csr_array(arcs, shape=(len(self.points),) * 2)

    def arcs_along(self, paths: Ints) -> Ints:
        """(drones, steps) the arcs between the vertices of paths (drones, steps + 1)."""
        keys = self.tails * len(self.points) + self.heads
        order = np.argsort(keys, kind="stable")
        return order[np.searchsorted(keys[order], paths[:, :-1] * len(self.points) + paths[:, 1:])]

    def conflicting(self, one: Ints, other: Ints) -> Bools:
        """Which pairs of arcs cannot be flown in the same step (P4 to P7)."""
        a, b, c, d = self.tails[one], self.tails[other], self.heads[one], self.heads[other]
        least = nearest_approach(self.scaled[a] - self.scaled[b], self.scaled[c] - self.scaled[d])
        return least < np.minimum(self._needed(a, b), self._needed(c, d))

    def _needed(self, one: Ints, other: Ints) -> Floats:
        given = norm(self.scaled[one] - self.scaled[other])
        return self.space.needed(np.where(self.roles[one] & self.roles[other], given, np.inf))


def build_roadmap(
    space: Airspace, lattice: Lattice, starts: Floats, goals: Floats, passages: Floats
) -> tuple[Roadmap, Ints, Ints]:
    """The roadmap, and the vertices of the starts and of the goals.

    Args:
        passages: (n, 2, 3) more segments to link in, which lead through narrow gaps.
    """
    cells = lattice.points()
    places = np.concatenate([starts, goals, passages.reshape(-1, 3)])
    vertex_of = lattice.cells_at(places)
    off_grid = vertex_of < 0
    loose, which = np.unique(places[off_grid], axis=0, return_inverse=True)
    vertex_of[off_grid] = len(cells) + which.ravel()
    points = np.concatenate([cells, loose])
    points[vertex_of] = places

    kept = np.concatenate([space.free(cells), np.ones(len(loose), bool)])
    kept[vertex_of] = True
    edges = lattice.edges()
    edges = edges[kept[edges[:, 0]] & kept[edges[:, 1]]]
    links = _links(points / lattice.spacing, np.flatnonzero(kept[: len(cells)]), len(cells))
    links = np.concatenate([links, vertex_of[2 * len(starts) :].reshape(-1, 2)])
    links = links[(links[:, 0] != links[:, 1]) & (links.max(axis=1) >= len(cells))]
    edges = np.concatenate([edges, np.unique(np.sort(links, axis=1), axis=0)])
    edges = edges[~space.blocked(points[edges[:, 0]], points[edges[:, 1]])]

    number = np.cumsum(kept) - 1
    one, other = number[edges].T
    waits = np.arange(kept.sum())
    tails, heads = np.concatenate([one, other, waits]), np.concatenate([other, one, waits])
    order = np.argsort(tails, kind="stable")
    start_at, goal_at, _ = np.split(number[vertex_of], [len(starts), 2 * len(starts)])
    roles = np.zeros(len(waits), np.int64)
    roles[start_at] |= START
    roles[goal_at] |= GOAL
    return Roadmap(space, points[kept], roles, tails[order], heads[order]), start_at, goal_at


def _links(points: Floats, free_cells: Ints, first_loose: int) -> Ints:
    """(links, 2) from each loose point to its neighbours; `points` are in cells."""
    loose = np.arange(first_loose, len(points))
    links = [np.empty((0, 2), np.int64)]
    for targets, count in ((free_cells, LINKED_CELLS), (loose, LINKED_PLACES + 1)):
        if len(loose) and len(targets):
            from scipy.spatial import cKDTree

            tree = cKDTree(points[targets])
            away, nearest = tree.query(
                points[loose], count, distance_upper_bound=LONGEST_LINK_CELLS
            )
            found = np.isfinite(away)
            links.append(np.stack([loose[np.nonzero(found)[0]], targets[nearest[found]]], axis=1))
    return np.concatenate(links)
