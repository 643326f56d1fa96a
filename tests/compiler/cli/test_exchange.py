import json
import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from click.testing import CliRunner

from swarmc.cli.exchange import FORMAT_NAMES
from swarmc.cli.main import main
from swarmc.exchange.export.write import FORMATS
from swarmc.proof.check import check_build
from tests.support.recordings import (
    farthest,
    polynomials,
    samples,
    save,
    save_folder,
    skybrush_drone,
    skybrush_show,
)
from tests.support.shows import TAKEOFF, row, show_of, write_show

HOP = polynomials([-1, 0, 1], [1, 0, 1])


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line, status=0):
    result = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def imported(line):
    """The show that `import` writes, once it has been built, and what `import` said."""
    said = json.loads(run(f"import {line} -o new/show.yaml --json").stdout)
    run("build new/show.yaml -o built")
    return yaml.safe_load(Path("new/show.yaml").read_text("utf-8")), said


def test_stacked_drones_get_pads_a_take_off_and_a_landing():
    save_folder(Path("old"), {"a.csv": HOP, "b.csv": polynomials([-1, 0, 2], [1, 0, 2])})
    show, said = imported("old")
    assert (said["drones"], said["duration"], said["warnings"]) == (2, 3, [])
    assert [next(iter(scene)) for scene in show["scenes"]] == ["takeoff", "play", "land"]
    assert show["scenes"][1]["play"] == {"path": "../old", "tolerance": 0.01}
    assert [drone["home"][2] for drone in show["drones"]] == [0, 0]


def test_the_limits_that_a_file_needs_are_taken_and_said():
    save(Path("a.csv"), HOP)
    show, said = imported("a.csv --speed 1.25")
    needed = {"speed": 2, "acceleration": 2.5, "body_rate": 1}
    assert show["scenes"][1]["limits"] == said["limits"] == needed
    assert "needs higher limits: acceleration 2.5 m/s² (usually 2)" in said["warnings"][0]


def test_only_the_file_is_flown_at_the_limits_that_it_needs():
    high, low = polynomials([-1, 0, 6], [1, 0, 6]), polynomials([-1, 0, 1], [1, 0, 1])
    save_folder(Path("old"), {"a.csv": high, "b.csv": low})
    imported("old --speed 1.8")
    build = check_build("built")
    _, play, land = build.scenes
    added = np.r_[np.arange(0, play.arrive, 0.01), np.arange(land.start, land.end, 0.01)]

    def peak(times, order):
        rates = [each.curve.sample(times, order)[:, :3] for each in build.decoded]
        return np.linalg.norm(rates, axis=2).max()

    assert peak(np.arange(play.arrive, play.end, 0.01), 2) > 3.5
    assert max(peak(added, 1), peak(added, 2)) <= 2


def test_sharp_corners_get_the_tolerance_that_they_need():
    """At finer ones, rounding breaks this fit so often that its repairs once crossed two knots."""
    x = [20, 33, 7, 5, 14, -2, 4, 1, -26, -9, -27, -26, -37]
    y = [34, 42, -19, 57, 37, 84, 38, 27, 50, 18, -26, -10, -9]
    z = [206, 195, 237, 262, 303, 292, 362, 386, 351, 296, 312, 315, 347]
    save(Path("a.csv"), samples(range(13), np.column_stack([x, y, z]) / 100))
    assert "needs a tolerance of 0.05 m" in run("import a.csv").stderr


def test_a_relative_file_is_lifted_off_the_floor():
    save(Path("a.csv"), polynomials([0, 0, 0], [1, 0, 0]))
    show, said = imported("a.csv")
    assert show["scenes"][1]["play"]["offset"] == [0, 0, 1]
    assert "lifted by 1 m" in said["warnings"][0]


def test_names_stay_text_in_the_show():
    names = ["no", "007", 'a: "b" #c', "Zoë\n", "x" * 300]
    drones = (skybrush_drone([[0, [x, 0, 1], []]], name=name) for x, name in enumerate(names))
    save(Path("a.json"), json.dumps(skybrush_show(*drones)))
    imported("a.json")
    kept = [drone.name for drone in check_build(Path("built")).drones]
    assert kept == [*names[:3], "Zoë?", "x" * 200]


def test_a_collision_is_refused_with_options_that_pass():
    save_folder(Path("old"), {"a.csv": HOP, "b.csv": polynomials([1, 0.2, 1], [-1, 0.2, 1])})
    message = run("import old", 1).stderr
    assert 'old: "a" and "b" collide at 1.50 s' in message
    assert not Path("show.yaml").exists()
    show, _ = imported(f"old {' '.join(re.findall(r'--[a-z]+ [0-9.]+', message))}")
    assert show["scenes"][1]["play"]["scale"] > 1.2


def test_import_replaces_a_file_only_with_force_and_never_its_source():
    source, mine = save(Path("a.csv"), HOP), save(Path("show.yaml"), "mine")
    assert "add --force" in run("import a.csv", 1).stderr
    assert "the file to import" in run("import a.csv -o a.csv --force", 1).stderr
    assert (source.read_text(), mine.read_text()) == (HOP, "mine")
    run("import a.csv --force")
    assert "scenes:" in mine.read_text()


@pytest.mark.parametrize(
    "line", ["import a --scale nan", "import a --speed 0", "export a --format dxf -o b"]
)
def test_wrong_usage_exits_with_2(line):
    assert "Invalid value" in run(line, 2).stderr


def test_a_build_comes_back_through_export_import_and_build():
    assert tuple(FORMATS) == FORMAT_NAMES
    show = show_of(TAKEOFF, row(2), "land", homes=[[-1, 0, 0], [1, 0, 0]])
    show["drones"][1]["uri"] = "radio://0/90/2M/E7E7E7E7AB"
    run(f"build {write_show(show, Path())} -o first")
    said = json.loads(run("export first --format crazyswarm -o out --json").stdout)
    assert said["files"] == ["cf1.csv", "cf2.csv", "crazyflies.yaml"]
    imported("out")
    first, second = check_build(Path("first")), check_build(Path("built"))
    assert [drone.uri for drone in second.drones] == [drone.uri for drone in first.drones]
    for one, other in zip(first.decoded, second.decoded, strict=True):
        assert farthest(one.curve, other.curve, np.arange(0, first.duration, 0.01)) <= 0.002


def test_export_refuses_the_build_folder_as_output_and_a_damaged_build():
    run(f"build {write_show(show_of(TAKEOFF), Path())} -o first")
    assert "a build folder" in run("export first --format poly4d -o first", 1).stderr
    image = Path("first/drones/cf1.bin")
    image.write_bytes(image.read_bytes()[:-1] + b"\1")
    assert "cf1" in run("export first --format poly4d -o out", 1).stderr
    assert not Path("out").exists()


def test_waypoints_whose_curve_dips_under_the_floor_are_bent():
    Path("way.csv").write_text("x,y,z\n0,0,.3\n3,0,.3\n3.1,0,2\n0,.1,.3\n")
    assert "safe only with `bend: " in run("import way.csv").stderr
    run("build show.yaml")
