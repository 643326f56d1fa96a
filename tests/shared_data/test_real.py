"""Other people's shows and fleets, against the referee and against plain readings of the files."""

import base64
import gzip
import json
from functools import cache

import numpy as np
import pytest
from click.testing import CliRunner
from numpy.polynomial.polynomial import polyval

from swarmc.cli.main import main
from swarmc.exchange.export.write import export_build
from swarmc.exchange.fleet import read_fleet
from swarmc.exchange.read import read_recording
from swarmc.proof.check import check_build
from tests.support.recordings import farthest
from tests.support.shared import SHARED, shared_script

REAL = SHARED / "real"
SHOWS = sorted(path.name for path in REAL.iterdir() if not path.name.startswith("crazyflies"))
FIVE = "skybrush-5cf.json.gz"
STEP_S = 0.0005
referee = shared_script("referee")


def run(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    """A folder with show.yaml and its build, made once for each real show."""

    @cache
    def folder_of(name):
        folder = tmp_path_factory.mktemp("real")
        run("import", REAL / name, "-o", folder / "show.yaml")
        run("build", folder / "show.yaml", "-o", folder / "build")
        return folder

    return folder_of


def greatest_distance(curve, arrive, times, places):
    """Samples `STEP_S` apart, and what the gap can gain between two at the rate that it shows."""
    gaps = referee.sample(curve, arrive + times) - places
    between = np.linalg.norm(np.diff(gaps, axis=0), axis=1).max()
    return np.linalg.norm(gaps, axis=1).max() + between


def sequence_source(drone):
    files = [REAL / "crazyswarm-sequence" / str(drone) / f"{step}.csv" for step in range(1, 20)]
    rows = np.vstack([np.loadtxt(f, delimiter=",", skiprows=1, usecols=range(33)) for f in files])
    knots = np.concatenate([[0], rows[:, 0].cumsum()])
    times = np.arange(0, knots[-1], STEP_S)
    piece = np.searchsorted(knots, times, "right") - 1
    coefficients = rows[:, 1:25].reshape(-1, 3, 8)[piece].T
    return times, polyval(times - knots[piece], coefficients, tensor=False).T


def five_drones():
    show = json.loads(gzip.decompress((REAL / FIVE).read_bytes()))
    return [drone["settings"] for drone in show["swarm"]["drones"]]


def color_corners(code):
    """Times and colours (n, 3) of a program that only waits, sets and fades."""
    stream, times, colors = iter(code), [0.0], [(0, 0, 0)]
    while opcode := next(stream):
        assert opcode == 2 or 4 <= opcode <= 11
        if opcode == 2:
            color = colors[-1]
        elif opcode % 4 == 0:
            color = next(stream), next(stream), next(stream)
        else:
            color = (next(stream) if opcode % 4 == 1 else 255 * (opcode % 2),) * 3
        ticks, shift = 0, 0
        while (byte := next(stream)) > 127:
            ticks, shift = ticks + (byte - 128 << shift), shift + 7
        if opcode < 8:
            times, colors = [*times, times[-1]], [*colors, color]
        times, colors = [*times, times[-1] + (ticks + (byte << shift)) / 50], [*colors, color]
    return times, np.array(colors)


def test_sequence7_takes_at_most_1100_bytes_and_stays_within_10_mm(tmp_path, record_property):
    show = SHARED / "cases" / "sequence7.yaml"
    run("build", show, "-o", tmp_path)
    verdict, (manifest, _, curves) = referee.judge(show, tmp_path), referee.load(tmp_path)
    arrive = manifest["scenes"][1]["arrive"]
    distance = max(
        greatest_distance(curve, arrive, *sequence_source(drone))
        for drone, curve in enumerate(curves, 1)
    )
    record_property("figures", (verdict["bytes_max"], float(distance)))
    assert verdict["faults"] == []
    assert verdict["bytes_max"] <= 1100
    assert distance <= 0.01


@pytest.mark.parametrize("name", SHOWS)
def test_a_real_show_goes_through_import_build_and_the_referee(imported, name):
    folder = imported(name)
    assert referee.judge(folder / "show.yaml", folder / "build")["faults"] == []


@pytest.mark.parametrize("format_name", ["crazyswarm", "skybrush-csv", "skyc"])
@pytest.mark.parametrize("name", SHOWS)
def test_a_real_show_is_exported_within_2_mm(imported, tmp_path, name, format_name):
    build = check_build(imported(name) / "build")
    export_build(build, format_name, tmp_path / "out")
    times = np.arange(0, build.duration, 0.007)
    for decoded, again in zip(build.decoded, read_recording(tmp_path / "out").curves, strict=True):
        assert farthest(decoded.curve, again, times) <= 0.002


def test_skybrush_5cf_fits_the_stock_memory_within_5_cm(imported, record_property):
    manifest, images, curves = referee.load(imported(FIVE) / "build")
    distances = []
    for curve, settings in zip(curves, five_drones(), strict=True):
        corners, places, controls = zip(*settings["trajectory"]["points"], strict=True)
        assert not any(controls)
        corners = np.add(corners, settings["trajectory"]["takeoffTime"])
        times = np.arange(0, corners[-1], STEP_S)
        lines = np.column_stack([np.interp(times, corners, axis) for axis in np.transpose(places)])
        distances.append(greatest_distance(curve, manifest["scenes"][1]["arrive"], times, lines))
    record_property("figures", (max(map(len, images)), float(max(distances))))
    assert manifest["target"] == "stock"
    assert max(map(len, images)) <= 4096
    assert max(distances) <= 0.05


def test_skybrush_5cf_keeps_its_colours(imported):
    build = check_build(imported(FIVE) / "build")
    scene = build.scenes[1]
    # The middle of every tick of 20 ms. The scene begins on a whole millisecond of the lights.
    times, arrive = np.arange(0.01, scene.end - scene.arrive, 0.02), round(scene.arrive, 3)
    for drone, settings in zip(build.drones, five_drones(), strict=True):
        corners, colors = color_corners(base64.b64decode(settings["lights"]["data"]))
        wanted = np.column_stack([np.interp(times, corners, channel) for channel in colors.T])
        shown = [drone.lights.color_at(arrive + time) for time in times]
        assert np.ptp(wanted) == 255
        assert np.abs(shown - wanted).max() <= 1


@pytest.mark.parametrize(
    ("version", "drones"),
    [
        (1, {"cf1": "radio://0/100/2M/E7E7E7E701", "cf40": "radio://0/100/2M/E7E7E7E728"}),
        (2, {"cf231": "radio://0/80/2M/E7E7E7E7E7"}),
    ],
)
def test_a_real_fleet_file_gives_its_enabled_drones(version, drones):
    assert {d.name: d.uri for d in read_fleet(REAL / f"crazyflies-v{version}.yaml")} == drones
