import csv
import json
import zipfile

import numpy as np
import pytest

from swarmc.errors import SwarmcError
from swarmc.exchange.export.write import FORMATS, export_build
from swarmc.exchange.fleet import read_fleet
from swarmc.exchange.read import read_recording
from tests.support.recordings import farthest, save
from tests.support.shows import TAKEOFF, built, files_in, row, show_of

NAMES = ["../up", "=SUM(A1)", "-Zoë", "con"]
STEMS = ["up", "SUM_A1", "Zoe", "con_"]


@pytest.fixture(scope="module", params=["stock", "app"])
def build(request, tmp_path_factory):
    lit = row(yaw=90, hold=1, lights={"color": "#ff8000", "fade": 1})
    show = show_of(TAKEOFF, lit, {"spin": {"turns": 0.5}, "lights": {"color": "blue"}}, "land")
    for drone, name in zip(show["drones"], NAMES, strict=True):
        drone["name"] = name
    return built(show, tmp_path_factory.mktemp("show"), target=request.param)


def read_back(build, name, path):
    """For each drone: its decoded curve, and the curve and lights that the export gives."""
    export_build(build, name, path)
    recording = read_recording(path)
    order = [recording.names.index(n) for n in (NAMES if name == "skyc" else STEMS)]
    return [
        (decoded.curve, recording.curves[at], recording.lights and recording.lights[at])
        for decoded, at in zip(build.decoded, order, strict=True)
    ]


@pytest.mark.parametrize("output", ["out", "out.zip"])
@pytest.mark.parametrize("name", FORMATS)
def test_each_format_reads_back_within_2_mm_in_real_seconds(build, tmp_path, name, output):
    times = np.arange(0, build.duration, 0.003)
    for curve, again, _ in read_back(build, name, tmp_path / output):
        assert again.duration == pytest.approx(build.duration, abs=0.05)
        assert farthest(curve, again, times) <= 0.002
        if name != "skybrush-csv":
            assert np.degrees(np.abs(curve.sample(times) - again.sample(times))[:, 3]).max() < 0.2
    assert [path.name for path in tmp_path.iterdir()] == [output]


@pytest.mark.parametrize("name", ["skyc", "skybrush-csv"])
def test_skybrush_formats_keep_the_lights(build, tmp_path, name):
    _, lit, spin, _ = build.scenes
    times = [lit.arrive + 0.5, lit.end - 0.1, spin.end, *np.linspace(0, build.duration, 23)]
    lights = read_back(build, name, tmp_path / "out")[0][2]
    wanted = [build.drones[0].lights.color_at(time) for time in times]
    assert {(255, 128, 0), (0, 0, 255)} <= set(wanted)
    assert np.abs(np.subtract([lights.color_at(time) for time in times], wanted)).max() <= 6


def test_a_skyc_has_only_lines_and_cubics(build, tmp_path):
    export_build(build, "skyc", tmp_path / "a.skyc")
    with zipfile.ZipFile(tmp_path / "a.skyc") as archive:
        points = json.loads(archive.read("drones/up/trajectory.json"))["points"]
    assert {len(controls) for _, _, controls in points} == {0, 2}
    assert np.diff([time for time, _, _ in points]).min() > 0.000999


@pytest.mark.parametrize("name", ["crazyswarm", "skybrush-csv"])
def test_no_name_reaches_a_cell_where_a_spreadsheet_would_run_it(build, name):
    export = FORMATS[name](build)
    assert '"../up" is named up in the files' in export.notes[0]
    for stem in STEMS:
        header, *rows = csv.reader(export.files[f"{stem}.csv"].decode("ascii").splitlines())
        assert all(cell[0].isalpha() for cell in header)
        assert np.isfinite(np.array(rows, float)).all()


def test_the_fleet_file_has_the_homes_and_addresses(build, tmp_path):
    notes = export_build(build, "crazyswarm", tmp_path).notes
    fleet = read_fleet(tmp_path / "crazyflies.yaml")
    assert [(d.home, d.uri) for d in fleet] == [(d.home, d.uri) for d in build.drones]
    assert "this format has no lights, so they were left out." in notes


def test_only_an_earlier_export_is_replaced(build, tmp_path):
    for name, path in (("skyc", "ours.skyc"), ("crazyswarm", "ours")):
        export_build(build, name, tmp_path / path)
    save(tmp_path / "theirs.skyc", "theirs")
    save(tmp_path / "theirs" / "crazyflies.yaml", "theirs")
    before = files_in(tmp_path)
    for name, suffix in (("skyc", ".skyc"), ("crazyswarm", "")):
        export_build(build, name, tmp_path / f"ours{suffix}")
        with pytest.raises(SwarmcError, match=r"exists already|will not replace"):
            export_build(build, name, tmp_path / f"theirs{suffix}")
    assert files_in(tmp_path) == before


def test_more_than_31_pieces_do_not_go_into_poly4d(tmp_path):
    moves = [row(1, y=n % 2) for n in range(31)]
    long = built(show_of(TAKEOFF, *moves, homes=[[0, -1, 0]]), tmp_path)
    with pytest.raises(SwarmcError, match=r"cf1 has 32 pieces, .* only 31"):
        export_build(long, "poly4d", tmp_path / "out")
    assert not (tmp_path / "out").exists()
    assert "can upload only 31" in FORMATS["crazyswarm"](long).notes[-1]


def test_a_crazyswarm_file_never_has_just_one_row(tmp_path):
    short = built(show_of(TAKEOFF, homes=[[0, 0, 0]]), tmp_path)
    assert FORMATS["crazyswarm"](short).files["cf1.csv"].count(b"\n") == 3
