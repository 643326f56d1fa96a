"""The real `motioncapture` package, in its child process, against a NatNet server of our own."""

import itertools
import math
import time

import pytest

from swarmc.errors import SwarmcError
from swarmc_targets.mocap.source import MocapAddress, MocapSystem, usable
from swarmc_targets.radio.host import Host
from tests.support.natnet import NatNet
from tests.support.simulators import running


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("vicon://lab", {"hostname": "lab"}),
        ("VICON://lab:801", {"hostname": "lab:801"}),
        ("optitrack://lab:1510", {"hostname": "lab", "port_command": "1510"}),
        ("qualisys://lab:22222/", {"hostname": "lab", "port": "22222"}),
        ("vrpn://lab:3883", {"hostname": "lab:3883"}),
    ],
)
def test_an_address_becomes_the_packages_settings(text, settings):
    assert MocapAddress.parse(text).settings == settings


@pytest.mark.parametrize("text", ["lab", "kinect://lab", "vicon://", "vicon://lab:0", "vrpn://a b"])
def test_a_wrong_address_lists_the_kinds(text):
    with pytest.raises(SwarmcError, match="vicon, optitrack, qualisys, vrpn"):
        MocapAddress.parse(text)


def test_a_pose_that_no_packet_could_hold_is_not_seen():
    bodies = {"far": [33, 0, 0, 0, 0, 0, 1], "nan": [0, math.nan, 0, 0, 0, 0, 1], "null": [0] * 7}
    assert list(usable(bodies | {"good": [1, 2, 3, 0, 0, 0, 1.001]})) == ["good"]


def until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_bodies_arrive_by_name_and_a_child_that_ends_is_replaced():
    pytest.importorskip("motioncapture")
    poses = {"cf01": [1, 2, 0.5, 0, 0, 0.6, 0.8]}
    with (
        NatNet(["cf01", "hidden"], poses.copy) as server,
        running(server.step),
        MocapSystem(MocapAddress.parse(server.address), Host()) as system,
    ):
        system.wait()
        ((name, pose),) = system.latest().poses.items()
        assert (name, pose.position) == ("cf01", (1, 2, 0.5))
        assert pose.yaw == pytest.approx(2 * math.asin(0.6))
        first = system._process
        first.kill()
        first.wait()
        poses["hidden"] = poses["cf01"]
        until(lambda: "hidden" in system.latest().poses)
    assert system._process is not first and system._process.poll() is not None


def test_a_silent_system_is_given_up():
    pytest.importorskip("motioncapture")
    with (
        NatNet([], dict) as silent,
        MocapSystem(MocapAddress.parse(silent.address), Host()) as system,
        pytest.raises(SwarmcError, match=r"no frame from optitrack.*within 8 s"),
    ):
        system.wait()


def test_a_body_is_found_though_the_first_frames_and_most_others_lack_it():
    pytest.importorskip("motioncapture")
    frames = itertools.count()

    def poses():
        return {"cf01": [1, 2, 0, 0, 0, 0, 1]} if next(frames) % 15 == 14 else {}

    with (
        NatNet(["cf01"], poses) as server,
        running(server.step),
        MocapSystem(MocapAddress.parse(server.address), Host()) as system,
    ):
        system.wait()
        assert system.has_seen
        until(lambda: system.survey() == {"cf01": (1, 2, 0)})
        server.streams = False
        until(lambda: not system.survey())
