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


def shortest_plan(task: Task, search: PathSearch, progress: Progress) -> DiscretePlan | None:
    """Try ever more steps from the bound on, then narrow down between failure and success."""
    bound = matching_bound(task)
    bound = flow_bound(task, max(bound, 1))
    most = min(2 * bound + 3 * len(task.starts) + 8, MAX_ARC_STEPS // len(task.roadmap.tails))
    failed, best, steps = bound - 1, None, bound
    while steps <= most:
        progress(f"searching for paths of {steps} steps")
        paths = search.paths(task, steps)
        if paths is None:
            failed = steps
        else:
            best = paths
        if best is None:
            steps = min(steps + max(steps - bound, 1), max(most, steps + 1))
        elif best.shape[1] - 1 == failed + 1:
            return DiscretePlan(best, failed + 1 if search.exact else bound)
        else:
            steps = (failed + best.shape[1]) // 2
    return None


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
