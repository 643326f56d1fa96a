import pickle
from dataclasses import replace

import pytest

from swarmc import pipeline
from swarmc.errors import SwarmcError
from swarmc.folder.write import write_build
from swarmc.proof.check import check_build, examine
from swarmc.target import Image
from swarmc.world import World
from tests.support.app import APP, app_build, route
from tests.support.flights import show_of as show_with
from tests.support.shows import TAKEOFF, files_in, row, show_of, write_show

PAIR = [route((x, 0, 0), (x, 0, 1), (x, 0, 0)) for x in (0, 1)]


def test_a_show_builds_to_the_same_checked_folder_every_time(tmp_path):
    path = write_show(show_of(TAKEOFF, row(lights="red", yaw=90), "land"), tmp_path)
    for name in "ab":
        pipeline.build(path, tmp_path / name, target="app", cache=False)
    assert files_in(tmp_path / "a") == files_in(tmp_path / "b")
    build = check_build(tmp_path / "a")
    assert {"firmware/swarmc_crazyflie.c", "firmware/drones/cf4.h"} < set(build.files)
    for drone, decoded in zip(build.drones, build.decoded, strict=True):
        assert decoded.lights.color_at(build.scenes[1].end - 0.01) == (255, 0, 0)
        assert decoded.curve.sample(build.scenes[1].end)[0, 3] == pytest.approx(1.571)
        assert drone.file.endswith(".bin")


def test_the_proof_runs_on_the_decoded_bytes(tmp_path):
    crossing = [route((0, 0, 0), (1, 0, 1), (0, 0, 0)), route((1, 0, 0), (0, 0, 1), (1, 0, 0))]
    verdict = examine(write_build(app_build(crossing), tmp_path).path)
    assert "separation" in {violation.kind for violation in verdict.proof.violations}


def test_any_change_to_any_drone_changes_the_show_id():
    moved = [PAIR[0], route((1, 0, 0), (1, 0, 1.001), (1, 0, 0))]
    assert app_build(PAIR).details["show_id"] != app_build(moved).details["show_id"]


def test_the_audit_finds_swapped_images_a_wrong_id_and_a_wrong_fence():
    build = app_build(PAIR)
    assert list(APP.audit(build)) == []
    assert "another drone" in " ".join(APP.audit(replace(build, drones=build.drones[::-1])))
    assert "show id" in " ".join(APP.audit(replace(build, details={"show_id": 1})))
    smaller = World((-5, -5, 0), (5, 5, 5))
    assert "fence" in " ".join(APP.audit(replace(build, world=smaller)))


def test_a_space_beyond_the_formats_reach_is_refused_before_planning():
    with pytest.raises(SwarmcError, match="reaches 1100 m from the origin"):
        APP.check_show(show_with(PAIR, World((0, 0, 0), (1100, 5, 5))))


def test_an_offset_is_refused():
    with pytest.raises(SwarmcError, match="offset must be 0"):
        APP.decode(Image(app_build(PAIR).drones[0].image.data, 3))


def test_the_target_can_be_sent_to_another_process():
    APP.snap(PAIR)
    assert pickle.loads(pickle.dumps(APP)).size(PAIR[0]) == APP.size(PAIR[0])
