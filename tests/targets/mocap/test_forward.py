"""Drones without a deck, which know where they are only from the packets that they hear."""

import asyncio
import time
from types import SimpleNamespace

import pytest

from swarmc_targets.mocap.forward import PoseForwarder
from swarmc_targets.mocap.source import MocapFrame, Pose
from swarmc_targets.radio import packets
from swarmc_targets.radio.host import Host
from swarmc_targets.radio.swarm import Swarm
from swarmc_targets.virtual import flown
from swarmc_targets.virtual.air import Conditions
from swarmc_targets.virtual.mocap import longest_without_pose
from swarmc_targets.virtual.swarm import VirtualSwarm
from tests.support.simulators import running
from tests.support.swarms import deckless, radio_uris, rigged, stock_build

UP_AND_DOWN = ((0, 0, 0), (0, 0, 0.6), (0, 0, 0))


def test_without_forwarding_they_fail_the_preflight():
    build = stock_build(radio_uris(2))
    with rigged(build, model=deckless(build)) as rig:
        rig.flash()
        assert all("--mocap" in advice for advice in rig.problems().values())
        assert len(rig.problems()) == 2


@pytest.mark.parametrize("events", [[], [(2, lambda flight: flight.land())]], ids=["end", "L"])
def test_poses_flow_through_the_preflight_the_ladder_and_the_landing(events):
    build = stock_build(radio_uris(6, channels=2, dongles=2), UP_AND_DOWN, leg=2)
    with rigged(build, Conditions(loss=0.1), mocap=True) as rig:
        rig.flash()
        began = rig.now
        assert not rig.problems()
        outcome = rig.fly(events).outcome
        assert (outcome.ending, outcome.faults) == ("landed early" if events else "flown", [])
        assert not rig.up() and flown.skew(rig.drones) < 0.001
        assert longest_without_pose(rig.drones, since=began) < 0.1


def test_another_dongle_takes_over_the_poses_of_one_that_is_pulled_out():
    with rigged(stock_build(radio_uris(4, 2, 2), UP_AND_DOWN, leg=2), mocap=True) as rig:
        rig.flash()
        assert not rig.problems()
        pull = (1, lambda _: setattr(rig.virtual.dongles["1"], "plugged", False))
        assert rig.fly([pull]).outcome.ending == "flown"
        assert longest_without_pose(rig.drones) < 0.1


def test_a_body_that_is_not_seen_is_left_out_and_not_repeated():
    with rigged(stock_build(radio_uris(2)), mocap=True) as rig:
        rig.flash()
        rig.mission.mocap.source.hidden.add("cf01")
        hidden_at = rig.now
        rig.run(asyncio.sleep(0.5))
        last = [drone.positioning.heard[-1] - hidden_at for drone in rig.drones]
        assert last[0] < 0.03 and last[1] > 0.47


class RealTime:
    """A clock for virtual dongles on real threads: moving it forward waits."""

    @property
    def now(self):
        return time.perf_counter()

    @now.setter
    def now(self, when):
        time.sleep(max(when - self.now, 0))


def test_on_real_threads_poses_flow_while_no_event_loop_runs_and_within_turns():
    build = stock_build(radio_uris(2))
    virtual, host = VirtualSwarm(build, model=deckless(build)), Host()
    virtual.dongles["0"]._clock = RealTime()
    host.open_radio = virtual.host.open_radio
    poses = {drone.name: Pose(drone.home, (0, 0, 0, 1)) for drone in build.drones}
    source = SimpleNamespace(on_frame=None, latest=lambda names: MocapFrame(host.now(), poses))
    heard = virtual.drones[1].positioning.heard
    with Swarm(host, {drone.name: drone.uri for drone in build.drones}) as swarm:
        PoseForwarder(swarm, source)
        with running(lambda: (source.on_frame(), time.sleep(0.01))):
            assert not swarm.run(swarm.failures(lambda drone: drone.connect()))
            before = len(heard)
            echoes = [packets.echo(bytes([number])) for number in range(100)]
            assert len(swarm.run(swarm.drones[0].ask_all(echoes))) == 100
            assert len(heard) > before + 5
            before, deadline = len(heard), host.now() + 20
            while len(heard) < before + 20:
                assert host.now() < deadline
                time.sleep(0.01)
