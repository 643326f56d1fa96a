"""Each rule, with a flight that just keeps it and one that just breaks it."""

from dataclasses import replace

import numpy as np
import pytest

from swarmc.curve import Curve
from swarmc.errors import GeometryError, SwarmcError
from swarmc.proof.prove import prove, prove_flight
from swarmc.world import Box, Cylinder, Hull, Limits
from tests.support.flights import ROOM, build_of, exact, hold, line, passing_pair, steady

# The peaks of `line` for a move of 1 m in 1 s.
PEAK_SPEED = 35 / 16
PEAK_ACCELERATION = 84 / 5**1.5
NO_LIMITS = replace(ROOM, limits=Limits(1e9, 1e9, 1e9))


def broken(*curves, world=ROOM, error=0.0, floor=()):
    proof = prove_flight(exact(*curves, error=error), world, floor=floor)
    return [violation.kind for violation in proof.violations]


def test_a_safe_build_proves_with_the_tightest_pair_time_and_margin():
    proof = prove(passing_pair())
    assert proof.ok
    assert proof.separation.drones == (0, 1)
    assert 1.249 < proof.separation.bound <= 0.3 / 0.24
    assert proof.separation.time == pytest.approx(2, abs=0.01)
    assert proof.margin == pytest.approx(0.06, abs=2e-4)


def test_a_head_on_swap_names_both_drones_and_the_time():
    swap = build_of([line((-1, 0, 1), (1, 0, 1)), line((1, 0, 1), (-1, 0, 1))], names=["a", "b"])
    (violation,) = prove(swap).violations
    assert violation.message.startswith("a and b are 0.000 m apart at 2.000 s")
    error = violation.error(ROOM)
    assert isinstance(error, GeometryError)
    assert [name for name, _ in error.culprits.places] == ["a", "b"]


@pytest.mark.parametrize(("gap", "kinds"), [(0.6001, []), (0.5999, ["separation"])])
def test_flying_over_a_drone_needs_the_height_of_the_downwash(gap, kinds):
    assert broken(hold((0, 0, 1)), line((-1, 0, 1 + gap), (1, 0, 1 + gap))) == kinds


@pytest.mark.parametrize(("depth", "kinds"), [(-1e-6, []), (1e-6, ["separation"])])
def test_a_graze_of_under_a_millisecond_is_found(depth, kinds):
    still, passing = hold((0.1234, 0, 1)), line((-1.8, 0.24 - depth, 1), (1.8, 0.24 - depth, 1))
    times = np.arange(2.0, 2.1, 1e-6)
    inside = np.linalg.norm((still.sample(times) - passing.sample(times))[:, :2], axis=1) < 0.24
    assert inside.any() == bool(kinds)
    assert inside.sum() * 1e-6 < 0.001
    assert broken(still, passing) == kinds


def test_a_collision_at_a_kilometre_a_second_is_found():
    bullet = Curve.join([hold((-9, 0, 1), 1.0033), line((-9, 0, 1), (9, 0, 1), 0.04)])
    assert "separation" in broken(bullet, hold((0.37, 0.2, 1)), world=NO_LIMITS)
    sheet = Box((0.37, -1, 0), (0.37, 1, 2))
    assert "obstacle" in broken(bullet, world=replace(NO_LIMITS, obstacles=(sheet,), radius=0.0))


def test_paths_that_cross_at_different_times_are_safe():
    first = Curve.join([line((-1, 0, 1), (1, 0, 1), 3.7), hold((1, 0, 1), 3.3)])
    second = Curve.join([hold((0, -1, 1), 2.9), line((0, -1, 1), (0, 1, 1), 4.1)])
    assert broken(first, second) == []


def test_a_drone_that_has_finished_is_still_in_the_way():
    late = Curve.join([hold((-1, 0, 1), 30), line((-1, 0, 1), (1, 0, 1))])
    assert broken(hold((0, 0, 1), 1), late) == ["separation"]


def test_the_error_of_both_drones_is_charged():
    pair = hold((0, 0, 1)), hold((0.241, 0, 1))
    assert broken(*pair, error=0.00049) == []
    assert broken(*pair, error=0.00051) == ["separation"]


@pytest.mark.parametrize(
    "obstacle",
    [
        Box((0, 0, 0), (0.5, 1, 2)),
        Cylinder((0.3, 0.4, 0), 0.4, 2),
        Hull(((0.2, 0, 1), (0, 1, 0), (1, 1, 0), (0, 1, 2))),
        Hull(((0, 0, 0), (0, 1, 0), (0, 1, 2), (0, 0, 2))),
        Hull(((0, 0, 0), (0, 0, 0.5), (0, 0, 1.5), (0, 0, 2))),
        Hull(((0, 0, 1),)),
    ],
    ids=["box", "cylinder", "hull", "flat hull", "hull in line", "point"],
)
def test_a_drone_keeps_its_radius_from_an_obstacle(obstacle):
    world = replace(ROOM, obstacles=(Box((5, 5, 0), (6, 6, 1)), obstacle))
    assert broken(line((-1, -0.15001, 1), (2, -0.15001, 1)), world=world) == []
    assert broken(line((-1, -0.15001, 1), (2, -0.15001, 1)), world=world, error=2e-5)
    (found,) = prove_flight(exact(line((-1, -0.14999, 1), (2, -0.14999, 1))), world).violations
    assert (found.kind, found.obstacle) == ("obstacle", 1)


@pytest.mark.parametrize(
    "obstacle",
    [
        Box((-3, -3, 0), (3, 3, 6)),
        Cylinder((0, 0, 0), 3, 6),
        Hull(((-9, -9, 0), (9, -9, 0), (0, 9, 0), (0, 0, 9))),
    ],
)
def test_a_flight_wholly_inside_an_obstacle_is_rejected(obstacle):
    world = replace(ROOM, obstacles=(obstacle,))
    assert broken(line((0, 0, 2), (0.5, 0, 2)), world=world) == ["obstacle"]


@pytest.mark.parametrize("side", [(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1)])
def test_a_drone_keeps_its_radius_from_walls_and_ceiling(side):
    base = np.array([0, 0, 0 if side[2] else 5])
    start = base + np.multiply(side, 9)
    assert broken(line(start, base + np.multiply(side, 9.8499))) == []
    assert broken(line(start, base + np.multiply(side, 9.8501))) == ["wall"]


def test_a_control_point_beyond_a_wall_is_no_fault_while_the_curve_stays_in():
    curve = hold((9, 0, 1), 20)
    curve.points[0, 3:5, 0] = 10.5
    assert broken(curve) == []


def test_only_scenes_on_the_floor_may_move_near_it():
    takeoff = line((0, 0, 0), (0, 0, 1))
    assert broken(takeoff, floor=[(0, 4)]) == []
    assert broken(takeoff) == ["floor"]
    dip = Curve.join([takeoff, line((0, 0, 1), (0, 0, 0.149)), line((0, 0, 0.149), (0, 0, 1))])
    assert broken(dip, floor=[(0, 4)]) == ["floor"]
    assert broken(hold((0, 0, 0))) == []


def test_no_scene_may_go_below_the_floor():
    assert broken(line((0, 0, 1), (0, 0, -0.001)), floor=[(0, 4)]) == ["floor"]


@pytest.mark.parametrize(
    ("kind", "peak"),
    [
        ("speed", PEAK_SPEED / 2),
        ("acceleration", PEAK_ACCELERATION / 4),
        ("body_rate", 52.5 / 8 / 9.81),
    ],
)
def test_a_limit_is_decided_to_a_part_in_a_hundred_thousand(kind, peak):
    move = line((0, 0, 1), (0.6, 0.8, 1), 2)
    for factor, kinds in ((1.00001, []), (0.99999, [kind])):
        limits = replace(NO_LIMITS.limits, **{kind: peak * factor})
        assert broken(move, world=replace(ROOM, limits=limits)) == kinds


def test_free_fall_has_no_bound_on_its_body_rate():
    world = replace(ROOM, limits=Limits(1e9, 1e9, 1000))
    assert broken(line((0, 0, 9), (0, 0, 1), 1), world=world) == ["body_rate"]


@pytest.mark.parametrize(("speed", "kinds"), [(0.0199, []), (0.0201, ["velocity_step"])])
def test_velocity_may_step_little_at_a_join_the_start_or_the_end(speed, kinds):
    drift = steady((0, 0, 1), (speed, 0, 1), 1)
    assert broken(Curve.join([hold((0, 0, 1)), drift, hold((speed, 0, 1))])) == kinds
    for points in (slice(1, None), slice(-1)):
        curve = hold((0, 0, 1), 7)
        curve.points[0, points, 0] += speed
        assert broken(curve) == kinds


@pytest.mark.parametrize(("step", "kinds"), [(0.149, []), (0.151, ["acceleration_step"])])
def test_acceleration_may_step_little(step, kinds):
    curve = hold((0, 0, 1), 2)
    curve.points[0, 2:, 1] += step * 4 / 42
    assert broken(Curve.join([hold((0, 0, 1)), curve])) == kinds


def test_position_and_yaw_may_not_jump():
    assert broken(Curve.join([hold((0, 0, 1)), hold((0.001, 0, 1))])) == ["position_jump"]
    assert broken(Curve.join([hold((0, 0, 1)), hold((0, 0, 1, 0.1))])) == ["yaw_jump"]
    assert broken(line((0, 0, 1), (0, 0, 1, 3), 0.1)) == ["yaw_jump"]


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_numbers_that_are_not_finite_never_prove(bad):
    curve = hold((0, 0, 1))
    curve.points[0, 3, 1] = bad
    for flight in (exact(curve), exact(hold((0, 0, 1), bad)), exact(hold((0, 0, 1)), error=bad)):
        with pytest.raises(SwarmcError, match="not finite"):
            prove_flight(flight, ROOM)


@pytest.mark.parametrize(
    "change",
    [
        {"downwash": (0.12, np.nan, 0.3)},
        {"radius": np.nan},
        {"max": (10, np.nan, 10)},
        {"limits": Limits(speed=np.nan)},
        {"obstacles": (Box((0, 0, 0), (1, np.nan, 1)),)},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_world_that_is_not_finite_never_proves(change):
    with pytest.raises(SwarmcError, match="not finite"):
        broken(hold((0, 0, 1)), hold((2, 0, 1)), world=replace(ROOM, **change))


def test_a_drone_must_start_at_its_home():
    build = passing_pair()
    moved = replace(build.drones[1], home=(1.002, 0.3, 1))
    (violation,) = prove(replace(build, drones=(build.drones[0], moved))).violations
    assert (violation.kind, violation.drones) == ("home", (1,))


def test_an_image_must_fit_the_memory():
    there_and_back = [line((0, 0, 1), (1, 1, 2)), line((1, 1, 2), (0, 0, 1))]
    assert prove(build_of([Curve.join(there_and_back * 44)])).ok
    (violation,) = prove(build_of([Curve.join(there_and_back * 45)])).violations
    assert violation.message == "cf1 needs 4,160 bytes; the memory holds 4,096."


@pytest.mark.parametrize(("lag", "ok"), [(0.0, True), (-0.002, True), (0.002, False)])
def test_a_leader_whose_clock_has_drifted_is_caught_up(lag, ok):
    ways = [Curve.join([hold((x, 0, 1)), line((x, 0, 1), (x + 2, 0, 1))]) for x in (0.241, 0)]
    leader, follower = exact(*ways)
    late = replace(leader, lags=np.array([0, lag, lag]))
    assert prove_flight([late, follower], ROOM).ok == ok
