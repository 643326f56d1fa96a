"""The complete path search: LaCAM (Okumura 2023), on the conflicts of the downwash.

It is a depth-first search through configurations, each a vertex for every drone. A configuration's
successors are made one at a time by `pibt.py`, with the arcs of ever more drones prescribed, so
that in the end every successor is made. Team mates are interchangeable, so configurations that
differ only in which of them is where count as one.
"""

from dataclasses import dataclass

import numpy as np

from swarmc.arrays import Ints
from swarmc.planner.search.hops import hops_from
from swarmc.planner.search.matching import cheapest_matching
from swarmc.planner.search.pibt import FREE, Stepper
from swarmc.planner.search.task import Task, TooLarge

# The table of steps from every vertex to every goal has two bytes an entry.
MAX_TABLE_ENTRIES = 400_000_000
# After this many successors that were seen before, the search goes on from the start.
REPEATS_PER_RESTART = 500


@dataclass(eq=False, slots=True)
class _Node:
    """A configuration.

    Attributes:
        at, aims: (drones,) each drone's vertex, and the goal that it makes for.
        priorities: (drones,) greater for those that have been away from their goals for longer.
        depth, choice: the next successor prescribes the arcs of `depth` drones, in the way that
            is numbered `choice`.
    """

    at: Ints
    aims: Ints
    priorities: Ints
    parent: "_Node | None"
    depth: int = 0
    choice: int = 0


class Lacam:
    """Finds paths whenever the roadmap has any, given enough successors, but not the shortest.

    Attributes:
        exhausted: whether a search has been through every configuration that can be reached.
        farthest: the most steps that a drone would need alone.
        successors: how many all searches have made.
    """

    def __init__(self, task: Task) -> None:
        drones, vertices = len(task.starts), len(task.roadmap.points)
        if drones * vertices > MAX_TABLE_ENTRIES:
            raise TooLarge(f"{drones:,} drones on {vertices:,} cells are too many")
        self._task, self._degrees = task, np.diff(task.roadmap.firsts)
        self._hops = np.stack([hops_from(task.roadmap, goal) for goal in task.goals[:, None]])
        self._teams, self._aims = np.empty((2, drones), np.int64)
        for team, (members, goals) in enumerate(task.teams):
            cost = self._hops[np.ix_(goals, task.starts[members])].T.astype(float) ** 2
            self._teams[members], self._aims[members] = team, goals[cheapest_matching(cost)]
        self._stepper = Stepper(task.roadmap, self._hops, self._teams)
        self.farthest = int(self._hops[self._aims, task.starts].max())
        self.exhausted, self.successors = False, 0

    def paths(self, seed: int, most_successors: int) -> Ints | None:
        """(drones, steps + 1) vertices. Different seeds break ties differently."""
        task, drones = self._task, len(self._aims)
        farthest_last = np.argsort(self._hops[self._aims, task.starts], kind="stable")
        root = _Node(task.starts, self._aims, np.argsort(farthest_last), None)
        seen, stack, repeats = {self._key(root.at): root}, [root], 0
        goal = self._key(task.goals[self._aims])
        for number in range(most_successors):
            if goal in seen:
                break
            while stack and stack[-1].depth > drones:
                stack.pop()
            if not stack:
                self.exhausted = True
                return None
            node, self.successors = stack[-1], self.successors + 1
            order, aims = np.argsort(-node.priorities), node.aims.copy()
            arcs = self._prescribe(node, order)
            if not self._stepper.step(node.at, aims, order, arcs, 104_729 * seed + number):
                continue
            at = task.roadmap.heads[arcs]
            if (key := self._key(at)) in seen:
                repeats += 1
                again = seen[key] if repeats % REPEATS_PER_RESTART else root
                if again is not node:
                    stack.append(again)
                continue
            away = at != task.goals[aims]
            priorities = np.where(away, node.priorities + drones, node.priorities % drones)
            seen[key] = _Node(at, aims, priorities, node)
            stack.append(seen[key])
        return _path_to(seen[goal]) if goal in seen else None

    def _key(self, at: Ints) -> bytes:
        if len(self._task.teams) < len(at):
            at = np.sort(self._teams * len(self._degrees) + at)
        return at.tobytes()

    def _prescribe(self, node: _Node, order: Ints) -> Ints:
        """The node's next set of prescribed arcs (drones,), with `FREE` for the other drones."""
        arcs, rest, choices = np.full(len(order), FREE, np.int64), node.choice, 1
        for drone in order[: node.depth].tolist():
            vertex = node.at.item(drone)
            degree = self._degrees.item(vertex)
            (rest, way), choices = divmod(rest, degree), choices * degree
            arcs[drone] = self._task.roadmap.firsts.item(vertex) + way
        node.choice += 1
        if node.choice == choices:
            node.depth, node.choice = node.depth + 1, 0
        return arcs


def _path_to(node: _Node | None) -> Ints:
    configurations = []
    while node is not None:
        configurations.append(node.at)
        node = node.parent
    return np.stack(configurations[::-1], axis=1)
