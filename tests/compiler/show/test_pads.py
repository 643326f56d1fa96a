"""Drones on tables, steps and shelves, and landings away from the homes."""

import numpy as np
import pytest

from swarmc import SwarmcError, check_build, load_show, pipeline
from tests.support.judge import distance_to, places, poses
from tests.support.showfiles import load, refusal, room_with
from tests.support.shows import row, show_of, write_show

TABLE = {"box": {"min": [-1, -1.5, 0], "max": [1, -0.5, 0.75]}}
TOPS = {
    "box": TABLE,
    "cylinder": {"cylinder": {"base": [0, -1, 0], "radius": 0.5, "height": 0.75}},
    "hull": {"hull": [[x, y, 0.75] for x in (-1, 1) for y in (-1.5, -0.5)] + [[0, -1, 0]]},
}


def flown(show, folder, **options):
    pipeline.build(write_show(show, folder), folder / "build", **options)
    build = check_build(folder / "build")
    return build, poses(build, np.arange(0, build.duration, 0.02))[..., :3]


@pytest.mark.parametrize("target", ["stock", "app"])
@pytest.mark.parametrize("top", TOPS.values(), ids=TOPS)
def test_a_drone_leaves_a_top_and_returns_to_it_vertically(tmp_path, top, target):
    homes = [[0, -1, 0.75], [2, -1, 0]]
    show = show_of("takeoff", row(2, z=0.4), "land", homes=homes, obstacles=[top])
    build, paths = flown(show, tmp_path, target=target)
    assert places(build, build.scenes[0].arrive)[:, 2] == pytest.approx([1.25, 1.0])
    assert places(build, build.duration) == pytest.approx(np.array(homes))
    near = paths[0][distance_to(top, paths[0]) < 0.15]
    assert np.abs(near[:, :2] - [0, -1]).max() < 1e-6 and near[:, 2].min() >= 0.75 - 1e-9
    assert distance_to(top, paths[1]).min() >= 0.15
    assert build.notes == ()


def test_a_drone_on_a_shelf_that_is_not_modelled_rises_first_with_a_warning(tmp_path):
    show = show_of("takeoff", row(2, z=1.2), "land", homes=[[-1, 0, 0], [1, 0, 1.2]])
    build, paths = flown(show, tmp_path)
    assert places(build, build.scenes[0].arrive)[1] == pytest.approx([1, 0, 1.7])
    assert np.abs(paths[1, -25:, :2] - [1, 0]).max() < 1e-6
    [note] = build.notes
    assert "cf2 must stand on something at z = 1.2" in note


def test_a_pad_just_under_its_surface_is_on_it(tmp_path):
    drones = "[{home: [2, 0, -0.004]}, {home: [3, 0, 0.035]}, {home: [0, -1, 0.745]}]"
    show = load(tmp_path, space=room_with(TABLE), drones=drones)
    assert [drone.home[2] for drone in show.drones] == [0, 0.035, 0.75]
    assert show.world.pads == ((0, -1, 0.75),)


@pytest.mark.parametrize(
    ("obstacle", "home", "words"),
    [
        (TABLE, [0.99, -1, 0.75], "35 mm from its edges"),
        (TABLE, [0, -1, 0.6], "inside the box"),
        (TABLE | {"margin": 0.5, "name": "desk"}, [0, -1, 0.75], 'the 0.5 m margin of "desk"'),
        ({"hull": [[-1, -2, 0], [1, -2, 0], [-1, 0, 1.5], [1, 0, 1.5]]}, [0, -1, 0.75], "the hull"),
        (f"{TABLE}, {{box: {{min: [0.1, -2, 0], max: [1, 0, 1]}}}}", [0, -1, 0.75], "0.1 m from"),
        (TABLE, [2, 0, -0.1], "beyond the floor"),
    ],
    ids=["edge", "inside", "margin", "slope", "under the next step", "cellar"],
)
def test_a_home_that_nothing_carries_safely_is_refused(tmp_path, obstacle, home, words):
    error = refusal(tmp_path, space=room_with(obstacle), drones=f"[{{home: {home}}}]")
    assert words in error.message and error.where.line == 2


@pytest.mark.parametrize(
    ("land", "ends"),
    [
        ({"points": [[0, -1, 0.75], [2, 2, 0]]}, [[0, -1, 0.75], [2, 2, 0]]),
        ({"offset": [0, 1, 0]}, [[-2, 1, 0], [2, 1, 0]]),
    ],
)
def test_land_takes_other_places(tmp_path, land, ends):
    show = show_of("takeoff", {"land": land}, homes=[[-2, 0, 0], [2, 0, 0]], obstacles=[TABLE])
    build, _ = flown(show, tmp_path)
    assert places(build, build.duration) == pytest.approx(np.array(ends))
    assert build.notes == ()


@pytest.mark.parametrize(
    ("points", "words"), [("[[0, 0, 0]]", "1 places for 2"), ("[[0, 0, 0], [1, 0, 1]]", "z = 0")]
)
def test_landing_places_must_be_enough_and_on_the_ground(tmp_path, points, words):
    scenes = f"[takeoff, {{land: {{points: {points}}}}}]"
    assert words in refusal(tmp_path, drones="{grid: [2, 1]}", scenes=scenes).message


@pytest.mark.parametrize("kind", TOPS)
def test_drones_keep_an_obstacles_margin(tmp_path, kind):
    scenes = "takeoff", row(2, y=-2.6, z=0.6), "land"
    obstacle = TOPS[kind] | {"name": "front row", "margin": 0.6}
    build, paths = flown(
        show_of(*scenes, homes=[[0, 2, 0], [1, 2, 0]], obstacles=[obstacle]), tmp_path
    )
    assert 0.75 <= distance_to(TOPS[kind], paths.reshape(-1, 3), 2).min() < 1.2
    assert build.world.label(0) == 'the 0.6 m margin of "front row"'


def test_a_pad_at_the_edge_is_refused_where_the_venue_turns_the_top_from_under_a_foot(tmp_path):
    show = show_of("takeoff", homes=[[0, -0.54, 0.75]], obstacles=[TABLE], venue={"rotate": 45})
    with pytest.raises(SwarmcError, match="Keep it 50 mm inside"):
        load_show(write_show(show, tmp_path))


@pytest.mark.parametrize(("y", "warned"), [(-0.54, True), (-1, False)])
def test_a_pad_that_a_real_drone_may_miss_is_warned_of(tmp_path, y, warned):
    hardware = {"model": "cf2.1+", "positioning": "loco"}
    show = show_of("takeoff", "land", homes=[[0, y, 0.75]], obstacles=[TABLE], hardware=hardware)
    notes = load_show(write_show(show, tmp_path)).notes
    assert any("fall off the edge" in note for note in notes) == warned
