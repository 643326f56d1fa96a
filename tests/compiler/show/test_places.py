import numpy as np
import pytest

from swarmc.errors import GeometryError, Where
from swarmc.formations.lattice import lattice
from swarmc.formations.shape import linear_map
from swarmc.show.places import Places, settle
from swarmc.show.room import ShowRoom
from swarmc.world import Box, World
from tests.support.showfiles import TOUCHING, load, refusal, room_with, separation

BOX = "{box: {min: [1, 1, 0], max: [2, 2, 2]}}"
CYLINDER = "{cylinder: {base: [2, 2, 0], radius: 0.5, height: 2}}"
HULL = "{hull: [[1, 1, 0], [4, 1, 0], [1, 4, 0], [1, 1, 3]]}"
SHEET = "{hull: [[1, 1, 1], [3, 1, 1], [3, 3, 1], [1, 3, 1]]}"
ROOM = ShowRoom(World((-4, -4, 0), (4, 4, 3), (Box((1, 1, 0), (2, 2, 2)),)), [("box", Where("f"))])


def points(*places):
    """A scene whose first point is on line 6."""
    return "\n  - formation:\n      points:" + "".join(f"\n        - {p}" for p in places)


def settled(places, may_rest=False):
    return settle(Places(np.array(places, float), lambda _: ("p", Where("f")), may_rest), ROOM)


@pytest.mark.parametrize(
    ("obstacle", "place", "words"),
    [
        (BOX, [1.5, 1.5, 1], "is inside the box on line 1"),
        (BOX, [0.9, 1.5, 1], "is 0.1 m from the box"),
        (CYLINDER, [2, 2, 2.149], "is 0.149 m from the cylinder"),
        (HULL, [1.6, 1.6, 0.6], "is inside the hull"),
        (SHEET, [2, 2, 1.1], "is 0.1 m from the hull"),
        (BOX, [3.9, 0, 1], "is 0.1 m from the wall at x = 4; 0.15 m is needed"),
        (BOX, [0, 0, 3.5], "0.5 m beyond the ceiling"),
        (BOX, [0, 0, 0], 'use "land"'),
        (BOX, [-2.2, 0, 1], "are 0.2 m apart; 0.24 m is needed"),
        (BOX, [-2, 0, 1.5], "0.6 m is needed, as one is in the other's downwash"),
        (BOX, [-2, 0, 1], "are the same place"),
    ],
)
def test_an_illegal_point_is_refused_on_its_line(tmp_path, obstacle, place, words):
    error = refusal(tmp_path, space=room_with(obstacle), scenes=points([-2, 0, 1], place))
    assert isinstance(error, GeometryError)
    assert words in error.message
    assert error.where.line == 7
    assert error.culprits.places[-1] == ("point 2", tuple(place))
    assert error.culprits.obstacles == ((0,) if "on line 1" in error.message else ())


@pytest.mark.parametrize(("obstacle", "place"), [(CYLINDER, [2.5, 2.5, 1]), (HULL, [3, 3, 2])])
def test_a_point_within_an_obstacles_bounding_box_may_be_clear(tmp_path, obstacle, place):
    show = load(tmp_path, space=room_with(obstacle), scenes=points(place))
    assert show.scenes[0].action.points.tolist() == [place]


def test_homes_may_rest_on_the_floor_but_not_under_it(tmp_path):
    assert "beyond the floor" in refusal(tmp_path, drones="[{home: [0, 0, -0.03]}]").message
    space = "{min: [-4, -4, 0.0004], max: [4, 4, 3]}"
    (drone,) = load(tmp_path, space=space, drones="[{home: [0, 0, 0.0004]}]").drones
    assert drone.home == (0, 0, 0.001)


def test_a_slanting_block_with_nothing_to_spare_is_refused_for_its_rounding():
    block = lattice((22, 22), (0.24,)) @ linear_map((1, 1, 1), (0, 0, 30))
    with pytest.raises(GeometryError, match="once rounded"):
        settled(np.add(block, [0, 0, 2.5]))


def test_roomy_places_are_only_rounded():
    assert settled([[0.12345, -1e-5, 1.9996]]).tolist() == [[0.123, 0, 2]]


@pytest.mark.parametrize(
    ("typed", "nudged"),
    [
        ([3.85, 0, 1], [3.849, 0, 1]),
        ([0, 0, 0.15], [0, 0, 0.151]),
        ([0.85, 1.5, 1], [0.849, 1.5, 1]),
    ],
)
def test_a_place_at_its_limit_gains_a_millimetre(typed, nudged):
    assert settled([typed]).tolist() == [nudged]


def test_pads_at_their_limit_move_apart_and_stay_on_the_floor():
    homes = settled([[0, 0, 0], [0.24, 0, 0], [0.48, 0, 0]], may_rest=True)
    assert homes.tolist() == [[-0.001, 0, 0], [0.24, 0, 0], [0.481, 0, 0]]


@pytest.mark.parametrize("seed", range(20))
def test_a_chain_of_touching_places_stays_legal_where_rounding_breaks_it(seed):
    rng = np.random.default_rng(seed)
    steps = rng.normal(size=(6, 3)) * [0, 0.7, 0.3] + [-1, 0, 0]
    steps *= TOUCHING / np.linalg.norm(steps, axis=1, keepdims=True)
    typed = rng.uniform(-0.1, 0.1, 3) + steps.cumsum(axis=0) + [0, -1, 1.5]
    places = settled(typed)
    assert np.array_equal(places, places.round(3))
    assert np.linalg.norm(places - typed, axis=1).max() <= 0.0017
    assert separation(places) > 1
