"""Requests to one drone, with matched replies and a bounded number of tries.

cflib's `Crazyflie` class is left out: it downloads every table before it connects, waits for ever
for a lost reply, deadlocks on a repeated one, and cuts the thrust when it closes.
"""

import asyncio
from collections import deque
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import islice

from swarmc_targets.radio import packets
from swarmc_targets.radio.errors import DroneError, NoReply
from swarmc_targets.radio.host import Host
from swarmc_targets.radio.links import Link
from swarmc_targets.radio.packets import LINK_BITS, Request

# A timeout is a number of tries of at least this long, so a long wait for the dongle uses only one.
TRY_S = 0.05
PATIENT = 60
BRIEF = 20
_PROBES = 8
# Requests in flight at once: half of what one of the firmware's ports can queue.
_WINDOW = 8
_ROUNDS_TO_AGREE = 32
_INBOX = 64


class RemoteDrone:
    """Attributes:
    index: its place in the build.
    protocol: its CRTP version, once `connect` has asked.
    inbox: the latest packets that answered no request, such as replies to broadcasts.
    unpolled: replies that broadcasts may have left in its queue.
    """

    def __init__(self, host: Host, link: Link, name: str, index: int) -> None:
        self.host = host
        self.link = link
        self.name = name
        self.index = index
        self.protocol = 0
        self.inbox: deque[bytes] = deque(maxlen=_INBOX)
        self.unpolled = 0
        self._link_lock = asyncio.Lock()
        self._lacking: set[int] = set()

    async def connect(self) -> None:
        """Make contact, and drop whatever an earlier program left in the reply queue."""
        self.protocol = (await self.ask(packets.PROTOCOL_VERSION, sure=True))[0]
        await self.drain()
        self.inbox.clear()

    async def ask(self, request: Request, tries: int = PATIENT, sure: bool = False) -> bytes:
        """The reply, less its prefix. Raises `NoReply`."""
        return (await self.ask_all([request], tries, sure))[0]

    async def ask_all(
        self, requests: Sequence[Request], tries: int = PATIENT, sure: bool = False
    ) -> list[bytes]:
        """Replies in order. With `sure`, a simulator must give each one twice."""
        replies = await self._request_all(requests, tries)
        if sure and self.link.simulator:
            return await self.agree(requests, replies)
        return replies

    async def agree(self, requests: Sequence[Request], first: Sequence[bytes]) -> list[bytes]:
        """Ask again until each request has had the same reply twice running."""
        replies = list(first)
        doubtful = list(range(len(requests)))
        for _ in range(_ROUNDS_TO_AGREE):
            again = await self._request_all([requests[i] for i in doubtful], PATIENT)
            changed = {i: new for i, new in zip(doubtful, again, strict=True) if new != replies[i]}
            if not changed:
                return replies
            doubtful = list(changed)
            replies = [changed.get(i, old) for i, old in enumerate(replies)]
        raise DroneError("its replies keep changing, so the link corrupts them.")

    async def probe(self, request: Request, sure: bool = False) -> bytes | None:
        """The reply, or None from a simulator that is there but lacks the service."""
        if request.prefix[0] in self._lacking:
            return None
        with suppress(NoReply):
            return await self.ask(request, _PROBES, sure)
        await self.ask(packets.PROTOCOL_VERSION)
        # The drone answers now, so the silence may have been the link's.
        try:
            return await self.ask(request, _PROBES if self.link.simulator else PATIENT, sure)
        except NoReply:
            if not self.link.simulator:
                raise
        if request.prefix[0] != packets.PROTOCOL_VERSION.prefix[0]:
            self._lacking.add(request.prefix[0])
        return None

    async def tell(self, *told: bytes, tries: int = BRIEF) -> None:
        """Send packets once and fetch no reply. Raises `NoReply` if a radio is not acknowledged."""
        async with self._link_lock:
            failed, began = 0, self.host.now()
            try:
                self._keep(await self.link.turn(told, listen=False))
                while not self.link.delivered:
                    if self.host.now() - began >= TRY_S:
                        failed, began = failed + 1, self.host.now()
                    if failed >= tries:
                        raise self._silence()
                    again = told if self.link.drained else ()
                    self._keep(await self.link.turn(again, listen=False))
            except BaseException:
                self.link.forget()
                raise

    async def poll(self) -> None:
        """Give the drone one turn to fill the inbox."""
        async with self._link_lock:
            self._keep(await self.link.turn(()))

    async def drain(self, tries: int = BRIEF) -> None:
        """Empty the drone's reply queue into the inbox, if it can be reached in time."""
        deadline = self.host.now() + tries * TRY_S
        await self.poll()
        while not self.link.drained and self.host.now() < deadline:
            await self.poll()

    def take(self, request: Request) -> list[bytes]:
        """Remove from the inbox the replies, oldest first, to a packet told or broadcast."""
        found = [(packet, _answer(request, packet)) for packet in self.inbox]
        self.inbox = deque((packet for packet, reply in found if reply is None), _INBOX)
        return [reply for _, reply in found if reply is not None]

    async def _request_all(self, requests: Sequence[Request], tries: int) -> list[bytes]:
        async with self._link_lock:
            self._keep(self.link.arrived())
            try:
                return await self._exchange_all(requests, tries)
            except BaseException:
                self.link.forget()
                raise

    async def _exchange_all(self, requests: Sequence[Request], tries: int) -> list[bytes]:
        replies: dict[int, bytes] = {}
        unasked = iter(enumerate(requests))
        waiting: dict[int, Request] = {}
        failed, began, repeat = 0, self.host.now(), False
        while len(replies) < len(requests):
            fresh = dict(islice(unasked, _WINDOW - len(waiting)))
            waiting |= fresh
            sent = [request.packet for request in (waiting if repeat else fresh).values()]
            answered = self._match(waiting, await self.link.turn(sent))
            replies |= answered
            waiting = {i: request for i, request in waiting.items() if i not in answered}
            repeat = False
            if answered:
                failed, began = 0, self.host.now()
            elif not sent and self.host.now() - began >= TRY_S:
                failed, began, repeat = failed + 1, self.host.now(), self.link.drained
                if failed >= tries:
                    raise self._silence()
        return [replies[i] for i in range(len(requests))]

    def _match(self, waiting: dict[int, Request], received: Iterable[bytes]) -> dict[int, bytes]:
        """Replies by request, the latest of any repeats. Other packets go to the inbox."""
        answered, others = {}, []
        for packet in received:
            for i, request in waiting.items():
                if (reply := _answer(request, packet)) is not None:
                    answered[i] = reply
                    break
            else:
                others.append(packet)
        self._keep(others)
        return answered

    def _keep(self, received: Iterable[bytes]) -> None:
        self.inbox += received
        if self.link.delivered and self.link.drained:
            self.unpolled = 0

    def _silence(self) -> NoReply:
        return NoReply(f"no reply. {self.link.advice}")


def _answer(request: Request, packet: bytes) -> bytes | None:
    prefix = request.prefix
    if packet[0] | LINK_BITS == prefix[0] and packet.startswith(prefix[1:], 1):
        rest = packet[len(prefix) :]
        if request.fits(rest):
            return rest
    return None
