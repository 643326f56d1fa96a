from dataclasses import replace
from random import Random

import pytest

from swarmc.errors import SwarmcError
from swarmc.firmware import Firmware
from swarmc.light_program import LightProgram, Phrase, Step
from swarmc_targets.ground.flash import chosen
from swarmc_targets.radio import packets
from swarmc_targets.stock.lights import ring_images
from swarmc_targets.stock.virtual import StockPilot
from swarmc_targets.virtual.air import Conditions
from swarmc_targets.virtual.drone import Model
from tests.support.swarms import radio_uris, rigged, stock_build

BUILD = stock_build(radio_uris(3, channels=2))
RED = LightProgram((Phrase((Step((255, 0, 0), 2000),)),))


def memory(rig, index):
    return rig.drones[index].pilot.memories[0]


def matches(rig, index):
    return memory(rig, index).data.startswith(rig.mission.build.drones[index].image.data)


def faults(verdicts):
    return {verdict.name: verdict.fault for verdict in verdicts if verdict.fault}


def tamper_with_replies(drone, change):
    """`change` turns each reply into those that are sent in its place."""
    send = drone.queues.send
    drone.queues.send = lambda reply: [send(each) for each in change(reply)]


def test_images_and_ring_programs_arrive_and_a_second_flash_writes_nothing():
    build = stock_build(radio_uris(3), lights=[RED] * 3)
    with rigged(build, Conditions(loss=0.3)) as rig:
        assert all(verdict.written and not verdict.fault for verdict in rig.flash())
        assert all(matches(rig, index) for index in range(3))
        assert rig.drones[0].memories[1].data.startswith(ring_images(build)[0])
        assert [(verdict.written, verdict.fault) for verdict in rig.flash()] == [(0, None)] * 3


def test_only_the_chosen_drone_is_touched():
    with rigged(BUILD) as rig:
        assert [verdict.name for verdict in rig.flash(chosen(BUILD, ["cf02"]))] == ["cf02"]
        assert [matches(rig, index) for index in range(3)] == [False, True, False]
    with pytest.raises(SwarmcError, match=r'no drone "cf9".*cf01, cf02'):
        chosen(BUILD, ["cf9"])


def test_a_flipped_bit_is_found_and_only_its_chunk_is_rewritten():
    with rigged(BUILD) as rig:
        rig.flash()
        memory(rig, 1).data[130] ^= 4
        assert [verdict.written for verdict in rig.flash()] == [0, 24, 0]
        assert matches(rig, 1)


def test_a_stuck_bit_is_never_verified():
    with rigged(BUILD) as rig:
        ram = memory(rig, 1)
        write, wrong = ram.write, BUILD.drones[1].image.data[130] ^ 4
        ram.write = lambda *what: (write(*what), ram.data.__setitem__(130, wrong))[0]
        found = faults(rig.flash())
        assert list(found) == ["cf02"]
        assert "differs at byte 130: CRC-32" in found["cf02"]


@pytest.mark.parametrize("seed", range(4))
def test_dropped_repeated_and_damaged_replies_are_survived(seed):
    chance = Random(seed)

    def change(reply):
        if reply[0] == 0x4D and len(reply) > 7 and chance.random() < 0.2:
            return [reply[:-1] + bytes([reply[-1] ^ 1 << chance.randrange(8)])]
        return [reply] * chance.choice([0, 1, 1, 2, 3])

    with rigged(BUILD, Conditions(loss=0.1, seed=seed)) as rig:
        for drone in rig.drones:
            tamper_with_replies(drone, change)
        assert not faults(rig.flash())
        assert all(matches(rig, index) for index in range(3))


def test_a_restart_at_any_moment_of_a_flash_is_made_good():
    build, restarts = stock_build(radio_uris(1)), 0
    for moment in range(1, 110, 2):
        with rigged(build) as rig:
            drone = rig.drones[0]
            rig.later(moment / 1000, lambda drone=drone, rig=rig: drone.reboot(rig.now))
            (verdict,) = rig.flash()
            # A restart after the last packet is the preflight's to find.
            if drone.board.booted < rig.now - 0.01:
                assert not verdict.fault and matches(rig, 0)
                restarts += drone.board.booted > 0
    assert restarts > 30


def test_a_drone_that_vanishes_is_named_and_the_others_are_verified():
    with rigged(BUILD) as rig:
        rig.later(0.1, lambda: setattr(rig.drones[2], "present", False))
        found = faults(rig.flash())
        assert list(found) == ["cf03"]
        assert "no reply" in found["cf03"] and BUILD.drones[2].uri in found["cf03"]
        assert rig.now < 10


def test_a_dongle_pulled_out_is_named():
    with rigged(BUILD) as rig:
        rig.later(0.1, lambda: setattr(rig.virtual.dongles["0"], "plugged", False))
        found = faults(rig.flash())
        assert len(found) == 3
        assert "Crazyradio 0 was pulled out" in found["cf01"]
        assert rig.now < 10


def test_another_dongle_takes_over_from_one_pulled_out():
    with rigged(stock_build(radio_uris(4, channels=2, dongles=2))) as rig:
        rig.later(0.1, lambda: setattr(rig.virtual.dongles["1"], "plugged", False))
        assert not faults(rig.flash())
        assert all(matches(rig, index) for index in range(4))
        assert rig.mission.swarm.dongles.faults == ["Crazyradio 1 was pulled out or failed."]


def test_dongles_work_side_by_side():
    times = []
    for dongles in (1, 3):
        with rigged(stock_build(radio_uris(6, channels=3, dongles=dongles))) as rig:
            rig.flash()
            times.append(rig.now)
    assert times[1] < times[0] / 2


@pytest.mark.parametrize("release", [(2023, 11), (2026, 8)])
def test_a_drone_in_flight_is_refused(release):
    with rigged(stock_build(radio_uris(2), firmware=Firmware(release))) as rig:
        rig.virtual.wait(1)
        rig.drones[0].receive(packets.go_to((0, 0, 1), 0, 2).packet, rig.now)
        found = faults(rig.flash())
        assert list(found) == ["cf01"] and "in flight" in found["cf01"]
        assert not any(memory(rig, 0).data)


def test_a_missing_deck_and_another_release_are_warnings():
    build = stock_build(radio_uris(1), lights=[RED])
    with rigged(build, model=Model(Firmware((2025, 9)), StockPilot, deck=None)) as rig:
        (verdict,) = rig.flash()
        assert verdict.fault is None
        assert "runs 2025.09" in verdict.warnings[0] and "no LED ring" in verdict.warnings[1]


def test_an_image_too_large_for_the_drone_is_refused():
    drone = BUILD.drones[0]
    large = replace(drone, image=replace(drone.image, data=bytes(5000)))
    with rigged(replace(BUILD, drones=(large, *BUILD.drones[1:]))) as rig:
        assert "holds 4096 bytes" in faults(rig.flash())["cf01"]
