"""What only large fleets use, with its thresholds lowered, against what small ones do."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from swarmc.planner.search import detours, legs, matching
from swarmc.world import Box, World
from tests.support.moves import assert_sound, make_move, route_of

HALL = World((-20, -20, 0), (20, 20, 30))
SHEET = np.indices((15, 10, 1)).reshape(3, -1).T * 0.6 + [-4, -3, 1]
BLOCK = np.indices((6, 5, 5)).reshape(3, -1).T * [0.6, 0.6, 1.0] + [-2, -1, 9]


def test_blocks_come_within_a_hundredth_of_the_least_sum(monkeypatch):
    starts, goals = np.random.default_rng(0).normal(size=(2, 600, 3)) * [[[3, 1, 1]], [[1, 1, 3]]]
    costs = cdist(starts, goals, "sqeuclidean")
    least = costs[linear_sum_assignment(costs)].sum()
    assert costs[np.arange(600), matching.least_squares(starts, goals)].sum() == least
    monkeypatch.setattr(matching, "MOST_EXACT", 100)
    monkeypatch.setattr(matching, "BLOCK", 64)
    goal_of = matching.least_squares(starts, goals)
    assert sorted(goal_of) == list(range(600))
    assert costs[np.arange(600), goal_of].sum() < 1.01 * least


def test_slices_of_time_find_the_same_collisions(monkeypatch):
    space, goals = legs.Airspace(HALL), np.random.default_rng(0).permutation(SHEET)
    whole = space.collisions(BLOCK, goals)
    monkeypatch.setattr(legs, "MOST_IN_ONE_SLICE", 10)
    assert len(whole) > 50 and np.array_equal(space.collisions(BLOCK, goals), whole)


def test_random_via_points_clear_a_shuffled_fleet_and_an_obstacle(monkeypatch):
    monkeypatch.setattr(detours, "LARGE_FLEET", 10)
    world = World(HALL.min, HALL.max, (Box((2, 1, 4), (2.5, 1.5, 5)),))
    move = make_move(world, BLOCK, np.random.default_rng(0).permutation(SHEET), range(150))
    route = route_of(move)
    assert route.waypoints.shape[1] == 3 and route.steps is None
    assert_sound(move, route)
