"""Ways through gaps that the planes of a grid miss, and into bays beside its edges.

There are two kinds of candidate. A grid edge that passes through an opening, but too near its
side, is slid towards the middle. And `ridges.py` follows narrow places that no edge passes through.
Only those candidates are kept that join places, shorten a route, or lead to a bay.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from swarmc.arrays import Bools, Floats, Ints, on_millimetres
from swarmc.geometry.neighbours import Cloud
from swarmc.planner.search.detours import DIRECTIONS
from swarmc.planner.search.hops import hops_from
from swarmc.planner.search.lattice import Lattice
from swarmc.planner.search.legs import Airspace, norm
from swarmc.planner.search.roadmap import build_roadmap
from swarmc.planner.search.task import Task

# Sliding stops once a segment is this much clearer than it must be.
AMPLE_CLEARANCE_M = 0.05
SMALLEST_SLIDE_M = 0.001
# Segments are slid in batches, each of them in every direction at once.
BATCH = 8192
# How much longer a way may be, to stay on the grid: more than a staircase is over its diagonal.
OFF_GRID_PENALTY = 1.8
# The same for a way that keeps to the grid wherever it can.
STRICT_PENALTY = 3.0
# A shortcut is looked for where a route has this many times, plus this many, the steps that open
# air would need. It is kept if it leaves at most this share of the route.
DETOUR = (1.15, 2)
SHORTCUT_SHARE = 0.9
# Of a large fleet, this many are examined, and the worst of those get their shortcuts.
DRONES_EXAMINED = 256
DETOURS_SHORTENED = 32


def detours(task: Task, lattice: Lattice) -> Ints:
    """Pairs (n, 2) of a drone and its team's nearest goal, between which the way is roundabout."""
    roadmap, pairs, excess = task.roadmap, [], []
    every = 1 + len(task.starts) // DRONES_EXAMINED
    for drones, goals in task.teams if roadmap.space.world.obstacles else []:
        for drone in drones[drones % every == 0].tolist():
            ways = roadmap.points[task.goals[goals]] - roadmap.points[task.starts[drone]]
            direct = np.ceil(np.abs(ways / lattice.spacing).sum(axis=1))
            goal, limit = goals[direct.argmin()], DETOUR[0] * direct.min() + DETOUR[1]
            hops = hops_from(roadmap, task.starts[drone : drone + 1])[task.goals[goal]]
            if hops > limit:
                pairs.append((drone, goal))
                excess.append(hops / limit)
    worst = np.argsort(-np.array(excess), kind="stable")[:DETOURS_SHORTENED]
    return np.array(pairs, np.int64).reshape(-1, 2)[worst]


class Passages:
    """A roadmap of the grid and all candidates, from which segments (n, 2, 3) are chosen.

    Each way of choosing returns all that have been chosen so far.

    Args:
        segments: the candidates.
    """

    def __init__(
        self, space: Airspace, lattice: Lattice, starts: Floats, goals: Floats, segments: Floats
    ) -> None:
        roadmap, self._starts, self._goals = build_roadmap(space, lattice, starts, goals, segments)
        self._roadmap, self._longest = roadmap, 1.1 * float(lattice.spacing[:2].max())
        on_axes = [
            np.isin(at, axis) for at, axis in zip(roadmap.points.T, lattice.axes, strict=True)
        ]
        self._loose = ~np.all(on_axes, axis=0)
        self._graph = roadmap.matrix()
        self._graph.data[self._loose[roadmap.heads] | self._loose[roadmap.tails]] *= (
            OFF_GRID_PENALTY
        )
        self._kept = ~self._loose | (roadmap.roles > 0)
        self._stops = self._kept.copy()
        self._segments = [np.empty((0, 2, 3))]

    @property
    def segments(self) -> Floats:
        """All that have been chosen."""
        return np.concatenate(self._segments)

    def join(self) -> Floats:
        """Choose the ways that join the starts and goals, as far as any do."""
        self._connect(*self._roots_and_places())
        return self.segments

    def strict_ways(self) -> Floats:
        """Like `join`, but edge by edge, and off the grid only where they must be."""
        roadmap, graph = self._roadmap, self._roadmap.matrix()
        graph.data[self._loose[roadmap.heads]] *= STRICT_PENALTY
        roots, places = self._roots_and_places()
        parents = dijkstra(graph, indices=roots, min_only=True, return_predecessors=True)[1]
        used = np.zeros(len(parents), bool)
        for place in places.tolist():
            used[list(_ancestry(parents, place, used))] = True
        used &= parents >= 0
        ways = np.stack([np.flatnonzero(used), parents[used]], axis=1)
        return roadmap.points[ways[self._loose[ways].any(axis=1)]]

    def shorten(self, pairs: Ints) -> Floats:
        """Choose the ways that shorten the route of a drone to a goal, for each such pair."""
        for start, goal in zip(self._starts[pairs[:, 0]], self._goals[pairs[:, 1]], strict=True):
            lengths, parents = dijkstra(self._graph, indices=start, return_predecessors=True)
            present = dijkstra(self._kept_graph(), indices=start)[goal]
            if lengths[goal] < SHORTCUT_SHARE * present:
                self._keep(list(_ancestry(parents, goal, np.zeros(len(parents), bool))))
        return self.segments

    def add_bays(self) -> Floats:
        """Choose ways to where a drone can wait clear of the ways that there are."""
        from swarmc.planner.search.ridges import thinned

        roadmap, graph = self._roadmap, self._kept_graph()
        parts = connected_components(graph, directed=False)[1]
        flown = np.isin(parts, parts[self._starts])
        arcs = flown[roadmap.tails] & flown[roadmap.heads]
        a, b = roadmap.scaled[roadmap.tails[arcs]], roadmap.scaled[roadmap.heads[arcs]]
        lanes = Cloud(np.concatenate([a, (3 * a + b) / 4, (a + b) / 2]))
        away = lanes.distances(roadmap.scaled)
        bays = np.flatnonzero(self._loose & (away > roadmap.space.apart))
        bays = bays[thinned(roadmap.points[bays], 1.5 * roadmap.space.unit, away[bays])]
        self._connect(np.flatnonzero(flown & self._stops), bays)
        return self.segments

    def _roots_and_places(self) -> tuple[Ints, Ints]:
        """One of the starts and goals in each connected part, and all of them."""
        places = np.concatenate([self._starts, self._goals])
        return places[np.unique(self._roadmap.parts[places], return_index=True)[1]], places

    def _kept_graph(self) -> csr_array:
        roadmap, graph = self._roadmap, self._graph.copy()
        graph.data[~(self._kept[roadmap.tails] & self._kept[roadmap.heads])] = 0
        graph.eliminate_zeros()
        return graph

    def _connect(self, roots: Ints, places: Ints) -> None:
        """Choose a tree of shortest ways from the roots to the places."""
        parents = dijkstra(self._graph, indices=roots, min_only=True, return_predecessors=True)[1]
        joined = np.zeros(len(parents), bool)
        for place in places.tolist():
            way = self._keep(list(_ancestry(parents, place, joined)))
            joined[way] = True

    def _keep(self, way: list[int]) -> list[int]:
        """Choose a way, less the waypoints that it can do without. Returns those that are left."""
        points, space = self._roadmap.points[way], self._roadmap.space
        stops = [0]
        while (here := stops[-1]) < len(way) - 1:
            end = here + 1
            while end < len(way) - 1 and not self._stops[way[end]]:
                end += 1
            ahead = points[here + 2 : end + 1]
            seen = ~space.blocked(np.tile(points[here], (len(ahead), 1)), ahead)
            seen &= norm(ahead - points[here]) <= self._longest
            stops.append(here + 1 + int(np.flatnonzero(np.r_[True, seen])[-1]))
        off_grid = [(a, b) for a, b in pairwise(stops) if self._loose[[way[a], way[b]]].any()]
        self._segments.append(points[np.array(off_grid, np.int64).reshape(-1, 2)])
        left = [way[stop] for stop in stops]
        self._kept[way] = self._stops[left] = True
        return left


def _ancestry(parents: Ints, vertex: int, joined: Bools) -> Iterator[int]:
    """A vertex and its parents, up to a root or to one that is joined."""
    yield vertex
    while parents[vertex] >= 0 and not joined[vertex]:
        vertex = parents.item(vertex)
        yield vertex


def ridges(space: Airspace, lattice: Lattice) -> Floats:
    """Candidates (n, 2, 3) along the middle of the gaps that the grid may miss."""
    from swarmc.planner.search.ridges import ridge_segments

    low, high = np.array([(axis[0], axis[-1]) for axis in lattice.axes]).T
    # A wider gap has a grid edge through it, even at a slant.
    width = 2 * space.clear + np.sqrt(2) * float(lattice.spacing.max())
    return ridge_segments(space, low, high, width)


def slid_edges(space: Airspace, lattice: Lattice) -> Floats:
    """Candidates (n, 2, 3) that were edges of the grid, too near an obstacle."""
    cells = np.clip(lattice.points(), space.low, space.high)
    edges = cells[lattice.edges()]
    candidates = np.concatenate([edges, np.stack([cells, cells], axis=1)])
    clearance = space.clearance(candidates[:, 0], candidates[:, 1])
    moved = (cells != lattice.points()).any(axis=1)
    moved = np.concatenate([moved[lattice.edges()].any(axis=1), moved])
    grazing = candidates[(clearance > 0) & (moved | (clearance < space.clear))]
    batches = np.array_split(grazing, 1 + len(grazing) // BATCH)
    return np.concatenate([_slid_clear(space, batch) for batch in batches])


def _slid_clear(space: Airspace, segments: Floats) -> Floats:
    """Shift each segment uphill in clearance, and keep those that end up clear."""
    ample = space.clear + AMPLE_CLEARANCE_M
    segments = segments.copy()
    clearance = space.clearance(segments[:, 0], segments[:, 1], ample)
    slide = space.clear / 2
    while slide >= SMALLEST_SLIDE_M and len(tight := np.flatnonzero(clearance < ample)):
        tries = on_millimetres(segments[tight, None] + slide * DIRECTIONS[:, None])
        tries = np.clip(tries, space.low, space.high)
        ends = tries.reshape(-1, 2, 3)
        gained = space.clearance(ends[:, 0], ends[:, 1], ample)
        gained = gained.reshape(len(tight), -1)
        better = gained.max(axis=1) > clearance[tight]
        segments[tight[better]] = tries[better, gained[better].argmax(axis=1)]
        clearance[tight[better]] = gained[better].max(axis=1)
        slide *= 0.7
    return segments[clearance >= space.clear - 1e-6]
