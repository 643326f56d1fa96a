import math
import subprocess
import sys

import numpy as np
import pytest

from swarmc.firmware import Firmware
from swarmc.model import Land, Spin, Stay, Takeoff, Wave
from swarmc.settings import PlannerSettings
from swarmc.show.load import load_show
from swarmc.world import Box, Cylinder, Hull, Limits, World
from tests.support.showfiles import load, refusal, write

FULL = """\
name: Evening
tempo: 120
music: song.mp3
space:
  min: [-4, -3, 0]
  max: [4, 3, 3]
  grid: 0.5
  obstacles:
    - box: {min: [1, -3, 0], max: [1.5, -1, 3]}
    - cylinder: {base: [-2, 1, 0], radius: 0.2, height: 3}
    - hull: [[2, 2, 0], [3, 2, 0], [2, 2.8, 0], [2, 2, 1.5]]
safety: {downwash: [0.1, 0.11, 0.4], radius: 0.2}
limits: {speed: 1.5}
planner: {degree: 6, weights: [0, 1, 0, 5e-3], passes: 0, effort: 2}
drones:
  - {name: cf01, home: [-3, 0, 0], uri: "radio://0/90/1M/E7E7E7E7AA", group: left}
  - {home: [-3, 1, 0]}
scenes:
  - takeoff: {height: 1.2}
  - name: pair
    formation: {points: [[3, 0, 1], [3, 0, 2]]}
    assign: ordered
    duration: 8
    hold: 4 beats
    yaw: 90
    lights: {color: red, fade: 1}
  - spin: {turns: -2, axis: x}
    at: 1:23.5
  - wave: {amplitude: 0.1, direction: [0, 2, 0]}
  - hold: 500 ms
  - land
"""


@pytest.fixture
def full(tmp_path):
    (tmp_path / "song.mp3").touch()
    (tmp_path / "full.yaml").write_text(FULL)
    return load_show(tmp_path / "full.yaml")


def test_the_room_and_settings_arrive_as_typed(full, tmp_path):
    obstacles = (
        Box((1, -3, 0), (1.5, -1, 3)),
        Cylinder((-2, 1, 0), 0.2, 3),
        Hull(((2, 2, 0), (3, 2, 0), (2, 2.8, 0), (2, 2, 1.5))),
    )
    assert full.world == World(
        (-4, -3, 0), (4, 3, 3), obstacles, (0.1, 0.11, 0.4), 0.2, Limits(1.5)
    )
    assert full.planner == PlannerSettings(0.5, 6, 3, (0, 1, 0, 0.005), 0, 2)
    assert (full.name, full.firmware, full.notes) == ("Evening", Firmware((2026, 8), True), ())
    assert full.sources == (tmp_path / "full.yaml", full.music)


def test_scenes_arrive_in_seconds_and_radians(full):
    takeoff, pair, spin, wave, stay, land = full.scenes
    assert (pair.assign, pair.duration, pair.hold, pair.yaw) == ("ordered", 8, 2, math.pi / 2)
    assert pair.action.points.tolist() == [[3, 0, 1], [3, 0, 2]]
    assert (takeoff.action, spin.action, spin.at) == (Takeoff(1.2), Spin(-2, (1, 0, 0)), 83.5)
    assert wave.action == Wave(amplitude=0.1, direction=(0, 1, 0))
    assert (stay.action, stay.hold, land.action, land.assign) == (Stay(), 0.5, Land(), "ordered")


def test_keys_remember_their_lines(full):
    pair = full.scenes[1]
    assert (pair.where.line, pair.where_is("duration").line) == (20, 23)
    assert (pair.where_is("lights.fade").line, full.where_is("planner.degree").line) == (26, 14)


def test_scenes_without_names_are_called_after_what_they_do(tmp_path):
    show = load(tmp_path, scenes="[takeoff, {formation: {circle: 1}}, {formation: {circle: 2}}]")
    assert [scene.name for scene in show.scenes] == ["takeoff", "circle", "circle 2"]


@pytest.mark.parametrize(("degree", "continuity"), [(4, 2), (5, 3), (6, 3), (7, 4)])
def test_continuity_follows_the_degree(tmp_path, degree, continuity):
    assert load(tmp_path, planner=f"{{degree: {degree}}}").planner.continuity == continuity


@pytest.mark.parametrize(
    ("typed", "firmware", "assumes"),
    [
        ("2025.02", Firmware((2025, 2), True), False),
        ("2026.8", Firmware((2026, 8), True), False),
        ("2026.08.1", Firmware((2026, 8, 1), True), False),
        ("2026.10", Firmware((2026, 10), False), True),
        ("{release: 2026.10, clock: slow}", Firmware((2026, 10), True), False),
        ("{release: 2026.08, clock: exact}", Firmware((2026, 8), False), False),
    ],
)
def test_the_release_sets_the_clock_and_a_guess_is_reported(tmp_path, typed, firmware, assumes):
    show = load(tmp_path, firmware=typed)
    assert show.firmware == firmware
    assert any("assumed" in note for note in show.notes) == assumes


def test_a_grid_of_drones_is_centred_and_numbered_along_x(tmp_path):
    drones = load(tmp_path, drones="{grid: [3, 2], spacing: [1, 0.5], center: [1, 1, 0]}").drones
    assert [d.home for d in drones] == [(x, y, 0) for y in (0.75, 1.25) for x in (0, 1, 2)]
    assert (drones[5].name, drones[5].uri) == ("cf06", "radio://0/80/2M/E7E7E7E706")


def test_default_addresses_stay_distinct_past_255_drones(tmp_path):
    drones = load(tmp_path, drones="{grid: [20, 15], spacing: 0.3}").drones
    assert (drones[0].name, drones[255].uri) == ("cf001", "radio://0/80/2M/E7E7E7E800")


def test_a_fleet_file_gives_drones_and_its_own_lines(tmp_path):
    (tmp_path / "fleet.csv").write_text("name,x,y,z\na,0,0,0\nb,1,0,0\n")
    drones = load(tmp_path, drones="{file: fleet.csv, groups: {one: 1, two: 1}}").drones
    assert [(d.name, d.home, d.group) for d in drones] == [
        ("a", (0, 0, 0), "one"),
        ("b", (1, 0, 0), "two"),
    ]
    (tmp_path / "fleet.csv").write_text("name,x,y,z\na,0,0,0\nb,0.1,0,0\n")
    assert str(refusal(tmp_path, drones="{file: fleet.csv}").where).endswith("fleet.csv:3")


def test_points_take_the_groups_of_the_drones_that_are_listed_alike(tmp_path):
    show = load(
        tmp_path,
        drones="{grid: [3, 1], groups: {a: 1, b: 2}}",
        scenes="[{formation: {points: [[0, 0, 1], [1, 0, 1]]}, assign: group}]",
    )
    assert show.scenes[0].action.groups == ("a", "b")


def test_each_group_may_have_a_figure_of_its_own(tmp_path):
    (scene,) = load(
        tmp_path,
        drones="{grid: [4, 3], groups: {a: 7, b: 3, idle: 2}}",
        scenes="[{formation: {groups: {b: {line: 1}, a: {circle: 2}}}}]",
    ).scenes
    assert (scene.assign, scene.action.groups) == ("group", ("b",) * 3 + ("a",) * 7)
    assert np.hypot(*scene.action.points[3:, :2].T) == pytest.approx(2, abs=1e-3)


def test_a_file_of_points_is_placed_and_keeps_its_colours(tmp_path):
    (tmp_path / "art").mkdir()
    (tmp_path / "art" / "p.csv").write_text("a,1,0,0,255,0,0\nb,0,1,0,0,0,255\n")
    formation = r"{file: art\p.csv, scale: 2, rotate: [0, 0, 90], center: [0, 0, 1]}"
    action = load(tmp_path, scenes=f"[{{formation: {formation}}}]").scenes[0].action
    assert action.points.tolist() == [[0, 2, 1], [-2, 0, 1]]
    assert action.colors == ((255, 0, 0), (0, 0, 255))


def test_play_reads_its_file_and_needs_a_drone_for_each_track(tmp_path):
    (tmp_path / "old").mkdir()
    for drone in (1, 2):
        rows = f"Time [msec],x [m],y [m],z [m]\n0,{drone},0,1\n4000,{drone},1,1\n"
        (tmp_path / "old" / f"{drone}.csv").write_text(rows)
    scenes = "[{play: {path: old/, offset: [0, 0, 1], scale: 0.5, speed: 2, tolerance: 1e-3}}]"
    play = load(tmp_path, scenes=scenes).scenes[0].action
    assert (play.offset, play.scale, play.speed, play.tolerance) == ((0, 0, 1), 0.5, 2, 0.001)
    assert len(play.recording.curves) == 2
    assert "moves 2 drones" in refusal(tmp_path, scenes=scenes, drones="{grid: [1, 1]}").message


def test_a_small_show_of_plain_shapes_imports_no_heavy_library(tmp_path):
    path = write(tmp_path, scenes="[{formation: {circle: 2}}, {formation: {sphere: 1}}]")
    script = "import sys, swarmc.show.load as m; m.load_show(sys.argv[1]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script, path], text=True).split()
    assert not {"numba", "scipy", "trimesh", "svgelements", "fontTools", "HersheyFonts"} & set(
        modules
    )


def test_reading_a_show_loads_no_compiled_kernel_even_beside_obstacles(tmp_path):
    obstacles = (
        "{box: {min: [1, 1, 0], max: [2, 2, 2]}}, {cylinder: {base: [-2, 2, 0], radius: 0.5, "
        "height: 2}}, {hull: [[1, -1, 0], [3, -1, 0], [1, -3, 0], [1, -1, 3]]}"
    )
    scenes = "[{formation: {points: [[0.85, 1.5, 1], [-2, 1.35, 1], [0.85, -1.5, 1]]}}]"
    space = f"{{min: [-4, -4, 0], max: [4, 4, 3], obstacles: [{obstacles}]}}"
    path = write(tmp_path, scenes=scenes, space=space, drones="{grid: [3, 1]}")
    script = "import sys, swarmc.show.load as m; m.load_show(sys.argv[1]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script, path], text=True).split()
    assert "swarmc.geometry.room" in modules and not {"numba", "swarmc.kernels"} & set(modules)
