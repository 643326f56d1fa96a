"""Ways through gaps that the planes of a grid miss.

A grid edge that passes through an opening, but too near its side, is slid towards the middle. Any
opening that a drone fits is wider than its diameter, so a grid that fine has such an edge.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from swarmc.arrays import Floats, Ints, on_millimetres
from swarmc.planner.search.detours import DIRECTIONS
from swarmc.planner.search.lattice import Lattice
from swarmc.planner.search.legs import Airspace
from swarmc.planner.search.roadmap import Roadmap, build_roadmap

# Sliding stops once a segment is this much clearer than it must be.
AMPLE_CLEARANCE_M = 0.05
SMALLEST_SLIDE_M = 0.001
# Segments are slid in batches, each of them in every direction at once.
BATCH = 8192
# How much longer a way may be, to stay on the grid.
OFF_GRID_PENALTY = 3.0


def passages(space: Airspace, lattice: Lattice, starts: Floats, goals: Floats) -> Floats:
    """Segments (n, 2, 3) that join the starts and goals where the grid alone does not."""
    cells = np.clip(lattice.points(), space.low, space.high)
    edges = cells[lattice.edges()]
    candidates = np.concatenate([edges, np.stack([cells, cells], axis=1)])
    clearance = space.clearance(candidates[:, 0], candidates[:, 1])
    moved = (cells != lattice.points()).any(axis=1)
    moved = np.concatenate([moved[lattice.edges()].any(axis=1), moved])
    grazing = candidates[(clearance > 0) & (moved | (clearance < space.clear))]
    batches = np.array_split(grazing, 1 + len(grazing) // BATCH)
    slid = np.concatenate([_slid_clear(space, batch) for batch in batches])
    roadmap, start_at, goal_at = build_roadmap(space, lattice, starts, goals, slid)
    return _ways_between(roadmap, lattice, np.concatenate([start_at, goal_at]))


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


def _ways_between(roadmap: Roadmap, lattice: Lattice, places: Ints) -> Floats:
    """The segments off the grid in a tree of shortest ways that spans the places."""
    on_axes = [np.isin(at, axis) for at, axis in zip(roadmap.points.T, lattice.axes, strict=True)]
    loose = ~np.all(on_axes, axis=0)
    graph = roadmap.matrix()
    graph.data[loose[roadmap.heads]] *= OFF_GRID_PENALTY
    parts = connected_components(graph, directed=False)[1]
    roots = places[np.unique(parts[places], return_index=True)[1]]
    parents = dijkstra(graph, indices=roots, min_only=True, return_predecessors=True)[1]
    used = np.zeros(len(parents), bool)
    while len(places := places[(parents[places] >= 0) & ~used[places]]):
        used[places] = True
        places = parents[places]
    ways = np.stack([np.flatnonzero(used), parents[used]], axis=1)
    return roadmap.points[ways[loose[ways].any(axis=1)]]
