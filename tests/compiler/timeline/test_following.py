import re

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from swarmc.errors import GeometryError
from tests.support.judge import places, poses
from tests.support.shows import TAKEOFF, built, row, show_of

CURL = [[-1.5, 0, 1.2], [0, 0.5, 1.6], [1.5, 0, 1.2]]
POLE = {"cylinder": {"base": [0, 0.45, 0], "radius": 0.1, "height": 3}}


def single_file(folder, follow=0.6, through=CURL, last=None, obstacles=(), **keys):
    scene = {"path": {"through": through, "follow": follow}, **keys}
    return built(show_of(TAKEOFF, scene, last or row(y=2), obstacles=obstacles), folder)


def passing_times(build, through):
    """(points, drones), and the most that any drone misses a point by."""
    times = np.arange(build.scenes[1].start, build.scenes[1].end, 0.002)
    gaps = np.array([cdist(through, path) for path in poses(build, times)[..., :3]])
    return times[gaps.argmin(axis=2)].T, gaps.min(axis=2).max()


def test_drones_pass_each_point_in_turn_and_end_in_the_next_places(tmp_path):
    build = single_file(tmp_path, last=row(y=2, assign="ordered"), duration=16)
    times, miss = passing_times(build, CURL)
    assert miss < 0.012 and (np.diff(times, axis=0) > 0).all()
    assert np.diff(np.sort(times)) == pytest.approx(0.6, abs=0.03)
    wanted = row(y=2)["formation"]["points"]
    assert cdist(wanted, places(build, build.scenes[1].end)).min(axis=1).max() < 0.001


def test_drones_that_stand_on_the_path_first_make_way(tmp_path):
    through = [[-2, -1, 1], [2, -1, 1]]
    build = single_file(tmp_path, 6, through, last={"land": {}})
    assert passing_times(build, through)[1] < 0.012
    assert any("line up beside the path" in note for note in build.notes)


def test_a_follow_that_is_too_short_is_refused_with_the_least_that_passes(tmp_path):
    with pytest.raises(GeometryError, match="too short") as caught:
        single_file(tmp_path, follow=0.05)
    least = float(re.search(r"passes is `follow: ([\d.]+)`", caught.value.message)[1])
    assert caught.value.where.line and least < 0.45
    times, _ = passing_times(single_file(tmp_path, follow=least), CURL)
    assert np.diff(np.sort(times)) == pytest.approx(least, abs=0.03)


def test_a_path_through_an_obstacle_is_refused_with_a_bend_that_passes(tmp_path):
    with pytest.raises(GeometryError, match="the path meets obstacle 1") as caught:
        single_file(tmp_path, obstacles=[POLE])
    bend = float(re.search(r"`bend: ([\d.]+)`", caught.value.message)[1])
    assert 0.19 < passing_times(single_file(tmp_path, obstacles=[POLE], bend=bend), CURL)[1] < bend
