import json

import pytest

from swarmc.errors import SwarmcError
from swarmc.folder.read import read_build
from swarmc.pipeline import build
from tests.support.showfiles import load, refusal, room_with, write

RESTS = "[takeoff, {land: {}, hold: 40}, takeoff, land]"


def allowance(folder, hardware, **keys):
    return load(folder, hardware=hardware, **keys).world.allowance


def test_a_show_without_hardware_has_no_allowance(tmp_path):
    world = load(tmp_path).world
    assert (world.hardware, world.downwash, world.radius) == (None, (0.12, 0.12, 0.3), 0.15)


def test_the_manifest_has_the_sum_and_a_build_reads_back(tmp_path):
    path = write(tmp_path, hardware="{model: brushless, tracking: [0.04, 0.05]}")
    result = build(path, tmp_path / "build")
    manifest = json.loads((tmp_path / "build" / "manifest.json").read_text())
    assert manifest["safety"] == {"downwash": [0.149, 0.149, 0.336], "radius": 0.2}
    assert read_build(tmp_path / "build").world == result.build.world
    assert result.build.world.safety == ((0.12, 0.12, 0.3), 0.15)
    assert result.build.world.hardware.mass == 0.043


def test_the_allowance_grows_with_each_cause_of_error(tmp_path):
    least = allowance(tmp_path, "{positioning: mocap}")
    faster = "[takeoff, {land: {}, limits: {speed: 4}}]"
    for more in (
        allowance(tmp_path, "{positioning: lighthouse}"),
        allowance(tmp_path, "{positioning: loco}"),
        allowance(tmp_path, "{positioning: mocap, model: brushless}"),
        allowance(tmp_path, "{positioning: mocap, controller: pid}"),
        allowance(tmp_path, "{positioning: mocap}", limits="{acceleration: 2.8}"),
        allowance(tmp_path, "{positioning: mocap}", scenes=faster),
    ):
        assert more.radius > least.radius
        assert more.downwash[0] > least.downwash[0]
        # A pair is not charged the whole error of both.
        assert more.downwash[0] < more.tracking[0]


@pytest.mark.parametrize(
    ("keys", "line", "words"),
    [
        ({"hardware": "\n  mass: 34"}, 5, "For 34 g, write 0.034."),
        ({"hardware": "\n  mass: 34 g"}, 5, "For 34 g, write 0.034."),
        ({"hardware": "\n  mass: 0.034kg"}, 5, "For 0.034kg, write 0.034."),
        ({"hardware": "\n  mass: 0.34"}, 5, "Lighten it to 0.043 kg or less."),
        ({"hardware": "\n  mass: 0.005"}, 5, "less than a bare cf2.1+"),
        ({"hardware": "\n  mass: 0.05"}, 5, "0.043 kg or less, or fly model: brushless"),
        ({"hardware": "\n  mass: 0.04"}, 5, "Write limits: {acceleration: 0.9} or less."),
        ({"hardware": "\n  model: bolt"}, 5, "Use one of: cf2.1, cf2.1+, brushless."),
        ({"hardware": "\n  positioning: lighthose"}, 5, 'Did you mean "lighthouse"?'),
        ({"hardware": "\n  tracking: [4, 5]"}, 5, "write [0.04, 0.05]"),
        ({"hardware": "{}", "limits": "\n  acceleration: 5"}, 6, "{acceleration: 2.8} or less"),
        ({"hardware": "{}", "limits": "\n  speed: 20"}, 6, "{speed: 5.8} or less"),
        (
            {"hardware": "{}", "scenes": "\n- takeoff\n- {land: {}, limits: {acceleration: 4}}"},
            5,
            "{acceleration: 2.8} or less",
        ),
    ],
)
def test_bad_hardware_names_the_line_and_what_to_write(tmp_path, keys, line, words):
    error = refusal(tmp_path, **keys)
    assert (error.where.line, words in error.message) == (line, True), error.message


def test_what_a_refusal_advises_is_accepted(tmp_path):
    assert allowance(tmp_path, "{mass: 0.043}", limits="{acceleration: 0.2, speed: 0.6}")
    assert allowance(tmp_path, "{}", limits="{acceleration: 2.8, speed: 5.8}")


@pytest.mark.parametrize(
    "keys",
    [
        {"drones": "{grid: [2, 1], spacing: 0.27}"},
        {"drones": "[{home: [3.82, 0, 0]}]"},
        {"drones": "[{home: [0, 0.38, 0]}]", "space": room_with("{hull: [[0, 0.2, 0]]}")},
        {"scenes": "[takeoff, {formation: {circle: 0.52}}]"},
        {"scenes": "[{takeoff: 2.82}]"},
    ],
)
def test_errors_about_spacing_give_both_parts(tmp_path, keys):
    assert load(tmp_path, **keys)
    message = refusal(tmp_path, hardware="{tracking: [0.04, 0.05]}", **keys).message
    assert message.count("0.24 + 0.058 m side by side") == 1
    assert "0.15 + 0.05 m from obstacles and walls" in message


@pytest.mark.parametrize(
    ("model", "release", "thrust", "warned"),
    [
        ("cf2.1+", "2025.02", 0.4965, True),
        ("cf2.1+", "2025.09", 0.45, False),
        ("cf2.1+", "2025.12", 0.45, False),
        ("cf2.1+", "2025.12.1", 0.48, False),
        ("brushless", "2025.09", 0.8, True),
        ("brushless", "2025.12", 0.8, False),
    ],
)
def test_older_firmware_has_its_own_thrust_or_a_warning(tmp_path, model, release, thrust, warned):
    show = load(tmp_path, hardware=f"{{model: {model}}}", firmware=f'"{release}"')
    assert show.world.hardware.airframe.thrust == thrust
    assert any("does not calibrate" in note for note in show.notes) == warned


@pytest.mark.parametrize(
    ("target", "words"), [("stock", "winds up the PID"), ("app", "limits: {speed: 0.6}")]
)
def test_a_target_refuses_what_the_pid_cannot_fly_on_it(tmp_path, target, words):
    keys = {"drones": "{grid: [2, 1]}", "scenes": RESTS}
    assert build(write(tmp_path, hardware="{}", **keys), target=target)
    with pytest.raises(SwarmcError) as caught:
        build(write(tmp_path, hardware="\n  controller: pid", **keys), target=target)
    assert (caught.value.where.line, words in caught.value.message) == (5, True)


def test_the_app_refuses_a_speed_at_which_its_player_would_land_any_drone(tmp_path):
    keys = {"hardware": "{model: brushless}", "limits": "{speed: 8, acceleration: 6}"}
    with pytest.raises(SwarmcError, match=r"Write limits: \{speed: 4\.\d\}"):
        build(write(tmp_path, **keys), target="app")


def test_the_app_warns_that_loco_drones_may_drop(tmp_path):
    result = build(write(tmp_path, hardware="{positioning: loco}"), target="app")
    assert any("0.2 m up when the app stops" in note for note in result.build.notes)
