"""One team's flow through space and time, grown a drone at a time by cheapest residual paths.

Node t * vertices + v is vertex v after t steps. A path that enters a node which a team mate holds
takes over the rest of that drone's path, and goes on as that drone from one step earlier. So goals
change hands, and no two team mates ever share a node.
"""

import numpy as np

from swarmc.arrays import Ints
from swarmc.kernels import lean_kernel
from swarmc.planner.search.roadmap import Roadmap
from swarmc.planner.search.traffic import Traffic

# Costs are small whole numbers, so that the queue can be an array of buckets.
MOVE_COST = 4
TAKEOVER_COST = 3
MOST_LAG_COST = 2
BUCKETS = 4096
# What a search costs outside its kernel, in the time that expanding a node takes.
WORK_PER_SEARCH = 4000
# The load of an arc that may not be flown at any price.
CLOSED = 10_000
# The columns of the search's table, which has a row for each node and each bucket.
SEEN, COST, PARENT, ARC, BEFORE, AFTER = range(6)


class Flow:
    """The paths of the team in hand, among the traffic of all.

    Attributes:
        history: (nodes,) how often a drone has collided on its way into each node.
        work: the nodes that its searches have expanded, and `WORK_PER_SEARCH` for each search.
    """

    def __init__(self, roadmap: Roadmap, steps: int) -> None:
        self.traffic = Traffic(roadmap, steps)
        nodes = (steps + 1) * len(roadmap.points)
        self.history = np.zeros(nodes, np.int16)
        self._roadmap, self._times = roadmap, np.arange(steps)
        self._layers = self._times * len(roadmap.points)
        # One more than the arc that leaves and that enters each node, and zero for none.
        self._leaving, self._entering = np.zeros((2, nodes), np.int32)
        self._table = np.zeros((nodes + BUCKETS, 6), np.int32)
        self._searches = self.work = 0

    def entered(self, paths: Ints) -> Ints:
        """The nodes that paths (..., steps) of arcs lead to."""
        return self._layers + len(self._roadmap.points) + self._roadmap.heads[paths]

    def hold(self, paths: Ints, held: bool) -> None:
        """Make paths (..., steps) of arcs part of the flow, or not. They stay in the traffic."""
        marks = (paths + 1) * held
        self._leaving[self._layers + self._roadmap.tails[paths]] = marks
        self._entering[self.entered(paths)] = marks

    def paths(self, starts: Ints) -> Ints:
        """(starts, steps) the arcs that lead on from each start."""
        paths = np.empty((len(starts), len(self._times)), np.int64)
        _follow(self._leaving, self._roadmap.heads, len(self._roadmap.points), starts, paths)
        return paths

    def remove(self, path: Ints) -> None:
        self.hold(path, False)
        self.traffic.add(self._times, path, -1)

    def add(self, start: int, to_aim: Ints, to_team: Ints, toll: int) -> bool:
        """Route one more drone to a free goal, or return False if the team leaves it no way.

        Args:
            to_aim: (vertices,) steps to the free goal that it should prefer.
            to_team: (vertices,) steps to the team's nearest goal.
            toll: the cost of one collision.
        """
        roadmap, table, vertices = self._roadmap, self._table, len(self._roadmap.points)
        self._searches += 1
        buckets = np.arange(len(self.history), len(table))
        table[-BUCKETS:, AFTER] = table[-BUCKETS:, BEFORE] = buckets
        node, expanded = _cheapest_path(
            start, toll, self._searches, table, self._leaving, self._entering, self.traffic.load,
            self.history, to_aim, to_team, roadmap.firsts, roadmap.tails, roadmap.heads,
        )  # fmt: skip
        self.work += expanded + WORK_PER_SEARCH
        if node < 0:
            return False
        chain = [node]
        while chain[-1] != start:
            chain.append(table.item(chain[-1], PARENT))
        nodes = np.array(chain)
        times, arcs = nodes // vertices, table[nodes[:-1], ARC].astype(np.int64)
        given_up = nodes[:-1][times[:-1] <= times[1:]]
        self._set(given_up // vertices, self._leaving[given_up].astype(np.int64) - 1, False)
        self._set(times[1:][arcs >= 0], arcs[arcs >= 0], True)
        return True

    def _set(self, times: Ints, arcs: Ints, flown: bool) -> None:
        roadmap, marks = self._roadmap, (arcs + 1) * flown
        self._leaving[times * len(roadmap.points) + roadmap.tails[arcs]] = marks
        self._entering[(times + 1) * len(roadmap.points) + roadmap.heads[arcs]] = marks
        self.traffic.add(times, arcs, 1 if flown else -1)


@lean_kernel
def _follow(leaving: Ints, heads: Ints, vertices: int, starts: Ints, paths: Ints) -> None:
    for i in range(len(starts)):
        vertex = starts[i]
        for t in range(paths.shape[1]):
            paths[i, t] = leaving[t * vertices + vertex] - 1
            vertex = heads[paths[i, t]]


@lean_kernel
def _cheapest_path(
    start: int,
    toll: int,
    search: int,
    table: Ints,
    leaving: Ints,
    entering: Ints,
    load: Ints,
    history: Ints,
    to_aim: Ints,
    to_team: Ints,
    firsts: Ints,
    tails: Ints,
    heads: Ints,
) -> tuple[int, int]:
    """A* from a start to the last step. Returns the node reached, or -1, and the nodes expanded.

    Each bucket is a ring of nodes linked by BEFORE and AFTER, newest first. No node is expanded
    twice, which keeps the path simple although giving up an arc refunds its cost.
    """
    steps, vertices, nodes = len(load), len(to_aim), len(history)
    opened, closed = 2 * search, 2 * search + 1
    distance = to_aim[start] if to_aim[start] < steps else steps
    node, bucket, expanded = start, nodes, 0
    table[node, COST] = 0
    while node < steps * vertices:
        table[node, SEEN], expanded = closed, expanded + 1
        t = node // vertices
        vertex = node - t * vertices
        # Drones that keep an even pace leave the smoother the least to do.
        due = (2 * distance * (steps - t - 1) + steps) // (2 * steps)
        # The slot before the vertex's arcs stands for going back along the arc that enters it.
        for arc in range(firsts[vertex] - 1, firsts[vertex + 1]):
            cost, via = table[node, COST] + 0, arc
            if arc < firsts[vertex]:
                if entering[node] == 0:
                    continue
                via, reached, target = -1, node, vertex
            else:
                target = heads[arc]
                reached = node - vertex + vertices + target
                if t + 1 + to_team[target] > steps or leaving[node] == arc + 1:
                    continue
                if load[t, arc] >= CLOSED:
                    continue
                # The arcs that this one replaces are part of its load.
                hits = load[t, arc] - (leaving[node] > 0) - (entering[reached] > 0)
                cost += MOVE_COST * (target != vertex) + history[reached]
                cost += hits * (toll + history[reached])
                lag = abs(to_aim[target] - due)
                cost += lag if lag < MOST_LAG_COST else MOST_LAG_COST
            if entering[reached] > 0:
                behind = tails[entering[reached] - 1]
                cost += TAKEOVER_COST - MOVE_COST * (behind != target)
                reached, target = reached - target - vertices + behind, behind
            if table[reached, SEEN] == closed:
                continue
            if table[reached, SEEN] == opened:
                if cost >= table[reached, COST]:
                    continue
                table[table[reached, BEFORE], AFTER] = table[reached, AFTER]
                table[table[reached, AFTER], BEFORE] = table[reached, BEFORE]
            table[reached, SEEN], table[reached, COST] = opened, cost
            table[reached, PARENT], table[reached, ARC] = node, via
            ahead = to_aim[target] if to_aim[target] <= steps else steps + 1
            ring = nodes + min(max(cost + MOVE_COST * (ahead - distance), 0), BUCKETS - 1)
            table[reached, BEFORE], table[reached, AFTER] = ring, table[ring, AFTER]
            table[table[ring, AFTER], BEFORE] = reached
            table[ring, AFTER] = reached
            bucket = min(bucket, ring)
        while table[bucket, AFTER] == bucket:
            bucket += 1
            if bucket == len(table):
                return -1, expanded
        node = table[bucket, AFTER]
        table[bucket, AFTER] = table[node, AFTER]
        table[table[node, AFTER], BEFORE] = bucket
    return node, expanded
