"""Sending one packet to every drone at once, on every channel, at a given instant."""

import asyncio
import threading
from collections.abc import Awaitable, Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from swarmc_targets.radio.address import Band, RadioAddress
from swarmc_targets.radio.dongle import Dongle, Dongles
from swarmc_targets.radio.host import Host
from swarmc_targets.radio.links import UdpLink

# A timed packet is dropped once the host is this late for it.
LATE_S = 0.002
# Further lateness allowed for each channel, or each UDP drone, that is served before it.
_RETUNE_S = 0.0025
_DATAGRAM_S = 0.001
# A dongle is claimed this long before a timed packet, so that a drone's turn on it can end.
_CLAIM_S = 0.1


@dataclass(frozen=True)
class Broadcast:
    """Attributes:
    packet: the bytes, or a function that makes them from the time at which they leave.
    due: when to send. None means now, and such a packet is never dropped.
    answered: how many replies it queues in each drone that hears it.
    """

    packet: bytes | Callable[[float], bytes]
    due: float | None = None
    answered: int = 1


@dataclass(frozen=True)
class _Route:
    """One band of a dongle, or one socket. `slack` is its further allowed lateness, in s."""

    send: Callable[[bytes], None]
    slack: float
    prepare: Callable[[], None] = lambda: None
    stream_until: Callable[[float], None] = lambda _: None


async def broadcast(
    host: Host,
    dongles: Dongles,
    radios: Iterable[RadioAddress],
    sockets: Sequence[UdpLink],
    messages: Sequence[Broadcast],
) -> list[float]:
    """Send the messages in order, from all dongles side by side. Only a stream goes between them.

    Returns how late, in seconds, each copy of a timed message had left, for those not dropped.
    """
    if messages and messages[0].due is not None:
        await host.sleep_until(messages[0].due - _CLAIM_S)
    cancelled = threading.Event()
    work: list[Awaitable[list[float] | None]] = []
    for dongle, bands in share_bands(dongles, radios).items():
        routes = [
            _Route(dongle.transmit, i * _RETUNE_S, partial(dongle.tune, band), dongle.stream_until)
            for i, band in enumerate(bands)
        ]
        work.append(dongle.run(partial(_send_all, host, routes, messages, cancelled)))
    if sockets:
        routes = [_Route(link.transmit, i * _DATAGRAM_S) for i, link in enumerate(sockets)]
        work.append(asyncio.to_thread(_send_all, host, routes, messages, cancelled))
    try:
        return [late for sent in await asyncio.gather(*work) for late in sent or ()]
    finally:
        cancelled.set()


def share_bands(dongles: Dongles, radios: Iterable[RadioAddress]) -> dict[Dongle, list[Band]]:
    """One dongle for each band, since two that sent at the same instant would jam each other."""
    users: dict[Band, list[Dongle]] = {}
    for band, name in sorted({(radio.band, radio.dongle) for radio in radios}):
        if (dongle := dongles.get(name)) and not dongle.broadcast_fault:
            users.setdefault(band, []).append(dongle)
    shares: dict[Dongle, list[Band]] = {}
    for band, choices in users.items():
        idlest = min(choices, key=lambda dongle: len(shares.get(dongle, ())))
        shares.setdefault(idlest, []).append(band)
    return shares


def _send_all(
    host: Host, routes: Sequence[_Route], messages: Sequence[Broadcast], cancelled: threading.Event
) -> list[float]:
    lateness: list[float] = []
    for message in messages:
        for route in routes:
            if message.due is not None:
                route.stream_until(message.due)
            route.prepare()
            if message.due is not None:
                host.wait_until(message.due)
                if host.now() - message.due > LATE_S + route.slack:
                    continue
            if cancelled.is_set():
                return lateness
            route.send(message.packet(host.now()) if callable(message.packet) else message.packet)
            if message.due is not None:
                lateness.append(host.now() - message.due)
    return lateness
