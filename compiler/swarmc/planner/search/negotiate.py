"""The fast path search: negotiated congestion (McMurchie and Ebeling, 1995) on a flow.

Drones may collide at a price. Each round tears out those that do and routes them again, at a
higher price and with a surcharge on the nodes where they collided before.
"""

from dataclasses import dataclass, replace

import numpy as np

from swarmc.arrays import Bools, Ints
from swarmc.planner.search.hops import hops_from
from swarmc.planner.search.matching import cheapest_matching
from swarmc.planner.search.residual import CLOSED, Flow
from swarmc.planner.search.task import Task

FIRST_TOLL = 12
TOLL_RISE = 2
HIGHEST_TOLL = 60
HISTORY_RISE = 2
MOST_HISTORY = 400
# At an effort of 1, a length of plan is given up once this many rounds, divided by the fewest
# collisions so far, have not cut those by a tenth. Many that persist mean too few steps.
PATIENCE = 120
FEWEST_ROUNDS = 3
STRAIGHTENING_ROUNDS = 2
# A toll that no detour is dearer than.
PROHIBITIVE_TOLL = 4000


@dataclass
class Negotiation:
    """A `PathSearch` that is quick, and may miss a plan.

    Attributes:
        effort: multiplies its patience.
        work: what it has done so far, as `Flow` counts it.
        most_work: it begins no round once its work is over this.
    """

    effort: float = 1.0
    work: int = 0
    most_work: float = np.inf
    exact = False

    @property
    def spent(self) -> bool:
        return self.work > self.most_work

    def paths(self, task: Task, steps: int) -> Ints | None:
        table = _Table(task, steps)
        return self._settled(table, table.route_all())

    def shortened(self, task: Task, paths: Ints, steps: int) -> Ints | None:
        """Paths of fewer steps, in which those who arrive in time begin with the paths given."""
        table = _Table(task, steps)
        return self._settled(table, table.route_late(paths))

    def straightened(self, task: Task, paths: Ints) -> Ints:
        """Paths of as many steps, on which each drone in turn has dropped its needless moves."""
        alone = [
            (np.array([drone]), np.array([goal])) for drone, goal in enumerate(task.goals_of(paths))
        ]
        table = _Table(replace(task, teams=alone), paths.shape[1] - 1)
        table.route_late(paths)
        for _ in range(STRAIGHTENING_ROUNDS):
            table.straighten()
        self.work += table.flow.work
        return table.vertices()

    def _settled(self, table: "_Table", routed: bool) -> Ints | None:
        settled = routed and self._negotiate(table)
        self.work += table.flow.work
        return table.vertices() if settled else None

    def _negotiate(self, table: "_Table") -> bool:
        fewest, deadline, round_number = np.inf, 0.0, 0
        while (colliding := table.colliding(table.paths)).any():
            if colliding.sum() < 0.9 * fewest:
                fewest = colliding.sum()
                deadline = round_number + self.effort * (FEWEST_ROUNDS + PATIENCE / fewest)
            if round_number >= deadline or self.work + table.flow.work > self.most_work:
                return False
            round_number += 1
            table.reroute(colliding, min(FIRST_TOLL + TOLL_RISE * round_number, HIGHEST_TOLL))
        return True


class _Table:
    """Every drone's present path, as (drones, steps) arcs."""

    def __init__(self, task: Task, steps: int) -> None:
        self.task, self.steps = task, steps
        self.flow = Flow(task.roadmap, steps)
        if task.closed is not None:
            self.flow.traffic.load[task.closed] = CLOSED
        self.paths = np.zeros((len(task.starts), steps), np.int64)
        self._shuffler = np.random.RandomState(0)

    def vertices(self) -> Ints:
        return np.column_stack([self.task.starts, self.task.roadmap.heads[self.paths]])

    def colliding(self, paths: Ints) -> Bools:
        return self.flow.traffic.load[np.arange(self.steps), paths] > 1

    def route_all(self) -> bool:
        """Give each drone a first path, those with the farthest to go first."""
        task = self.task
        tables = task.hop_tables(self.steps)
        for team in np.argsort([-table.min(axis=1).max() for table in tables], kind="stable"):
            drones, goals = task.teams[team]
            starts, ends = task.starts[drones], task.goals[goals]
            aims = self._aims(starts, ends, tables[team])
            to_team = hops_from(task.roadmap, ends, self.steps)
            for i in np.argsort(-tables[team][np.arange(len(aims)), aims], kind="stable"):
                if not self._add(starts[i], ends[aims[i]], to_team, len(drones), FIRST_TOLL):
                    return False
            self._put_down(drones)
        return True

    def route_late(self, paths: Ints) -> bool:
        """Take over those of a plan's paths of vertices that arrive in time, and route the rest."""
        task, flow = self.task, self.flow
        late = paths[:, self.steps] != paths[:, -1]
        self.paths[:] = task.roadmap.arcs_along(paths[:, : self.steps + 1])
        for path in self.paths[~late]:
            flow.traffic.add(np.arange(self.steps), path, 1)
        for drones, goals in task.teams:
            if not late[drones].any():
                continue
            to_team = hops_from(task.roadmap, task.goals[goals], self.steps)
            flow.hold(self.paths[drones[~late[drones]]], True)
            for drone in drones[late[drones]].tolist():
                if not self._add(
                    paths[drone, 0], paths[drone, -1], to_team, len(drones), HIGHEST_TOLL
                ):
                    return False
            self._put_down(drones)
        return True

    def straighten(self) -> None:
        """Route each drone again with no collision. Each must be a team of its own."""
        task, flow, times = self.task, self.flow, np.arange(self.steps)
        for drones, goals in task.teams:
            before = self.paths[drones[0]].copy()
            flow.remove(before)
            to_goal = hops_from(task.roadmap, task.goals[goals], self.steps)
            flow.add(task.starts[drones[0]], to_goal, to_goal, PROHIBITIVE_TOLL)
            self._put_down(drones)
            if self.colliding(self.paths[drones[0]]).any():
                flow.traffic.add(times, self.paths[drones[0]], -1)
                flow.traffic.add(times, before, 1)
                self.paths[drones[0]] = before

    def reroute(self, colliding: Bools, toll: int) -> None:
        task, flow = self.task, self.flow
        nodes = flow.entered(self.paths)[colliding]
        flow.history[nodes] = np.minimum(flow.history[nodes] + HISTORY_RISE, MOST_HISTORY)
        troubled = colliding.max(axis=1)
        for team in self._shuffler.permutation(len(task.teams)):
            drones, goals = task.teams[team]
            if not (troubled[drones].any() and self.colliding(self.paths[drones]).any()):
                continue
            to_team = hops_from(task.roadmap, task.goals[goals], self.steps)
            flow.hold(self.paths[drones], True)
            for start in task.starts[self._shuffler.permutation(drones[troubled[drones]])]:
                path = flow.paths(np.array([start]))[0]
                if self.colliding(path).any():
                    flow.remove(path)
                    self._add(start, task.roadmap.heads[path[-1]], to_team, len(drones), toll)
            self._put_down(drones)

    def _aims(self, starts: Ints, goals: Ints, hops: Ints) -> Ints:
        """The goal that each start aims at: short, even flights that seldom cross."""
        if len(starts) == 1:
            return np.zeros(1, np.int64)
        cost = np.where(hops <= self.steps, hops.astype(float) ** 2, 1e9)
        return cheapest_matching(cost)

    def _add(self, start: int, aim: int, to_team: Ints, team_size: int, toll: int) -> bool:
        alone = team_size == 1
        to_aim = to_team if alone else hops_from(self.task.roadmap, np.array([aim]), self.steps)
        return self.flow.add(start, to_aim, to_team, toll)

    def _put_down(self, drones: Ints) -> None:
        """Copy a team's paths out of the flow, to make way for the next team."""
        self.paths[drones] = self.flow.paths(self.task.starts[drones])
        self.flow.hold(self.paths[drones], False)
