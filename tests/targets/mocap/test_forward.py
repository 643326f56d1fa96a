"""Drones without a deck, which know where they are only from the packets that they hear."""

import asyncio

import pytest

from swarmc_targets.virtual import flown
from swarmc_targets.virtual.air import Conditions
from swarmc_targets.virtual.mocap import longest_without_pose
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
