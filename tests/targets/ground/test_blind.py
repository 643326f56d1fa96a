"""Motion capture loses one drone, or all."""

import asyncio
from contextlib import suppress

import numpy as np
import pytest

from swarmc.world import World
from swarmc_targets.ground.blind import land_on_poses
from swarmc_targets.ground.flight import Flight, StartTiming
from swarmc_targets.ground.side import ground_side
from tests.support.app import app_build, route
from tests.support.c import needs_compiler
from tests.support.swarms import radio_uris, rigged, stock_build

NAMES = ["cf01", "cf02", "cf03"]
HOVER = ((0, 0, 0), (0, 0, 1.5), *[(0, 0, 1.5)] * 4, (0, 0, 0))


def on_app():
    curves = [route(*((n, 0, z) for _, _, z in HOVER)) for n in range(3)]
    return app_build(curves, world=World((-2, -2, 0), (5, 2, 3)), names=NAMES, uris=radio_uris(3))


def on_stock():
    return stock_build(radio_uris(3), HOVER, leg=3)


TARGETS = [on_stock, pytest.param(on_app, marks=needs_compiler)]


def fly(build, *events):
    """Each event is (seconds from time zero, action(source))."""
    with rigged(build, mocap=True) as rig:
        rig.flash()
        assert not rig.problems()
        source = rig.mission.mocap.source
        flight = rig.fly([(t, lambda _, act=act: act(source)) for t, act in events], countdown=5)
    return rig, flight


def hide(source):
    source.hidden.add("cf02")


def motors_off_after(drone, time):
    """Seconds until its motors stopped, and how high it was then."""
    off = drone.thrust_changes[-1]
    return off - time, drone.flown(np.array([off - 0.01]))[0, 2]


@pytest.mark.parametrize("build", TARGETS)
def test_a_lost_body_goes_straight_down_and_then_the_others_land(build):
    rig, flight = fly(build(), (4, hide))
    assert flight.outcome.ending == "landed early" and not rig.up()
    assert [name for name, why in flight.outcome.faults if "sent straight down" in why] == ["cf02"]
    seconds, height = motors_off_after(rig.drones[1], flight.zero + 4)
    assert seconds < (3 if build is on_stock else 8) and height < 0.05
    assert [drone.board.supervisor.locked for drone in rig.drones] == [False, True, False]


@pytest.mark.parametrize("build", TARGETS)
def test_without_the_stream_all_go_straight_down_and_none_falls(build):
    rig, flight = fly(build(), (4, lambda source: setattr(source, "streaming", False)))
    assert not flight.outcome.ok and not rig.up() and not flight.outcome.still_up
    assert {name for name, why in flight.outcome.faults if "straight down" in why} == {
        "cf01",
        "cf02",
        "cf03",
    }
    assert all(motors_off_after(drone, 0)[1] < 0.05 for drone in rig.drones)


def test_a_body_that_is_lost_during_a_landing_still_comes_down_at_once():
    with rigged(on_stock(), mocap=True) as rig:
        rig.flash()
        assert not rig.problems()
        flight = rig.fly([(4, lambda f: f.land()), (4.1, lambda _: hide(rig.mission.mocap.source))])
    seconds, height = motors_off_after(rig.drones[1], flight.zero + 4.1)
    assert seconds < 4 and height < 0.05 and not rig.up()


def test_a_short_gap_changes_nothing():
    build = stock_build(radio_uris(3), ((0, 0, 0), (0, 0, 0.5), (0, 0, 0)), leg=2)
    _, flight = fly(build, (1, hide), (1.4, lambda source: source.hidden.clear()))
    assert flight.outcome.ok


def test_a_loss_in_the_countdown_cancels_it():
    rig, flight = fly(on_stock(), (-3, hide))
    assert flight.outcome.ending == "cancelled" and "no pose" in dict(flight.outcome.faults)["cf02"]
    assert not any(drone.thrust_changes for drone in rig.drones)


def test_a_drone_whose_radio_failed_during_a_landing_is_not_cut_when_it_answers_again():
    with rigged(on_stock(), mocap=True) as rig:
        rig.flash()
        assert not rig.problems()
        source, drone = rig.mission.mocap.source, rig.drones[1]

        def lose(flight):
            drone.present = False
            flight.land()
            hide(source)

        flight = rig.fly([(3.5, lose), (12, lambda _: setattr(drone, "present", True))])
    assert motors_off_after(drone, flight.zero)[1] < 0.05 and not rig.up()


@pytest.mark.parametrize("build", TARGETS)
def test_a_land_command_also_sends_a_lost_body_straight_down(build):
    with rigged(build(), mocap=True) as rig:
        rig.flash()
        assert not rig.problems()
        mission, timing = rig.mission, StartTiming((rig.now - 6, rig.now), 5)
        flight = Flight(mission, ground_side(mission), timing, lambda _: None)
        with suppress(TimeoutError):  # As if `start` were killed while they hover.
            rig.run(asyncio.wait_for(flight.run(), 10))
        assert len(rig.up()) == 3
        rig.later(0.2, lambda: hide(mission.mocap.source))
        side = ground_side(mission)
        failures = rig.run(land_on_poses(side.land(), mission, side))
    assert list(failures) == ["cf02"] and "straight down" in failures["cf02"]
    assert motors_off_after(rig.drones[1], 0)[1] < 0.05 and not rig.up()
