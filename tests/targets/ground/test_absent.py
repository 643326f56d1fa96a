import pytest

from swarmc.errors import SwarmcError
from swarmc_targets.commands.lineup import line_up
from swarmc_targets.ground.absent import check_absent
from swarmc_targets.ground.side import Mission
from swarmc_targets.radio.swarm import Swarm
from swarmc_targets.virtual.swarm import VirtualSwarm
from tests.support.app import app_build, route
from tests.support.c import needs_compiler
from tests.support.swarms import deckless, radio_uris, stock_build

BUILD = stock_build(radio_uris(3))
BENCH = (-1.8, -1.8, 0)


def check(place, on=True, seen=None, build=BUILD, model=None, self_test=True):
    lineup, virtual = line_up(build, without=["cf02"]), VirtualSwarm(build, model=model)
    virtual.drones[1].reboot(0, place, self_test)
    virtual.drones[1].present = on
    with Swarm(virtual.host, {"cf02": build.drones[1].uri}) as swarm:
        return swarm.run(check_absent(lineup.build, Mission(lineup.absent, swarm), seen or {}))


def test_a_drone_that_says_it_is_on_the_bench_is_away():
    assert check(BENCH) == []


def test_nothing_is_known_of_a_silent_one_unless_motion_capture_sees_it():
    assert check(BUILD.drones[1].home, on=False) == ["cf02"]
    assert check(BENCH, on=False, seen={"cf02": BENCH}) == []
    with pytest.raises(SwarmcError, match="cf02 still stands on its pad"):
        check(BENCH, on=False, seen={"cf02": BUILD.drones[1].home})


@pytest.mark.parametrize(
    ("place", "error"),
    [((0.6, 0, 0), "still stands on its pad"), ((0.7, 0.6, 1), "of the path of cf03")],
)
def test_one_that_is_in_the_way_is_refused(place, error):
    with pytest.raises(SwarmcError, match=error):
        check(place)


@needs_compiler
def test_an_app_drone_must_be_switched_off_as_it_would_follow_the_countdown():
    curves = [route((n, 0, 0), (n, 0, 1), (n, 0, 0)) for n in range(2)]
    build = app_build(curves, names=["cf01", "cf02"], uris=radio_uris(2))
    with pytest.raises(SwarmcError, match="would follow the countdown"):
        check(BENCH, build=build)


def test_an_estimate_without_positioning_does_not_show_that_a_pad_is_empty():
    far = stock_build(radio_uris(3), ((2, 2, 0), (2, 2, 1)))
    with pytest.raises(SwarmcError, match="cf02 is on, and may be anywhere"):
        check(far.drones[1].home, build=far, model=deckless(far))


def test_one_that_failed_its_self_test_is_on():
    with pytest.raises(SwarmcError, match="cf02 is on, and may be anywhere"):
        check(BENCH, self_test=False)


def test_one_whose_dongle_is_missing_is_asked_through_the_shows():
    virtual = VirtualSwarm(BUILD)
    lineup, uri = line_up(BUILD, without=["cf02"]), BUILD.drones[1].uri.replace("//0/", "//7/")
    with (
        Swarm(virtual.host, {"cf02": uri}, other_uris=[BUILD.drones[0].uri]) as swarm,
        pytest.raises(SwarmcError, match="still stands on its pad"),
    ):
        swarm.run(check_absent(lineup.build, Mission(lineup.absent, swarm), {}))
