"""One run lists every fault that it can find, in the order of the file, and makes none up."""

import json
import re

import pytest
from click.testing import CliRunner

from swarmc import SwarmcError, build
from swarmc.cli.main import main
from tests.support.recordings import save
from tests.support.showfiles import refusal, write


def scenes(*entries):
    """The first is on line 4."""
    return "".join(f"\n  - {entry}" for entry in entries)


def places(error):
    return [fault.where.line for fault in (error, *error.others)]


def failure(path):
    with pytest.raises(SwarmcError) as caught:
        build(path)
    return caught.value


def test_faults_of_keys_shapes_files_and_lights_come_in_file_order(tmp_path):
    save(tmp_path / "p.csv", "x,y,z\n0,0,oops")
    entries = scenes(
        "{formation: {circle: 0.1}}",
        "{formation: {file: p.csv}}",
        "{formation: {circle: big, centre: [0, 0]}, hold: soon}",
        "{formation: {circle: 2}, lights: {points: [red]}}",
        "{formation: {circle: 0.2}, lights: rde}",
        "lnad",
    )
    error = refusal(tmp_path, scenes=entries, music="absent.mp3")
    assert places(error) == [4, 2, 6, 6, 6, 7, 8, 8, 9, 10]
    assert error.others[0].where.file.endswith("p.csv")
    assert len(str(error).splitlines()) == 10


@pytest.mark.parametrize(
    "keys",
    [
        {"scenes": scenes("takeoff", "formation: {cirle: 2}", "lights: {points: [red]}")},
        {"scenes": scenes("formation: {points: [[0, 0, a]]}")},
        {"scenes": scenes("{formation: {circle: 2}, duration: 4 bars}"), "tempo": "fast"},
        {"scenes": scenes("formation: {circle: 0.2}"), "safety": "{downwash: [0.01, 0.01, x]}"},
        {"drones": "[{hom: [0, 0, 0]}]"},
        {"space": "{min: [0, 0, 0]}"},
    ],
)
def test_one_slip_is_one_fault(tmp_path, keys):
    assert refusal(tmp_path, **keys).others == ()


def test_the_faults_of_every_drone_and_every_group_are_listed(tmp_path):
    drones = scenes("{home: [0, 0]}", "{home: [1, 0, 0]}", "{home: [2, 0, 0], nme: a}", "{}")
    assert places(refusal(tmp_path, drones=drones)) == [3, 5, 6]
    group = "groups:\n      a:\n      - formation: {circle: 0.1}\n      - formation: {line: 0.1}"
    error = refusal(tmp_path, drones="{grid: [4, 1], groups: {a: 4}}", scenes=scenes(group))
    assert places(error) == [6, 7]


def test_the_times_that_one_build_offers_all_work_together(tmp_path):
    moves = [f"formation: {{line: 2, center: [0, {y}, 1]}}" for y in (2, -2, 1, -1)]
    timed = ["duration: 0.5", "at: 3", "duration: 0.4", "at: 4"]

    def show():
        entries = (f"{{{move}, {time}}}" for move, time in zip(moves, timed, strict=True))
        return write(tmp_path, drones="{grid: [2, 1]}", scenes=scenes("takeoff", *entries))

    error = failure(show())
    assert places(error) == [5, 6, 7, 8]
    for index, fault in enumerate((error, *error.others)):
        least = re.search(r"(?:at least|earliest is) ([\d.]+) s", fault.message)[1]
        timed[index] = f"{timed[index].split()[0]} {least}"
    assert build(show()).proof.ok


def test_timing_is_judged_beside_other_faults_where_it_does_not_depend_on_them(tmp_path):
    entries = scenes(
        "{takeoff: 1, duration: 0.2}",
        "formation: {circle: 0.01}",
        "{formation: {line: 2, center: [0, 2, 1]}, duration: 0.2}",
        "{formation: {line: 2, center: [0, -2, 1]}, duration: 0.2}",
    )
    path = write(tmp_path, drones="{grid: [2, 1]}", scenes=entries)
    result = CliRunner().invoke(main, ["build", str(path), "-o", str(tmp_path / "b"), "--json"])
    assert result.exit_code == 1
    assert re.findall(r"^error: .*yaml:(\d)", result.stderr, re.MULTILINE) == ["4", "5", "7"]
    assert [fault["line"] for fault in json.loads(result.stdout)["errors"]] == [4, 5, 7]
    assert not (tmp_path / "b").exists()


def test_the_summary_has_the_greatest_height_above_the_floor(tmp_path):
    space = "{min: [-2, -2, 1], max: [2, 2, 4]}"
    path = write(tmp_path, space=space, drones="{grid: [2, 1]}", scenes="[{takeoff: 1.25}, land]")
    words = ["build", str(path), "-o", str(tmp_path / "b")]
    assert "at most 1.25 m above the floor" in CliRunner().invoke(main, words).stdout
    assert json.loads(CliRunner().invoke(main, [*words, "--json"]).stdout)["height"] == 1.25
