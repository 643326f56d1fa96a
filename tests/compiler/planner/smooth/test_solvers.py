"""The fast solver against cvxpy with ECOS and Clarabel, on the corridors of a real route."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest

from swarmc.geometry.room import Room
from swarmc.jobs.executor import LocalExecutor
from swarmc.planner.smooth import reference
from swarmc.planner.smooth.active_set import solve_arrays, solve_fast
from swarmc.planner.smooth.basis import POINTS, SAMPLES, Style
from swarmc.planner.smooth.corridor import ControlPoints, FreeSpace, make_corridor
from swarmc.planner.smooth.forms import Form, Forms
from swarmc.planner.smooth.precompile import solve_nothing
from swarmc.planner.smooth.qp import Problem
from swarmc.planner.smooth.reference import solve_reference
from swarmc.planner.smooth.refine import smooth
from swarmc.planner.smooth.schedule import make_schedule
from swarmc.planner.smooth.time_scale import peaks_and_time_scale
from swarmc.progress import silent
from swarmc.settings import PlannerSettings
from tests.support.corners import PASSAGE, corner_route

SCHEDULE = make_schedule(corner_route(), PASSAGE.limits)
FORMS = Forms(SCHEDULE.edges, Style(7, 4, (0, 0.4, 0.06, 1e-4)))
AIRSPACE = FreeSpace(PASSAGE, Room(PASSAGE), trust_radius=0.4, margin=0.002)


@pytest.fixture(autouse=True, params=sorted({reference.SOLVER, "CLARABEL"}))
def each_reference_solver(request, monkeypatch):
    monkeypatch.setattr(reference, "SOLVER", request.param)


def problem(drone, pieces, bounds=(inf, inf, inf)):
    points = SCHEDULE.points[drone]
    return Problem(
        FORMS.basis(Form(pieces)),
        make_corridor(drone, ControlPoints.of(SCHEDULE.points), np.eye(4)[drone], AIRSPACE),
        points[0, 0],
        points[-1, -1:] - points[0, :1],
        np.ones(3),
        np.array(bounds, float),
        np.tile([0, 0, 9.81], (len(SAMPLES) * FORMS.intervals, 1)),
        stiffness=20.0,
        ceiling=inf,
    )


def gap_in_metres(one, other):
    return np.abs(one.values - other.values)[:, : POINTS * FORMS.intervals].max()


def objective(qp, solution):
    derivatives = solution.values[:, POINTS * FORMS.intervals :].T.reshape(3, -1, 3)
    derivatives = [*derivatives[:2], np.cross(qp.thrust, derivatives[2]) / 9.81**2]
    peaks = np.linalg.norm(derivatives, axis=2).max(axis=1)
    excess = max(((peaks / qp.bounds - 1) / [1, 2, 3]).max(), 0)
    return (solution.unknowns**2).sum() + (qp.stiffness * excess) ** 2


@pytest.mark.parametrize(("drone", "pieces"), [(0, 5), (1, 6), (2, 8), (3, 12)])
def test_both_solvers_find_the_same_curve(drone, pieces):
    qp = problem(drone, pieces)
    fast, reference = solve_fast(qp), solve_reference(qp)
    assert (fast.unknowns**2).sum() > 0.01, "the corridor must bind"
    assert gap_in_metres(fast, reference) < 1e-3


@pytest.mark.parametrize("drone", range(4))
def test_they_agree_when_the_limits_bind(drone):
    qp = problem(drone, 8, bounds=(1.2, 1.0, 0.2))
    fast = objective(qp, solve_fast(qp))
    assert fast < 0.8 * objective(qp, solve_fast(problem(drone, 8)))
    assert fast == pytest.approx(objective(qp, solve_reference(qp)), rel=0.03)


@pytest.mark.parametrize("solve", [solve_fast, solve_reference])
@pytest.mark.parametrize(("drone", "pieces"), [(0, 1), (3, 1)])
def test_too_few_pieces_are_infeasible(solve, drone, pieces):
    assert solve(problem(drone, pieces)) is None


@pytest.mark.parametrize("solve", [solve_fast, solve_reference])
def test_a_solution_above_the_ceiling_is_none(solve):
    qp = problem(0, 5)
    cost = (solve_fast(qp).unknowns ** 2).sum()
    assert solve(replace(qp, ceiling=0.99 * cost)) is None
    assert solve(replace(qp, ceiling=1.01 * cost)) is not None


@pytest.mark.parametrize("seed", range(8))
def test_they_agree_on_whether_a_disturbed_corridor_is_feasible(seed):
    qp = problem(seed % 4, 6)
    squeeze = np.random.default_rng(seed).uniform(0, 0.03 * seed, (len(qp.corridor.offsets), 1))
    qp = replace(qp, corridor=replace(qp.corridor, offsets=qp.corridor.offsets - squeeze))
    fast, reference = solve_fast(qp), solve_reference(qp)
    assert (fast is None) == (reference is None)
    assert fast is None or gap_in_metres(fast, reference) < 1e-3


def test_what_is_compiled_ahead_is_what_smoothing_calls():
    solve_fast(problem(0, 5))
    smooth(corner_route(), PASSAGE, PlannerSettings(passes=1), LocalExecutor(1), silent)
    solve_nothing()
    assert [len(each.signatures) for each in (solve_arrays, peaks_and_time_scale)] == [1, 1]
