"""The virtual drone misbehaves as the firmware does."""

import json
from pathlib import Path

import numpy as np
import pytest

from swarmc.firmware import Firmware
from swarmc_targets.radio import packets
from swarmc_targets.radio.packets import Port, Result, StateBits, packet
from swarmc_targets.stock.virtual import StockPilot
from swarmc_targets.virtual.drone import Model, VirtualDrone
from tests.support.swarms import radio_uris, stock_build

BUILD = stock_build(radio_uris(1))
START = packets.start_trajectory(0, 12)
VECTORS = json.loads((Path(__file__).parents[1] / "stock/compressed.json").read_text())["vectors"]


def loaded(image=BUILD.drones[0].image.data, offset=99, firmware=Firmware(), **model):
    drone = VirtualDrone("cf", Model(firmware, StockPilot, **model), bytes(5), (0, 0, 0))
    drone.pilot.memories[0].write(0, image)
    result(drone, packets.define_trajectory(0, offset), 0.5)
    return drone


def result(drone, request, now):
    drone.receive(request.packet, now)
    return drone.next_reply(now)[len(request.prefix)]


def place(drone, now):
    drone.advance(now)
    return drone.pose()[:3]


@pytest.mark.parametrize("vector", VECTORS, ids=lambda vector: vector["name"])
def test_it_flies_its_memory_as_the_real_decoder_does_on_a_slow_clock(vector):
    drone = loaded(bytes.fromhex(vector["image"]), vector["offset"])
    result(drone, START, 1)
    for sample in vector["samples"]:
        at = place(drone, 1 + sample["t"] * 85 / 84)
        np.testing.assert_allclose(at, sample["position"], atol=1e-3)


def test_a_repeated_start_restarts():
    drone = loaded()
    result(drone, START, 1)
    result(drone, START, 3)
    assert drone.pilot.time_zero == pytest.approx(3)
    assert place(drone, 3.01)[2] < 0.001


def test_the_motors_stay_on_at_the_end():
    drone = loaded()
    result(drone, START, 1)
    assert place(drone, 100)[2] == 0
    assert drone.board.supervisor.thrusting


def test_an_idle_brushed_drone_is_blocked_for_120_ms_every_30_s():
    drone = loaded()
    assert result(drone, START, 30.2) == Result.BLOCKED
    assert result(drone, START, 30.3) == Result.DONE


def test_the_brushless_must_be_armed_and_stays_so_for_30_s():
    drone = loaded(brushless=True)
    assert result(drone, START, 1) == Result.BLOCKED
    assert result(drone, packets.arm(True, 12), 2)
    assert drone.board.supervisor.can_fly(32)
    assert result(drone, START, 40) == Result.BLOCKED


def test_a_low_level_setpoint_mutes_starts_until_it_is_released():
    drone = loaded()
    drone.receive(packet(3, 0, bytes(14)), 1)
    assert result(drone, START, 2) == Result.DONE
    assert place(drone, 5)[2] == 0
    drone.receive(packets.RELEASE_SETPOINTS, 5)
    result(drone, START, 5)
    assert place(drone, 8)[2] > 0.9


@pytest.mark.parametrize(("release", "capacity"), [((2023, 11), 120), ((2026, 8), 200)])
def test_unpolled_replies_jam_it_against_an_emergency_stop_and_then_crash_it(release, capacity):
    drone = loaded(firmware=Firmware(release))
    for _ in range(capacity + 23):
        drone.receive(packets.CUT_MOTORS.packet, 1, broadcast=True)
    drone.receive(packets.EMERGENCY_STOPS[1], 1, broadcast=True)
    assert not drone.board.supervisor.state(1) & StateBits.LOCKED
    drone.radio.exchange(packets.NULL, 1)
    assert drone.asserts == 1
    assert not any(drone.pilot.memories[0].data)


def test_an_unknown_memory_crashes_it_and_a_short_packet_does_not():
    drone = loaded()
    for port in range(16):
        for channel in range(4):
            drone.receive(packet(port, channel), 1)
    assert drone.asserts == 0
    drone.receive(packet(Port.MEMORY, 1, bytes([9, 0, 0, 0, 0, 1])), 1)
    assert drone.asserts == 1


def test_repeated_memory_requests_crash_older_firmware_whose_self_test_failed():
    drone = loaded(firmware=Firmware((2025, 2)))
    drone.reboot(1, self_test=False)
    for _ in range(24):
        drone.radio.exchange(packet(Port.MEMORY, 0, b"\x01"), 2)
    assert drone.asserts == 1
