import asyncio

import pytest

from swarmc.firmware import Firmware
from swarmc_targets.commands.start import clock_jumps
from swarmc_targets.ground.flight import Flight
from swarmc_targets.ground.side import ground_side
from swarmc_targets.ground.tracking import Tracker
from swarmc_targets.radio.packets import EMERGENCY_STOPS, StateBits, packet
from swarmc_targets.stock.virtual import StockPilot
from swarmc_targets.virtual import flown
from swarmc_targets.virtual.air import Conditions
from swarmc_targets.virtual.drone import Model
from tests.support.swarms import HOP, radio_uris, rigged, stock_build

BUILD = stock_build(radio_uris(4, channels=2))


@pytest.fixture
def rig():
    with rigged(BUILD, Conditions(loss=0.1)) as rig:
        rig.flash()
        yield rig


def setting(thing, name, value):
    return lambda _: setattr(thing, name, value)


def none_flew(rig):
    return not any(drone.board.supervisor.thrust_changes for drone in rig.drones)


def test_a_show_flies_on_time_is_tracked_and_ends_with_the_motors_off(rig):
    flight = rig.fly()
    assert flight.outcome.ok and len(flight.outcome.started) == 4
    assert [d.pilot.time_zero for d in rig.drones] == pytest.approx([flight.zero] * 4, abs=0.003)
    assert not rig.up()
    assert rig.now < flight.zero + BUILD.duration + 1
    assert all(len(t.fixes) > 40 and t.worst_error < 0.02 for t in flight.tracker.tracks)


def test_a_show_that_ends_in_the_air_is_landed():
    with rigged(stock_build(radio_uris(4), path=HOP[:3])) as rig:
        rig.flash()
        assert rig.fly().outcome.ok
        assert not rig.up()


def test_a_start_never_falls_in_the_blocked_window():
    # Left alone, these drones would be blocked from 30.16 s to 30.28 s after they booted.
    for zero in (30.2, 30.25, 30.45):
        with rigged(BUILD) as rig:
            rig.flash()
            for drone in rig.drones:
                drone.radio.hear = _hears_only_rung(drone, 9 if zero < 30.3 else 1)
            assert rig.fly(zero=zero).outcome.ok


def _hears_only_rung(drone, rung):
    hear = drone.radio.hear
    return lambda packet, now: hear(packet, now) if packet[-5] == rung else None


def test_the_brushless_is_armed_in_time_for_a_distant_start():
    with rigged(BUILD, model=Model(Firmware(), StockPilot, deck="color", brushless=True)) as rig:
        rig.flash()
        flight = rig.fly(countdown=600)
        assert flight.outcome.ok and flight.zero > 600


def test_a_long_wait_ends_with_another_preflight(rig):
    rig.later(100, lambda: setattr(rig.drones[2].board, "battery", 3.5))
    outcome = rig.fly(countdown=300).outcome
    assert outcome.ending == "not started" and outcome.faults[0][0] == "cf03"
    assert none_flew(rig)


def test_a_time_too_near_starts_nothing(rig):
    assert "no time for the countdown" in rig.fly(zero=rig.now + 0.5).outcome.faults[0][1]
    assert none_flew(rig)


def test_a_setpoint_left_by_another_program_does_not_mute_the_start(rig):
    rig.drones[0].receive(packet(3, 0, bytes(14)), rig.now)
    assert rig.fly().outcome.ok


@pytest.mark.parametrize("release", [(2023, 11), (2026, 8)])
def test_a_drone_that_hears_no_rung_brings_the_swarm_down(release):
    with rigged(stock_build(radio_uris(4), firmware=Firmware(release))) as rig:
        rig.flash()
        rig.drones[2].radio.hear = lambda *_: None
        flight = rig.fly()
        assert flight.outcome.ending == "landed early"
        assert flight.outcome.faults == [
            ("cf03", "it did not start: it heard no rung of the countdown.")
        ]
        assert not rig.up() and rig.now < flight.zero + 3


def test_a_blocked_start_is_read_from_the_result_code(rig):
    outcome = rig.fly([(-0.4, lambda _: rig.drones[1].board.supervisor.lock(rig.now))]).outcome
    assert outcome.faults == [("cf02", "it did not start: its supervisor blocked the start.")]
    assert not rig.up()


@pytest.mark.parametrize(("moment", "ending"), [(-2.9, "not started"), (-0.4, "landed early")])
def test_a_restart_in_the_countdown_is_caught(rig, moment, ending):
    outcome = rig.fly([(moment, lambda _: rig.drones[1].reboot(rig.now))]).outcome
    assert outcome.ending == ending
    assert outcome.faults[0][0] == "cf02" and "restarted" in outcome.faults[0][1]
    assert not rig.up()


def test_a_drone_that_vanishes_in_the_countdown_stops_the_start(rig):
    outcome = rig.fly([(-2.9, setting(rig.drones[1], "present", False))]).outcome
    assert outcome.ending == "not started" and "no reply" in dict(outcome.faults)["cf02"]
    assert none_flew(rig)


def test_a_drone_that_vanishes_in_flight_is_named_and_the_others_finish(rig):
    outcome = rig.fly([(4, setting(rig.drones[1], "present", False))]).outcome
    assert (outcome.ending, outcome.ok, outcome.still_up) == ("flown", False, ["cf02"])
    assert rig.up() == ["cf02"]


def test_a_drone_that_restarts_in_flight_is_named(rig):
    outcome = rig.fly([(5, lambda _: rig.drones[1].reboot(rig.now, (0.6, 0, 0)))]).outcome
    assert outcome.ending == "flown" and "motors were off" in dict(outcome.faults)["cf02"]


def test_a_flat_battery_in_flight_lands_the_swarm(rig):
    outcome = rig.fly([(5, setting(rig.drones[3].board, "battery", 3.1))]).outcome
    assert outcome.ending == "landed early"
    assert outcome.faults == [("cf04", "its battery went flat in flight.")]
    assert not rig.up() and rig.separation() >= 1


def test_a_drone_off_its_path_lands_the_swarm(rig):
    other = stock_build(radio_uris(4), path=((0, 0, 0), (0, 0, 2))).drones[0].image.data
    rig.drones[0].pilot.memories[0].write(0, other)
    outcome = rig.fly().outcome
    assert outcome.ending == "landed early" and "strayed" in dict(outcome.faults)["cf01"]
    assert not rig.up()


def test_a_dongle_pulled_out_in_flight_is_named_and_can_be_plugged_in_again(rig):
    dongle = rig.virtual.dongles["0"]
    back = BUILD.duration + 8
    flight = rig.fly(
        [(3, setting(dongle, "plugged", False)), (back, setting(dongle, "plugged", True))]
    )
    assert flight.outcome.ending == "flown" and not rig.up()
    assert "pulled out" in rig.mission.swarm.dongles.faults[0]


def test_a_dongle_that_stays_out_ends_the_flight_with_a_warning_about_each_drone(rig):
    flight = rig.fly([(3, setting(rig.virtual.dongles["0"], "plugged", False))])
    assert len(flight.outcome.still_up) == 4 and "pulled out" in flight.outcome.faults[0][1]
    assert rig.now < flight.zero + BUILD.duration + 30


def test_the_land_order_cancels_a_countdown(rig):
    assert rig.fly([(-1, Flight.land)]).outcome.ending == "cancelled"
    rig.virtual.wait(5)
    assert none_flew(rig)


@pytest.mark.parametrize("moment", [-0.15, 0.02, 2, 5.2])
def test_the_land_order_lands_a_show(rig, moment):
    flight = rig.fly([(moment, Flight.land)])
    assert not flight.outcome.ok and not flight.outcome.faults
    assert not rig.up() and rig.now < flight.zero + moment + 6


@pytest.mark.parametrize("release", [(2023, 11), (2026, 8)])
def test_the_stop_order_locks_every_drone_at_once_even_during_a_landing(release):
    with rigged(stock_build(radio_uris(4, 2), firmware=Firmware(release)), Conditions(0.3)) as rig:
        rig.flash()
        flight = rig.fly([(4, Flight.land), (5, Flight.stop)])
        assert flight.outcome.ending == "stopped" and not flight.outcome.still_up
        for drone in rig.drones:
            assert drone.board.supervisor.state(rig.now) & StateBits.LOCKED
            assert drone.board.supervisor.thrust_changes[-1] < flight.zero + 5.1


def test_a_fault_in_the_ground_tool_lands_the_swarm(rig):
    def break_the_tracker(flight):
        flight.tracker._judge = None

    with pytest.raises(TypeError):
        rig.fly([(4, break_the_tracker)])
    rig.virtual.wait(0.01)
    assert all(map(flown.has_flown, rig.drones)) and not rig.up()


@pytest.mark.parametrize("broken", ["accompany", "follow"])
def test_an_exception_beside_the_show_lands_it_at_once(rig, monkeypatch, broken):
    async def fail(*_):
        await asyncio.sleep(2)
        raise KeyError(broken)

    side = ground_side(rig.mission)
    monkeypatch.setattr(Tracker if broken == "follow" else side, broken, fail)
    with pytest.raises(KeyError):
        rig.fly(side=side)
    assert not rig.up() and rig.now < rig.drones[0].pilot.time_zero + 10


def test_a_jump_in_the_time_of_day_cancels_a_start(rig):
    slept = []
    rig.later(30, lambda: slept.append(3600))
    jump = clock_jumps(lambda: rig.now + sum(slept), lambda: rig.now)
    outcome = rig.fly(zero=rig.now + 60, clock_jump=jump).outcome
    assert outcome.ending == "cancelled" and "jumped by 3600 s" in outcome.faults[0][1]
    assert none_flew(rig)


def test_a_show_whose_drones_were_all_stopped_from_elsewhere_has_not_flown(rig):
    def stop_all(_):
        for drone in rig.drones:
            drone.receive(EMERGENCY_STOPS[0], rig.now)

    flight = rig.fly([(4, stop_all)])
    assert (flight.outcome.ending, len(flight.outcome.faults)) == ("stopped", 4)
    assert rig.now < flight.zero + 6


def test_a_show_whose_drones_all_fell_has_not_flown(rig):
    events = [(4, lambda _, d=drone: d.reboot(rig.now, d.board.place)) for drone in rig.drones]
    assert rig.fly(events).outcome.ending == "ended early"


def test_lights_alone_are_not_called_a_flight():
    with rigged(BUILD, lights_only=True) as rig:
        rig.flash()
        outcome = rig.fly().outcome
        assert outcome.ok and outcome.ending == "lights played"


@pytest.mark.parametrize("seed", range(3))
def test_every_drone_that_missed_the_start_is_named_once(seed):
    said = []
    with rigged(stock_build(radio_uris(8)), Conditions(0.5, seed), say=said.append) as rig:
        rig.flash()
        for drone in rig.drones[::2]:
            drone.radio.hear = lambda *_: None
        faults = rig.fly().outcome.faults
        missed = [drone.name for drone in rig.drones if drone.pilot.time_zero is None]
        assert sorted(name for name, _ in faults) == missed and len(missed) >= 4
        assert not any(why in line for _, why in faults for line in said)


def test_a_controller_that_lags_is_logged_but_does_not_land_the_swarm():
    with rigged(stock_build(radio_uris(1), ((0, 0, 0), (0, 0, 2), (0, 0, 0)), leg=3)) as rig:
        rig.flash()
        poses = rig.drones[0].pilot.poses
        rig.drones[0].pilot.poses = lambda times: poses(times - 0.5)
        flight = rig.fly()
        assert flight.outcome.ok and flight.tracker.tracks[0].worst_error > 0.6


def test_a_fallen_drone_that_someone_holds_is_not_started_at_the_end(rig):
    rig.fly([(5, lambda _: rig.drones[1].reboot(rig.now, (0.6, -1, 1.2)))])
    assert not rig.drones[1].board.supervisor.thrust_changes
