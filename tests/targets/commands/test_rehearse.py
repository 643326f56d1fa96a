import shutil

import numpy as np
import pytest

from swarmc.pipeline import build
from tests.support.shows import show_of, write_show


@pytest.mark.parametrize("target", ["stock", "app"])
def test_bodies_fly_and_their_trace_is_drawn(swarmc, tmp_path, target):
    if target == "app" and not shutil.which("gcc"):
        pytest.skip("needs gcc")
    folder, trace = tmp_path / "build", tmp_path / "flown.npz"
    show = show_of("takeoff", {"land": {}, "hold": 4}, "takeoff", "land", hardware={})
    build(write_show(show, tmp_path), folder, target=target)
    result = swarmc("rehearse", folder, "--physics", "--runs", 3, "--trace", trace, "--json")
    assert (result.exit_code, result.json["contacts"], result.json["runs"]) == (0, 0, 3)
    assert 0.01 < result.json["max_error"] < 0.1
    assert result.json["separation"] == pytest.approx(0.6 / 0.24, abs=0.3)
    with np.load(trace) as arrays:
        assert arrays["position"].shape == (len(arrays["time"]), 4, 3)
        assert arrays["position"][..., 2].max() == pytest.approx(1, abs=0.08)
        # Only the app stops the motors for the rest between the two flights.
        starts = np.diff(arrays["motors"][:, 0].astype(int), prepend=0) == 1
        assert starts.sum() == (2 if target == "app" else 1)
    assert swarmc("preview", folder, "--trace", trace, "--no-open").exit_code == 0
    assert "Vertical error" in (folder / "preview.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "words", [("--runs", 3), ("--physics", "--runs", 0), ("--trace", "a.yaml")]
)
def test_wrong_usage(swarmc, tmp_path, words):
    assert swarmc("rehearse", tmp_path, *words).exit_code == 2
