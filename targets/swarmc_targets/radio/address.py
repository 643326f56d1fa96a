"""Where a drone is reached: its URI, parsed."""

import re
from dataclasses import dataclass

from swarmc.errors import SwarmcError
from swarmc.firmware import BROADCAST_ADDRESS, BROADCAST_REFUSAL

# In the order of the dongle's codes for them.
RATES = ("250K", "1M", "2M")
LAST_CHANNEL = 125
DEFAULT_ADDRESS = "E7E7E7E7E7"

_RADIO = re.compile(
    r"radio://(\w+|\*)/(\d{1,3})(?:/(250K|1M|2M)(?:/([0-9A-F]{1,10}))?)?/?(?:\?.*)?", re.I | re.A
)
_UDP = re.compile(r"udp://([\w.-]+):(\d{1,5})/?", re.I | re.A)


@dataclass(frozen=True, order=True)
class Band:
    """A channel and a data rate: the drones on one band hear the same broadcast."""

    channel: int
    rate: int

    def __str__(self) -> str:
        return f"{self.channel}/{RATES[self.rate]}"


@dataclass(frozen=True)
class RadioAddress:
    """`dongle` is an index or a serial number."""

    dongle: str
    band: Band
    address: bytes

    def __str__(self) -> str:
        return f"radio://{self.dongle}/{self.band}/{self.address.hex().upper()}"


@dataclass(frozen=True)
class UdpAddress:
    host: str
    port: int

    def __str__(self) -> str:
        return f"udp://{self.host}:{self.port}"


def parse_uri(uri: str) -> RadioAddress | UdpAddress:
    """Read a URI as cflib does, but without touching USB."""
    if (radio := _RADIO.fullmatch(uri)) and int(radio[2]) <= LAST_CHANNEL:
        band = Band(int(radio[2]), RATES.index((radio[3] or "2M").upper()))
        address = bytes.fromhex((radio[4] or DEFAULT_ADDRESS).zfill(10))
        if address == BROADCAST_ADDRESS:
            raise SwarmcError(f'cannot fly "{uri}": {BROADCAST_REFUSAL}')
        return RadioAddress(radio[1].replace("*", "0").upper(), band, address)
    if (udp := _UDP.fullmatch(uri)) and 0 < int(udp[2]) < 2**16:
        return UdpAddress(udp[1], int(udp[2]))
    raise SwarmcError(
        f'cannot fly "{uri}". Write radio://0/80/2M/E7E7E7E701 or udp://127.0.0.1:19850.'
    )
