"""Moving packets to and from one drone, in turns of a few exchanges. A link is idle between them,
and sends no command when it closes, so closing one never cuts the motors."""

import asyncio
import socket
from collections import deque
from collections.abc import Sequence
from contextlib import suppress

from swarmc.errors import SwarmcError
from swarmc_targets.radio.address import RATES, RadioAddress, UdpAddress
from swarmc_targets.radio.dongle import Dongle, Dongles
from swarmc_targets.radio.errors import DroneError
from swarmc_targets.radio.packets import LINK_BITS, NULL

_SAFELINK_ON = b"\xff\x05\x01"
_SAFELINK_TRIES = 10
# A reply rides on the second packet after its request, so it takes three to see that none is left.
_POLLS = 3
_EXCHANGES_A_TURN = 16
_PAUSE_S = 0.005
_UDP_WAIT_S = 0.025
_DATAGRAMS_A_TURN = 1024
# CrazySim's 2024 plugin drops all packets until the first of these, and then serves that client
# alone until the second. To any firmware they are a null packet and an empty echo request.
_CRAZYSIM_OPEN, _CRAZYSIM_CLOSE = b"\xf3", b"\xf4"


class Link:
    """On its own it stands for a URI that cannot be used, so that others can still be stopped.

    Attributes:
        simulator: a simulator may lack services, and no radio CRC guards its packets.
        delivered: whether the last turn got all its packets across.
        drained: whether it also fetched all that the drone had to say.
    """

    simulator = delivered = drained = False

    def __init__(self, advice: str = "") -> None:
        self._advice = advice

    @property
    def advice(self) -> str:
        """What to check if the drone is silent."""
        return self._advice

    async def turn(self, packets: Sequence[bytes], listen: bool = True) -> list[bytes]:
        """Send packets, after any that are still unsent, and return what arrives meanwhile."""
        raise DroneError(self.advice)

    def arrived(self) -> list[bytes]:
        """What has come in since the last turn."""
        return []

    def forget(self) -> None:
        """Give up unsent packets, so that an old command cannot arrive late."""

    def close(self) -> None:
        """A dongle is shared, and closed by its owner."""


class RadioLink(Link):
    """Safelink: a bit each way alternates, so nothing is lost or doubled when an ack is."""

    def __init__(self, dongles: Dongles, address: RadioAddress) -> None:
        self.address = address
        self._dongles = dongles
        self._stale = False
        # Only the dongle's thread touches these.
        self._unsent: deque[bytes] = deque()
        self._greetings_left = _SAFELINK_TRIES
        self._up = self._down = 0

    @property
    def advice(self) -> str:
        if self._dongles.get(self.address.dongle) is None:
            return f"{self._dongles.faults[-1]} Plug it in again."
        advice = f"Check its battery and that its address is {self.address}."
        if self.address.band.channel > 100 or RATES[self.address.band.rate] == "250K":
            advice += " A Crazyradio 2.0 cannot use 250K or channels above 100."
        return advice

    async def turn(self, packets: Sequence[bytes], listen: bool = True) -> list[bytes]:
        received = None
        if dongle := self._dongles.get(self.address.dongle):
            async with dongle.turn:
                stale, self._stale = self._stale, False
                received = await dongle.run(lambda: self._take_turn(dongle, packets, listen, stale))
        if received is None:
            # With nothing left to send, the caller may offer its packets again.
            self.forget()
            self.delivered, self.drained = False, True
        if (listen and not received) or not self.delivered:
            await asyncio.sleep(_PAUSE_S)
        return received or []

    def forget(self) -> None:
        self._stale = True

    def _take_turn(
        self, dongle: Dongle, packets: Sequence[bytes], listen: bool, stale: bool
    ) -> list[bytes]:
        if stale and self._unsent:
            # The drone may or may not have the first of them, so the bits must begin anew.
            self._unsent.clear()
            self._greetings_left = _SAFELINK_TRIES
        self._unsent += packets
        self.delivered = self.drained = False
        dongle.tune(self.address.band, self.address.address)
        received: list[bytes] = []
        if not self._greet(dongle):
            return received
        polls = 0
        for _ in range(_EXCHANGES_A_TURN):
            if not self._unsent:
                self._unsent.append(NULL)
            polls = polls + 1 if self._unsent[0] == NULL else 0
            payload = self._exchange(dongle)
            if payload is None:
                break
            self.delivered = not self._unsent
            if payload and payload[0] | LINK_BITS != NULL[0]:
                received.append(payload)
            elif polls >= _POLLS:
                self.drained = True
            if self.drained or (self.delivered and not listen):
                break
        return received

    def _greet(self, dongle: Dongle) -> bool:
        """Turn safelink on. A drone that answers but never echoes is spoken to without it."""
        while self._greetings_left:
            echo = dongle.exchange(_SAFELINK_ON)
            if echo is None:
                return False
            self._greetings_left = 0 if echo == _SAFELINK_ON else self._greetings_left - 1
            self._up = self._down = 0
        return True

    def _exchange(self, dongle: Dongle) -> bytes | None:
        packet = self._unsent[0]
        header = packet[0] & ~LINK_BITS | self._up << 3 | self._down << 2
        payload = dongle.exchange(bytes([header]) + packet[1:])
        if payload is not None:
            self._unsent.popleft()
            self._up ^= 1
            if payload and payload[0] >> 2 & 1 == self._down:
                self._down ^= 1
        return payload


class UdpLink(Link):
    """One bare CRTP packet a datagram, as cflib's `UdpDriver` and firmware simulators speak.

    CrazySim's handshake goes only to a simulator that has been silent so far. It is ended only if
    that simulator then answered, since it may be serving another program.
    """

    simulator = delivered = drained = True

    def __init__(self, address: UdpAddress) -> None:
        self.address = address
        super().__init__(f"Check that a simulator runs at {address}.")
        self._heard = self._greeted = False
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        try:
            self._socket.connect((address.host, address.port))
        except (OSError, UnicodeError) as error:
            self._socket.close()
            raise SwarmcError(f"cannot reach {address}: {error}. Check the host's name.") from None

    def transmit(self, packet: bytes) -> None:
        # A closed port shows as an error on a later call. To the caller it is a silent drone.
        with suppress(OSError):
            self._socket.send(packet)

    async def turn(self, packets: Sequence[bytes], listen: bool = True) -> list[bytes]:
        for packet in packets:
            self.transmit(packet)
        if not listen:
            return []
        loop, readable = asyncio.get_running_loop(), asyncio.Event()
        loop.add_reader(self._socket, readable.set)
        timer = loop.call_later(_UDP_WAIT_S, readable.set)
        try:
            await readable.wait()
        finally:
            timer.cancel()
            loop.remove_reader(self._socket)
        received = self.arrived()
        if not self._heard:
            self._greeted = True
            self.transmit(_CRAZYSIM_OPEN)
        return received

    def arrived(self) -> list[bytes]:
        received: list[bytes] = []
        with suppress(OSError):
            while len(received) < _DATAGRAMS_A_TURN:
                received.append(self._socket.recv(256))
        self._heard |= bool(received)
        return list(filter(None, received))

    def close(self) -> None:
        if self._greeted and self._heard:
            self.transmit(_CRAZYSIM_CLOSE)
        self._socket.close()
