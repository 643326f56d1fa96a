import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from swarmc.errors import GeometryError
from swarmc.model import Spin
from swarmc.timeline.manoeuvre import Manoeuvre
from tests.support.judge import places, poses
from tests.support.shows import built, row, show_of

SQUARE = [[0.7, 0, 1.5], [0, 0.7, 1.5], [-0.7, 0, 1.5], [0, -0.7, 1.5]]
CENTRE = np.array([0, 0, 1.5])


@pytest.mark.parametrize(("axis", "turns"), [([0, 0, 1], 2), ([1, 0, 0], -0.25), ([1, 2, 3], 0.6)])
def test_a_spin_turns_the_formation_as_one_body(tmp_path, axis, turns):
    build = built(show_of({"spin": {"turns": turns, "axis": axis}}, homes=SQUARE), tmp_path)
    turn = Rotation.from_rotvec(2 * np.pi * turns * np.array(axis) / np.linalg.norm(axis))
    wanted = CENTRE + turn.apply(SQUARE - CENTRE)
    assert places(build, build.duration) == pytest.approx(wanted, abs=0.001)
    paths = poses(build, np.linspace(0, build.duration, 200))[..., :3]
    assert np.linalg.norm(paths - CENTRE, axis=2) == pytest.approx(0.7, abs=0.0025)


def test_a_spin_makes_every_turn(tmp_path):
    build = built(show_of({"spin": {"turns": 3}}, homes=SQUARE), tmp_path)
    x, y = poses(build, np.linspace(0, build.duration, 300))[0, :, :2].T
    assert np.unwrap(np.arctan2(y, x))[-1] == pytest.approx(6 * np.pi)


def test_a_wave_travels_and_leaves_the_formation_as_it_was(tmp_path):
    homes = row()["formation"]["points"]
    wave = {"wave": {"amplitude": 0.3, "wavelength": 3.6, "cycles": 4}, "duration": 16}
    build = built(show_of(wave, homes=homes), tmp_path)
    times = np.arange(6, 10, 0.01)
    heights = poses(build, times)[..., 2] - 1.5
    assert heights.max(axis=1) == pytest.approx(0.3, abs=0.015)
    # A cycle takes 4 s, and neighbours are an eighth of a wavelength apart.
    assert np.diff(times[heights.argmax(axis=1)]) % 4 == pytest.approx(0.5, abs=0.06)
    assert places(build, build.duration) == pytest.approx(np.array(homes))


def test_a_spin_that_ends_in_an_obstacle_is_blamed_and_not_the_next_move(tmp_path):
    pillar = {"cylinder": {"base": [0.5, 0.5, 0], "radius": 0.2, "height": 3}}
    spin = {"name": "twirl", "spin": {"turns": 0.125}}
    with pytest.raises(GeometryError, match=r'"twirl": cf1 hits obstacle 1') as caught:
        built(show_of(spin, row(y=-2), homes=SQUARE, obstacles=[pillar]), tmp_path)
    assert caught.value.culprits.obstacles == (0,)


def test_a_spin_that_stacks_drones_in_downwash_is_refused(tmp_path):
    homes = [[-0.2, 0, 1.5], [0.2, 0, 1.5]]
    with pytest.raises(GeometryError, match="downwash"):
        built(show_of({"spin": {"axis": [0, 1, 0]}}, homes=homes), tmp_path)


def test_move_spin_pulse_and_wave_combine_and_keep_who_is_where(tmp_path):
    scene = {"move": [1.5, 0, 0], "spin": 0.5, "pulse": {"scale": 1.5, "cycles": 2}, "wave": 0.2}
    build = built(show_of(scene, homes=SQUARE), tmp_path)
    wanted = CENTRE + np.array([1.5, 0, 0]) - (SQUARE - CENTRE)
    assert places(build, build.duration) == pytest.approx(wanted, abs=0.001)
    paths = poses(build, np.linspace(0, build.duration, 400))[..., :3]
    radii = np.linalg.norm((paths - paths.mean(axis=0))[..., :2], axis=2)
    assert (radii.min(), radii.max()) == pytest.approx((0.7, 1.05), abs=0.01)
    assert ((radii[0, 1:] > 0.9) & (radii[0, :-1] <= 0.9)).sum() == 2
    assert np.abs(paths[..., 2] - 1.5).max() == pytest.approx(0.2, abs=0.02)


def test_half_a_pulse_leaves_the_formation_at_its_new_size(tmp_path):
    build = built(show_of({"pulse": {"scale": 2, "cycles": 0.5}}, homes=SQUARE), tmp_path)
    assert places(build, build.duration) == pytest.approx(CENTRE + 2 * (SQUARE - CENTRE))


def test_a_formation_flies_a_figure_of_eight_as_one_body_without_stopping(tmp_path):
    turns = np.arange(1, 9) * np.pi / 4
    eight = CENTRE + np.column_stack([1.8 * np.sin(turns), np.sin(2 * turns), 0 * turns]).round(3)
    build = built(show_of({"path": eight.tolist()}, homes=SQUARE), tmp_path)
    times = np.linspace(0, build.duration, 5000)
    paths = poses(build, times)[..., :3]
    assert np.abs(paths - paths.mean(axis=0) - (SQUARE - CENTRE)[:, None]).max() < 0.002
    assert np.linalg.norm(paths.mean(axis=0) - eight[:, None], axis=2).min(axis=1).max() < 0.007
    assert np.linalg.norm(poses(build, times[750:-750], 1)[0], axis=1).min() > 0.4


@pytest.mark.parametrize("flow", [(True, False), (False, True), (True, True)])
def test_with_flow_a_spin_is_at_full_speed_at_that_end_and_at_rest_at_the_other(flow):
    manoeuvre = Manoeuvre(Spin(1.25), np.array(SQUARE, float))
    curve = manoeuvre.curves(flow=flow)[0]
    speeds = np.linalg.norm(curve.sample(np.array([0, 0.5, 1]) * curve.duration, 1), axis=1)
    assert speeds[[0, 2]] == pytest.approx(speeds[1] * np.array(flow), rel=0.05)
    assert curve.start[:3] == pytest.approx(SQUARE[0])
    assert curve.end[:3] == pytest.approx(manoeuvre.ends[0])


def test_the_remedies_for_a_pulse_that_collides_pass(tmp_path):
    with pytest.raises(GeometryError) as caught:
        built(show_of({"pulse": {"scale": 0.2, "cycles": 1}}, homes=SQUARE), tmp_path)
    scale = float(re.search(r"`scale: ([\d.]+)`", caught.value.message)[1])
    size = float(re.search(r"at ([\d.]+) times its size", caught.value.message)[1])
    built(show_of({"pulse": {"scale": scale, "cycles": 1}}, homes=SQUARE), tmp_path)
    larger = (CENTRE + size * (SQUARE - CENTRE)).round(3).tolist()
    built(show_of({"pulse": {"scale": 0.2, "cycles": 1}}, homes=larger), tmp_path)
