"""A venue turns and moves the whole show, and the proof is of the moved bytes."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from swarmc import SwarmcError, check_build, pipeline
from tests.support.judge import distance_to, places, poses
from tests.support.shows import row, show_of, write_show

CRATE = {"name": "crate", "box": {"min": [-1, -0.2, 0], "max": [0.6, 0.2, 1.8]}}
SCENES = ["takeoff", row(3, hold=1), {"spin": 0.25, "lights": {"rainbow": True}}, "land"]
HOMES = [[-0.9, -1, 0], [-0.3, -1, 0], [0.3, -1, 0], [2, -2, 0.5]]
STEP = {"box": {"min": [1.5, -2.5, 0], "max": [2.5, -1.5, 0.5]}}


def build_at(folder, venue, scenes=SCENES, **options):
    show = show_of(*scenes, homes=HOMES, obstacles=[CRATE, STEP], venue=venue)
    pipeline.build(write_show(show, folder), folder / "build", **options)
    return check_build(folder / "build")


@pytest.mark.parametrize("target", ["stock", "app"])
@pytest.mark.parametrize("angle", [90, 30, -137.5])
def test_the_flight_is_the_shows_own_turned_and_moved(tmp_path, angle, target):
    offset = [10, 2, 0.2]
    build = build_at(tmp_path, {"rotate": angle, "offset": offset}, target=target)
    back = Rotation.from_euler("z", -angle, degrees=True)

    def in_show(points):
        return back.apply(np.reshape(points, (-1, 3)) - offset)

    for homes in ([d.home for d in build.drones], places(build, 0), places(build, build.duration)):
        assert in_show(homes) == pytest.approx(np.array(HOMES), abs=0.001)
    formation = in_show(places(build, build.scenes[1].arrive))
    for point in SCENES[1]["formation"]["points"]:
        assert np.linalg.norm(formation - point, axis=1).min() < 0.001
    flight = poses(build, np.arange(0, build.duration, 0.02))
    path = in_show(flight[..., :3])
    assert distance_to({"box": CRATE["box"]}, path).min() >= 0.15
    assert np.abs(path[:, :2]).max() <= 2.85
    assert not flight[..., 3].any()
    assert (build.world.radius, build.world.downwash) == (0.15, (0.12, 0.12, 0.3))
    assert build.world.label(0) == '"crate"'
    assert build.notes == ()


def test_oblique_walls_are_obstacles_of_the_proof(tmp_path):
    world = build_at(tmp_path, {"rotate": 45}, ["takeoff", "land"]).world
    walls = [{"hull": o.vertices} for o in world.obstacles if o.name == "wall"]
    inside_and_outside = np.array([[2.0, 2.0, 1], [2.2, 2.2, 1]])
    for flip in ([1, 1, 1], [-1, 1, 1], [1, -1, 1], [-1, -1, 1]):
        gaps = np.min([distance_to(wall, inside_and_outside * flip) for wall in walls], axis=0)
        assert gaps == pytest.approx([3 - 2 * 2**0.5, 0], abs=1e-6)


def test_headings_turn_with_a_show_that_sets_them(tmp_path):
    build = build_at(tmp_path, {"rotate": 90}, ["takeoff", {"yaw": 45}, "land"])
    headings = poses(build, [0, build.scenes[1].arrive])[0, :, 3]
    assert np.degrees(headings) == pytest.approx([90, 135], abs=0.1)
    assert "turned by 90°" in build.notes[0]


def test_the_stock_range_is_checked_in_the_venue(tmp_path):
    with pytest.raises(SwarmcError, match=r"home of cf1 is at x = 39\.100"):
        build_at(tmp_path, {"offset": [40, 0, 0]})


@pytest.mark.parametrize("angle", [90, 30])
def test_a_failed_proof_speaks_and_is_drawn_in_the_shows_frame(tmp_path, angle):
    scenes = ["takeoff", {"move": {"by": [1.2, 0, 0]}}, "land"]
    with pytest.raises(SwarmcError, match=r"cf4 .*near \([23]\.\d\d, -2\.00, 1\.00\)") as refusal:
        build_at(tmp_path, {"rotate": angle, "offset": [10, 0, 0]}, scenes)
    culprits = refusal.value.culprits
    assert culprits.obstacles == () and culprits.places[0][1][1] == pytest.approx(-2, abs=0.002)
