"""Finding drones, and where they stand."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from swarmc.errors import SwarmcError
from swarmc.world import Point
from swarmc_targets.ground import telemetry
from swarmc_targets.radio import packets
from swarmc_targets.radio.address import (
    DEFAULT_ADDRESS,
    LAST_CHANNEL,
    RATES,
    RadioAddress,
    parse_uri,
)
from swarmc_targets.radio.dongle import Dongle
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.errors import DroneError
from swarmc_targets.radio.host import Host
from swarmc_targets.radio.links import RadioLink
from swarmc_targets.radio.swarm import Swarm

#: Numbered drones on the usual channel, and any drone that still has its factory address.
USUAL_RADIOS = (
    "radio://0/80/2M",
    *(f"radio://0/0-{LAST_CHANNEL}/{rate}/{DEFAULT_ADDRESS}" for rate in RATES),
)
#: Where cflib looks for simulators.
USUAL_SIMULATORS = "udp://127.0.0.1:19850-19859"

_RANGE = re.compile(r"(radio://\w+/|udp://[\w.-]+:)(\d{1,5})-(\d{1,5})(.*)", re.I | re.A)
_BAND = re.compile(r"radio://\w+/\d+(/(?:250K|1M|2M))?/?", re.I | re.A)
_MOST_PORTS = 200
_PINGS = 2
_UDP_TRIES = 6


@dataclass(frozen=True)
class Found:
    name: str
    uri: str
    home: Point | None = None
    firmware: str = ""


def expand(pattern: str) -> Iterator[str]:
    """The URIs that a pattern means: a range of channels or ports, or a band's 256 addresses."""
    if span := _RANGE.fullmatch(pattern):
        numbers = range(int(span[2]), int(span[3]) + 1)
        if not 0 < len(numbers) <= _MOST_PORTS:
            raise SwarmcError(f'the range in "{pattern}" must span 1 to {_MOST_PORTS} numbers.')
        for number in numbers:
            yield from expand(f"{span[1]}{number}{span[4]}")
    elif band := _BAND.fullmatch(pattern):
        stem = pattern.rstrip("/") + ("" if band[1] else "/2M")
        for last in range(256):
            yield from expand(f"{stem}/{DEFAULT_ADDRESS[:-2]}{last:02X}")
    else:
        yield str(parse_uri(pattern))


def scan(host: Host, patterns: Sequence[str]) -> list[Found]:
    """The drones that answer at any of the patterns' URIs."""
    uris = {uri: uri for pattern in patterns for uri in expand(pattern)}
    with Swarm(host, uris) as swarm:
        results = swarm.run(swarm.each(lambda drone: _identify(swarm, drone)))
    found = [result for result in results if isinstance(result, Found)]
    if len({drone.name for drone in found}) < len(found):
        return [Found(f"cf{i:02}", d.uri, d.home, d.firmware) for i, d in enumerate(found, 1)]
    return found


async def _identify(swarm: Swarm, drone: RemoteDrone) -> Found:
    address = parse_uri(uri := drone.name)
    if isinstance(drone.link, RadioLink) and isinstance(address, RadioAddress):
        dongle = swarm.dongles.get(address.dongle)
        if not dongle or not await dongle.run(lambda: _answers(dongle, address)):
            raise DroneError("nothing answers.")
        name = f"cf{address.address[-1]:02}"
    else:
        await drone.ask(packets.PROTOCOL_VERSION, _UDP_TRIES)
        name = f"sim{uri.rpartition(':')[2]}"
    try:
        await drone.connect()
        version = await telemetry.version(drone)
        return Found(name, uri, (await telemetry.read(swarm, drone)).position, str(version))
    except DroneError:
        return Found(name, uri)


def _answers(dongle: Dongle, address: RadioAddress) -> bool:
    dongle.tune(address.band, address.address)
    return any(dongle.exchange(packets.NULL) is not None for _ in range(_PINGS))
