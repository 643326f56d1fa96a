import re

import numpy as np
import pytest

from swarmc.errors import SwarmcError
from tests.support.judge import poses
from tests.support.recordings import polynomials, save_folder
from tests.support.shows import TAKEOFF, built, show_of

PAIR = [[-2.5, 0.05, 1.5], [-2.5, 1.5, 1.5]]
POLE = {"cylinder": {"base": [0, 0, 0], "radius": 0.2, "height": 3}}
SQUARE = [[1, 0, 1.5], [0, 1, 1.5], [-1, 0, 1.5], [0, -1, 1.5]]


def offered(show, folder):
    with pytest.raises(SwarmcError) as caught:
        built(show, folder)
    return float(re.search(r"bend: ([\d.]+)`? would pass", caught.value.message)[1])


def reported(build):
    [note] = [note for note in build.notes if "bent by" in note]
    return float(re.search(r"up to ([\d.]+) m", note)[1])


def past_the_pole(**keys):
    return show_of({"move": [5, 0, 0], "duration": 12, **keys}, homes=PAIR, obstacles=[POLE])


def test_a_move_is_bent_round_a_pole_only_as_far_and_only_where_it_must(tmp_path):
    bend = offered(past_the_pole(), tmp_path)
    build = built(past_the_pole(bend=bend), tmp_path)
    paths = poses(build, np.linspace(0, 12, 600))[..., :3]
    aside = np.linalg.norm((paths - np.array(PAIR)[:, None])[..., 1:], axis=2)
    # The pole's radius and the drone's, less the 5 cm by which it would miss the axis.
    assert 0.3 <= aside[0].max() <= reported(build) <= bend <= 0.35
    assert aside[0, np.abs(paths[0, :, 0]) > 2].max() < 0.012 and aside[1].max() < 0.002
    assert offered(past_the_pole(bend=0.2), tmp_path) == bend


def test_a_safe_motion_is_not_changed_by_bend(tmp_path):
    plain, free = (
        built(show_of({"spin": 1, **k}, homes=SQUARE), tmp_path) for k in ({}, {"bend": 1})
    )
    assert [d.image for d in plain.drones] == [d.image for d in free.drones]
    assert plain.notes == free.notes


def test_a_spin_that_is_too_fast_is_bent_to_keep_its_duration(tmp_path):
    spin = {"spin": 1, "duration": 6}
    bend = offered(show_of(spin, homes=SQUARE), tmp_path)
    build = built(show_of({**spin, "bend": bend}, homes=SQUARE), tmp_path)
    x, y = poses(build, np.linspace(0, 6, 200))[0, :, :2].T
    assert np.unwrap(np.arctan2(y, x))[-1] == pytest.approx(2 * np.pi) and bend < 0.25


def test_played_drones_that_meet_head_on_each_give_way_sideways(tmp_path):
    a, b = [-1.5, 0, 1], [1.5, 0, 1]
    save_folder(tmp_path / "old", {"a.csv": polynomials(a, b), "b.csv": polynomials(b, a)})

    def show(**keys):
        scene = {"play": {"path": "old", "speed": 0.5}, "assign": "ordered", **keys}
        return show_of(TAKEOFF, scene, homes=[[-2, -2, 0], [2, -2, 0]])

    bend = offered(show(), tmp_path)
    build = built(show(bend=bend), tmp_path)
    scene = build.scenes[1]
    paths = poses(build, np.linspace(scene.arrive, scene.end, 400))
    assert np.abs(paths[..., 1]).max(axis=1) == pytest.approx(0.135, abs=0.02)
    assert np.abs(paths[..., 2] - 1).max() < 0.02 and reported(build) <= bend < 0.17
