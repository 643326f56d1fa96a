"""Dongles whose firmware cannot broadcast safely."""

import pytest

from swarmc_targets.ground.side import Mission, ground_side
from swarmc_targets.ground.stop import stop
from swarmc_targets.radio import packets
from swarmc_targets.radio.broadcast import Broadcast
from swarmc_targets.virtual.swarm import VirtualSwarm
from swarmc_targets.virtual.usb import VirtualDongle
from tests.support.swarms import radio_uris, rigged, stock_build

BUILD = stock_build(radio_uris(3))


@pytest.mark.parametrize(
    ("version", "remedy"),
    [
        (
            0x0053,
            "PA with firmware 0.53, which cannot broadcast. Install crazyradio-firmware 99.55",
        ),
        (0x9953, "PA with firmware 99.53"),
        (0x0302, "Install crazyradio2-firmware 5.0"),
        (0x0402, "Install crazyradio2-firmware 5.0"),
        (0x0500, None),
        (0x0510, None),
        (0x9955, None),
    ],
)
def test_the_preflight_blames_an_old_dongle_and_not_the_drones(monkeypatch, version, remedy):
    monkeypatch.setattr(VirtualDongle, "bcdDevice", version)
    with rigged(BUILD) as rig:
        assert not any(verdict.fault for verdict in rig.flash())
        problems = rig.problems()
    assert len(problems) == (3 if remedy else 0)
    assert all(remedy in advice and "nRF" not in advice for advice in problems.values())


def test_an_old_crazyradio_2_is_given_no_broadcast_to_repeat(monkeypatch):
    monkeypatch.setattr(VirtualDongle, "bcdDevice", 0x0302)
    with rigged(BUILD) as rig:
        rig.run(rig.mission.swarm.drones[0].connect())
        rig.run(rig.mission.swarm.broadcast(Broadcast(packets.echo(b"x").packet)))
        assert not rig.drones[0].queues.replies


def in_the_air(virtual, build):
    """Start with a good dongle, and leave the drones hovering."""
    with virtual.connect() as swarm:
        side = ground_side(Mission(build, swarm))
        for step in (lambda drone: drone.connect(), side.upload, side.prepare):
            assert not swarm.run(swarm.failures(step))
        assert not swarm.run(side.count_down(virtual.clock.now + 5))
    virtual.wait(4)
    assert all(drone.pose()[2] > 0.5 for drone in virtual.drones)


@pytest.mark.parametrize("version", [0x0053, 0x0302])
@pytest.mark.parametrize("order", ["land", "stop"])
def test_land_and_stop_work_by_unicast(version, order):
    virtual = VirtualSwarm(BUILD)
    in_the_air(virtual, BUILD)
    virtual.dongles["0"].bcdDevice = version
    with virtual.connect() as swarm:
        work = stop(swarm) if order == "stop" else ground_side(Mission(BUILD, swarm)).land()
        assert not swarm.run(work)
    virtual.wait(0.1)
    assert not any(d.board.supervisor.thrusting or d.asserts for d in virtual.drones)
    assert order == "stop" or all(drone.pose()[2] < 0.01 for drone in virtual.drones)
