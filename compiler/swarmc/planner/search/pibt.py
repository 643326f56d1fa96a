"""One step for every drone, by priority inheritance with backtracking (Okumura et al. 2022).

Each drone in turn takes the arc that brings it nearest its goal, and pushes aside those in its way.
Conflicts are those of the downwash, so one arc may push several drones. If one of them cannot
move, the moves that the arc caused are undone. Two drones that meet in a passage back out to a
junction together (Okumura 2023, "Improving LaCAM").
"""

from typing import NamedTuple

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.kernels import lean_kernel, subroutine
from swarmc.planner.search.roadmap import Roadmap
from swarmc.planner.search.traffic import too_near

FREE = -1
# The columns of the table that has a row for each drone.
TRIED, PARTNER, MARK, STUCK, WAIT, STACK, TRAIL, FIRST, LAST = range(9)
# An arc's rank is its distance from the goal, then whether it stays in the pusher's way, then luck.
LUCK = 1024


class Graph(NamedTuple):
    """A `Roadmap` as the kernels read it.

    Attributes:
        reach: (vertices, 3) half of `apart`, plus the longest arc from each along each axis.
        hops: (goals, vertices) steps to each goal.
    """

    points: Floats
    roles: Ints
    firsts: Ints
    tails: Ints
    heads: Ints
    reach: Floats
    hops: Ints
    apart: float


class Stepper:
    """Makes the configuration that follows another."""

    def __init__(self, roadmap: Roadmap, hops: Ints, teams: Ints) -> None:
        points, apart = roadmap.scaled, roadmap.space.apart
        spans = np.abs(points[roadmap.heads] - points[roadmap.tails])
        reach = np.maximum.reduceat(spans, roadmap.firsts[:-1]) + apart / 2
        self._graph = Graph(
            points, roadmap.roles, roadmap.firsts, roadmap.tails, roadmap.heads, reach, hops, apart
        )
        self._teams = teams
        self._occupant = np.full(len(points), FREE, np.int64)
        self._table = np.zeros((len(teams), 9), np.int64)
        self._ranked = np.zeros((len(teams), np.diff(roadmap.firsts).max(), 2), np.int64)
        self._near = np.zeros(16 * len(teams), np.int64)

    def step(self, at: Ints, aims: Ints, order: Ints, arcs: Ints, seed: int) -> bool:
        """Fill in the `FREE` entries of `arcs` so that no two conflict. False if that fails.

        Args:
            at: (drones,) vertices.
            aims: (drones,) rows of `hops`. Team mates trade theirs where that shortens both ways.
            order: the drones, by falling priority.
        """
        while not _find_neighbours(self._graph, at, self._table, self._near):
            self._near = np.zeros(2 * len(self._near), np.int64)
        self._occupant[at] = np.arange(len(at))
        found = _step(
            self._graph, at, aims, self._teams, order, arcs, seed,
            self._occupant, self._table, self._ranked, self._near,
        )  # fmt: skip
        self._occupant[at] = FREE
        return found


@lean_kernel
def _find_neighbours(graph: Graph, at: Ints, table: Ints, near: Ints) -> bool:
    """List in `near` who can conflict with each drone. False if the list is too short."""
    points, reach, count = graph.points, graph.reach, 0
    for i in range(len(at)):
        table[i, FIRST], a = count, at[i]
        for j in range(len(at)):
            b = at[j]
            if (
                abs(points[a, 0] - points[b, 0]) < reach[a, 0] + reach[b, 0]
                and abs(points[a, 1] - points[b, 1]) < reach[a, 1] + reach[b, 1]
                and abs(points[a, 2] - points[b, 2]) < reach[a, 2] + reach[b, 2]
                and i != j
            ):
                if count == len(near):
                    return False
                near[count] = j
                count += 1
        table[i, LAST] = count
    return True


@subroutine
def _in_the_way(graph: Graph, arc: int, others: Ints, arcs: Ints, waits: Ints, free: bool) -> int:
    """The first of `others` whose arc conflicts with `arc`, or `FREE`.

    With `free`, it looks at those that have no arc yet, as if they waited.
    """
    points, roles, a, b = graph.points, graph.roles, graph.tails[arc], graph.heads[arc]
    for other in others:
        if (arcs[other] == FREE) != free:
            continue
        theirs = waits[other] if free else arcs[other]
        c, d = graph.tails[theirs], graph.heads[theirs]
        pp = qq = pq = 0.0
        for axis in range(3):
            p, q = points[c, axis] - points[a, axis], points[d, axis] - points[b, axis]
            pp, qq, pq = pp + p * p, qq + q * q, pq + p * q
        if too_near(pp, qq, pq, graph.apart, roles[a] & roles[c], roles[b] & roles[d]):
            return int(other)
    return FREE


@subroutine
def _onward(graph: Graph, occupant: Ints, aims: Ints, behind: int, vertex: int) -> tuple[int, int]:
    """How many ways lead on from a vertex, and one of them. A dead end that is taken is none."""
    ways, way = 0, vertex
    for arc in range(graph.firsts[vertex], graph.firsts[vertex + 1]):
        head = graph.heads[arc]
        dead_end = graph.firsts[head + 1] - graph.firsts[head] == 2
        taken = occupant[head] != FREE and graph.hops[aims[occupant[head]], head] == 0
        if head != vertex and head != behind and not (dead_end and taken):
            ways, way = ways + 1, head
    return ways, way


@subroutine
def _must_back_out(
    graph: Graph, occupant: Ints, aims: Ints, pusher: int, pushed: int, here: int, ahead: int
) -> bool:
    """Whether pushing from `here` to `ahead` never lets the two pass, and backing out does."""
    to_own, to_theirs = graph.hops[aims[pusher]], graph.hops[aims[pushed]]
    a, b = here, ahead
    while to_own[b] < to_own[a]:
        ways, way = _onward(graph, occupant, aims, a, b)
        if ways > 1:
            return False
        if ways == 0:
            break
        a, b = b, way
    if to_theirs[a] >= to_theirs[b] or not (to_own[a] == 0 or to_own[b] < to_own[a]):
        return False
    a, b = ahead, here
    for _ in range(len(occupant)):
        ways, way = _onward(graph, occupant, aims, a, b)
        if ways != 1 or way == ahead:
            return ways > 1
        a, b = b, way
    return False


@subroutine
def _rank_arcs(
    graph: Graph,
    at: Ints,
    aims: Ints,
    arcs: Ints,
    occupant: Ints,
    ranked: Ints,
    drone: int,
    pusher: int,
    seed: int,
) -> int:
    """Sort a drone's arcs into `ranked` (arcs, 2), best first. Returns whom it backs out with."""
    here, hops = at[drone], graph.hops
    first, count = graph.firsts[here], graph.firsts[here + 1] - graph.firsts[here]
    for k in range(count):
        head = graph.heads[first + k]
        hinders = pusher != FREE and hops[aims[pusher], head] < hops[aims[pusher], here]
        luck = ((seed * 7919 + first + k) % 1_000_003) ** 2 % 1_000_003 % LUCK
        rank, slot = (2 * hops[aims[drone], head] + hinders) * LUCK + luck, k
        while slot > 0 and ranked[slot - 1, 0] > rank:
            ranked[slot, 0], ranked[slot, 1] = ranked[slot - 1, 0], ranked[slot - 1, 1]
            slot -= 1
        ranked[slot, 0], ranked[slot, 1] = rank, first + k

    best, partner = graph.heads[ranked[0, 1]], FREE
    for k in range(count if best != here else 0):
        head = graph.heads[first + k]
        other = occupant[head]
        if other in (FREE, drone):
            continue
        if head != best:
            # One who follows into a passage would have to pass this drone in there.
            if partner == FREE and _must_back_out(graph, occupant, aims, other, drone, here, best):
                partner = other
        elif arcs[other] == FREE and _must_back_out(
            graph, occupant, aims, drone, other, here, best
        ):
            partner = other
            break
    for k in range(count // 2 if partner != FREE else 0):
        ranked[k, 1], ranked[count - 1 - k, 1] = ranked[count - 1 - k, 1], ranked[k, 1]
    return partner


@lean_kernel
def _step(
    graph: Graph,
    at: Ints,
    aims: Ints,
    teams: Ints,
    order: Ints,
    arcs: Ints,
    seed: int,
    occupant: Ints,
    table: Ints,
    ranked: Ints,
    near: Ints,
) -> bool:
    firsts, hops, waits = graph.firsts, graph.hops, table[:, WAIT]
    yes, no = len(at) > 0, len(at) < 0  # For literals, numba would compile a kernel twice.
    for i in range(len(at)):
        table[i, STUCK] = arcs[i] != FREE
        for arc in range(firsts[at[i]], firsts[at[i] + 1]):
            if graph.heads[arc] == at[i]:
                waits[i] = arc
        for j in near[table[i, FIRST] : table[i, LAST]]:
            kept = np.int64(hops[aims[i], at[i]]) ** 2 + np.int64(hops[aims[j], at[j]]) ** 2
            traded = np.int64(hops[aims[j], at[i]]) ** 2 + np.int64(hops[aims[i], at[j]]) ** 2
            if teams[i] == teams[j] and traded < kept:
                aims[i], aims[j] = aims[j], aims[i]

    for leader in order:
        depth, trail, pushed = 0, 0, leader if arcs[leader] == FREE else FREE
        while depth > 0 or pushed != FREE:
            if pushed != FREE:
                pusher = table[depth - 1, STACK] if depth > 0 else FREE
                table[pushed, PARTNER] = _rank_arcs(
                    graph, at, aims, arcs, occupant, ranked[pushed], pushed, pusher, seed
                )
                table[depth, STACK], table[pushed, TRIED], table[pushed, MARK] = pushed, 0, trail
                depth, pushed = depth + 1, FREE
            i = table[depth - 1, STACK]
            others = near[table[i, FIRST] : table[i, LAST]]
            if arcs[i] == FREE or _in_the_way(graph, arcs[i], others, arcs, waits, no) != FREE:
                # Undo what the last arc caused, and take the next.
                while trail > table[i, MARK]:
                    trail -= 1
                    arcs[table[trail, TRAIL]] = FREE
                if table[i, TRIED] == firsts[at[i] + 1] - firsts[at[i]]:
                    arcs[i], table[i, STUCK], depth = waits[i], 1, depth - 1
                else:
                    arcs[i] = ranked[i, table[i, TRIED], 1]
                    table[i, TRIED] += 1
                continue
            pushed = _in_the_way(graph, arcs[i], others, arcs, waits, yes)
            if pushed != FREE:
                continue
            table[trail, TRAIL], trail, depth = i, trail + 1, depth - 1
            j = table[i, PARTNER]
            if j == FREE or table[i, TRIED] > 1 or arcs[j] != FREE:
                continue
            others = near[table[j, FIRST] : table[j, LAST]]
            for arc in range(firsts[at[j]], firsts[at[j] + 1]):
                if (
                    graph.heads[arc] == at[i]
                    and _in_the_way(graph, arc, others, arcs, waits, no) == FREE
                    and _in_the_way(graph, arc, others, arcs, waits, yes) == FREE
                ):
                    arcs[j], table[trail, TRAIL], trail = arc, j, trail + 1

    # Only arcs that were given, and drones that found none, can still be in conflict.
    for i in range(len(at)):
        others = near[table[i, FIRST] : table[i, LAST]]
        if table[i, STUCK] and _in_the_way(graph, arcs[i], others, arcs, waits, no) != FREE:
            return False
    return True
