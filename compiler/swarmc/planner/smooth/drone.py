"""One drone's turn in a refinement pass: find the smallest spline that is quick enough."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from swarmc.arrays import Floats
from swarmc.planner.problem import Solver
from swarmc.planner.smooth.active_set import solve_fast, worst_ratio
from swarmc.planner.smooth.basis import POINTS, SAMPLES
from swarmc.planner.smooth.corridor import Airspace, Corridor, Traffic, make_corridor
from swarmc.planner.smooth.forms import KNOT_SHIFTS, Form, Forms
from swarmc.planner.smooth.qp import Problem, Solution, SolverStalled
from swarmc.world import GRAVITY, Limits

# Rounding to millimetres adds about this much jerk to a piece of one second, in m/s³, and makes
# the joins of pieces shorter than the next figure too rough.
ROUNDING_JERK = 0.15
SHORTEST_PIECE_S = 0.7
# How dear a share of excess time is beside the smoothing cost, which is near 1 at the limits.
STIFFNESS = 20.0
# Soft bounds give a little, so they are set this much inside the pace that is asked for.
HEADROOM = 0.015


@dataclass(frozen=True, eq=False)
class Fit:
    """A drone's present spline.

    Attributes:
        form: None while the drone still stops at every corner.
        peaks: sampled speed, acceleration and body rate, in nominal time.
        need: the stretch of nominal time at which it is within the limits and rounds well.
    """

    form: Form | None
    solution: Solution
    peaks: tuple[float, float, float]
    need: float


@dataclass(frozen=True, eq=False)
class Turn:
    """What the drones that move together share. `pace` is the stretch of time to aim for."""

    forms: Forms
    airspace: Airspace
    solver: Solver
    traffic: Traffic
    claims: Floats
    pace: float
    number: int

    @property
    def limits(self) -> Limits:
        return self.airspace.world.limits

    @property
    def most_pieces(self) -> int:
        """More than these are too short to round well at this pace."""
        duration = self.forms.edges[-1] * self.pace
        return min(max(int(duration / (1.4 * SHORTEST_PIECE_S)), 2), self.forms.intervals)


@dataclass(frozen=True, eq=False)
class Outcome:
    """`stalls` counts the QPs that the chosen solver could not decide."""

    fit: Fit
    stalls: int


def improve_all(job: tuple[Turn, Sequence[tuple[int, Fit]]]) -> list[Outcome]:
    turn, drones = job
    return [_improve(turn, drone, fit) for drone, fit in drones]


def measure(
    form: Form | None, solution: Solution, forms: Forms, limits: Limits, pace: float
) -> Fit:
    """How much time a spline needs. Body rate depends a little on the pace that it is flown at."""
    thrust = _thrust(solution, forms, pace)
    speed, acceleration, rate = (worst_ratio(solution.values, k, thrust)[0] for k in (1, 2, 3))
    rate *= pace**2
    shortest = forms.basis(form).shortest if form and form.pieces > 1 else inf
    need = max(
        speed / limits.speed,
        (acceleration / limits.acceleration) ** (1 / 2),
        ((rate + _rounding_rate(shortest)) / limits.body_rate) ** (1 / 3),
        SHORTEST_PIECE_S / shortest,
    )
    return Fit(form, solution, (speed, acceleration, rate), need)


def _improve(turn: Turn, drone: int, present: Fit) -> Outcome:
    """The first form that keeps the pace, or else the quickest. It is never slower than both."""
    corridor = make_corridor(drone, turn.traffic, turn.claims, turn.airspace)
    # A rough curve cannot come near the limits in one pass, so it is only made smoother.
    rough = present.form is None or present.form.pieces > turn.most_pieces + 1
    best, stalls = present, 0
    for form in _forms_to_try(turn, drone, present, rough):
        to_beat = inf if present.form is None else max(best.need, turn.pace)
        problem = _problem(turn, drone, present, corridor, form, to_beat, rough)
        solution, stalled = _solve(problem, turn.solver)
        stalls += stalled
        if solution is not None:
            fit = measure(form, solution, turn.forms, turn.limits, turn.pace)
            if fit.need <= to_beat:
                best = fit
                if rough or fit.need <= turn.pace:
                    break
    return Outcome(best, stalls)


def _forms_to_try(turn: Turn, drone: int, present: Fit, rough: bool) -> Iterator[Form]:
    forms, form = turn.forms, present.form
    if form is None or rough:
        yield from forms.coarse_to_fine(turn.most_pieces, form.pieces if form else forms.intervals)
        return
    shift = KNOT_SHIFTS[turn.number % len(KNOT_SHIFTS)]
    if present.need <= turn.pace or form.pieces > turn.most_pieces:
        points, (low, high) = turn.traffic.points[drone], turn.traffic.spans[drone]
        returns = np.abs(points[0, 0] - points[-1, -1]) < 1e-9
        may_stand = tuple((returns & (high - low < turn.airspace.room)).tolist())
        yield from forms.smaller(form, may_stand, shift)
    yield form
    yield from forms.suppler(form, shift, turn.most_pieces)


def _rounding_rate(piece_duration: float) -> float:
    return ROUNDING_JERK / (GRAVITY * piece_duration**3)


def _thrust(solution: Solution, forms: Forms, pace: float) -> Floats:
    samples = len(SAMPLES) * forms.intervals
    first = POINTS * forms.intervals + samples
    thrust = solution.values[:, first : first + samples].T.copy()
    thrust[:, 2] += GRAVITY * pace**2
    return thrust


def _problem(
    turn: Turn,
    drone: int,
    present: Fit,
    corridor: Corridor,
    form: Form,
    to_beat: float,
    rough: bool,
) -> Problem:
    basis, limits, pace = turn.forms.basis(form), turn.limits, turn.pace / (1 + HEADROOM)
    rate = max(limits.body_rate - _rounding_rate(basis.shortest * pace), limits.body_rate / 2)
    bounds = limits.speed * pace, limits.acceleration * pace**2, rate * pace
    stiffness = STIFFNESS * pace**2.5
    # No spline that needs at most `to_beat` costs more, with the default weights.
    ceiling = 3 * max(to_beat**4, to_beat**6) + (stiffness * ((to_beat / pace) ** 3 - 1) / 3) ** 2
    points = turn.traffic.points[drone]
    return Problem(
        basis,
        corridor,
        points[0, 0],
        points[-1, -1],
        np.array([float(not still) for still in form.still]),
        np.array((inf, inf, inf) if rough else bounds),
        _thrust(present.solution, turn.forms, pace),
        stiffness,
        ceiling,
    )


def _solve(problem: Problem, solver: Solver) -> tuple[Solution | None, bool]:
    """The solution, and whether the chosen solver stalled. The reference one backs up the fast."""
    if solver == "fast":
        try:
            return solve_fast(problem), False
        except SolverStalled:
            pass
    from swarmc.planner.smooth.reference import solve_reference

    try:
        return solve_reference(problem), solver == "fast"
    except SolverStalled:
        return None, True
