"""What a path search is asked, and the interface that it answers through."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from swarmc.arrays import Bools, Ints
from swarmc.planner.search.hops import hops_from
from swarmc.planner.search.roadmap import Roadmap


@dataclass(frozen=True, eq=False)
class Task:
    """Take each drone along a roadmap to a goal of its team.

    Attributes:
        starts, goals: (drones,) vertices.
        teams: for each team, its indices into `starts` and its indices into `goals`.
        closed: (steps, arcs) what no drone may fly, if the number of steps is fixed.
    """

    roadmap: Roadmap
    starts: Ints
    goals: Ints
    teams: list[tuple[Ints, Ints]]
    closed: Bools | None = None

    @cached_property
    def _tables(self) -> dict[int, list[Ints]]:
        return {}

    def hop_tables(self, limit: int) -> list[Ints]:
        """For each team, the steps (drones, goals) between them, exact up to `limit` at least."""
        if max(self._tables, default=-1) < limit:
            self._tables[limit] = [
                np.stack(
                    [hops_from(self.roadmap, goal, limit)[starts] for goal in goals[:, None]],
                    axis=1,
                )
                for starts, goals in self.team_vertices()
            ]
        return self._tables[max(self._tables)]

    def goals_of(self, paths: Ints) -> Ints:
        """(drones,) the index of the goal at which each path of vertices ends."""
        order = np.argsort(self.goals)
        return order[np.searchsorted(self.goals[order], paths[:, -1])]

    def team_vertices(self) -> list[tuple[Ints, Ints]]:
        """The start vertices and the goal vertices of each team."""
        return [(self.starts[drones], self.goals[goals]) for drones, goals in self.teams]


class TooLarge(Exception):
    """A search will not attempt a task of this size. The message says what is too large."""


class PathSearch(Protocol):
    """A way to find paths of a given length. The same arguments must give the same answer."""

    @property
    def exact(self) -> bool:
        """Whether finding no paths proves that there are none."""

    def paths(self, task: Task, steps: int) -> Ints | None:
        """(drones, steps + 1) vertices, joined by arcs of which no two in a step conflict."""


def timely_arcs(roadmap: Roadmap, starts: Ints, goals: Ints, steps: int) -> tuple[Ints, Ints]:
    """The steps and arcs that some start can reach, and that can still reach some goal."""
    earliest = hops_from(roadmap, starts, steps)[roadmap.tails].astype(np.int64)
    latest = steps - 1 - hops_from(roadmap, goals, steps)[roadmap.heads].astype(np.int64)
    counts = np.maximum(latest - earliest + 1, 0)
    arcs = np.repeat(np.arange(len(counts)), counts)
    return earliest[arcs] + np.arange(len(arcs)) - (np.cumsum(counts) - counts)[arcs], arcs
