import gzip
import json

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval
from numpy.testing import assert_allclose

from swarmc.errors import SwarmcError
from swarmc.exchange.read import read_recording
from swarmc.files import limits
from tests.support.recordings import (
    POLYNOMIAL_HEADER,
    SKYBRUSH_HEADER,
    polynomials,
    samples,
    save,
    save_folder,
    save_zip,
    skybrush_drone,
    skybrush_show,
    table,
)
from tests.support.showfiles import refusal

RISE = [[0, [0, 0, 0], []], [2, [0, 0, 1], []]]
HOP = polynomials([0, 0, 1], [1, 0, 1])


def inline(folder, *drones, notes=None):
    return read_recording(save(folder / "a.json", json.dumps(skybrush_show(*drones))), notes)


@pytest.mark.parametrize(
    "header", [POLYNOMIAL_HEADER + ",", POLYNOMIAL_HEADER.title(), "# " + POLYNOMIAL_HEADER, ""]
)
def test_a_polynomial_is_in_seconds_with_its_constant_term_first(tmp_path, header):
    coefficients = np.random.default_rng(1).normal(0, 0.1, (4, 8))
    path = save(tmp_path / "a.csv", table(header, [[1.5, *coefficients.ravel()]]))
    [curve], times = read_recording(path).curves, np.linspace(0, 1.5, 7)
    assert_allclose(curve.sample(times), polyval(times, coefficients.T).T, atol=1e-12)


def test_drones_and_steps_are_in_natural_order_and_each_step_begins_together(tmp_path):
    files = {
        "10/2.csv": polynomials([0, 1, 1], [1, 1, 1], seconds=2),
        "10/10.csv": polynomials([1, 1, 1], [2, 1, 1]),
        "2/2.csv": HOP,
        "2/10.csv": polynomials([1, 0, 1], [2, 0, 1]),
    }
    recording = read_recording(save_folder(tmp_path, files))
    assert recording.names == ("2", "10")
    for curve in recording.curves:
        assert_allclose(curve.sample([0, 3, 4.5, 6])[:, 0], [0, 1, 1.5, 2], atol=1e-9)


def test_a_step_from_the_origin_is_relative_and_that_is_said(tmp_path):
    files, notes = {"1/1.csv": HOP, "1/2.csv": polynomials([0, 0, 0], [0, 1, 0])}, []
    assert_allclose(read_recording(save_folder(tmp_path, files), notes).curves[0].end, [1, 1, 1, 0])
    assert "relative trajectories" in notes[-1]


def test_a_skybrush_zip_gives_lines_and_fades(tmp_path):
    rows = [[0, 0, 0, 1, 0, 0, 0], [1000, 1, 0, 1, 200, 0, 0], [2000, 1, 0, 2, 200, 0, 100]]
    files = {
        "show/Drone 10.csv": samples([0], [[5, 5, 1]]),
        "show/Drone 2.csv": table(SKYBRUSH_HEADER, rows).replace("\n", "\r\n"),
        "__MACOSX/show/._Drone 2.csv": b"\0\5",
    }
    recording = read_recording(save_zip(tmp_path / "a.zip", files))
    assert recording.names == ("Drone 2", "Drone 10")
    assert_allclose(recording.curves[0].sample([0.5, 1.5])[:, :3], [[0.5, 0, 1], [1, 0, 1.5]])
    assert recording.curves[1].duration == 2
    assert [recording.lights[0].color_at(t) for t in (0.5, 1.5)] == [(100, 0, 0), (200, 0, 50)]


def test_sampled_colours_are_kept_within_one_level(tmp_path):
    colors = 128 + np.random.default_rng(2).integers(-2, 3, (300, 3)).cumsum(axis=0)
    rows = [[50 * n, 0, 0, 1, *color] for n, color in enumerate(colors)]
    [program] = read_recording(save(tmp_path / "a.csv", table(SKYBRUSH_HEADER, rows))).lights
    assert np.abs([program.color_at(n / 20) for n in range(300)] - colors).max() <= 1


def test_times_without_a_unit_get_a_note(tmp_path):
    notes, path = [], save(tmp_path / "a.csv", "t,x,y,z\n0,0,0,1\n2,1,0,1\n")
    assert read_recording(path, notes).curves[0].duration == 2
    assert "read as s" in notes[0]


def test_a_skybrush_trajectory_has_bezier_pieces_a_take_off_time_and_clockwise_yaw(tmp_path):
    points = [*RISE, [4, [2, 0, 1], [[0, 2, 1]]], [6, [2, 0, 9], [[2, 0, 1], [2, 0, 1]]]]
    drone = skybrush_drone(points, yawControl={"version": 1, "setpoints": [[0, 0], [6, 90]]})
    drone["settings"]["trajectory"]["takeoffTime"] = 1
    poses = inline(tmp_path, drone).curves[0].sample([0.5, 2, 4, 6])
    assert_allclose(poses[:, :3], [[0, 0, 0], [0, 0, 0.5], [0.5, 1, 1], [2, 0, 2]], atol=1e-12)
    assert_allclose(np.degrees(poses[:, 3]), [-7.5, -30, -60, -90])


def test_references_are_followed_in_a_zip_a_folder_and_gzipped_json(tmp_path):
    drone = {"settings": {"name": "a", "trajectory": {"$ref": "./drones/x%20y/t.json#/inner"}}}
    files = {
        "show.json": json.dumps(skybrush_show(drone)),
        "drones/x y/t.json": json.dumps({"inner": {"version": 1, "points": RISE}}),
    }
    folder = save_folder(tmp_path / "show", files)
    packed = save(folder / "a.json.gz", gzip.compress(files["show.json"].encode()))
    for path in (save_zip(tmp_path / "a.skyc", files), folder, packed):
        recording = read_recording(path)
        assert (recording.names, recording.curves[0].end.tolist()) == (("a",), [0, 0, 1, 0])


@pytest.mark.parametrize("address", ["../t.json", "..\\t.json", "%2e%2e/t.json", "{}", "file://{}"])
def test_a_reference_cannot_leave_its_archive_or_folder(tmp_path, address):
    outside = save(tmp_path / "t.json", json.dumps({"points": RISE}))
    drone = {"settings": {"trajectory": {"$ref": address.format(outside)}}}
    files = {"show.json": json.dumps(skybrush_show(drone))}
    for path in (save_zip(tmp_path / "a.skyc", files), save_folder(tmp_path / "show", files)):
        with pytest.raises(SwarmcError, match="not within this archive or folder"):
            read_recording(path)


@pytest.mark.parametrize(
    ("code", "colors"),
    [
        ("04FF000032 080000FF9601 040000FF01 00", {0.9: (255, 0, 0), 2: (170, 0, 85)}),
        ("0C02 0719 0619 0D 058001", {0.2: (255,) * 3, 0.7: (0,) * 3, 2: (128,) * 3}),
        ("0C00 0705 0605 0D", {1.85: (255,) * 3, 1.95: (0,) * 3}),
        ("1401 0332 0700", {0.9: (0,) * 3, 1: (255,) * 3}),
        ("0700 1202", {2: (255,) * 3}),
    ],
)
def test_light_bytecode_runs_as_skybrush_describes_it(tmp_path, code, colors):
    [program] = inline(tmp_path, skybrush_drone(RISE, bytes.fromhex(code))).lights
    assert {time: program.color_at(time) for time in colors} == colors


@pytest.mark.parametrize(
    ("drones", "words"),
    [
        ([], "drones must be a list"),
        ([skybrush_drone(RISE[::-1])], r"points\[1\] is no later"),
        ([skybrush_drone([[0, [0, "1", 0], []]])], r"points\[0\] has a position"),
        ([skybrush_drone([[1e9, [0, 0, 0], []]])], "time outside"),
        ([skybrush_drone(RISE, name="a")] * 2, 'two drones are named "a"'),
        ([skybrush_drone(RISE, b"\xee")], "lights of drone1: .*no instruction"),
        ([skybrush_drone(RISE, b"\x0c\xff" * 4 + b"\x0d" * 4)], "too many light instructions"),
        ([{"$ref": "#/swarm/drones/0"}], "round in a circle"),
        ([{}] * 20_001, "too many drones"),
    ],
    ids=range(9),
)
def test_a_bad_skybrush_show_is_refused(tmp_path, monkeypatch, drones, words):
    monkeypatch.setattr(limits, "LIGHT_STEPS", 1000)
    with pytest.raises(SwarmcError, match=words):
        inline(tmp_path, *drones, notes=[])


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"a.csv": "0,0,1\n1,0,1"}, "points without times"),
        ({"a.csv": "id,x[m],y[m],z[m],t[s]\n1,0,0,1,0\n2,1,0,1,1"}, "waypoints by id"),
        ({"a.csv": "crazyflies:\n  - id: 1"}, "a fleet file"),
        ({"a.csv": samples([1, 1], [[0, 0, 1]] * 2)}, "a.csv:3: the time does not rise"),
        ({"a.csv": HOP.replace("\n3,", "\n-3,")}, "a.csv:2: the duration is negative"),
        ({"a.csv": HOP.replace("\n3,", "\n3000,")}, "a.csv:2: this piece goes beyond"),
        ({"a.csv": polynomials(*[[0, 0, 1]] * 3, seconds=8000)}, "seconds of flight"),
        ({"1/1.csv": HOP, "1/2.csv": HOP, "2/1.csv": HOP}, "a file for each step"),
        ({"a.csv": HOP, "old/a.csv": HOP}, "several levels"),
        ({"a.bin": bytes(131)}, "132-byte pieces"),
        ({"xl/workbook.xml": ""}, "Excel workbook"),
    ],
    ids=range(11),
)
def test_a_file_that_cannot_be_played_is_refused(tmp_path, files, words):
    with pytest.raises(SwarmcError, match=words):
        read_recording(save_zip(tmp_path / "a.zip", files), [])


def test_the_limit_on_pieces_holds_for_a_file_and_for_a_show(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "PIECES", 1)
    folder = save_folder(tmp_path / "f", {"a.csv": HOP, "b.csv": HOP})
    with pytest.raises(SwarmcError, match="pieces over all drones"):
        read_recording(folder)
    error = refusal(tmp_path, scenes="[{play: f/a.csv}, {play: f/b.csv}]")
    assert "pieces over all played files" in error.message
