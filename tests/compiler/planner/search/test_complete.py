"""The complete search against brute force, and the crowds that it is for."""

import numpy as np
import pytest

from swarmc.planner.search.fast import FastSearch
from swarmc.planner.search.lacam import Lacam
from swarmc.planner.search.negotiate import Negotiation
from swarmc.progress import silent
from swarmc.world import Box, World
from tests.support.moves import assert_sound, make_move, route_of
from tests.support.tasks import fewest_steps, is_safe, small_move, task_of


def two_rooms(drones, teams, **settings):
    """One layer of cells, in which two crowds trade rooms through a door of one cell."""
    wall = (Box((2, 0, 0), (2.5, 1, 0.5)), Box((2, 1.5, 0), (2.5, 2.5, 0.5)))
    cells = np.array([(0.25 + 0.5 * x, 0.25 + 0.5 * y, 0.25) for x in range(4) for y in range(5)])
    left, right = cells[: drones // 2], cells[: drones // 2] * [-1, 1, 1] + [4.5, 0, 0]
    starts, goals = np.concatenate([left, right]), np.concatenate([right, left])
    world = World((0, 0, 0), (4.5, 2.5, 0.5), wall)
    return make_move(world, starts, goals, teams, grid=0.5, **settings)


@pytest.mark.parametrize("teams", [(0, 0, 0), (0, 0, 1), (0, 1, 2)])
@pytest.mark.parametrize("seed", range(6))
def test_it_finds_paths_exactly_where_brute_force_does(seed, teams):
    task = task_of(small_move(seed, teams=teams))
    search = Lacam(task)
    paths = search.paths(0, 10**6)
    assert (paths is None) == search.exhausted == (fewest_steps(task) is None)
    assert paths is None or is_safe(task, paths)


def test_it_proves_that_two_drones_cannot_swap_in_a_lane_unless_they_are_alike():
    lane, ends = World((0, 0, 0), (2.5, 0.5, 0.5)), [(0.25, 0.25, 0.25), (1.75, 0.25, 0.25)]
    goals = [(2.25, 0.25, 0.25), (0.75, 0.25, 0.25)]
    search = Lacam(task_of(make_move(lane, ends, goals, [0, 1], grid=0.5)))
    assert search.paths(0, 3) is None and not search.exhausted
    assert search.paths(0, 1000) is None and search.exhausted
    assert Lacam(task_of(make_move(lane, ends, goals, grid=0.5))).paths(0, 1000).shape == (2, 2)


@pytest.mark.parametrize("teams", [np.arange(24), np.arange(24) // 12], ids=["ordered", "groups"])
def test_crowds_pass_a_door_and_the_user_is_told(teams):
    move = two_rooms(24, teams)
    route = route_of(move)
    assert_sound(move, route)
    assert teams[1] == teams[0] or any("complete search" in note for note in route.notes)
    assert any("wait for each other" in note for note in route.notes)


def test_its_plan_is_shortened_and_is_the_same_every_time():
    task = task_of(two_rooms(16, np.arange(16)))
    first = Lacam(task).paths(0, 10_000)
    straight = Negotiation().straightened(task, first)
    assert is_safe(task, straight)
    assert np.count_nonzero(np.diff(straight)) < np.count_nonzero(np.diff(first))
    one, other = (FastSearch(1, silent).plan(task) for _ in range(2))
    assert is_safe(task, one.paths) and one.steps < first.shape[1] - 1
    assert np.array_equal(one.paths, other.paths)
