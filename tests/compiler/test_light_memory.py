"""A build says whether its lights fit the drones."""

import pytest

from swarmc.cli.summary import summary_lines
from swarmc.errors import SwarmcError
from swarmc.pipeline import build
from swarmc_targets.app.target import AppTarget
from tests.support.showfiles import write


def lit(folder, lights):
    scenes = f"[takeoff, {{hold: 20, lights: {lights}}}, land]"
    return write(folder, drones="{grid: [2, 1]}", scenes=scenes)


@pytest.mark.parametrize(
    ("lights", "target", "words"),
    [
        ("red", "stock", "within the LED ring's 9 steps"),
        ("{sparkle: true}", "stock", "beyond the LED ring's 9 steps in 2 drones, so sent by radio"),
        ("{sparkle: true}", "app", "bytes of a drone's image"),
    ],
)
def test_the_summary_says_where_the_lights_are_stored(tmp_path, lights, target, words):
    assert words in "\n".join(summary_lines(build(lit(tmp_path, lights), target=target)))


def test_lights_that_overflow_an_image_are_named(tmp_path, monkeypatch):
    monkeypatch.setattr(AppTarget, "capacity", 400)
    cues = ", ".join(f"{{at: {n / 10}, color: [{n}, 9, 9]}}" for n in range(100))
    with pytest.raises(SwarmcError, match=r"The lights take up to 5\d\d bytes"):
        build(lit(tmp_path, f"{{cues: [{cues}]}}"), target="app")
