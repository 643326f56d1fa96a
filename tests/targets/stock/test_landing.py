from dataclasses import replace

import numpy as np
import pytest

from swarmc.world import Cylinder
from swarmc_targets.ground.scan import scan
from swarmc_targets.ground.side import ground_side
from swarmc_targets.ground.stop import stop
from swarmc_targets.radio import packets
from swarmc_targets.radio.packets import Port
from swarmc_targets.radio.swarm import Swarm
from swarmc_targets.virtual.air import Conditions
from swarmc_targets.virtual.swarm import VirtualSwarm
from tests.support.swarms import radio_uris, rigged, stock_build


def hover(rig, places):
    """Put the drones in the air, with their motors on."""
    for drone, place in zip(rig.drones, places, strict=True):
        drone.reboot(rig.now, place)
    rig.virtual.wait(1)
    rig.run(rig.mission.swarm.each(lambda d: d.ask(packets.go_to((0, 0, 0), 0, 1, relative=True))))


def ports_heard(drone):
    heard, receive = [], drone.queues.receive
    drone.queues.receive = lambda packet: heard.append(packet[:2]) or receive(packet)
    return heard


def test_motors_are_not_cut_level_with_a_cylinders_top_and_beside_it():
    build = stock_build(radio_uris(1))
    world = replace(build.world, obstacles=(Cylinder((0, 0, 0), 1, 2),))
    with rigged(replace(build, world=world)) as rig:
        rig.problems()
        hover(rig, [(0.95, 0.95, 2)])
        assert rig.run(ground_side(rig.mission).land()) == {}
        assert rig.drones[0].pose()[2] == pytest.approx(0) and not rig.up()


@pytest.mark.parametrize("seed", range(3))
def test_a_stacked_cloud_lands_lowest_first_and_keeps_its_separation(seed):
    cells = [(x, y, z) for x in (0, 0.3, 0.6) for y in (0, 0.3, 0.6) for z in (0.5, 1.2, 1.9)]
    places = [cells[i] for i in np.random.default_rng(seed).permutation(len(cells))[:18]]
    with rigged(stock_build(radio_uris(18, channels=3)), Conditions(0.3, seed)) as rig:
        rig.problems()
        hover(rig, places)
        assert rig.run(ground_side(rig.mission).land()) == {}
        rig.virtual.wait(0.01)
        assert not rig.up() and rig.separation() >= 1
        down = [drone.board.supervisor.thrust_changes[-1] for drone in rig.drones]
        for a, b in np.ndindex(18, 18):
            if places[a][:2] == places[b][:2] and places[a][2] < places[b][2]:
                assert down[a] < down[b]


def test_land_downloads_no_table_and_works_without_one():
    with rigged(stock_build(radio_uris(2)), Conditions(0.3)) as rig:
        hover(rig, [(0, 0, 1), (1, 0, 2)])
        heard = ports_heard(rig.drones[0])
        assert rig.run(ground_side(rig.mission).land()) == {}
        rig.virtual.wait(0.01)
        assert not rig.up()
        assert (heard[0][0] >> 4, heard[0][1]) == (Port.COMMANDER, 8)
        assert not any(packet[0] >> 4 in (Port.LOG, Port.PARAM) for packet in heard)


def test_stop_names_the_drone_that_does_not_confirm_and_is_not_held_up_by_a_bad_uri():
    build = stock_build(radio_uris(3))
    virtual = VirtualSwarm(build, Conditions(loss=0.5))
    virtual.drones[1].present = False
    listed = {drone.name: drone.uri for drone in build.drones} | {"typo": "radio:/0"}
    with Swarm(virtual.host, listed) as swarm:
        assert list(swarm.run(stop(swarm))) == ["cf02", "typo"]
    assert [drone.board.supervisor.locked for drone in virtual.drones] == [True, False, True]
    assert virtual.clock.now < 10


def test_scan_finds_drones_and_their_places():
    build = stock_build([*radio_uris(3, channels=2), "radio://0/7/250K/E7E7E7E7E7"])
    host = VirtualSwarm(build, Conditions(loss=0.1)).host
    found = scan(host, ["radio://0/80", "radio://0/0-20/250K/E7E7E7E7E7"])
    expected = [build.drones[index] for index in (0, 2, 3)]
    assert [drone.uri for drone in found] == [drone.uri for drone in expected]
    np.testing.assert_allclose([d.home for d in found], [d.home for d in expected], atol=1e-6)
    assert (found[0].name, found[0].firmware) == ("cf01", "2026.08")
