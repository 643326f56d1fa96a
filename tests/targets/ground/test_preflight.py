from dataclasses import replace

import pytest

from swarmc.firmware import Firmware
from swarmc.light_program import WHITE, LightProgram, Phrase, Step
from swarmc_targets.ground.checks import firmware
from swarmc_targets.ground.telemetry import Version
from swarmc_targets.radio import packets
from tests.support.swarms import radio_uris, rigged, stock_build

BUILD = stock_build(radio_uris(4, channels=2))


@pytest.fixture
def rig():
    with rigged(BUILD) as rig:
        yield rig


def only_problem(rig):
    ((name, advice),) = rig.problems().items()
    assert name == "cf02"
    return advice


def test_a_flashed_swarm_is_ready_whenever_it_is_asked(rig):
    rig.flash()
    # Across the moment at which idle drones disarm and arm again.
    for _ in range(7):
        assert not rig.problems()
    assert rig.now > 31


def test_a_restart_after_flashing_is_found(rig):
    rig.flash()
    rig.drones[1].reboot(rig.now)
    assert "empty, as after a restart" in only_problem(rig)


def test_a_flipped_bit_after_flashing_is_found(rig):
    rig.flash()
    rig.drones[1].pilot.memories[0].data[len(BUILD.drones[1].image.data) - 1] ^= 1
    assert "differs from this build" in only_problem(rig)


def test_a_swapped_pair_is_named(rig):
    rig.drones[0].reboot(0, BUILD.drones[3].home)
    rig.drones[3].reboot(0, BUILD.drones[0].home)
    rig.flash()
    problems = rig.problems()
    assert list(problems) == ["cf01", "cf04"]
    assert "cf01 and cf04 are swapped" in problems["cf01"]


def test_a_drone_beside_its_pad_is_told_where_to_go(rig):
    rig.drones[1].reboot(0, (0.6, -0.3, 0))
    rig.flash()
    assert "0.30 m from its pad. Put it at [0.6, 0, 0]" in only_problem(rig)


def test_a_flat_battery_fails_and_a_low_one_warns(rig):
    rig.flash()
    rig.drones[1].board.battery, rig.drones[2].board.battery = 3.4, 3.75
    assert "flat: 3.40 V" in only_problem(rig)
    assert list(rig.problems("warning")) == ["cf03"]


@pytest.mark.parametrize("variance", [0.5, float("nan")])
def test_an_unsettled_estimator_fails(rig, variance):
    rig.flash()
    rig.later(2, lambda: setattr(rig.drones[1], "variance", variance))
    assert "has not settled" in only_problem(rig)


def test_a_locked_drone_fails(rig):
    rig.flash()
    rig.drones[1].receive(packets.EMERGENCY_STOPS[0], rig.now)
    assert "locked" in only_problem(rig)


def test_a_drone_deaf_to_broadcasts_fails(rig):
    rig.flash()
    rig.drones[1].radio.hear = lambda *_: None
    assert "does not hear broadcasts" in only_problem(rig)


def test_an_absent_drone_fails_alone(rig):
    rig.flash()
    rig.drones[1].present = False
    assert "no reply" in only_problem(rig)


def test_the_drone_with_another_firmware_is_named(rig):
    rig.drones[1].model = replace(rig.drones[1].model, firmware=Firmware((2026, 8, 1)))
    rig.drones[1].reboot(0)
    rig.flash()
    assert "runs 2026.08.1, but others run 2026.08" in only_problem(rig)


@pytest.mark.parametrize(
    ("version", "simulator", "level"),
    [
        (Version(12, "2026.08"), False, "ok"),
        (Version(12, "2026.08 +7"), False, "warning"),
        (Version(13, "2026.08"), False, "warning"),
        (Version(12, "2026.04"), False, "failure"),
        (Version(12, "NA"), False, "warning"),
        (Version(10, "NA"), False, "failure"),
        (Version(10, ""), True, "warning"),
        (Version(6, ""), True, "failure"),
    ],
)
def test_firmware_is_held_against_the_build(version, simulator, level):
    assert firmware(version, Firmware((2026, 8)), simulator).level == level


@pytest.mark.parametrize(
    ("bare", "failures", "warnings"), [(1, ["cf01"], []), (2, [], ["cf01", "cf02"])]
)
def test_a_missing_deck_fails_unless_the_whole_fleet_flies_dark(bare, failures, warnings):
    lit = LightProgram((Phrase((Step(WHITE, 1000),)),))
    with rigged(stock_build(radio_uris(2), lights=[lit] * 2)) as rig:
        for drone in rig.drones[:bare]:
            drone.model = replace(drone.model, deck=None)
            drone.reboot(0)
        rig.flash()
        assert (list(rig.problems()), list(rig.problems("warning"))) == (failures, warnings)


def test_a_pid_controller_fails_a_show_that_is_too_fast_for_it_and_else_warns(rig):
    rig.flash()
    params = rig.drones[1].params.values
    params |= {"stabilizer.controller": 1, "posCtlPid.zVelMax": 0.5}
    assert "held to 0.5 m/s along z" in only_problem(rig)
    params |= {f"posCtlPid.{axis}VelMax": 3 for axis in "xyz"}
    assert not rig.problems()
    assert [name for name, advice in rig.problems("warning").items() if "trails" in advice] == [
        "cf02"
    ]


@pytest.mark.parametrize("release", [(2025, 2), (2026, 8)])
def test_a_failed_self_test_is_named_and_the_drone_is_not_crashed(release):
    with rigged(stock_build(radio_uris(2), firmware=Firmware(release))) as rig:
        rig.drones[1].reboot(0, self_test=False)
        assert [bool(v.fault and "self-test failed" in v.fault) for v in rig.flash()] == [0, 1]
        assert "self-test failed" in only_problem(rig)
        assert rig.drones[1].asserts == 0
