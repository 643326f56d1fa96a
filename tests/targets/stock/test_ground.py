"""What the firmware's sources show that a ground tool must allow for."""

import pytest

from swarmc.firmware import Firmware
from swarmc_targets.ground import checks, telemetry
from swarmc_targets.ground.flight import Flight
from swarmc_targets.ground.side import Mission, ground_side
from swarmc_targets.ground.stop import stop
from swarmc_targets.radio import packets
from swarmc_targets.radio.packets import Port, Result, packet
from swarmc_targets.radio.swarm import Swarm
from swarmc_targets.stock.virtual import StockPilot
from swarmc_targets.virtual.air import Conditions
from swarmc_targets.virtual.drone import Model
from tests.support.swarms import Rig, radio_uris, rigged, stock_build

BUILD = stock_build(radio_uris(3))
BRUSHLESS = Model(Firmware(), StockPilot, deck="color", brushless=True)


def motor_changes(drone):
    return len(drone.board.supervisor.thrust_changes)


@pytest.mark.parametrize("earlier", [(), [(-1, Flight.land)], [(2, Flight.land)]])
def test_a_spare_that_was_in_an_earlier_show_ignores_the_start_and_the_landing(earlier):
    fewer = stock_build(radio_uris(2))
    with rigged(BUILD) as rig:
        rig.flash()
        rig.fly(earlier)
        rig.virtual.wait(6)
        before = motor_changes(rig.drones[2])
        with Swarm(rig.virtual.host, {d.name: d.uri for d in fewer.drones}) as swarm:
            later = Rig(rig.virtual, Mission(fewer, swarm))
            assert len(later.fly([(3, Flight.land)]).outcome.started) == 2
        with Swarm(rig.virtual.host, {d.name: d.uri for d in fewer.drones}) as swarm:
            assert swarm.run(ground_side(Mission(fewer, swarm)).land()) == {}
        assert motor_changes(rig.drones[2]) == before


def test_a_drone_that_cannot_join_the_group_is_not_started():
    with rigged(BUILD) as rig:
        rig.flash()
        obey = rig.drones[1].pilot._obey
        refusal = bytes([Result.INVALID])
        rig.drones[1].pilot._obey = lambda data, now: obey(data, now) if data[0] else refusal
        outcome = rig.fly().outcome
        assert outcome.ending == "not started" and "group" in dict(outcome.faults)["cf02"]


def test_a_landing_does_not_start_a_fallen_drone_that_someone_holds():
    with rigged(BUILD) as rig:
        rig.flash()
        held = rig.drones[1]
        rig.fly([(3, lambda _: held.reboot(rig.now, (0.6, -1, 1.2))), (5, Flight.land)])
        assert rig.up() == ["cf02"] and not motor_changes(held)


def test_land_without_tables_leaves_idle_drones_alone():
    with rigged(BUILD) as rig:
        rig.virtual.wait(1)
        assert rig.run(ground_side(rig.mission).land()) == {}
        assert not any(map(motor_changes, rig.drones))


@pytest.mark.parametrize("release", [(2023, 11), (2026, 8)])
def test_land_brakes_a_drone_that_another_program_started(release):
    climb = ((0, 0, 0), (0, 0, 2), (0, 0, 0))
    with rigged(stock_build(radio_uris(1), climb, 8, Firmware(release))) as rig:
        rig.flash()
        rig.problems()
        rig.drones[0].receive(packets.start_trajectory(9, 7).packet, rig.now)
        rig.virtual.wait(2)
        heard, receive = [], rig.drones[0].queues.receive
        rig.drones[0].queues.receive = lambda sent: heard.append(sent) or receive(sent)
        assert rig.run(ground_side(rig.mission).land()) == {}
        for_all = [sent[1] for sent in heard if sent[0] >> 4 == Port.COMMANDER and sent[2] == 0]
        assert for_all[:2] == [4, 8] and not rig.up()


@pytest.mark.parametrize("events", [(), [(-0.15, Flight.land)], [(3, Flight.land)]])
def test_the_brushless_does_not_idle_on_once_it_is_down(events):
    with rigged(BUILD, model=BRUSHLESS) as rig:
        rig.flash()
        rig.fly(events)
        assert not rig.up()
        assert not any(drone.board.supervisor.armed(rig.now) for drone in rig.drones)


@pytest.mark.parametrize("release", [(2025, 2), (2026, 8)])
def test_a_stop_just_after_a_landing_does_not_wait_for_the_supervisor(release):
    with rigged(stock_build(radio_uris(1), firmware=Firmware(release))) as rig:
        rig.flash()
        rig.fly()
        rig.virtual.wait(2.2)
        (drone,), began = rig.drones, rig.now
        drone.receive(packets.EMERGENCY_STOPS[1], began)
        assert not drone.board.supervisor.locked
        assert rig.run(stop(rig.mission.swarm)) == {}
        assert drone.board.supervisor.locked and rig.now < began + 0.5


def test_a_sample_left_in_the_queue_is_never_taken_for_a_new_one():
    with rigged(stock_build(radio_uris(1)), Conditions(loss=0.5)) as rig:
        (drone,), swarm = rig.drones, rig.mission.swarm
        for step in range(60):
            drone.board.battery = step
            assert rig.run(telemetry.read(swarm, swarm.drones[0])).battery == step
            drone.receive(packet(Port.LOG, 1, bytes([3, 0xA0, 0])), rig.now)


def test_a_kalman_filter_that_does_not_run_is_not_settled():
    with rigged(BUILD) as rig:
        rig.flash()
        rig.drones[1].variance = 0
        problems = rig.problems()
        assert list(problems) == ["cf02"] and "not running" in problems["cf02"]


def test_a_release_may_have_a_month_of_one_digit():
    assert checks.firmware(telemetry.Version(7, "2024.2"), Firmware((2024, 2)), False).level == "ok"
