import sys

import numpy as np
import pytest
import soundfile
import yaml
from click.testing import CliRunner

from swarmc.cli.beats import beats
from swarmc.errors import SwarmcError
from swarmc.music import find_beats, fit_grid


def test_the_grid_outlives_missed_beats_and_reaches_back_to_the_first_sound():
    times = 1.2 + 60 / 97.3 * np.delete(np.arange(3, 300), [40, 41, 200])
    grid = fit_grid(times + np.random.default_rng(0).normal(0, 0.008, len(times)), 1.21)
    assert (grid.tempo, grid.first_beat) == pytest.approx((97.3, 1.2), abs=0.005)
    assert grid.on_grid == 1
    assert fit_grid(np.cumsum(np.linspace(0.6, 0.45, 200)), 0).on_grid < 0.5


def test_beats_prints_the_keys_of_a_drum_track(tmp_path):
    rate, tempo, first = 22_050, 113.4, 0.73
    since = (time := np.arange(15 * rate) / rate - first) % (60 / tempo)
    noise = np.random.default_rng(1).normal(0, 0.2, len(time))
    drum = (np.sin(440 * since) + noise) * np.exp(-25 * since) * (time >= 0) / 2
    soundfile.write(tmp_path / "song.wav", drum, rate)
    keys = yaml.safe_load(CliRunner().invoke(beats, [str(tmp_path / "song.wav")]).output)
    assert keys == pytest.approx({"tempo": tempo, "first_beat": first}, abs=0.02)


def test_what_has_no_beat_or_no_library_is_refused(tmp_path, monkeypatch):
    soundfile.write(tmp_path / "quiet.wav", np.zeros(50_000), 22_050)
    (tmp_path / "text.mp3").write_text("no song")
    for name, words in (("quiet.wav", "no beat"), ("text.mp3", "damaged"), ("a.mp3", "no such")):
        with pytest.raises(SwarmcError, match=words):
            find_beats(tmp_path / name)
    monkeypatch.setitem(sys.modules, "librosa", None)
    with pytest.raises(SwarmcError, match=r"\.\[music\]"):
        find_beats(tmp_path / "quiet.wav")
