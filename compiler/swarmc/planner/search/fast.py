"""The default search: negotiation, and where that stalls the complete search, shortened."""

from dataclasses import dataclass

import numpy as np

from swarmc.arrays import Ints
from swarmc.planner.search.makespan import DiscretePlan, Lengthening
from swarmc.planner.search.negotiate import Negotiation
from swarmc.planner.search.task import Task, TooLarge
from swarmc.progress import Progress

# Budgets count work, never seconds, so that every machine finds the same plan. Work is in nodes
# that the negotiation expands, about ten million a second. `effort` multiplies each budget, and so
# does the fleet's size, in multiples of this many drones.
SMALL_FLEET = 200
# Negotiation has stalled once it has done this much work in vain.
STALLED_WORK = 10_000_000
# Its plan stands if it has at most this many times, plus this many, the bound's steps.
NEAR_BOUND = (1.5, 6)
# The complete search's work on one roadmap, and the most plans of which it takes the shortest.
COMPLETE_WORK = 15_000_000
COMPLETE_PLANS = 8
# The work of one successor: this much, plus this much a drone, plus this much a pair.
SUCCESSOR_WORK = (200, 15, 0.05)
SHORTENING_WORK = 40_000_000
# Where it runs out of work, or wanders, negotiation goes on for this much over all roadmaps.
LAST_RESORT_WORK = 80_000_000


@dataclass
class FastSearch:
    """Searches one move on one roadmap after another.

    Attributes:
        exhausted: whether the last roadmap is proved to have no plan.
        stalled: whether the last plan came from the complete search.
    """

    effort: float
    progress: Progress
    exhausted: bool = False
    stalled: bool = False
    _last_resort_work: int = 0

    def plan(self, task: Task) -> DiscretePlan | None:
        scale = self.effort * max(len(task.starts) / SMALL_FLEET, 1)
        negotiation, lengths = Negotiation(self.effort), Lengthening(task, self.progress)
        self.exhausted = self.stalled = False
        plan = None
        while not plan and lengths.left and negotiation.work < scale * STALLED_WORK:
            plan = lengths.try_next(negotiation)
        if plan and plan.steps <= NEAR_BOUND[0] * plan.lower_bound + NEAR_BOUND[1]:
            return plan

        self.progress("searching through all arrangements of the drones")
        paths = self._complete(task, scale * COMPLETE_WORK)
        wandered = paths is None or paths.shape[1] - 1 > lengths.most
        if wandered and not self.exhausted:
            negotiation = Negotiation(self.effort, self._last_resort_work, scale * LAST_RESORT_WORK)
            while not plan and lengths.left and not negotiation.spent:
                plan = lengths.try_next(negotiation)
            self._last_resort_work = negotiation.work
        if paths is None or (plan and wandered):
            return plan
        if paths.shape[1] - 1 <= lengths.most_in_memory:
            paths = self._shortened(task, paths, lengths.bound, scale * SHORTENING_WORK)
        self.stalled = not plan or paths.shape[1] - 1 < plan.steps
        return DiscretePlan(paths, lengths.bound) if self.stalled else plan

    def _complete(self, task: Task, work: float) -> Ints | None:
        """The shortest of a few plans. Only hard moves come here, so only they compile it."""
        from swarmc.planner.search.lacam import Lacam

        try:
            search = Lacam(task)
        except TooLarge:
            return None
        most = int(work / np.polyval(SUCCESSOR_WORK[::-1], len(task.starts)))
        # Most of a search that is stuck is wasted, so the first ones are short. The last has the
        # rest of the work, in which it may prove that there is no plan.
        plans: list[Ints] = []
        for seed in range(COMPLETE_PLANS):
            last = seed == COMPLETE_PLANS - 1 and not plans
            share = most - search.successors if last else most // (2 * COMPLETE_PLANS)
            paths = search.paths(seed, max(share, 4 * search.farthest))
            if search.exhausted:
                self.exhausted = True
                return None
            plans += [] if paths is None else [paths]
        return min(plans, key=lambda paths: paths.shape[1], default=None)

    def _shortened(self, task: Task, paths: Ints, bound: int, work: float) -> Ints:
        """Cut steps off the end for as long as negotiation can bring in those who are late."""
        negotiation = Negotiation(self.effort, most_work=work)
        cut = max((paths.shape[1] - bound) // 8, 1)
        while cut and paths.shape[1] - 1 > bound and not negotiation.spent:
            cut = min(cut, (paths.shape[1] - bound) // 2)
            steps = paths.shape[1] - 1 - cut
            self.progress(f"shortening the paths to {steps} steps")
            shorter = negotiation.shortened(task, paths, steps)
            paths, cut = (paths, cut // 2) if shorter is None else (shorter, cut)
        return negotiation.straightened(task, paths)
