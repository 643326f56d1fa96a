import numpy as np
import pytest

from swarmc.errors import SwarmcError
from tests.support.judge import poses
from tests.support.shows import TAKEOFF, built, row, show_of


def degrees(build, times):
    return np.degrees(poses(build, times)[..., 3])


@pytest.mark.parametrize("target", ["stock", "app"])
def test_yaw_takes_the_shorter_way_and_unwinds_on_landing(tmp_path, target):
    scenes = [TAKEOFF, row(yaw=170), {"yaw": -170}, row(2, yaw=-90), {"hold": 1}, "land"]
    build = built(show_of(*scenes), tmp_path, target=target)
    arrivals = degrees(build, [scene.arrive for scene in build.scenes])
    assert arrivals == pytest.approx(np.tile([0, 170, 190, 270, 270, 360], (4, 1)), abs=0.1)
    assert np.diff(degrees(build, np.linspace(0, build.duration, 500))).min() > -0.1


def test_half_turns_do_not_wind_up(tmp_path):
    build = built(show_of(TAKEOFF, *[{"yaw": 180}, {"yaw": 0}] * 3), tmp_path)
    assert degrees(build, [s.arrive for s in build.scenes])[0] == pytest.approx([0, *[180, 0] * 3])


def test_a_turn_in_place_is_gentle(tmp_path):
    build = built(show_of(TAKEOFF, {"yaw": 150}), tmp_path)
    rates = poses(build, np.linspace(0, build.duration, 500), 1)[..., 3]
    assert np.degrees(rates.max()) == pytest.approx(180, abs=2)


def test_old_firmware_refuses_yaw(tmp_path):
    with pytest.raises(SwarmcError, match=r"2026\.08"):
        built(show_of(TAKEOFF, {"yaw": 30}, firmware="2025.02"), tmp_path)
