import numpy as np
import pytest

from swarmc.errors import SwarmcError
from tests.support.judge import poses
from tests.support.shows import TAKEOFF, built, row, show_of


def departures(build, scene):
    """When each drone first moves, from the earliest."""
    times = np.arange(scene.start, scene.end, 0.005)
    paths = poses(build, times)
    first = times[(np.abs(paths - paths[:, :1]).max(axis=2) > 1e-7).argmax(axis=1)]
    return first - first.min()


@pytest.mark.parametrize("target", ["stock", "app"])
def test_drones_take_off_move_and_land_in_turn(tmp_path, target):
    scenes = [
        TAKEOFF | {"stagger": 0.5},
        row(y=2, stagger={"delay": 0.4, "along": "-x"}, duration=8),
        {"land": {}, "stagger": 1},
    ]
    build = built(show_of(*scenes), tmp_path, target=target)
    wanted = [[0, 0.5, 1, 1.5], [1.2, 0.8, 0.4, 0], [0, 1, 2, 3]]
    assert np.allclose([departures(build, scene) for scene in build.scenes], wanted, atol=0.03)


def test_an_early_drone_goes_around_those_that_still_wait(tmp_path):
    shifted = {"points": [[x, -1, 1] for x in (1.2, 1.6, 2, 2.4)]}
    scene = {"formation": shifted, "assign": "ordered", "stagger": 2}
    build = built(show_of(TAKEOFF, scene), tmp_path)
    assert np.allclose(departures(build, build.scenes[1]), [0, 2, 4, 6], atol=0.05)


def test_a_duration_must_cover_the_stagger(tmp_path):
    with pytest.raises(SwarmcError, match=r"at least 7\.\d\d s"):
        built(show_of(TAKEOFF | {"stagger": 2, "duration": 4}), tmp_path)


def test_a_spin_that_a_stagger_would_break_is_refused(tmp_path):
    ring = {"formation": {"circle": 1}}
    with pytest.raises(SwarmcError, match='Remove "stagger"'):
        built(show_of(TAKEOFF, ring, {"spin": 1, "stagger": 2}), tmp_path)


def test_a_staggered_move_is_planned_around_those_that_wait(tmp_path):
    build = built(show_of(TAKEOFF, {"move": [1.5, 0, 0], "stagger": 1.5}), tmp_path)
    start, end = poses(build, [build.scenes[1].start, build.duration]).swapaxes(0, 1)
    assert np.allclose(end - start, [1.5, 0, 0, 0], atol=0.002)
    assert np.allclose(departures(build, build.scenes[1]), [0, 1.5, 3, 4.5], atol=0.05)
