"""Whole builds through narrow places that no grid passes through, and refusals."""

import pytest

from swarmc.errors import GeometryError
from swarmc.world import Box, World
from tests.support.moves import assert_sound, make_move, route_of
from tests.support.passages import bay_show, swap_show, tunnel_show, window_show
from tests.support.shows import built


@pytest.mark.parametrize("seed", range(2))
def test_two_drones_pass_at_a_bay(seed, tmp_path):
    assert built(bay_show(seed), tmp_path).duration < 15


@pytest.mark.parametrize("make", [window_show, tunnel_show])
@pytest.mark.parametrize("seed", range(3))
def test_a_lone_drone_takes_the_opening(make, seed, tmp_path):
    show, least_length = make(seed)
    assert built(show, tmp_path).duration < 1.3 * (least_length / 2 + 1.2)


def test_a_window_is_taken_although_the_way_round_is_on_the_first_grid():
    spans = [(0, 0, 1.03, 2), (1.37, 0, 4.6, 2), (1.03, 0, 1.37, 0.81), (1.03, 1.15, 1.37, 2)]
    wall = tuple(Box((1.9, a, b), (2.1, c, d)) for a, b, c, d in spans)
    move = make_move(
        World((0, 0, 0), (4, 5.5, 2), wall),
        [(1, 2.6, 1), (1, 0.4, 1)],
        [(3, 2.6, 1), (3, 0.4, 1)],
        [0, 1],
    )
    assert route_of(move).waypoints[1, :, 1].max() < 2


def test_a_sealed_place_is_refused_as_certain():
    world = World((0, 0, 0), (4, 2, 2), (Box((1.9, 0, 0), (2.1, 1.9, 2)),))
    with pytest.raises(GeometryError, match=r"it is certain that there is no opening over 0\.3 m"):
        route_of(make_move(world, [(1, 1, 1)], [(3, 1, 1)]))


def test_a_swap_in_a_space_too_narrow_for_two_is_refused_as_certain_and_no_wider_one_is():
    ends = [(0.3, 0.2, 0.2), (2.7, 0.2, 0.2)]
    with pytest.raises(GeometryError, match="That is certain: the space is too narrow"):
        route_of(make_move(World((0, 0, 0), (3, 0.5, 0.5)), ends, ends[::-1], [0, 1]))
    move = make_move(World((0, 0, 0), (3, 0.56, 0.5)), ends, ends[::-1], [0, 1])
    assert_sound(move, route_of(move))


def test_a_refusal_says_whether_every_arrangement_was_tried():
    tube = World((0, 0, 0), (3, 0.6, 0.32), (Box((0, 0.32, 0), (3, 0.6, 0.32)),))
    ends = [(0.3, 0.16, 0.16), (2.7, 0.16, 0.16)]
    with pytest.raises(GeometryError, match="That is certain on all 4 grids"):
        route_of(make_move(tube, ends, ends[::-1], [0, 1]))
    with pytest.raises(GeometryError, match=r"not certain.*raise `effort`"):
        route_of(make_move(tube, ends, ends[::-1], [0, 1], effort=0.001))


def test_a_door_that_margins_close_is_refused_for_them(tmp_path):
    posts = [
        {"box": {"min": [3, low, 0], "max": [3.1, high, 2]}, "margin": 0.4}
        for low, high in ((0, 1), (2, 3))
    ]
    with pytest.raises(GeometryError, match="once the obstacles' margins are taken off"):
        built(swap_show([6, 3, 2], posts, [[1, 1, 1]], [[5, 1, 1]]), tmp_path)
