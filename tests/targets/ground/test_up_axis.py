import numpy as np
import pytest

from swarmc_targets.ground.up_axis import in_line
from swarmc_targets.mocap.source import Pose
from tests.support.swarms import radio_uris, rigged, stock_build


def fly(axes, path=((0, 0, 0), (0, 0, 1), (0, 0, 0))):
    """Two drones on the x axis, where the preflight cannot tell which axis is up."""
    with rigged(stock_build(radio_uris(2), path, leg=2.5), mocap=True) as rig:
        source, true = rig.mission.mocap.source, rig.mission.mocap.source._pose
        source._pose = lambda name: Pose(axes(*true(name).position), true(name).rotation)
        rig.flash()
        assert not rig.problems()
        return rig, rig.fly().outcome


@pytest.mark.parametrize("axes", [lambda x, y, z: (x, z, -y), lambda x, y, z: (x, -y, -z)])
def test_another_axis_up_stops_the_motors_near_the_floor(axes):
    rig, outcome = fly(axes)
    assert outcome.ending == "stopped" and "Check that z is up" in outcome.faults[0][1]
    for drone in rig.drones:
        assert drone.flown(np.array([drone.thrust_changes[-1] - 0.01]))[0, 2] < 0.3


def test_a_show_that_begins_sideways_is_not_taken_for_that():
    assert fly(lambda *place: place, ((0, 0, 0), (0, 0.6, 0.1), (0, 0.6, 0)))[1].ok


def test_only_pads_on_one_line_through_the_origin_leave_a_doubt():
    assert in_line([(0, 0, 0)]) and in_line([(1, 1, 0), (-2, -2.1, 0)])
    assert not in_line([(0, 1, 0), (1, 1, 0)])
