import numpy as np
import pytest

from swarmc.assembly.flow import ChainJob
from swarmc.errors import SwarmcError
from tests.support.judge import places, poses
from tests.support.shows import PILLAR, TAKEOFF, built, row, show_of

TOUR = [row(y=1.5, z=2), row(y=2.4, z=0.6), row(y=-0.5, z=1), row(y=-2.3, z=2.4), row(y=1, z=1.5)]


def speeds(build, time):
    return np.linalg.norm(poses(build, [time], 1)[:, 0, :3], axis=1)


def flowing(scene):
    return scene | {"flow": True}


@pytest.mark.parametrize("target", ["stock", "app"])
def test_the_swarm_passes_each_formation_without_stopping_and_sooner(tmp_path, target):
    resting = built(show_of(TAKEOFF, *TOUR), tmp_path, target=target)
    build = built(show_of(TAKEOFF, *TOUR, flow=True), tmp_path, target=target)
    assert build.duration < 0.8 * resting.duration
    for scene in build.scenes[:-1]:
        assert speeds(build, scene.arrive).min() > 0.1
        before, after = poses(build, scene.arrive + np.array([-1e-4, 1e-4]), 2).swapaxes(0, 1)
        assert np.abs(before - after).max() < 0.05
    assert speeds(build, build.duration).max() < 0.002
    rising = poses(build, np.linspace(0, build.scenes[0].arrive, 20))
    assert np.ptp(rising[..., :2], axis=1).max() < 1e-6


def test_written_times_are_kept(tmp_path):
    scenes = [TOUR[0] | {"duration": 4}, TOUR[1], TOUR[2] | {"at": 15}, {"land": {}, "duration": 7}]
    build = built(show_of(TAKEOFF, *scenes, flow=True), tmp_path)
    assert all(speeds(build, scene.arrive).min() > 0.05 for scene in build.scenes[:-1])


@pytest.mark.parametrize(("key", "words"), [("duration", "at least "), ("at", "earliest is ")])
def test_a_time_that_is_too_short_is_refused_with_one_that_works(tmp_path, key, words):
    def show(seconds):
        return show_of(TAKEOFF, TOUR[0], TOUR[3] | {key: seconds}, TOUR[4], flow=True)

    with pytest.raises(SwarmcError, match=words) as caught:
        built(show(1), tmp_path)
    least = float(caught.value.message.split(words)[1].split()[0])
    build = built(show(least), tmp_path)
    assert speeds(build, build.scenes[2].arrive).min() > 0.05


def test_drones_that_turn_back_swing_through(tmp_path):
    build = built(show_of(TAKEOFF, flowing(row(y=2, z=1)), row(y=-1, z=1)), tmp_path)
    assert speeds(build, build.scenes[1].arrive).min() > 0.1


def test_flow_keeps_clear_of_an_obstacle(tmp_path):
    show = show_of(TAKEOFF, flowing(row(y=2)), row(y=-2, z=2), obstacles=[PILLAR])
    build = built(show, tmp_path)
    assert speeds(build, build.scenes[1].arrive).min() > 0.1


def test_a_hold_stops_the_default_and_is_refused_with_the_key(tmp_path):
    build = built(show_of(TAKEOFF, row(hold=1), row(y=2), flow=True), tmp_path)
    assert np.allclose(places(build, build.scenes[1].arrive), places(build, build.scenes[1].end))
    assert not any("flow" in note for note in build.notes)
    with pytest.raises(SwarmcError, match=r'show.yaml:\d+: flow: .* with "hold". Remove one'):
        built(show_of(TAKEOFF, row(hold=1, flow=True)), tmp_path)


def test_a_written_flow_that_has_nothing_to_run_into_is_reported(tmp_path):
    build = built(show_of(TAKEOFF, flowing(row()), {"hold": 2}), tmp_path)
    assert 'in spite of "flow", as the next scene does not move' in build.notes[0]


def test_a_flow_that_fails_the_proof_comes_to_rest_and_says_so(tmp_path, monkeypatch):
    def through_the_ceiling(job, context):
        parts = run(job, context)
        parts[1].curves[0].points[0, 3, 2] = 20
        return parts

    run = ChainJob.run
    monkeypatch.setattr(ChainJob, "run", through_the_ceiling)
    build = built(show_of(TAKEOFF, flowing(row(name="a")), row(y=2)), tmp_path, cache=False)
    assert speeds(build, build.scenes[1].arrive).max() < 0.002
    assert '"a": the drones come to rest in spite of "flow"' in build.notes[-1]


@pytest.mark.parametrize(
    "motion", [{"spin": 1}, {"path": [[1, 1, 1.5], [1, -1, 2]]}, {"groups": {"all": "spin"}}]
)
def test_a_design_is_entered_and_left_at_speed(tmp_path, motion):
    ring = {"formation": {"circle": 0.8, "center": [0, 0, 1.5]}}
    show = show_of(TAKEOFF, ring, motion, row(), flow=True)
    show["drones"] = [drone | {"group": "all"} for drone in show["drones"]]
    build = built(show, tmp_path)
    scene = build.scenes[2]
    times = np.linspace(scene.start, scene.end, 50)
    cruising = np.mean([speeds(build, time) for time in times])
    assert min(speeds(build, scene.start).min(), speeds(build, scene.end).min()) > 0.6 * cruising
    paths = poses(build, times)[..., :3]
    assert np.allclose(np.linalg.norm(paths - paths.mean(axis=0), axis=2), 0.8, atol=0.01)


def test_a_move_is_timed_although_its_drones_rest_at_both_ends(tmp_path):
    """Only the other group is under way at the junction."""
    first = {"groups": {"a": "spin"}, "flow": True}
    points = [[-0.9, -1, 1], [-0.3, -1, 1], [0.3, 2.5, 1], [0.9, 2.5, 1]]
    show = show_of(TAKEOFF, first, {"formation": {"points": points}, "assign": "ordered"})
    show["drones"] = [d | {"group": group} for d, group in zip(show["drones"], "aabb", strict=True)]
    assert not any("proof" in note for note in built(show, tmp_path).notes)
