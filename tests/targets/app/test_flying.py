"""The ground tool against virtual drones that run the C player."""

from dataclasses import replace

import pytest

from swarmc.errors import SwarmcError
from swarmc.firmware import Firmware
from swarmc.light_program import LightProgram, Phrase, Step
from swarmc.world import World
from swarmc_targets.app import host, packets, virtual
from swarmc_targets.app.packets import PlayerState, Reason
from swarmc_targets.ground.side import ground_side
from swarmc_targets.stock.virtual import StockPilot
from swarmc_targets.virtual import flown
from swarmc_targets.virtual.air import Conditions
from swarmc_targets.virtual.drone import Model
from swarmc_targets.virtual.rehearse import rehearse
from tests.support.app import app_build, route
from tests.support.c import needs_compiler
from tests.support.swarms import HOP, radio_uris, rigged

pytestmark = needs_compiler

HALL = World((-2, -2, 0), (8, 8, 3))
FADE = LightProgram((Phrase((Step((0, 200, 255), 2000, True),)),))


def hopping(count=4, path=HOP, channels=1):
    pads = [(0.6 * (n % 10), 0.6 * (n // 10)) for n in range(count)]
    curves = [route(*((x + dx, y + dy, z) for dx, dy, z in path)) for x, y in pads]
    return app_build(curves, [FADE] * count, HALL, uris=radio_uris(count, channels))


def tower(and_back=True):
    """Three drones that hover one above another from 6 s to 15 s."""
    ways = [[(n, 0, 0), (n, 0, 0.6 + 0.8 * n), *[(0, 0, 0.6 + 0.8 * n)] * 4] for n in range(3)]
    return app_build([route(*way, *way[1::-1] * and_back) for way in ways], world=HALL)


def statuses(rig):
    return [drone.pilot.player.status() for drone in rig.drones]


@pytest.fixture
def rig():
    with rigged(hopping()) as rig:
        assert [verdict.fault for verdict in rig.flash()] == [None] * 4
        yield rig


@pytest.mark.parametrize(("channels", "seed"), [(1, 0), (3, 1)])
def test_100_drones_start_within_2_ms_at_70_percent_loss_and_finish_without_a_link(channels, seed):
    conditions = Conditions(seed=seed, countdown_loss=0.7, cut_link=True)
    result = rehearse(hopping(100, channels=channels), conditions)
    assert result.ok, result.faults
    counts = (result.verified, result.started, result.lit, result.landed, result.disarmed)
    assert counts == (100,) * 5
    assert 0 < result.skew_ms < 2 and result.separation > 1


@pytest.mark.parametrize("brushless", [False, True])
def test_drones_fly_their_images_on_a_right_clock_from_a_distant_start(brushless):
    build = hopping(2)
    with rigged(build, model=Model(Firmware(), virtual.AppPilot, brushless=brushless)) as rig:
        rig.flash()
        zero = rig.now + 95
        assert rig.fly(zero=zero).outcome.ok
    for drone in rig.drones:
        assert drone.pilot.time_zero == pytest.approx(zero, abs=0.002)
        assert drone.board.supervisor.thrust_changes == pytest.approx([zero, zero + 12], abs=0.012)
        assert drone.board.colors[-1][1] == (0, 200, 255)


def test_lights_only_lights_every_drone_and_runs_no_motor():
    result = rehearse(hopping(), lights_only=True)
    assert result.ok and (result.lit, result.started) == (4, 0)


def test_a_second_flash_writes_nothing_and_mends_a_flipped_bit(rig):
    rig.drones[2].pilot.player.memory[30] = b"\x55"
    assert "fails the check on board" in rig.problems()["cf3"]
    assert [verdict.written > 0 for verdict in rig.flash()] == [False, False, True, False]
    assert rig.problems() == {}


def test_a_write_that_is_damaged_on_its_way_is_sent_again(monkeypatch):
    damage, write = iter([True, False, True]), host.HostPlayer.write

    def damaging(player, address, data):
        return write(player, address, bytes(len(data)) if next(damage, False) else data)

    monkeypatch.setattr(host.HostPlayer, "write", damaging)
    with rigged(hopping(1), Conditions(loss=0.3)) as rig:
        assert rig.flash()[0].fault is None
        assert statuses(rig)[0].holds(rig.mission.build.drones[0].image.data)


def test_memory_that_keeps_a_wrong_byte_is_never_called_verified(monkeypatch):
    write = host.HostPlayer.write
    monkeypatch.setattr(host.HostPlayer, "write", lambda p, at, data: write(p, at, data[:-1]))
    with rigged(hopping(1)) as rig:
        assert "CRC that it computes is still wrong" in rig.flash()[0].fault


def test_the_preflight_names_a_lost_image_anothers_and_an_old_builds(rig):
    rig.drones[0].reboot(rig.now)
    rig.drones[1].pilot.player.write(0, rig.mission.build.drones[3].image.data)
    rig.drones[2].pilot.player.write(0, hopping(3).drones[2].image.data)
    problems = rig.problems()
    assert "a restart empties an upload" in problems.pop("cf1")
    assert "the image of cf4" in problems.pop("cf2")
    assert "another build" in problems.pop("cf3")
    assert problems == {}


def test_stock_firmware_is_told_how_to_get_the_player():
    with rigged(hopping(1), model=Model(Firmware(), StockPilot)) as rig:
        assert "flash --firmware" in rig.flash()[0].fault
        assert "lacks swarmc's player" in rig.problems()["cf1"]


def test_a_player_of_another_format_is_refused(rig, monkeypatch):
    monkeypatch.setattr(packets, "FORMAT", 2)
    assert "its player has format 1, and this swarmc has format 2" in rig.flash()[0].fault


def test_an_image_larger_than_the_drones_memory_is_refused(monkeypatch):
    monkeypatch.setattr(virtual._Upload, "size", 40)
    with rigged(hopping(1)) as rig:
        assert "takes uploads of 40" in rig.flash()[0].fault


@pytest.mark.parametrize("before", [3.9, 1.0, 0.05])
def test_a_cancelled_countdown_starts_nobody(rig, before):
    flight = rig.fly([(-before, lambda flight: flight.land())])
    rig.virtual.wait(20)
    assert (flight.outcome.ending, flight.outcome.faults) == ("cancelled", [])
    assert not any(drone.board.supervisor.thrust_changes for drone in rig.drones)


def test_a_drone_that_does_not_confirm_the_countdown_keeps_all_down(rig):
    flight = rig.fly([(-4.07, lambda _: setattr(rig.drones[1], "present", False))])
    rig.virtual.wait(20)
    assert flight.outcome.ending == "not started"
    assert "did not confirm the countdown" in flight.outcome.faults[0][1]
    others = [drone for drone in rig.drones if drone.name != "cf2"]
    assert not any(drone.board.supervisor.thrust_changes for drone in others)


def test_a_drone_that_restarts_in_the_last_second_brings_the_swarm_down(rig):
    flight = rig.fly([(-0.5, lambda _: rig.drones[0].reboot(rig.now))])
    assert flight.outcome.ending == "landed early" and rig.up() == []
    assert "probably restarted" in dict(flight.outcome.faults)["cf1"]


@pytest.mark.parametrize("loss", [0, 0.3])
def test_a_stacked_swarm_is_landed_side_by_side(loss):
    with rigged(tower(), Conditions(loss=loss)) as rig:
        rig.flash()
        flight = rig.fly([(8, lambda flight: flight.land())])
    assert (flight.outcome.ending, flight.outcome.faults) == ("landed early", [])
    assert rig.up() == [] and rig.separation() >= 1


def test_a_show_that_ends_in_a_stack_is_landed_side_by_side():
    result = rehearse(tower(and_back=False))
    assert result.ok and result.landed == 3 and result.separation >= 1


def test_land_needs_no_images_and_no_earlier_contact(rig):
    for drone in rig.drones:
        show_id = rig.mission.build.details["show_id"]
        drone.receive(packets.countdown(show_id, 5, 3000), rig.now, broadcast=True)
    rig.virtual.wait(7)
    assert len(rig.up()) == 4
    bare = replace(rig.mission.build, drones=(), details={})
    assert rig.run(ground_side(replace(rig.mission, build=bare)).land()) == {}
    assert rig.up() == [] and flown.skew(rig.drones) < 0.002


def test_a_drone_with_a_low_battery_lands_without_a_link_and_says_why_afterwards(rig):
    def fail(_):
        rig.virtual.wait(0)
        rig.drones[3].present, rig.drones[3].board.battery = False, 3.1

    flight = rig.fly([(0.2, fail), (12.4, lambda _: setattr(rig.drones[3], "present", True))])
    assert rig.up() == [] and "its battery is low" in dict(flight.outcome.faults)["cf4"]


def test_the_emergency_stop_ends_the_show_on_board(rig):
    assert rig.fly([(4, lambda flight: flight.stop())]).outcome.ending == "stopped"
    rig.virtual.wait(1)
    assert {(s.state, s.reason) for s in statuses(rig)} == {(PlayerState.DONE, Reason.STOPPED)}


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"PATH": "", "CC": ""}, "needs a C compiler, and there is none. Install gcc or clang"),
        ({"CC": "no-such-cc -O1"}, 'CC names "no-such-cc -O1"'),
        ({"CC": "gcc --no-such-flag"}, "gcc could not build the player"),
    ],
)
def test_without_a_working_compiler_the_message_says_what_to_do(variables, cause, monkeypatch):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(SwarmcError, match=cause):
        host._library.__wrapped__()


def test_a_tower_lands_side_by_side_through_a_dongle_that_cannot_broadcast():
    def swap_the_dongle_and_land(flight):
        rig.mission.swarm.dongles.get("0").broadcast_fault = "It is too old."
        flight.land()

    with rigged(tower()) as rig:
        rig.flash()
        rig.fly([(9, swap_the_dongle_and_land)], countdown=5)
        assert not rig.up() and rig.separation() > 1
