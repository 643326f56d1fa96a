"""`play` with `relative`, `reverse`, `rotate` and `smooth`, and `import` of such files."""

import re

import numpy as np
import pytest
import yaml
from click.testing import CliRunner

from swarmc import SwarmcError, load_show
from swarmc.cli.main import main
from swarmc.exchange.read import read_recording
from swarmc.planner.fit.variations import reversed_in_time
from tests.support.recordings import (
    POLYNOMIAL_HEADER,
    SKYBRUSH_HEADER,
    eased,
    polynomials,
    save,
    save_folder,
    table,
)
from tests.support.shows import TAKEOFF, built, row, show_of

ELBOW = polynomials([0, 0, 0], [1, 0, 0], [1, 0.5, 0.2])
EIGHT = [[1.5 * n, 1.4 * np.sin(n * np.pi / 4), 0.5 * np.sin(n * np.pi / 2), 1] for n in range(9)]
FLEET = "crazyflies:\n" + "".join(
    f"- {{id: {n}, channel: 90, initialPosition: [0, {n}, 0]}}\n" for n in (3, 1, 2)
)


def during(build, scene, seconds):
    """Positions (drones, times, 3) at seconds into a played file."""
    times = build.scenes[scene].arrive + np.array(seconds)
    return np.array([decoded.curve.sample(times)[:, :3] for decoded in build.decoded])


def imported(source, *options):
    show = source.parent / "new" / "show.yaml"
    result = CliRunner().invoke(main, ["import", str(source), "-o", str(show), *options])
    return yaml.safe_load(show.read_text()) if result.exit_code == 0 else result.stderr


@pytest.mark.parametrize(
    ("keys", "steps"),
    [
        ({}, [[1, 0, 0], [1, 0.5, 0.2]]),
        ({"reverse": True, "rotate": 90, "scale": 2}, [[1, 0, -0.4], [1, -2, -0.4]]),
    ],
)
@pytest.mark.parametrize("assign", ["any", "ordered"])
def test_each_drone_flies_a_relative_file_from_where_it_is(tmp_path, keys, steps, assign):
    save(tmp_path / "a.csv", ELBOW)
    play = {"play": {"path": "a.csv", "relative": True, **keys}, "assign": assign}
    build = built(show_of(TAKEOFF, row(), play), tmp_path)
    places = during(build, 2, [0, 3, 6])
    assert build.scenes[2].arrive == build.scenes[1].arrive
    assert np.abs(places[:, 1:] - places[:, :1] - steps).max() <= 0.01


def test_tracks_from_one_point_are_refused_with_relative_which_works(tmp_path):
    save_folder(tmp_path / "a", {"1.csv": ELBOW, "2.csv": polynomials([0, 0, 0], [0, -1, 0])})
    show = show_of(TAKEOFF, {"play": {"path": "a"}}, homes=[[1, 0, 0], [-1, 0, 0]])
    with pytest.raises(SwarmcError, match="`relative: true`"):
        built(show, tmp_path)
    show["scenes"][1]["play"]["relative"] = True
    ends = during(built(show, tmp_path), 1, [6])[:, 0]
    assert np.abs(ends - [[2, 0.5, 1.2], [-1, -1, 1]]).max() <= 0.01


def test_lights_are_reversed_with_the_motion(tmp_path):
    rows = [[0, 0, 0, 1, 200, 0, 0], [1000, 1, 0, 1, 0, 100, 0], [3000, 2, 0, 1, 0, 100, 50]]
    recording = read_recording(save(tmp_path / "a.csv", table(SKYBRUSH_HEADER, rows)))
    [there], [back] = recording.lights, reversed_in_time(recording).lights
    for time in (0, 0.2, 1, 2.2, 3):
        assert back.color_at(3 - time) == there.color_at(time)


def test_sparse_rows_are_offered_smooth_which_passes_each_at_speed(tmp_path):
    save(tmp_path / "a.csv", table("t [s],x,y,z", EIGHT))
    show = show_of(TAKEOFF, {"play": {"path": "a.csv", "speed": 0.3}}, homes=[[0, 0, 0]])
    assert "`smooth: true`" in load_show(show | {"scenes": [{"play": tmp_path / "a.csv"}]}).notes[0]
    show["scenes"][1]["play"] |= {"speed": 1, "smooth": True}
    build, times = built(show, tmp_path), np.array(EIGHT)[:, 0]
    assert np.abs(during(build, 1, times)[0] - np.array(EIGHT)[:, 1:]).max() <= 0.01
    velocities = build.decoded[0].curve.sample(build.scenes[1].arrive + times[1:-1], 1)
    assert np.linalg.norm(velocities, axis=1).min() > 0.3
    assert imported(tmp_path / "a.csv", "--smooth")["scenes"][1]["play"]["smooth"] is True


@pytest.mark.parametrize(
    ("files", "source", "numbers"),
    [
        ({"loop/1/1.csv": ELBOW, "loop/2/1.csv": ELBOW, "crazyflies.yaml": FLEET}, "loop", [1, 2]),
        ({"loop.csv": ELBOW, "crazyflies.yaml": FLEET}, "loop.csv", [3, 1, 2]),
    ],
)
def test_import_flies_relative_files_from_the_fleet_beside_them(tmp_path, files, source, numbers):
    show = imported(save_folder(tmp_path, files) / source)
    assert show["scenes"][1]["play"]["relative"] is True
    assert show["drones"] == [
        {"name": f"cf{n}", "home": [0, n, 0], "uri": f"radio://0/90/2M/E7E7E7E70{n}"}
        for n in numbers
    ]


def test_import_makes_a_path_of_points_without_times(tmp_path):
    points = [[0, 0, 1], [1, 0.5, 1.5], [0, 1, 1]]
    show = imported(save(tmp_path / "a.csv", table("x,y,z", points)))
    assert show["scenes"][1] == {"path": {"through": points}}


@pytest.mark.parametrize("target", ["stock", "app"])
def test_both_targets_bridge_a_small_jump_and_import_names_a_large_one(tmp_path, target):
    def jumping(by):
        rows = [eased([0, 0, 1], [1, 0, 1], 3), eased([1 + by, 0, 1], [2, 0, 1], 3)]
        return save(tmp_path / str(by) / "a.csv", table(POLYNOMIAL_HEADER, rows))

    assert imported(jumping(0.003), "--target", target)["scenes"][1]["play"]["tolerance"] == 0.01
    assert "jumps by 0.350 m" in imported(jumping(0.35), "--target", target)
    assert not (tmp_path / "0.35" / "new").exists()


def test_import_slows_a_quick_hop_in_a_long_flight_sooner_than_erase_it(tmp_path):
    stops = [[x, 0, 1] for x in (0, 0, 0.6, 0.6, 6)]
    rows = map(eased, stops, stops[1:], [1, 0.25, 1, 6])
    source = save(tmp_path / "a.csv", table(POLYNOMIAL_HEADER, rows))
    speed = re.search(r"--speed ([\d.]+) would pass", imported(source))[1]
    assert imported(source, "--speed", speed)["scenes"][1]["play"]["tolerance"] <= 0.05
