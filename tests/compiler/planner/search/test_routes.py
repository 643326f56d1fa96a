"""Routes from end to end, each checked by sampling."""

import numpy as np
import pytest

from swarmc.errors import GeometryError, SwarmcError
from swarmc.planner.problem import Route
from swarmc.planner.search.verify import route_fault
from swarmc.world import Box, World
from tests.support.moves import assert_sound, harsh_move, make_move, route_of

ROOM = World((0, 0, 0), (5, 4, 3))
ROW = [(1, 0.5 + 0.5 * n, 1) for n in range(6)]
FAR_ROW = [(4, y, z) for _, y, z in ROW]


def walled(opening):
    """A wall across the room, with a slit from y = 2.03 that no usual grid passes through."""
    slabs = (Box((2.4, 0, 0), (2.6, 2.03, 3)), Box((2.4, 2.03 + opening, 0), (2.6, 4, 3)))
    return World(ROOM.min, ROOM.max, slabs)


def sound_route(move):
    route = route_of(move)
    assert_sound(move, route)
    return route


def test_a_move_in_open_air_is_one_leg_and_needs_no_grid():
    route = sound_route(make_move(ROOM, ROW, FAR_ROW[::-1]))
    assert route.waypoints.shape[1] == 2 and route.steps is None


def test_lines_that_cross_are_bent_once():
    route = sound_route(make_move(ROOM, ROW, FAR_ROW[::-1], teams=range(6)))
    assert route.waypoints.shape[1] == 3 and route.steps is None


def test_a_given_grid_is_kept_and_its_steps_are_counted():
    ends = [(0.25, 0.25, 0.75), (2.25, 0.25, 0.75)]
    route = sound_route(make_move(ROOM, ends, ends[::-1], teams=[0, 1], grid=0.5))
    assert route.grid == 0.5 and route.steps_lower_bound <= route.steps == 6
    assert np.allclose(route.waypoints % 0.5, 0.25)


def test_a_gap_that_the_grid_misses_is_found_and_reported():
    route = sound_route(make_move(walled(0.32), ROW, FAR_ROW, grid=0.5))
    assert any("narrow gap" in note for note in route.notes)


def test_a_gap_narrower_than_a_drone_is_an_error_with_a_place():
    with pytest.raises(GeometryError, match=r"no opening over 0\.3 m") as caught:
        route_of(make_move(walled(0.28), ROW, FAR_ROW))
    assert caught.value.culprits.places[0][1] in ROW + FAR_ROW


def test_drones_that_cannot_pass_in_a_tube_are_an_error():
    tube, ends = World((0, 0, 0), (2, 0.4, 0.4)), [(0.3, 0.2, 0.2), (1.7, 0.2, 0.2)]
    with pytest.raises(GeometryError, match="pass each other"):
        route_of(make_move(tube, ends, ends[::-1], teams=[0, 1]))


def test_a_grid_of_too_many_cells_is_refused_with_one_that_would_do():
    with pytest.raises(SwarmcError, match=r"Set `grid` to 0\.06"):
        route_of(make_move(walled(1), ROW, FAR_ROW, grid=0.01))


@pytest.mark.parametrize("seed", range(30))
def test_tight_formations_among_obstacles_are_routed(seed):
    sound_route(harsh_move(seed, most_drones=20))


def test_the_same_move_gives_the_same_route():
    move = harsh_move(6)
    assert np.array_equal(route_of(move).waypoints, route_of(move, workers=2).waypoints)


@pytest.mark.parametrize(
    ("via", "goal_of", "fault"),
    [
        ([(2.5, 1, 1), (2.5, 2, 1)], [0, 1], None),
        ([(2.5, 1, 1), (2.5, 1, 1.5)], [0, 1], "too near another"),
        ([(2.5, 0.1, 1), (2.5, 2, 1)], [0, 1], "too near a wall"),
        ([(2.5, 1, 1), (2.5, 2, 1)], [0, 0], "stays empty"),
        ([(2.5, 1, 1), (2.5, 2, 1)], [1, 0], "does not end at its goal"),
    ],
)
def test_the_last_check_finds_each_kind_of_fault(via, goal_of, fault):
    move = make_move(ROOM, [(1, 1, 1), (1, 2, 1)], [(4, 1, 1), (4, 2, 1)])
    found = route_fault(move, Route(np.stack([move.starts, via, move.goals], 1), np.array(goal_of)))
    assert found is None if fault is None else fault in found
