import os
import subprocess
import sys

import numpy as np
import pytest

from swarmc import pipeline
from swarmc.curve import Curve
from swarmc.jobs.cache import Cache
from swarmc.jobs.codec import decode, encode
from swarmc.planner.problem import Trajectories
from tests.support.shows import PILLAR, TAKEOFF, files_in, row, show_of, write_show


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SWARMC_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def show_file(folder, last_y=-2, **keys):
    scenes = [TAKEOFF, row(y=2, name="far", **keys), row(y=last_y, name="near", at=30)]
    return write_show(show_of(*scenes, obstacles=[PILLAR]), folder)


def planned(show, output, **options):
    """The scenes that were searched or smoothed."""
    messages = []
    pipeline.build(show, output, progress=messages.append, **options)
    return {message.split(":")[0] for message in messages} & {"far", "near"}


def test_only_changed_moves_are_planned_and_the_bytes_are_those_of_a_cold_build(tmp_path):
    warm, cold = tmp_path / "warm", tmp_path / "cold"
    assert planned(show_file(tmp_path), warm) == {"far", "near"}
    assert planned(show_file(tmp_path, hold=2, lights="red", yaw=40), warm) == set()
    edited = show_file(tmp_path, last_y=-1.7, hold=1)
    assert planned(edited, warm) == {"near"}
    assert planned(edited, cold, cache=False) == {"far", "near"}
    assert files_in(warm) == files_in(cold)


def test_an_edited_hold_loads_no_planner(tmp_path):
    pipeline.build(show_file(tmp_path))
    script = "import sys, swarmc.pipeline as p; p.build(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", script, show_file(tmp_path, hold=2)]
    modules = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "swarmc.proof.prove" in modules
    assert not {"numba", "scipy", "cvxpy"} & set(modules)


def test_a_damaged_cache_changes_nothing(tmp_path, cache):
    show = show_file(tmp_path)
    pipeline.build(show, tmp_path / "before")
    for number, entry in enumerate(sorted(cache.rglob("*.plan"))):
        data = entry.read_bytes()
        entry.write_bytes([b"", data[:-9], data[:-1] + bytes([data[-1] ^ 1])][number % 3])
    assert planned(show, tmp_path / "after") == {"far", "near"}
    assert files_in(tmp_path / "after") == files_in(tmp_path / "before")


def test_a_cache_that_cannot_be_written_is_harmless(tmp_path, cache):
    cache.write_text("a user's file")
    assert pipeline.build(show_file(tmp_path)).proof.ok
    assert cache.read_text() == "a user's file"


def test_no_cache_writes_none(tmp_path, cache):
    pipeline.build(write_show(show_of(TAKEOFF), tmp_path), cache=False)
    assert not cache.exists()


def test_other_code_does_not_reuse_plans(tmp_path, monkeypatch):
    pipeline.build(show_file(tmp_path))
    monkeypatch.setattr("swarmc.jobs.runner.code_fingerprint", lambda *_: "another")
    assert planned(show_file(tmp_path), None) == {"far", "near"}


def test_trimming_drops_the_oldest_entries_and_nothing_else(tmp_path):
    store, keys = Cache(tmp_path, most_bytes=2500), [digit * 64 for digit in "123"]
    (tmp_path / "notes.txt").write_bytes(bytes(5000))
    for age, key in enumerate(keys):
        store.put(key, bytes(1000))
        os.utime(tmp_path / f"{key}.plan", (1000 - age, 1000 - age))
    store.trim()
    assert [store.get(key) is not None for key in keys] == [True, True, False]
    assert (tmp_path / "notes.txt").exists()


def test_plans_survive_encoding_exactly():
    curve = Curve(np.array([0.1]), np.random.default_rng(0).normal(size=(1, 8, 4)))
    flight = decode(encode(Trajectories((curve,), notes=("é\n",))))
    assert np.array_equal(flight.curves[0].points, curve.points)
    assert flight.notes == ("é\n",)


@pytest.mark.parametrize(
    "data", [b"", b'{"class": "Popen", "fields": []}\n', b'{"array": "f", "shape": [9]}\n']
)
def test_other_bytes_are_not_decoded(data):
    with pytest.raises(ValueError):
        decode(data)


def test_a_plan_that_cannot_be_kept_leaves_no_draft(tmp_path):
    (tmp_path / "a.plan").mkdir()
    Cache(tmp_path).put("a", b"plan")
    assert [path.name for path in tmp_path.iterdir()] == ["a.plan"]
