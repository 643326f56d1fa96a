import json
import zlib
from dataclasses import replace

import pytest
from click.testing import CliRunner

from swarmc.cli.main import main
from swarmc.folder.write import write_build
from swarmc.target import Image
from swarmc.world import Box
from tests.support.flights import ROOM, build_of, edit_manifest, hold, line, passing_pair

FIRST, SECOND = passing_pair().drones


@pytest.fixture
def check(tmp_path):
    def run(build, *flags):
        if build:
            write_build(build, tmp_path)
        return CliRunner().invoke(main, ["check", str(tmp_path), *flags], catch_exceptions=False)

    return run


def convoy(gap):
    return build_of([line((0, 0, 1), (3, 0, 1)), line((gap, 0, 1), (3 + gap, 0, 1))])


def test_check_names_the_tightest_pair_the_time_and_the_margin(check):
    result = check(passing_pair(world=replace(ROOM, obstacles=(Box((0, 1, 0), (1, 2, 2)),))))
    assert (result.exit_code, result.stderr) == (0, "")
    assert "1.249 (at least 1): cf1 and cf2 at 2.00 s, margin 59.9 mm" in result.stdout
    assert "with 20 ms skew" in result.stdout
    assert "0.699 m (at least 0.15): cf2 and obstacle 1" in result.stdout
    assert "127 of 4,096 bytes" in result.stdout


def test_json_is_one_object_with_null_for_what_cannot_be_measured(check):
    report = json.loads(check(passing_pair(), "--json").stdout)
    assert (report["ok"], report["faults"], report["clearance"]) == (True, [], None)
    assert report["separation"]["drones"] == ["cf1", "cf2"]
    assert report["separation"]["margin"] == pytest.approx(0.06, abs=1e-3)
    alone = json.loads(check(build_of([hold((0, 0, 0))]), "--json").stdout)
    assert (alone["ok"], alone["separation"], alone["separation_with_skew"]) == (True, None, None)


@pytest.mark.parametrize("skew", ["50", "50ms", "0.05s", "0.05"])
def test_skew_that_uses_up_the_margin_is_a_warning(check, skew):
    assert check(convoy(0.3)).stderr == ""
    result = check(None, "--skew", skew, "--json")
    report = json.loads(result.stdout)
    assert (result.exit_code, report["skew_ms"]) == (0, 50)
    left = (0.3 - 0.05 * 3 / 4 * 35 / 16) / 0.24
    assert report["separation_with_skew"]["bound"] == pytest.approx(left, abs=0.003)
    assert "if starts differ by 50 ms" in result.stderr


@pytest.mark.parametrize("skew", ["-1", "soon", "nan", "11s"])
def test_a_skew_that_is_no_time_is_wrong_usage(check, skew):
    assert check(None, "--skew", skew).exit_code == 2


def test_a_collision_is_found_although_the_checksum_was_mended(check, tmp_path):
    write_build(passing_pair(), tmp_path)
    image = build_of([line((-1, 0, 1), (1, 0.4, 1))]).drones[0].image.data
    (tmp_path / "drones" / "cf1.bin").write_bytes(image)
    edit_manifest(tmp_path, ["drones", 0, "trajectory", "crc32"], zlib.crc32(image))
    result = check(None, "--json")
    report = json.loads(result.stdout)
    assert (result.exit_code, report["ok"]) == (1, False)
    assert report["faults"][0].startswith("cf1 and cf2 are 0.100 m apart")
    assert "must not fly" in result.stderr


def test_a_truncated_image_names_its_drone_and_file(check, tmp_path):
    write_build(passing_pair(), tmp_path)
    file = tmp_path / "drones" / "cf2.bin"
    file.write_bytes(file.read_bytes()[:-2])
    result = check(None, "--json")
    assert (result.exit_code, json.loads(result.stdout)["file"]) == (1, str(file))
    assert "cf2: the image ends without a terminator" in result.stderr


@pytest.mark.parametrize("byte", [0, 8, 9, 47, 98])
def test_a_fault_in_the_countdown_is_found(check, byte):
    data = bytearray(FIRST.image.data)
    data[byte] ^= 1
    result = check(replace(passing_pair(), drones=(replace(FIRST, image=Image(data, 99)), SECOND)))
    assert result.exit_code == 1
    assert "cf1: not every rung" in result.stderr


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"clock": 1.0}, "the clock is 1, but"),
        ({"duration": 9.0}, "the duration is 9.000 s, but the images last 4.000 s"),
        ({"details": {}}, "the manifest's countdown"),
        ({"target": "quad"}, 'there is no target "quad"'),
        ({"scenes": (replace(passing_pair().scenes[0], end=50.0),)}, "the scenes' times"),
        ({"drones": (FIRST, replace(SECOND, name="cf1"))}, '2 drones have the name "cf1"'),
        ({"drones": (replace(FIRST, image=Image(FIRST.image.data, 88)), SECOND)}, "offset is 88"),
    ],
)
def test_a_manifest_at_odds_with_its_images_fails(check, change, fault):
    result = check(replace(passing_pair(), **change))
    assert result.exit_code == 1
    assert fault in result.stderr


def test_free_fall_is_reported_in_both_forms(check):
    falling = build_of([line((0, 0, 9), (0, 0, 1), 1)])
    assert "unbounded" in check(falling).stdout
    assert json.loads(check(falling, "--json").stdout)["body_rate"]["bound"] is None


def test_names_cannot_drive_the_terminal(check):
    result = check(passing_pair(names=["\x1b[2J", "b"]))
    assert "\\x1b[2J and b" in result.stdout
