"""The shortest plan that a path search can find, beside a bound on the shortest of all."""

from dataclasses import dataclass

from swarmc.arrays import Ints
from swarmc.planner.search.bounds import flow_bound, matching_bound
from swarmc.planner.search.task import PathSearch, Task
from swarmc.progress import Progress

# The search keeps about 6 bytes for each arc in each step.
MAX_ARC_STEPS = 250_000_000


@dataclass(frozen=True, eq=False)
class DiscretePlan:
    """Vertices (drones, steps + 1), and a number of steps that no plan can beat."""

    paths: Ints
    lower_bound: int

    @property
    def steps(self) -> int:
        return self.paths.shape[1] - 1


class Lengthening:
    """Ever more steps from the bound on, each gap twice the last.

    Attributes:
        bound: no plan has fewer steps.
        most: no longer plan is tried.
        most_in_memory: a search's tables for more steps are too large.
    """

    def __init__(self, task: Task, progress: Progress) -> None:
        self._task, self._progress = task, progress
        self.bound = flow_bound(task, max(matching_bound(task), 1))
        self.most_in_memory = MAX_ARC_STEPS // len(task.roadmap.tails)
        self.most = min(2 * self.bound + 3 * len(task.starts) + 8, self.most_in_memory)
        self._failed = self.bound - 1

    @property
    def left(self) -> bool:
        """Whether a longer plan is worth trying."""
        return self._failed < self.most

    def try_next(self, search: PathSearch) -> DiscretePlan | None:
        """Try the next length and, if it has paths, narrow down towards the last that had none."""
        best, steps = None, min(self._failed + max(self._failed - self.bound, 1), self.most)
        while True:
            self._progress(f"searching for paths of {steps} steps")
            paths = search.paths(self._task, steps)
            if paths is None:
                self._failed = steps
            else:
                best = paths
            if best is None:
                return None
            if best.shape[1] - 1 == self._failed + 1:
                return DiscretePlan(best, self._failed + 1 if search.exact else self.bound)
            steps = (self._failed + best.shape[1]) // 2


def shortest_plan(task: Task, search: PathSearch, progress: Progress) -> DiscretePlan | None:
    """The plan of fewest steps that one search finds."""
    lengths, plan = Lengthening(task, progress), None
    while lengths.left and not plan:
        plan = lengths.try_next(search)
    return plan


def close_gap(
    task: Task, plan: DiscretePlan, exact: PathSearch, progress: Progress
) -> DiscretePlan:
    """The plan of least makespan: `plan` itself, if an exact search finds no shorter one."""
    while plan.steps > plan.lower_bound:
        progress(f"solving the integer program for {plan.steps - 1} steps")
        paths = exact.paths(task, plan.steps - 1)
        plan = (
            DiscretePlan(plan.paths, plan.steps)
            if paths is None
            else DiscretePlan(paths, plan.lower_bound)
        )
    return plan
