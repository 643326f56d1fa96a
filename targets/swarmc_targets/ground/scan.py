"""Finding drones, and where they stand."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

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


def with_bodies(
    found: Sequence[Found], bodies: Mapping[str, Point]
) -> tuple[list[Found], list[str]]:
    """Give each drone the name and place of its rigid body. Also returns the other bodies, placed.

    A body is a drone's if it has its name, or else is alone in ending in its number: cf7 for cf07.
    """

    def number(name: str) -> str:
        return re.sub(r"(?s).*?0*(\d*)$", r"\1", name, count=1)

    def body(drone: Found) -> str | None:
        alike = [
            name for name in bodies if number(name) == number(drone.name) and name[-1:].isdigit()
        ]
        return drone.name if drone.name in bodies else alike[0] if len(alike) == 1 else None

    named = [
        replace(d, name=b, home=bodies[b]) if (b := body(d)) else replace(d, home=None)
        for d in found
    ]
    others = sorted(bodies.keys() - {drone.name for drone in named})
    return named, [f"{name}, at {[round(value, 2) for value in bodies[name]]}" for name in others]


def name_for(uri: str) -> str:
    """By the last byte of a radio address, or by a simulator's port."""
    address = parse_uri(uri)
    return (
        f"cf{address.address[-1]:02}" if isinstance(address, RadioAddress) else f"sim{address.port}"
    )


async def _identify(swarm: Swarm, drone: RemoteDrone) -> Found:
    address = parse_uri(uri := drone.name)
    if isinstance(drone.link, RadioLink) and isinstance(address, RadioAddress):
        dongle = swarm.dongles.get(address.dongle)
        if not dongle or not await dongle.run(lambda: _answers(dongle, address)):
            raise DroneError("nothing answers.")
    else:
        await drone.ask(packets.PROTOCOL_VERSION, _UDP_TRIES)
    name = name_for(uri)
    try:
        await drone.connect()
        version = await telemetry.version(drone)
        return Found(name, uri, (await telemetry.read(swarm, drone)).position, str(version))
    except DroneError:
        return Found(name, uri)


def _answers(dongle: Dongle, address: RadioAddress) -> bool:
    dongle.tune(address.band, address.address)
    return any(dongle.exchange(packets.NULL) is not None for _ in range(_PINGS))
