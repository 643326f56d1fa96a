import re

import numpy as np
import pytest
import yaml

from swarmc.errors import SwarmcError
from swarmc.exchange.read import read_recording
from swarmc.piecewise import distance_bounds, polyline
from tests.support.recordings import farthest, polynomials, samples, save, save_folder
from tests.support.shows import PILLAR, TAKEOFF, built, show_of

HOMES = [[-2, -2, 0], [2, -2, 0]]
HOP = {"a.csv": polynomials([-1, 0, 1], [1, 0, 1])}


def play(folder, files, obstacles=(), **keys):
    save_folder(folder / "old", files)
    scene = {"play": {"path": "old", **keys}, "assign": "ordered"}
    return built(show_of(TAKEOFF, scene, homes=HOMES[: len(files)], obstacles=obstacles), folder)


def refusal(folder, files, **keys):
    with pytest.raises(SwarmcError) as caught:
        play(folder, files, **keys)
    return str(caught.value)


def advice(message):
    return yaml.safe_load("\n".join(re.findall(r"`(\w+: [^`]+)`", message)))


def test_offset_scale_and_speed_place_the_file_with_its_yaw(tmp_path):
    files = {"a.csv": polynomials([0, 0, 1, 0.5], [1, 0, 1, 2])}
    build = play(tmp_path, files, offset=[0, 1, -0.5], scale=2, speed=0.5)
    poses = build.decoded[0].curve.sample(build.scenes[1].arrive + np.array([0, 3, 6]))
    wanted = [[0, 1, 1.5, 0.5], [1, 1, 1.5, 1.25], [2, 1, 1.5, 2]]
    np.testing.assert_allclose(poses, wanted, atol=0.01)


@pytest.mark.parametrize("tolerance", [0.003, 0.03])
def test_samples_that_start_at_speed_become_few_pieces_within_the_tolerance(tmp_path, tolerance):
    times = np.arange(0, 8.01, 0.05)
    places = np.column_stack([np.cos(0.8 * times), np.sin(0.8 * times), 1 + times / 20])
    build = play(tmp_path, {"a.csv": samples(times, places, (9, 99, 0))}, tolerance=tolerance)
    [source], [drone] = read_recording(tmp_path / "old").curves, build.decoded
    arrive = build.scenes[1].arrive
    assert farthest(drone.curve, source, np.linspace(0, 8, 4001), arrive) <= tolerance
    assert len(drone.curve.durations) <= 12
    assert build.drones[0].lights.color_at(arrive + 1) == (9, 99, 0)


def test_a_file_that_is_too_fast_is_refused_with_a_speed_that_passes(tmp_path):
    files = HOP | {"b.csv": polynomials([0, 1, 1], [0, 1, 1], [2, 1, 1], seconds=1.5)}
    message = refusal(tmp_path, files)
    time = re.search(r'"b" cannot be followed within 0.01 m at ([\d.]+) s of the file', message)
    assert 1.5 <= float(time[1]) <= 3
    assert 0.5 < advice(message)["speed"] < 1
    assert play(tmp_path, files, **advice(message)).duration > 3


@pytest.mark.parametrize(("seconds", "keys"), [(5, {"scale"}), (3, {"scale", "speed"})])
def test_a_collision_is_refused_with_a_scale_that_passes(tmp_path, seconds, keys):
    files = {
        "a.csv": polynomials([-1, 0, 1], [1, 0, 1], seconds=seconds),
        "b.csv": polynomials([1, 0.16, 1], [-1, 0.16, 1], seconds=seconds),
    }
    message = refusal(tmp_path, files)
    assert f'"a" and "b" collide at {seconds / 2:.2f} s of the file: they are 0.160 m' in message
    assert advice(message).keys() == keys
    assert 1.5 < advice(message)["scale"] < 1.6
    assert play(tmp_path, files, **advice(message)).duration > seconds


def test_a_head_on_collision_gets_no_false_advice(tmp_path):
    files = HOP | {"b.csv": polynomials([1, 0, 1], [-1, 0, 1])}
    assert "No scale that can be flown parts them" in refusal(tmp_path, files)


def test_a_file_outside_the_room_is_refused_with_an_offset_that_passes(tmp_path):
    message = refusal(tmp_path, HOP, offset=[5, 0, 1.9])
    assert advice(message) == {"offset": [1.84, 0, 1.84]}
    assert play(tmp_path, HOP, **advice(message)).duration > 3


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"obstacles": [PILLAR]}, '"a" hits obstacle 1 at'),
        ({"offset": [0, 0, -1.2]}, "0.200 m below the floor"),
        ({"scale": 4, "offset": [0, 0, -3]}, "Enlarge `space`, or lower `scale`"),
    ],
)
def test_a_file_that_meets_the_room_is_refused(tmp_path, keys, words):
    assert words in refusal(tmp_path, HOP, **keys)


def test_a_jump_is_refused(tmp_path):
    twice = HOP["a.csv"] + HOP["a.csv"].partition("\n")[2]
    assert '"a" jumps by 2.000 m at 3.00 s' in refusal(tmp_path, {"a.csv": twice})


def test_a_file_as_a_german_spreadsheet_saves_it_gives_the_same_bytes(tmp_path):
    saved = "Flug\n" + HOP["a.csv"].upper().translate(str.maketrans(",.", ";,"))
    files = {"a.csv": saved.replace("\n", ";\r\n").encode("utf-16")}
    assert play(tmp_path, HOP).files == play(tmp_path, files).files


@pytest.mark.parametrize("seed", range(5))
def test_the_bound_on_the_distance_holds_between_samples(tmp_path, seed):
    rng = np.random.default_rng(seed)
    path = save(tmp_path / "a.csv", polynomials(*rng.normal(size=(4, 3)), seconds=1))
    [curve], corners = read_recording(path).curves, np.linspace(0, 3, 20)
    lines = polyline(corners, curve.sample(corners))
    distance = farthest(curve, lines, np.linspace(0, 3, 30_001))
    assert distance <= distance_bounds(curve, lines, 1.01 * distance).max() <= 1.01 * distance
    assert distance_bounds(curve, lines, 0.99 * distance).max() > 0.99 * distance
