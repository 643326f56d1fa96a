import numpy as np
import pytest

from swarmc.errors import SwarmcError
from tests.support.judge import places, poses
from tests.support.shows import TAKEOFF, built, row, show_of

TWELVE = [[0.6 * x, 0.6 * y, 0] for x in range(-2, 2) for y in range(-3, 0)]


def test_spare_drones_wait_dark_and_come_back(tmp_path):
    scenes = [TAKEOFF | {"lights": "red"}, row(12), row(5, y=0, hold=1), row(12, z=2), "land"]
    build = built(show_of(*scenes, homes=TWELVE), tmp_path)
    assert [len(scene.parked) for scene in build.scenes] == [0, 0, 7, 0, 0]
    five, twelve = build.scenes[2:4]
    for number, drone in enumerate(build.drones):
        assert any(drone.lights.color_at(five.arrive + 0.5)) == (number not in five.parked)
        assert drone.lights.color_at(twelve.arrive) == (255, 0, 0)


def test_parked_drones_keep_still_and_clear_of_a_spin(tmp_path):
    scenes = [TAKEOFF, row(5, y=0), "spin", row(5, y=0.3, z=1.2)]
    build = built(show_of(*scenes, homes=TWELVE), tmp_path)
    paths = poses(build, np.linspace(build.scenes[1].arrive, build.duration))
    assert np.ptp(paths[list(build.scenes[1].parked)], axis=1).max() < 1e-9


def test_ordered_parks_the_drones_at_the_end_of_the_list(tmp_path):
    build = built(show_of(TAKEOFF, row(2, assign="ordered"), "land"), tmp_path)
    assert build.scenes[1].parked == (2, 3)


def test_each_group_fills_its_own_places(tmp_path):
    figures = {"a": {"points": [[2, 1, 1], [2, 2, 1]]}, "b": {"points": [[-2, 1, 1]]}}
    show = show_of(TAKEOFF, {"formation": {"groups": figures}})
    for drone, group in zip(show["drones"], "aabb", strict=True):
        drone["group"] = group
    build = built(show, tmp_path)
    xs = places(build, build.duration)[:, 0]
    [parked] = build.scenes[1].parked
    assert xs[:2] == pytest.approx(2)
    assert xs[{2: 3, 3: 2}[parked]] == pytest.approx(-2)


def test_a_room_too_small_to_park_in_is_refused(tmp_path):
    show = show_of({"formation": {"points": [[0, 0, 0.3]]}}, homes=[[-0.13, 0, 0], [0.13, 0, 0]])
    show["space"] = {"min": [-0.3, -0.2, 0], "max": [0.3, 0.2, 0.7]}
    with pytest.raises(SwarmcError, match="no room to park"):
        built(show, tmp_path)


@pytest.mark.parametrize("side", [-1, 1])
def test_drones_park_on_the_side_away_from_the_audience(tmp_path, side):
    show = show_of(TAKEOFF, {"formation": {"points": [[0, 0, 1.5]]}})
    build = built(show | {"audience": [9 * side, 0, 1.6]}, tmp_path)
    assert (side * places(build, build.duration)[list(build.scenes[1].parked), 0] < 0.01).all()


def test_a_refusal_says_that_it_rests_on_the_parking_spots(tmp_path):
    net = {"box": {"min": [3, 0, 0], "max": [3.1, 3, 2]}}
    points = [[1.5, 1, 1], [1.5, 2, 1]]
    show = {
        "space": {"min": [0, 0, 0], "max": [6, 3, 2], "obstacles": [net]},
        "drones": [{"home": [x, y, 1]} for x in (1, 5) for y in (1, 2)],
        "scenes": [{"formation": {"points": points}}],
    }
    with pytest.raises(SwarmcError, match="others may work: give the formation a point for every"):
        built(show, tmp_path)
    points += [[5, 1, 1], [5, 2, 1]]
    assert len(built(show, tmp_path).drones) == 4
