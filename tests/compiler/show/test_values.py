"""Paths, bare words, musical times, and shows that are given as Python data."""

import runpy
import unicodedata
from pathlib import Path

import numpy as np
import pytest

from swarmc import SwarmcError, build, check_build, load_show
from tests.support.recordings import save
from tests.support.showfiles import load, refusal
from tests.support.shows import TAKEOFF, built, row, show_of

TIME = np.linspace(0, 4, 5)


def test_a_path_may_start_from_home_or_have_its_accents_stored_apart(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    save(tmp_path / "home" / "p.csv", "1,0,1")
    save(tmp_path / "été" / unicodedata.normalize("NFD", "é.csv"), "2,0,1")
    show = load(tmp_path, scenes="[{formation: {file: ~/p.csv}}, {formation: {file: été/é.csv}}]")
    assert [scene.action.points[0, 0] for scene in show.scenes] == [1, 2]
    error = refusal(tmp_path, scenes=r'[{formation: {file: "data\new.csv"}}]')
    assert r"the \n of this path" in error.message


def test_a_bare_word_switches_lights_on_or_starts_an_effect(tmp_path):
    show = load(tmp_path, scenes="[{lights: on}, {lights: rainbow}]")
    (on, rainbow), (note,) = show.scenes, show.notes
    assert "gives white" in note
    assert on.lights.color == (255, 255, 255)
    assert rainbow.lights.rainbow.period == 6
    assert "{gradient: ...}" in refusal(tmp_path, scenes="[{lights: gradient}]").message


def test_bars_are_beats_and_only_at_counts_them_from_the_first_beat(tmp_path):
    scenes = "[{takeoff: 1, at: 2 bars, hold: 1 bar}, {yaw: 9, at: 12 beats}, {yaw: 0, at: 20}]"
    keys = {"tempo": 90, "first_beat": 0.35, "scenes": scenes}
    waltz = load(tmp_path, beats_per_bar=3, **keys).scenes
    assert [scene.at for scene in waltz] == pytest.approx([4.35, 8.35, 20])
    assert (waltz[0].hold, load(tmp_path, **keys).scenes[0].hold) == pytest.approx((2, 8 / 3))
    assert "bars need a tempo" in refusal(tmp_path, scenes="[{hold: 2 bars}]").message


def test_a_mapping_with_arrays_builds_as_its_file_does(tmp_path):
    show = show_of(TAKEOFF, row(hold=0.5, flow=False), "land")
    from_file = built(show, tmp_path)
    show["scenes"][1]["formation"]["points"] = np.array(show["scenes"][1]["formation"]["points"])
    show["space"]["max"] = (np.int64(3), np.float32(3), 3.0)
    images = [[drone.image.data for drone in b.drones] for b in (from_file, build(show).build)]
    assert images[0] == images[1]


@pytest.mark.parametrize(
    ("scene", "words"),
    [
        ({"play": {"time": TIME, "position": np.ones((4, 2, 3))}}, r"play: `position` has the"),
        ({"play": {"time": TIME, "position": np.full((5, 2, 3), np.nan)}}, "play: .* is NaN"),
        ({"play": {"position": np.ones((5, 2, 3))}}, "play: there is no `time`"),
        ({"formation": {"points": np.ones((2, 2))}}, r"formation.points\[0\]: .*only 2"),
        ({"formation": {"points": np.full((1, 3), np.nan)}}, r"formation.points.*finite"),
        ({"hold": {1}}, "hold: a show cannot hold a set"),
    ],
)
def test_a_fault_in_a_mapping_is_placed_by_its_keys(scene, words):
    with pytest.raises(SwarmcError, match=rf"^show.scenes\[1\].{words}"):
        load_show(show_of(TAKEOFF, scene))


def test_the_example_script_flies_its_own_arrays(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = runpy.run_path(Path(__file__).parents[3] / "examples" / "lissajous.py")
    result = check_build("build/lissajous")
    times = result.scenes[1].arrive + script["time"]
    flown = np.stack([decoded.curve.sample(times)[:, :3] for decoded in result.decoded], axis=1)
    wanted = script["show"]["scenes"][1]["play"]["position"]
    nearest = np.linalg.norm(flown[0, None] - wanted[0, :, None], axis=2).argmin(axis=1)
    assert np.linalg.norm(flown[:, nearest] - wanted, axis=2).max() <= 0.0101
