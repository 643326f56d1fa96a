"""Moves among known curves, each judged by the proof on the rounded curves."""

import numpy as np
import pytest

from swarmc.curve import Curve
from swarmc.errors import GeometryError
from swarmc.firmware import Firmware
from swarmc.jobs.executor import LocalExecutor
from swarmc.piecewise import equally_long, hold
from swarmc.planner.timed.encounters import encounters, window
from swarmc.planner.timed.plan import TooShort, plan_timed
from swarmc.progress import silent
from swarmc.proof.prove import prove_flight
from swarmc.target import load_target
from swarmc.world import Box, World
from tests.support.moves import make_move

ROOM = World((0, 0, 0), (6, 5, 3))
ROW = [(1, 1 + 0.5 * n, 1) for n in range(5)]
FAR_ROW = [(5, y, z) for _, y, z in ROW]


def line(start, end, seconds):
    return Curve.line((*start, 0), (*end, 0), seconds)


def proved(move, known, **options):
    plan = plan_timed(move, known, LocalExecutor(1), silent, **options)
    assert np.ptp([curve.duration for curve in plan.curves]) < 1e-6
    np.testing.assert_allclose([curve.start[:3] for curve in plan.curves], move.starts, atol=1e-9)
    ends = [curve.end[:3] for curve in plan.curves]
    np.testing.assert_allclose(ends, move.goals[plan.goal_of], atol=1e-9)
    assert (move.goal_teams[plan.goal_of] == move.start_teams).all()
    stored = load_target("stock", Firmware()).snap(equally_long([*plan.curves, *known]))
    assert prove_flight(stored, move.world).violations == ()
    return plan


def test_lines_that_meet_no_one_stay_one_piece():
    plan = proved(make_move(ROOM, ROW, FAR_ROW), [line((1, 4.5, 2), (5, 4.5, 2), 6)])
    assert {len(curve.durations) for curve in plan.curves} == {1}


def test_a_drone_that_comes_head_on_is_passed_with_little_delay():
    move = make_move(ROOM, ROW, FAR_ROW, range(5))
    alone = proved(move, []).curves[0].duration
    plan = proved(move, [line((5.5, 2, 1), (0.4, 2, 1), 6)])
    assert plan.curves[0].duration <= 1.35 * alone


def test_a_hovering_drone_steps_aside_and_returns():
    places = [(3, 2, 1)]
    plan = proved(make_move(ROOM, places, places), [line((0.5, 2, 1), (5.5, 2, 1), 8)])
    assert np.linalg.norm(plan.curves[0].sample(4)[0, :3] - places[0]) >= 0.24


def test_a_goal_that_is_flown_through_is_taken_afterwards_unless_the_check_ends_sooner():
    move = make_move(ROOM, ROW[:1], [(3, 1, 1)])
    late = [Curve.join([hold(np.array([3, 4, 1, 0]), 8), line((3, 4, 1), (3, 0.3, 1), 6)])]
    assert proved(move, late).curves[0].duration > 11
    soon = plan_timed(move, late, LocalExecutor(1), silent, until=7)
    assert soon.curves[0].duration < 4


def test_drones_wait_for_a_known_one_to_come_through_a_door():
    walls = (Box((2.9, 0, 0), (3.1, 1.75, 1)), Box((2.9, 2.25, 0), (3.1, 5, 1)))
    low = World((0, 0, 0), (6, 5, 0.8), walls)
    starts, goals = ([(x, y, 0.4) for y in (1.4, 2.6)] for x in (2, 4))
    proved(make_move(low, starts, goals), [line((5, 2, 0.4), (1, 2, 0.4), 5)])


def test_staggered_drones_leave_on_time_although_their_lines_cross():
    departures = 0.7 * np.arange(5)
    plan = proved(
        make_move(ROOM, ROW, ROW[::-1][:2] + FAR_ROW[:3], range(5)), [], departures=departures
    )
    for curve, departure in zip(plan.curves, departures, strict=True):
        moved = np.linalg.norm(curve.sample([departure, departure + 1]) - curve.start, axis=1)
        assert moved[0] < 1e-9 and moved[1] > 1e-3


def test_a_duration_is_kept_and_one_that_is_too_short_gives_one_that_works():
    move, known = make_move(ROOM, ROW, FAR_ROW), [line((5.5, 2, 1), (0.4, 2, 1), 6)]
    assert proved(move, known, duration=9).curves[0].duration == pytest.approx(9)
    with pytest.raises(TooShort) as caught:
        proved(move, known, duration=2)
    least = caught.value.least
    assert proved(move, known, duration=least).curves[0].duration == pytest.approx(least)


def test_a_goal_on_which_a_known_drone_stays_is_refused():
    with pytest.raises(GeometryError, match=r"no way was found for the drone at \[1, 1, 1\]"):
        proved(make_move(ROOM, ROW[:1], FAR_ROW[:1]), [line((3, 4, 1), FAR_ROW[0], 6)])


def test_an_encounter_is_a_matter_of_time_as_well_as_place():
    across, along = line((3, 0.5, 1), (3, 3.5, 1), 4), line((1, 2, 1), (5, 2, 1), 4)
    others = [along, window(along, -2, 4), line((1, 2, 1.7), (5, 2, 1.7), 4)]
    assert encounters([across], others, ROOM).tolist() == [[True, False, False]]


def test_a_window_is_the_same_motion_from_another_zero():
    curve = Curve.join([line(ROW[0], FAR_ROW[0], 3), line(FAR_ROW[0], ROW[4], 4)])
    for begin, end in ((1, 5), (-2, 9), (8, 9)):
        times = np.linspace(0, end - begin, 30)
        np.testing.assert_allclose(
            window(curve, begin, end).sample(times), curve.sample(begin + times), atol=1e-9
        )
