"""A Crazyradio as pyusb presents it, and the computer that it is plugged into.

The times are estimates for full-speed USB and the nRF's packet format, not measurements.
"""

import asyncio
import errno
from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from types import SimpleNamespace

from cflib.drivers import crazyradio
from usb.core import USBError

from swarmc_targets.radio.address import Band
from swarmc_targets.radio.dongle import BROADCAST_ADDRESS
from swarmc_targets.radio.host import Host
from swarmc_targets.virtual.air import Air
from swarmc_targets.virtual.clock import Clock, SimulatedLoop
from swarmc_targets.virtual.drone import VirtualDrone

CONTROL_S = 0.001
BULK_S = 0.0003
_TURNAROUND_S = 0.00013
_BITS_A_SECOND = (250e3, 1e6, 2e6)
# Preamble, address, control field and CRC.
_FRAME_BITS = 73
_LONGEST_ACK = 32
# The mean by which the computer overruns an exact wait.
_JITTER_S = 0.00005

#: The drones on each band, by address.
Listeners = Mapping[Band, Mapping[bytes, VirtualDrone]]


class VirtualDongle:
    """Attributes:
    plugged: set it to False to pull the dongle out.
    bcdDevice: its firmware's version. A PA on 0.53 sends no broadcast that a drone takes, and a
        Crazyradio 2.0 that reports 3.x or 4.x sends each once for every allowed retry.
    packets: transmissions so far, retries included; they took `air_time` seconds with their acks.
    """

    bcdDevice = 0x0500

    def __init__(self, clock: Clock, air: Air, listeners: Listeners) -> None:
        self.plugged = True
        self.packets = 0
        self.air_time = 0.0
        self._clock = clock
        self._air = air
        self._listeners = listeners
        # pyusb's `dispose_resources` goes through this.
        self._ctx = SimpleNamespace(dispose=lambda device: None)
        self.reset()

    def set_configuration(self, number: int) -> None:
        self._spend(CONTROL_S)

    def reset(self) -> None:
        self._band, self._address = Band(2, 2), bytes([0xE7] * 5)
        self._retries, self._acknowledged = 3, True
        self._answer: bytes | None = None

    def ctrl_transfer(
        self,
        kind: int,
        request: int,
        wValue: int,
        wIndex: int,
        timeout: int,
        data_or_wLength: Iterable[int],
    ) -> None:
        self._spend(CONTROL_S)
        match request:
            case crazyradio.SET_RADIO_CHANNEL:
                self._band = Band(wValue, self._band.rate)
            case crazyradio.SET_DATA_RATE:
                self._band = Band(self._band.channel, wValue)
            case crazyradio.SET_RADIO_ADDRESS:
                self._address = bytes(data_or_wLength)
            case crazyradio.SET_RADIO_ARC:
                self._retries = wValue
            case crazyradio.ACK_ENABLE:
                self._acknowledged = bool(wValue)

    def write(self, endpoint: int, data: Iterable[int], timeout: int) -> None:
        self._spend(BULK_S)
        packet, listeners = bytes(data), self._listeners.get(self._band, {})
        if self._address == BROADCAST_ADDRESS:
            repeats = self._acknowledged or 0x0300 <= self.bcdDevice < 0x0500
            for _ in range(1 + self._retries * repeats):
                self._broadcast(packet, listeners.values() if self.bcdDevice >= 0x0100 else ())
            self._answer = b"\0"
        else:
            self._answer = self._unicast(packet, listeners.get(self._address))
        if not self._acknowledged:
            self._answer = None

    def read(self, endpoint: int, size: int, timeout: int) -> Sequence[int]:
        answer, self._answer = self._answer, None
        if answer is None:
            self._spend(timeout / 1000)
            raise USBError("Operation timed out", errno=errno.ETIMEDOUT)
        self._spend(BULK_S)
        return array("B", answer)

    def _broadcast(self, packet: bytes, drones: Iterable[VirtualDrone]) -> None:
        # The write has returned by the time the packet is on the air.
        heard_at = self._clock.now + self._on_air(len(packet))
        self.packets += 1
        for drone in drones:
            if drone.present and self._air.carries(self._band.channel, heard_at):
                drone.radio.hear(packet, heard_at)

    def _unicast(self, packet: bytes, drone: VirtualDrone | None) -> bytes:
        clock, air, channel = self._clock, self._air, self._band.channel
        for retry in range(1 + self._retries):
            self.packets += 1
            clock.now += self._on_air(len(packet))
            if drone and drone.present and air.carries(channel, clock.now):
                ack = drone.radio.exchange(packet, clock.now)
                if air.carries(channel, clock.now):
                    clock.now += self._on_air(len(ack))
                    return bytes([retry << 4 | 1]) + ack
            clock.now += self._on_air(_LONGEST_ACK) + _TURNAROUND_S
        return b"\0"

    def _on_air(self, size: int) -> float:
        seconds = _TURNAROUND_S + (_FRAME_BITS + 8 * size) / _BITS_A_SECOND[self._band.rate]
        self.air_time += seconds
        return seconds

    def _spend(self, seconds: float) -> None:
        if not self.plugged:
            raise USBError("No such device", errno=errno.ENODEV)
        self._clock.now += seconds


class VirtualHost(Host):
    """Its only USB devices are the virtual dongles."""

    def __init__(self, clock: Clock, air: Air, dongles: Mapping[str, VirtualDongle]) -> None:
        self._clock = clock
        self._air = air
        self._dongles = dongles

    def now(self) -> float:
        return self._clock.now

    def wait_until(self, when: float) -> None:
        if when > self._clock.now:
            self._clock.now = when + self._air.random.expovariate(1 / _JITTER_S)

    def sleep(self, seconds: float) -> None:
        self._clock.now += seconds

    def submit(self, thread: Executor, work: Callable[[], object]) -> None:
        asyncio.get_running_loop().run_in_executor(thread, work)

    def open_radio(self, dongle: str) -> crazyradio.Crazyradio:
        device = self._dongles.get(dongle)
        if device is None or not device.plugged:
            raise LookupError(dongle)
        return crazyradio.Crazyradio(device=device)

    def new_loop(self) -> asyncio.AbstractEventLoop:
        return SimulatedLoop(self._clock)
