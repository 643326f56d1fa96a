import pickle
from dataclasses import replace

import numpy as np
import pytest

from swarmc.firmware import Firmware
from swarmc.jobs.executor import LocalExecutor
from swarmc.planner.smooth import batch, drone, refine, window
from swarmc.planner.smooth.fallback import stop_at_corners
from swarmc.planner.smooth.qp import SolverStalled
from swarmc.progress import silent
from swarmc.proof.dynamics import least_stretch
from swarmc.proof.prove import prove_flight
from swarmc.settings import PlannerSettings
from swarmc.target import load_target
from swarmc.world import Box
from tests.support.corners import PASSAGE, corner_route

ROUTE = corner_route()
STOPPING_S = stop_at_corners(ROUTE, PASSAGE).curves[0].duration


def smooth(route=ROUTE, world=PASSAGE, workers=1, thrifty=False, **settings):
    executor = LocalExecutor(workers)
    return refine.smooth(
        route, world, PlannerSettings(**settings), executor, silent, thrifty=thrifty
    )


def proved_duration(flight, route=ROUTE, world=PASSAGE):
    """Once packed and stretched to the limits. Fails unless the flight is safe and arrives."""
    target = load_target("stock", Firmware())
    stretch = 1.01 * least_stretch(target.snap(flight.curves), world.limits)
    decoded = target.snap([curve.stretched(stretch) for curve in flight.curves])
    assert prove_flight(decoded, world).violations == ()
    ends = [[drone.curve.start[:3], drone.curve.end[:3]] for drone in decoded]
    np.testing.assert_allclose(ends, route[:, [0, -1]], atol=1e-9)
    return decoded[0].curve.duration


def pieces(flight):
    return sum(len(curve.durations) for curve in flight.curves)


def test_a_few_pieces_fly_much_quicker_than_stopping_at_corners():
    flight = smooth()
    assert proved_duration(flight) == pytest.approx(flight.curves[0].duration, rel=0.03)
    assert flight.curves[0].duration < STOPPING_S / 4
    assert pieces(flight) <= 4 * len(ROUTE)
    assert flight.notes == ()


@pytest.mark.parametrize("passes", [1, 2, 5])
def test_the_flight_is_safe_after_any_number_of_passes(passes):
    flight = smooth(passes=passes)
    assert len(flight.passes) == passes
    assert proved_duration(flight) < STOPPING_S / 2


def test_no_passes_stop_at_every_corner():
    assert proved_duration(smooth(passes=0)) == pytest.approx(STOPPING_S, rel=0.03)


@pytest.mark.parametrize(("degree", "continuity"), [(4, 2), (5, 3), (6, 3), (7, 2), (7, 6)])
def test_degree_and_continuity_are_kept(degree, continuity):
    flight = smooth(degree=degree, continuity=continuity)
    assert proved_duration(flight) < STOPPING_S / 3
    for curve in flight.curves:
        points = curve.derivative(continuity)
        np.testing.assert_allclose(points[:-1, -1], points[1:, 0], atol=1e-6)
        np.testing.assert_allclose(np.diff(curve.points, degree + 1, axis=1), 0, atol=1e-9)


@pytest.mark.parametrize("weights", [(1, 0, 0, 0), (0, 500, 0, 0), (0, 0, 0, 1)])
def test_weights_change_the_flight(weights):
    flight = smooth(weights=weights)
    assert proved_duration(flight) < STOPPING_S / 3
    assert flight.passes[0] != smooth(passes=1).passes[0]


def test_thrift_trades_time_for_pieces():
    plain, thrifty = smooth(), smooth(thrifty=True)
    assert pieces(thrifty) < pieces(plain)
    assert proved_duration(thrifty) < 1.35 * proved_duration(plain)


def test_the_number_of_workers_changes_nothing():
    route = np.concatenate([ROUTE + np.array([0, 0, 0.7 * level]) for level in range(12)])
    walls = tuple(Box(box.min, (*box.max[:2], 10)) for box in PASSAGE.obstacles)
    world = replace(PASSAGE, max=(5, 5, 10), obstacles=walls)
    one, three = (smooth(route, world, workers, passes=4) for workers in (1, 3))
    for a, b in zip(one.curves, three.curves, strict=True):
        assert a.points.tobytes() == b.points.tobytes()


def test_a_drone_that_stays_and_a_leg_in_which_all_wait_cost_nothing():
    route = np.concatenate([ROUTE[:1], np.tile([1.25, 0.6, 1.25], (1, ROUTE.shape[1], 1))])
    route = route[:, [0, 1, 1, *range(2, ROUTE.shape[1])]]
    flight = smooth(route)
    assert proved_duration(flight, route) < STOPPING_S / 3
    assert len(flight.curves[1].durations) == 1


def zigzag(legs):
    """Three drones follow each other up a staircase, and a fourth waits until half time."""
    steps = np.resize(np.repeat([[0.5, 0, 0], [0, 0.5, 0]], 5, axis=0), (legs + 4, 3))
    path = np.cumsum(steps, axis=0) + np.array([-4.5, -4.5, 1])
    late = path[np.maximum(np.arange(legs + 1) - legs // 2, 0)] + np.array([0, 0, 1])
    return np.array([*(path[n : n + legs + 1] for n in range(3)), late])


HALL = replace(
    PASSAGE, min=(-5, -5, 0), max=(30, 30, 3), obstacles=(Box((-1, -5, 0), (30, -3, 3)),)
)


@pytest.mark.parametrize(("degree", "continuity"), [(7, 4), (4, 2)])
def test_a_long_route_is_flown_without_a_halt_in_continuous_pieces(degree, continuity):
    route = zigzag(122 if degree == 7 else 50)
    flight = smooth(route, HALL, degree=degree, continuity=continuity)
    length = np.linalg.norm(route[0, -1] - route[0, 0])
    assert proved_duration(flight, route, HALL) < 1.3 * (length / HALL.limits.speed + 2.5)
    assert flight.notes == ()
    for order in range(continuity + 1):
        points = flight.curves[0].derivative(order)
        np.testing.assert_allclose(points[:-1, -1], points[1:, 0], atol=1e-4)


def test_windows_give_the_same_flight_on_any_number_of_workers():
    one, three = (smooth(zigzag(60), HALL, workers, passes=2) for workers in (1, 3))
    for a, b in zip(one.curves, three.curves, strict=True):
        assert a.points.tobytes() == b.points.tobytes()
    proved_duration(one, zigzag(60), HALL)


def test_a_very_long_route_of_splines_too_stiff_for_windows_has_a_halt(monkeypatch):
    monkeypatch.setattr(refine, "MOST_LEGS_AT_ONCE", 4)
    monkeypatch.setattr(refine, "MOST_LEGS", 8)
    flight = smooth(continuity=5)
    assert proved_duration(flight) < STOPPING_S / 2
    assert "halts on the way" in flight.notes[0]


def test_qps_that_stall_go_to_the_reference_solver_and_are_reported(monkeypatch):
    expected = proved_duration(smooth(passes=1))

    def stall(_):
        raise SolverStalled

    monkeypatch.setattr(batch, "_choose", lambda drones, *_: drones.chosen.fill(batch.UNDECIDED))
    monkeypatch.setattr(drone, "solve_fast", stall)
    flight = smooth(passes=1)
    assert proved_duration(flight) == pytest.approx(expected, rel=0.01)
    assert "to the reference solver" in flight.notes[0]


@pytest.mark.parametrize("thrifty", [False, True])
def test_the_kernel_makes_the_choices_that_python_does(monkeypatch, thrifty):
    def checked(job):
        turn, drones = job
        results = batch.take_turns(job)
        for (number, present), (fit, _) in zip(drones, results, strict=True):
            expected, _ = drone.take_turn(turn, number, present)
            assert fit.form == expected.form and fit.time_scale == pytest.approx(
                expected.time_scale
            )
            assert np.allclose(fit.solution.values, expected.solution.values)
            assert np.allclose(fit.solution.unknowns, expected.solution.unknowns)
        return results

    monkeypatch.setattr(window, "take_turns", checked)
    assert len(smooth(thrifty=thrifty).passes) > 6


def test_the_reference_solver_flies_as_quickly():
    fast, reference = (smooth(ROUTE[:2], passes=3, solver=s) for s in ("fast", "reference"))
    expected = proved_duration(fast, ROUTE[:2])
    assert proved_duration(reference, ROUTE[:2]) == pytest.approx(expected, rel=0.02)


def test_a_drone_with_no_smooth_path_is_reported(monkeypatch):
    monkeypatch.setattr(batch, "_choose", lambda *_: None)
    flight = smooth(passes=2)
    assert proved_duration(flight) == pytest.approx(STOPPING_S, rel=0.03)
    assert "at every corner" in flight.notes[0]


def test_in_a_large_swarm_settled_drones_miss_their_turns(monkeypatch):
    turns = []
    monkeypatch.setattr(
        window, "take_turns", lambda job: turns.extend(job[1]) or batch.take_turns(job)
    )
    monkeypatch.setattr("swarmc.planner.smooth.refinement.LARGE_SWARM", 1)
    flight = smooth()
    assert len(turns) < len(ROUTE) * len(flight.passes)
    assert proved_duration(flight) < STOPPING_S / 3.5


def test_windows_survive_pickling_and_python_makes_the_kernels_choices_in_them(monkeypatch):
    expected = smooth(zigzag(50), HALL, passes=3)

    def in_python(job):
        turn, drones = pickle.loads(pickle.dumps(job))
        return [drone.take_turn(turn, *each) for each in drones]

    monkeypatch.setattr(window, "take_turns", in_python)
    for a, b in zip(smooth(zigzag(50), HALL, passes=3).curves, expected.curves, strict=True):
        np.testing.assert_allclose(a.points, b.points, atol=1e-3)
