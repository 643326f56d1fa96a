import numpy as np
import pytest

from swarmc.errors import SwarmcError
from swarmc.show.load import load_show
from tests.support.judge import places, poses
from tests.support.shows import PILLAR, TAKEOFF, built, show_of, write_show

A, B = slice(0, 2), slice(2, 4)


def grouped(*scenes, **keys):
    show = show_of(*scenes, **keys)
    for drone, group in zip(show["drones"], "aabb", strict=True):
        drone["group"] = group
    return show


def pair(x, y, z=1.0, width=1.0, **keys):
    return {"formation": {"points": [[x - width / 2, y, z], [x + width / 2, y, z]]}, **keys}


def paths(build, scene):
    return poses(build, np.linspace(scene.start, scene.end, 200))[..., :3]


@pytest.mark.parametrize("target", ["stock", "app"])
def test_a_group_travels_around_one_that_spins(tmp_path, target):
    apart = {"groups": {"a": pair(0, 0, width=1.6), "b": pair(0, -2)}}
    both = {"groups": {"a": {"spin": 2}, "b": pair(0, 2)}, "duration": 12}
    build = built(grouped(TAKEOFF, apart, both), tmp_path, target=target)
    flown = paths(build, build.scenes[2])
    assert np.allclose(np.linalg.norm(flown[A] - [0, 0, 1], axis=2), 0.8, atol=0.005)
    turned = np.unwrap(np.arctan2(flown[0, :, 1], flown[0, :, 0]))
    assert turned[-1] - turned[0] == pytest.approx(4 * np.pi, abs=0.01)
    assert np.allclose(sorted(flown[B, -1].tolist()), [[-0.5, 2, 1], [0.5, 2, 1]], atol=0.002)
    assert [scene.kind for scene in build.scenes] == ["takeoff", "groups", "groups"]


def test_two_groups_trade_places(tmp_path):
    apart = {"groups": {"a": pair(0, 1), "b": pair(0, -2)}}
    build = built(
        grouped(TAKEOFF, apart, {"groups": {"a": pair(0, -2), "b": pair(0, 1)}}), tmp_path
    )
    assert np.allclose(places(build, build.duration)[:, 1], [-2, -2, 1, 1], atol=0.002)


def test_a_group_stays_on_its_pads_until_it_takes_off_and_after_it_lands(tmp_path):
    scenes = [
        {"groups": {"a": [TAKEOFF, pair(0, 1)]}},
        {"spin": 0.5},
        {"groups": {"a": "land", "b": [TAKEOFF, pair(1, 2, 2)]}},
        {"wave": 0.2},
        "land",
    ]
    build = built(grouped(*scenes), tmp_path)
    moved = [np.ptp(paths(build, scene), axis=1).max(axis=1) > 1e-6 for scene in build.scenes]
    only_a, only_b = [True, True, False, False], [False, False, True, True]
    assert np.array_equal(moved, [only_a, only_a, [True] * 4, only_b, only_b])


@pytest.mark.parametrize("then", [TAKEOFF, {"hold": 1}])
def test_a_group_on_its_pads_is_dark_while_others_fly(tmp_path, then):
    scenes = [
        {"groups": {"a": TAKEOFF}, "lights": "red"},
        {"groups": {"a": "land", "b": TAKEOFF}},
        {"groups": {"b": "wave"}},
        "land",
        then,
    ]
    build = built(grouped(*scenes), tmp_path)
    lit = [[any(d.lights.color_at(s.end - 0.1)) for d in build.drones[::2]] for s in build.scenes]
    assert lit == [[True, False], [True, True], [False, True], [False, True], [True, True]]


def test_each_group_has_its_own_lights_and_times(tmp_path):
    a = [pair(-1, 1, duration=4, lights="red"), {"lights": "green"}]
    both = {"groups": {"a": a, "b": {"spin": 1}}, "duration": 9, "lights": "blue"}
    build = built(grouped(TAKEOFF, both), tmp_path)
    start = build.scenes[1].start

    def colors(time):
        return [drone.lights.color_at(start + time) for drone in build.drones]

    red, green, blue = (255, 0, 0), (0, 128, 0), (0, 0, 255)
    assert colors(3.9) == [red, red, blue, blue]
    assert colors(4.1) == [green, green, blue, blue]
    assert np.allclose(places(build, start + 4)[A, 1], 1, atol=0.002)
    assert np.linalg.norm(poses(build, [start + 7], 1)[B, 0], axis=1).min() > 0.05


def test_a_duration_that_a_group_cannot_meet_gives_the_least(tmp_path):
    def show(seconds):
        return grouped(TAKEOFF, {"groups": {"a": pair(-1, 2), "b": "wave"}, "duration": seconds})

    with pytest.raises(SwarmcError, match="too short") as caught:
        built(show(1), tmp_path)
    built(show(float(caught.value.message.split("at least ")[1].split()[0])), tmp_path)


def test_designs_that_collide_are_refused(tmp_path):
    apart = {"groups": {"a": pair(0, 0, width=2), "b": pair(0, 1, width=0.4)}}
    with pytest.raises(SwarmcError, match="Keep the groups farther apart"):
        built(grouped(TAKEOFF, apart, {"groups": {"a": "spin"}}), tmp_path)


@pytest.mark.parametrize("keys", [{}, {"duration": 9}, {"at": 15}, {"flow": True}])
def test_designs_that_collide_are_offered_a_bend_that_passes(tmp_path, keys):
    apart = {"groups": {"a": pair(0, 0, width=2), "b": pair(0, 1, width=0.4)}}
    both = {"groups": {"a": "spin", "b": {"wave": 0.05}}, **keys}
    with pytest.raises(SwarmcError, match='during "spin of a" and "wave of b"') as caught:
        built(grouped(TAKEOFF, apart, both, "land"), tmp_path)
    bend = float(caught.value.message.split("`bend: ")[1].split("`")[0])
    build = built(grouped(TAKEOFF, apart, {**both, "bend": bend}, "land"), tmp_path)
    radii = np.linalg.norm(paths(build, build.scenes[2])[A] - [0, 0, 1], axis=2)
    assert 0.01 < np.abs(radii - 1).max() <= bend < 0.3
    assert any("bent by up to" in note for note in build.notes)


def test_no_way_is_searched_from_places_that_overlap(tmp_path, monkeypatch):
    monkeypatch.setattr("swarmc.planner.search.grids.search_grids", pytest.fail)
    apart = {"groups": {"a": pair(0, 0), "b": pair(0, 1)}}
    onto = {"name": "onto", "groups": {"a": {"move": [0, 0.9, 0]}}}
    with pytest.raises(SwarmcError, match=r'"onto": .* m apart'):
        built(grouped(TAKEOFF, apart, onto, {"formation": {"circle": 1}}), tmp_path)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["a: spin", "bb: spin"], r':4: groups.bb: no drone is in this group. Did you mean "b"'),
        (["a: spin", "a: wave"], r':4: .*"a"'),
        (["a:", "  - spin", "  - {wave: 1, at: 3}"], r':5: .*at: .* Use "duration"'),
        (["a:", "  - spin", "  - formation: {line: 3, count: 3}"], r":5: .*only 2 drones"),
        (["b: {takeoff: 9}"], r":3: .*a height of 9 m"),
    ],
)
def test_faults_in_groups_have_their_line(tmp_path, lines, message):
    show = grouped()
    del show["scenes"]
    path = write_show(show, tmp_path)
    scenes = "scenes:\n- groups:\n" + "".join(f"    {line}\n" for line in lines)
    path.write_text(scenes + path.read_text())
    with pytest.raises(SwarmcError, match=message):
        load_show(path)


def test_a_spin_that_ends_in_a_pillar_is_blamed_and_not_the_move_after_it(tmp_path):
    spin = {"name": "turn", "spin": {"turns": 0.25, "center": [-0.9, 0, 1]}}
    show = grouped(TAKEOFF, {"groups": {"a": [spin, pair(0, 2)]}}, obstacles=[PILLAR])
    with pytest.raises(SwarmcError, match='"turn": it fails the proof of obstacle'):
        built(show, tmp_path)


@pytest.mark.parametrize("within", [False, True])
def test_a_formation_is_spaced_for_the_spin_of_a_group(tmp_path, within):
    wheel = {"circle": 0.9, "center": [0, 1, 1.5], "rotate": [90, 0, 0]}
    first = {"groups": {"a": {"formation": wheel}}} if within else {"formation": wheel}
    turn = {"groups": {"a": {"spin": {"turns": 0.5, "axis": "y"}}}}
    drones = {"grid": [4, 2], "spacing": 0.5, "center": [0, -2, 0], "groups": {"a": 8}}
    built(show_of(TAKEOFF, first, turn, drones=drones), tmp_path)
