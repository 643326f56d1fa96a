import re

import pytest

from swarmc import pipeline
from swarmc.assembly.fallbacks import largest_image
from swarmc.errors import SwarmcError
from tests.support.shows import PILLAR, TAKEOFF, built, row, show_of, write_show


@pytest.mark.parametrize("target", ["stock", "app"])
def test_arrivals_do_not_drift_in_seven_minutes(tmp_path, target):
    scenes = [row(z=1 + n % 2, duration=3.0004, hold=2.0004 * (n < 30)) for n in range(120)]
    show = show_of(TAKEOFF | {"duration": 4}, *scenes, row(y=0, at=440.5))
    build = built(show, tmp_path, target=target)
    assert build.scenes[-2].end == pytest.approx(4 + 120 * 3.0004 + 30 * 2.0004, abs=0.006)
    assert [d.curve.duration for d in build.decoded] == pytest.approx([440.5] * 4, abs=0.001)
    assert any("battery" in note for note in build.notes)


@pytest.mark.parametrize(("key", "words"), [("duration", "at least"), ("at", "earliest is")])
def test_too_short_a_time_gives_the_least_which_works(tmp_path, key, words):
    def show(seconds):
        return show_of(TAKEOFF, row(y=2, **{key: seconds}), obstacles=[PILLAR])

    with pytest.raises(SwarmcError) as caught:
        built(show(1), tmp_path)
    lines = write_show(show(1), tmp_path).read_text().splitlines()
    assert lines[caught.value.where.line - 1].strip() == f"{key}: 1"
    least = float(re.search(rf"{words} ([\d.]+) s", caught.value.message)[1])
    for extra in (0, 0.003, 0.01, 0.05):
        built(show(least + extra), tmp_path)
    with pytest.raises(SwarmcError, match=words):
        built(show(least - 0.02), tmp_path)


def test_a_move_with_no_duration_reaches_a_limit(tmp_path):
    proof = pipeline.build(write_show(show_of(TAKEOFF), tmp_path)).proof
    assert proof.acceleration.bound == pytest.approx(2, rel=0.005)


def test_holds_and_repeats_cost_a_few_bytes(tmp_path):
    short = built(show_of(TAKEOFF, row(3)), tmp_path)
    long = built(show_of(TAKEOFF, row(3, hold=200), *[row(3, hold=1, duration=2)] * 20), tmp_path)
    assert largest_image(long) - largest_image(short) <= 15


def test_a_show_in_which_nothing_moves_builds(tmp_path):
    homes = row()["formation"]["points"]
    assert built(show_of(row(), homes=homes), tmp_path).duration < 0.01


def test_scene_bytes_add_up_to_the_fullest_image(tmp_path):
    build = built(show_of(TAKEOFF, row(hold=1), "spin", "land"), tmp_path)
    start_and_end = 8 + 3
    overhead = build.drones[0].image.offset + start_and_end
    assert sum(scene.bytes for scene in build.scenes) + overhead == largest_image(build)
