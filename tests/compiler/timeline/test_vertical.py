import numpy as np
import pytest

from swarmc.errors import GeometryError, SwarmcError
from tests.support.judge import places, poses
from tests.support.shows import TAKEOFF, built, row, show_of


def shelf(height):
    """Over the first pad of `show_of`."""
    return {"box": {"min": [-1.3, -1.4, height], "max": [-0.6, -0.6, height + 0.1]}}


def test_takeoff_and_landing_in_place_are_vertical(tmp_path):
    build = built(show_of(TAKEOFF, "land"), tmp_path)
    assert places(build, build.scenes[0].arrive)[:, 2] == pytest.approx(1.0)
    assert np.ptp(poses(build, np.linspace(0, build.duration))[..., :2], axis=1).max() < 1e-9
    assert build.notes == ()


def test_drones_come_straight_down_on_their_own_pads(tmp_path):
    swapped = row(assign="ordered")
    swapped["formation"]["points"].reverse()
    build = built(show_of(TAKEOFF, swapped, "land"), tmp_path)
    land = build.scenes[-1]
    paths = poses(build, np.linspace(land.start, land.end, 400))
    for drone, path in zip(build.drones, paths, strict=True):
        assert np.abs(path[path[:, 2] < 0.15, :2] - drone.home[:2]).max() < 1e-9


def test_landing_with_assign_any_takes_the_nearest_pad(tmp_path):
    swapped = row(y=-1, assign="ordered")
    swapped["formation"]["points"].reverse()
    build = built(show_of(TAKEOFF, swapped, {"land": {}, "assign": "any"}), tmp_path)
    homes = np.array([drone.home for drone in build.drones])
    assert places(build, build.duration) == pytest.approx(homes[::-1])


def test_a_column_lands_without_crossing_downwash(tmp_path):
    column = {"formation": {"points": [[-0.3, -1, z] for z in (0.5, 1.2, 1.9, 2.6)]}}
    build = built(show_of(TAKEOFF, column, "land"), tmp_path)
    assert places(build, build.duration)[:, 2] == pytest.approx(0)


def test_a_show_can_take_off_twice(tmp_path):
    build = built(show_of(TAKEOFF, row(), {"land": {}, "hold": 5}, TAKEOFF, "land"), tmp_path)
    heights = [places(build, scene.arrive)[:, 2].mean() for scene in build.scenes]
    assert heights == pytest.approx([1, 1.5, 0, 1, 0])


def test_a_formation_from_the_floor_lifts_off_first(tmp_path):
    build = built(show_of(row()), tmp_path)
    assert build.scenes[0].floor


def test_a_drone_under_a_shelf_flies_around_it_and_back(tmp_path):
    build = built(show_of(TAKEOFF, "land", obstacles=[shelf(0.6)]), tmp_path)
    assert places(build, build.scenes[0].arrive)[:, 2] == pytest.approx(1.0)
    assert "the way up is blocked for 1 of the drones" in build.notes[0]


def test_a_pad_with_no_headroom_is_refused_at_its_scene(tmp_path):
    with pytest.raises(GeometryError, match=r"no headroom over \(-0.9, -1, 0\)") as caught:
        built(show_of(TAKEOFF, obstacles=[shelf(0.2)]), tmp_path)
    assert caught.value.where.line
    assert caught.value.culprits.places[0][1] == (-0.9, -1, 0)


def test_a_drone_over_a_pad_makes_way_for_the_takeoff(tmp_path):
    build = built(show_of(TAKEOFF, homes=[[0, 0, 0], [0, 0, 0.7]]), tmp_path)
    assert places(build, build.duration)[:, 2].min() >= 1.0


def test_places_at_the_lowest_and_highest_that_are_legal_work(tmp_path):
    scenes = [{"takeoff": {"height": 2.85}}, row(z=0.15), {"yaw": 90}, "land"]
    assert built(show_of(*scenes), tmp_path).notes == ()


def test_starting_and_ending_in_the_air_are_warned_of(tmp_path):
    build = built(show_of(row(2), homes=[[0, 0, 1], [1, 0, 1]]), tmp_path)
    assert ["starts in the air" in note for note in build.notes] == [True, False]
    assert "ends in the air" in build.notes[1]


@pytest.mark.parametrize("scene", ["spin", "wave", {"yaw": 90}])
def test_drones_on_the_floor_cannot_perform(tmp_path, scene):
    with pytest.raises(SwarmcError, match="Put a takeoff first"):
        built(show_of(scene), tmp_path)
