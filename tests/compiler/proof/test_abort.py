"""The prover of aborts, given a good plan and then one that breaks each rule."""

from dataclasses import replace
from itertools import pairwise
from math import inf

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from swarmc.curve import Curve
from swarmc.proof.abort import Sweeps, brake_fault, crossing_fault, descent_fault
from swarmc.target import Decoded
from swarmc.world import Box, World

ROOM = World((-3, -3, 0), (3, 3, 3))
NOBODY = Sweeps.join([])
# Drone 1 passes over the place that drone 0 leaves.
SINKS, CROSSES = [(0, 0, 1), (0, 0, 0)], [(-1, 0, 1), (1, 0, 1), (1, 0, 0)]


def legs(*routes, time=5.0, error=0.0, first=0):
    ends = [(a, b) for route in routes for a, b in pairwise(route)]
    drones = [first + n for n, route in enumerate(routes) for _ in route[1:]]
    ones = np.ones(len(ends))
    return Sweeps(np.array(ends, float), error * ones, time * ones, np.array(drones))


def line(start, end):
    return Decoded(Curve.line([*start, 0], [*end, 0], 2), np.zeros(1))


def test_legs_that_cross_are_safe_only_if_one_waits():
    both = legs(SINKS, CROSSES)
    assert descent_fault(both, [[], [0], []], NOBODY, ROOM) is None
    assert "neither waits" in descent_fault(both, [[], [], [0]], NOBODY, ROOM)
    assert "for ever" in descent_fault(both, [[1], [0], []], NOBODY, ROOM)


def test_no_wait_makes_up_for_a_drone_that_has_not_left_or_has_landed():
    assert "still waits" in descent_fault(legs(CROSSES, SINKS), [[], [], [1]], NOBODY, ROOM)
    above = [(0.1, 0, 2), (0.1, 0, 0)]
    assert "has landed" in descent_fault(legs(SINKS, above), [[], [0]], NOBODY, ROOM)


@pytest.mark.parametrize(
    ("height", "time", "safe"), [(1, 5.1, True), (1, 4.9, False), (0.5, 1000, False)]
)
def test_a_drone_that_flies_on_may_come_where_a_leg_was_but_never_to_a_spot(height, time, safe):
    known = legs([(-1, 0, height), (1, 0, height)], time=time, first=9)
    assert (descent_fault(legs(SINKS), [[]], known, ROOM) is None) == safe


@pytest.mark.parametrize(
    ("obstacle", "end", "safe"),
    [
        (Box((-1, -1, 0), (1, 1, 0.5)), 0.5, True),
        (Box((-1, -1, 0), (1, 1, 0.5)), 0, False),
        (Box((-1, -1, 0), (1, 1, 0.5), margin=0.1), 0.5, False),
        (Box((0.2, -1, 0), (1, 1, 0.5)), 0, True),
        (Box((0.2, -1, 0), (1, 1, 0.5), margin=0.1), 0, False),
    ],
)
def test_a_descent_ends_on_a_top_or_beside_it_and_keeps_its_margin(obstacle, end, safe):
    world = replace(ROOM, obstacles=(obstacle,))
    assert (descent_fault(legs([(0, 0, 1), (0, 0, end)]), [[]], NOBODY, world) is None) == safe


def test_the_verdict_on_two_segments_matches_their_sampled_distance():
    rng, shares, verdicts = np.random.default_rng(0), np.linspace(0, 1, 200)[:, None], set()
    for _ in range(150):
        a, b = rng.uniform((-0.6, -0.6, 0.5), (0.6, 0.6, 2), (2, 2, 3))
        a[1], b[1] = (a[0], b[1]) if rng.random() < 0.2 else (a[1], b[1])
        gap = cdist(*((s[0] + shares * (s[1] - s[0])) / ROOM.downwash / 2 for s in (a, b))).min()
        fault = descent_fault(legs(a), [[]], legs(b, time=-inf, first=1), ROOM)
        assert abs(gap - 1) < 0.01 or (fault is None) == (gap > 1)
        verdicts.add(fault is None)
    assert verdicts == {True, False}


def test_a_drones_error_counts_against_its_legs():
    pair = SINKS, [(0.25, 0, 1), (0.25, 0, 0)]
    assert descent_fault(legs(*pair, error=0.004), [[], []], NOBODY, ROOM) is None
    assert descent_fault(legs(*pair, error=0.006), [[], []], NOBODY, ROOM)


def test_a_brake_is_held_against_drones_walls_and_floor():
    still, passing = line((0, 0, 1), (0, 0, 1)), line((-1, 0.2, 1), (1, 0.2, 1))
    assert brake_fault([passing], ROOM, False) is None
    assert "each other" in brake_fault([passing, still], ROOM, False)
    assert "wall" in brake_fault([line((0, 0, 1), (2.9, 0, 1))], ROOM, False)
    low = [line((0, 0, 1), (0, 0, 0.1))]
    assert "floor" in brake_fault(low, ROOM, False) and brake_fault(low, ROOM, True) is None
    assert crossing_fault([passing], [still], ROOM)
    assert crossing_fault([passing, still], [line((2, 2, 1), (2, 2, 1))], ROOM) is None
