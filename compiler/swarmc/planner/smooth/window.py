"""The swarm over a span of time whose two ends are fixed. After every turn its flight is safe."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.jobs.executor import Executor
from swarmc.planner.smooth.basis import POINTS, sampled_derivatives
from swarmc.planner.smooth.batch import take_turns
from swarmc.planner.smooth.corridor import ControlPoints, FreeSpace
from swarmc.planner.smooth.drone import Turn
from swarmc.planner.smooth.forms import Form, Forms
from swarmc.planner.smooth.qp import Solution
from swarmc.planner.smooth.time_scale import Candidate, measure
from swarmc.settings import Solver

# Drones move in this many turns a pass. A neighbour that waits leaves them the whole gap.
TURNS = 4
# Neighbours give way to the drones whose time scale is at least this share of the largest.
CRITICAL_SHARE = 0.95
# Fewer drones than this are not worth handing to another worker.
DRONES_PER_JOB = 3
JOBS_PER_WORKER = 3


@dataclass(eq=False)
class Window:
    """Attributes:
    ends: (drones, conditions, 3) what each spline must meet, as `Basis` lists it.
    fits: the present spline of each drone that may change.
    stalls: how many QPs the chosen solver could not decide.
    """

    forms: Forms
    space: FreeSpace
    solver: Solver
    traffic: ControlPoints
    ends: Floats
    fits: dict[int, Candidate]
    stalls: int = 0

    def admit(self, forms: dict[int, Form | None], time_scale: float) -> None:
        """Let these drones change their curves, which now have these forms."""
        points = np.moveaxis(self.traffic.points[list(forms)], 0, 2)
        points = points.reshape(self.forms.intervals, POINTS, -1)
        derivatives = sampled_derivatives(points, np.diff(self.forms.edges))
        columns = np.concatenate([points.reshape(-1, points.shape[2]), derivatives])
        values = np.ascontiguousarray(columns.T).reshape(len(forms), 3, -1)
        limits = self.space.world.limits
        for (drone, form), own in zip(forms.items(), values, strict=True):
            solution = Solution(np.empty((3, 0)), own)
            self.fits[drone] = measure(form, solution, self.forms, limits, time_scale)

    def refine(
        self, order: Ints, target_scale: float, number: int, executor: Executor, largest: float = 0
    ) -> None:
        """Pass `number`: each drone in `order` solves its QPs once, aiming at `target_scale`.

        Args:
            largest: the largest time scale outside the window.
        """
        for first in range(min(TURNS, len(order))):
            drones = order[first::TURNS]
            self._move_together(drones, self._turn(drones, target_scale, number, largest), executor)

    def _turn(self, drones: Ints, target_scale: float, number: int, largest: float) -> Turn:
        count = len(self.traffic.points)
        scales = np.array([fit.time_scale for fit in self.fits.values()])
        claims, critical = np.zeros(count), np.zeros(count + 1)
        claims[drones] = 1
        threshold = max(target_scale, CRITICAL_SHARE * max(scales.max(), largest))
        critical[list(self.fits)] = scales * (scales > threshold)
        return Turn(
            self.forms, self.space, self.solver, self.traffic, self.ends,
            claims, critical, target_scale, number,
        )  # fmt: skip

    def _move_together(self, drones: Ints, turn: Turn, executor: Executor) -> None:
        most = JOBS_PER_WORKER * executor.workers if executor.workers > 1 else 1
        jobs = [
            (turn, [(drone, self.fits[drone]) for drone in share.tolist()])
            for share in np.array_split(drones, max(min(len(drones) // DRONES_PER_JOB, most), 1))
        ]
        fits, stalls = zip(*chain.from_iterable(executor.map(take_turns, jobs)), strict=True)
        self.stalls += sum(stalls)
        self.fits.update(zip(drones.tolist(), fits, strict=True))
        columns = POINTS * self.forms.intervals
        points = np.array([fit.solution.values[:, :columns] for fit in fits]).swapaxes(1, 2)
        self.traffic.update(drones, points.reshape(len(drones), -1, POINTS, 3))
