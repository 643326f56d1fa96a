import numpy as np
import pytest

from swarmc.errors import SwarmcError
from tests.support.judge import places, poses
from tests.support.shows import TAKEOFF, built, row, show_of

SECONDS = 8


def write_tracks(folder, *tracks):
    """Skybrush CSV files from functions of time that give x, y, z and yaw in degrees."""
    (folder / "file").mkdir()
    for number, track in enumerate(tracks, 1):
        lines = ["Time [msec],x [m],y [m],z [m],Red,Green,Blue,Yaw [deg]"]
        for millis in range(0, SECONDS * 1000 + 1, 50):
            x, y, z, yaw = track(millis / 1000)
            lines.append(f"{millis},{x:.5f},{y:.5f},{z:.5f},0,255,0,{yaw:.3f}")
        (folder / "file" / f"Drone {number}.csv").write_text("\n".join(lines))
    return {"play": {"path": "file"}}


def swell(time):
    return np.sin(np.pi * time / SECONDS) ** 4


def error_from(track, build, scene, drone):
    times = np.linspace(0, SECONDS, 100)
    wanted = np.array([track(time)[:3] for time in times])
    return np.linalg.norm(poses(build, scene.arrive + times)[drone, :, :3] - wanted, axis=1).max()


@pytest.mark.parametrize("target", ["stock", "app"])
def test_a_file_begins_on_arrival_while_spare_drones_park(tmp_path, target):
    tracks = [lambda t: (1 + swell(t), 1, 1, 0), lambda t: (-1, 1 + swell(t), 1.5, 0)]
    play = write_tracks(tmp_path, *tracks) | {"assign": "ordered", "at": 12}
    build = built(show_of(TAKEOFF, play, row(), "land"), tmp_path, target=target)
    scene = build.scenes[1]
    assert scene.parked == (2, 3)
    assert max(error_from(track, build, scene, n) for n, track in enumerate(tracks)) < 0.01
    assert build.drones[0].lights.color_at(scene.arrive + 1) == (0, 255, 0)


def test_a_file_that_starts_at_speed_gets_a_run_up_before_arrival(tmp_path):
    def track(time):
        return np.cos(time / 2), np.sin(time / 2), 1.5, 0

    play = write_tracks(tmp_path, track) | {"duration": 8}
    build = built(show_of(TAKEOFF, play, homes=[[0, 0, 0]]), tmp_path)
    assert error_from(track, build, build.scenes[1], 0) < 0.01


def test_a_file_that_starts_on_the_pads_needs_no_move(tmp_path):
    play = write_tracks(tmp_path, lambda t: (0, 0, swell(t), 0))
    build = built(show_of(play, "land", homes=[[0, 0, 0]]), tmp_path)
    assert build.scenes[0].arrive == 0
    assert build.scenes[1].end == build.scenes[1].start


def test_drones_turn_to_the_files_first_heading_by_the_shorter_way(tmp_path):
    play = write_tracks(tmp_path, lambda t: (0, 0, 1 + swell(t), 170 + 40 * swell(t)))
    build = built(show_of(TAKEOFF | {"yaw": -150}, play, homes=[[0, 0, 0]]), tmp_path)
    yaws = np.degrees(poses(build, [scene.arrive for scene in build.scenes])[0, :, 3])
    assert yaws == pytest.approx([-150, -190], abs=1)
    assert places(build, build.duration) == pytest.approx(np.array([[0, 0, 1]]), abs=0.01)


def test_a_file_that_collides_is_refused_at_its_scene(tmp_path):
    play = write_tracks(tmp_path, lambda t: (swell(t), 0, 1, 0), lambda t: (1, 0, 1.2, 0))
    with pytest.raises(SwarmcError, match='"clash"') as caught:
        built(show_of(TAKEOFF, play | {"name": "clash"}), tmp_path)
    assert caught.value.where.line
