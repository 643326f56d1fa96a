"""One drone's step of a pass: the spline of fewest bytes within the target time scale.

`batch.py` has the same choice as a kernel. This one takes either solver.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from swarmc.arrays import Floats
from swarmc.planner.smooth.active_set import solve_fast
from swarmc.planner.smooth.corridor import ControlPoints, Corridor, FreeSpace, make_corridor
from swarmc.planner.smooth.forms import KNOT_SHIFTS, Form, Forms
from swarmc.planner.smooth.qp import Problem, Solution, SolverStalled
from swarmc.planner.smooth.time_scale import Candidate, measure, qp_bounds, rates_of, sampled_thrust
from swarmc.settings import Solver

# Pieces at least this long round harmlessly, and their peaks do not hide between the samples.
COMFORTABLE_PIECE_S = 1.0
INTERVALS_PER_PIECE = 4
# Soft bounds give a little, so they are set this much inside the target time scale.
HEADROOM = 0.015
# In a pass, a drone backs this many downwash radii away from slower ones. That may cost it this
# share of its time, as long as it stays that much ahead of them.
GIVE_WAY_RADII = 0.25
GIVE_WAY_COST = 0.05
GIVE_WAY_LEAD = 0.02


@dataclass(frozen=True, eq=False)
class Turn:
    """What the drones that move together share.

    Attributes:
        ends: (drones, conditions, 3) as `Basis` lists them.
        claims: (drones,) as `make_corridor` takes them.
        critical: (drones + 1,) the time scale of each drone that is near the swarm's
            largest, else 0. The last entry is 0, for the faces that no drone owns.
        target_scale: the factor on nominal time to aim for.
        number: of the pass.
    """

    forms: Forms
    space: FreeSpace
    solver: Solver
    traffic: ControlPoints
    ends: Floats
    claims: Floats
    critical: Floats
    target_scale: float
    number: int

    @cached_property
    def most_pieces(self) -> int:
        """More than these are too short to round well at the target, or to be sampled well."""
        rounding_well = int(self.forms.edges[-1] * self.target_scale / COMFORTABLE_PIECE_S)
        return max(min(rounding_well, self.forms.intervals // INTERVALS_PER_PIECE), 2)

    @property
    def aim(self) -> float:
        """The time scale that the soft bounds are set for."""
        return self.target_scale / (1 + HEADROOM)

    @property
    def give_way_step(self) -> float:
        return GIVE_WAY_RADII * min(self.space.world.downwash)

    def is_rough(self, present: Candidate) -> bool:
        """A rough curve cannot come near the limits in one pass, so it is only made smoother."""
        return present.form is None or present.form.pieces > self.most_pieces + 1

    def forms_to_try(self, drone: int, present: Candidate) -> Iterator[Form]:
        forms, form = self.forms, present.form
        if form is None or self.is_rough(present):
            finest = form.pieces if form else forms.intervals
            yield from forms.coarse_to_fine(self.most_pieces, finest)
            return
        shift = KNOT_SHIFTS[self.number % len(KNOT_SHIFTS)]
        cramped = forms.basis(form).shortest * self.target_scale < COMFORTABLE_PIECE_S
        if present.time_scale <= self.target_scale or cramped:
            ends = self.traffic.points[drone, 0, 0], self.traffic.points[drone, -1, -1]
            axes = np.array([*ends, *self.traffic.spans[drone]]).T.tolist()
            trust = self.space.trust_radius
            may_stand = tuple(abs(b - a) < 1e-9 and high - low < trust for a, b, low, high in axes)
            yield from forms.smaller(form, may_stand, shift)
        yield form
        yield from forms.more_flexible(form, shift, self.most_pieces)


def take_turn(turn: Turn, drone: int, present: Candidate) -> tuple[Candidate, int]:
    """The drone's next fit, and how many of its QPs the chosen solver could not decide."""
    choice = _Choice(turn, drone, present)
    return choice.make(), choice.stalls


class _Choice:
    """No choice raises the largest time scale, or a drone's above both its own and the target."""

    def __init__(self, turn: Turn, drone: int, present: Candidate) -> None:
        self._turn, self._drone, self._present = turn, drone, present
        self._limits = turn.space.world.limits
        self._ends = turn.traffic.points[drone, 0, 0], turn.ends[drone]
        self._thrust = sampled_thrust(present.solution.values, turn.aim)
        self._rough = turn.is_rough(present)
        self.stalls = 0

    def make(self) -> Candidate:
        turn, present = self._turn, self._present
        corridor = make_corridor(self._drone, turn.traffic, turn.claims, turn.space)
        time_scale = inf if present.form is None else present.time_scale
        return self._give_way(corridor) or self._best_within(corridor, time_scale) or present

    def _give_way(self, corridor: Corridor) -> Candidate | None:
        """A fit that leaves slower neighbours more space, if there are any and it can."""
        turn, time_scale = self._turn, self._present.time_scale
        neighbours = turn.critical[corridor.owners]
        slowest = neighbours.max()
        if self._rough or slowest <= turn.critical[self._drone]:
            return None
        narrow = corridor.narrowed(turn.give_way_step * (neighbours > turn.critical[self._drone]))
        allowed = min((1 + GIVE_WAY_COST) * time_scale, (1 - GIVE_WAY_LEAD) * slowest)
        return self._best_within(narrow, max(time_scale, allowed))

    def _best_within(self, corridor: Corridor, allowed: float) -> Candidate | None:
        """The first form within the target, or else the least time scale up to `allowed`."""
        turn, best = self._turn, None
        allowed = max(allowed, turn.target_scale)
        for form in turn.forms_to_try(self._drone, self._present):
            solution = self._solve(self._problem(corridor, form, allowed))
            fit = solution and measure(form, solution, turn.forms, self._limits, turn.target_scale)
            if fit and fit.time_scale <= allowed:
                best, allowed = fit, fit.time_scale
                if self._rough or fit.time_scale <= turn.target_scale:
                    break
        return best

    def _problem(self, corridor: Corridor, form: Form, allowed: float) -> Problem:
        basis = self._turn.forms.basis(form)
        bounds, stiffness, ceiling = qp_bounds(
            basis.shortest, rates_of(self._limits), self._turn.aim, allowed, not self._rough
        )
        free = 1.0 - np.array(form.still)
        return Problem(basis, corridor, *self._ends, free, bounds, self._thrust, stiffness, ceiling)

    def _solve(self, problem: Problem) -> Solution | None:
        fast = self._turn.solver == "fast"
        if fast:
            try:
                return solve_fast(problem)
            except SolverStalled:
                self.stalls += 1
        from swarmc.planner.smooth.reference import solve_reference

        try:
            return solve_reference(problem)
        except SolverStalled:
            self.stalls += not fast
            return None
