import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from swarmc.errors import GeometryError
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
