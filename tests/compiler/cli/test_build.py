import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from swarmc.cli.main import main
from swarmc.proof.check import check_build
from tests.support.shows import PILLAR, TAKEOFF, files_in, row, show_of, write_show


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def build(show, *flags):
    return CliRunner().invoke(main, ["build", str(write_show(show, Path())), *flags])


def test_the_summary_has_steps_peaks_and_bytes():
    show = show_of(TAKEOFF, row(y=2, name="far"), obstacles=[PILLAR])
    show["space"]["grid"] = 0.5
    result = build(show, "--no-cache")
    assert result.exit_code == 0
    for words in ("s of flight", "far", "steps (bound", "separation", "body rate", "of 4,096"):
        assert words in result.stdout
    assert "far: searching" in result.stderr
    assert "warning: the show ends in the air" in result.stderr
    assert len(check_build("build/show").drones) == 4


@pytest.mark.parametrize("target", ["stock", "app"])
def test_json_is_one_object_and_its_timings_stay_out_of_the_folder(target):
    show = show_of(TAKEOFF, "land")
    report = json.loads(build(show, "--json", "--target", target, "-o", "one").stdout)
    assert (report["ok"], report["target"], report["drones"]) == (True, target, 4)
    assert list(report["seconds"]) == ["read", "search", "smooth", "pack", "prove", "write"]
    build(show, "--no-cache", "--target", target, "-o", "two")
    assert files_in(Path("one")) == files_in(Path("two"))


def test_the_reference_solver_and_optimal_find_as_few_steps():
    homes = [[-0.25, -1.25, 1.25], [0.25, -1.25, 1.25]]
    goals = {"formation": {"points": [[-0.25, 1.25, 1.25], [0.25, 1.25, 1.25]]}}
    show = show_of(goals, homes=homes, planner={"passes": 2})
    show["space"] |= {"min": [-1.5, -1.5, 1], "max": [1.5, 1.5, 1.5], "grid": 0.5}
    show["space"]["obstacles"] = [{"box": {"min": [-0.5, -0.5, 1], "max": [0.5, 0.5, 1.5]}}]
    flags = (["--optimal"], ["--solver", "reference"])
    scenes = [json.loads(build(show, "--json", *each).stdout)["scenes"][0] for each in flags]
    assert [(scene["steps"], scene["steps_lower_bound"]) for scene in scenes] == [(7, 7)] * 2


def test_a_failure_names_its_line_draws_a_picture_and_keeps_the_last_build():
    build(show_of(TAKEOFF))
    before = files_in(Path("build/show"))
    wall = {"box": {"min": [-3, 0, 0], "max": [3, 0.2, 3]}}
    result = build(show_of(TAKEOFF, row(name="beyond"), obstacles=[wall]), "--json")
    report = json.loads(result.stdout)
    assert (result.exit_code, report["ok"], report["file"]) == (1, False, "show.yaml")
    assert f'show.yaml:{report["line"]}: "beyond"' in result.stderr
    picture = Path("build/show.fault.png")
    assert str(picture) in report["error"]
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert files_in(Path("build/show")) == before


def test_ctrl_c_keeps_the_last_build(monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    build(show_of(TAKEOFF))
    before = files_in(Path("build"))
    monkeypatch.setattr("swarmc.pipeline.prove", interrupt)
    result = build(show_of(TAKEOFF, "land"))
    assert (result.exit_code, result.stderr.splitlines()[-1]) == (1, "error: interrupted.")
    assert files_in(Path("build")) == before


def test_watch_rebuilds_through_the_same_path(monkeypatch):
    def watch_once(show, rebuild, report, *, open_browser):
        report(f"{show} {len(rebuild().drones)} {open_browser}")

    monkeypatch.setattr("swarmc.preview.watch.watch", watch_once)
    result = build(show_of(TAKEOFF), "--watch", "--no-open")
    assert result.stderr.splitlines()[-1] == "show.yaml 4 False"
    assert Path("build/show/manifest.json").exists()


@pytest.mark.parametrize("flags", [["--target", "nano"], ["--watch", "--json"]])
def test_wrong_usage_exits_2(flags):
    assert build(show_of(TAKEOFF), *flags).exit_code == 2
