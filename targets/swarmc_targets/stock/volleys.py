"""Giving all stock drones a brake at one instant, and learning whether it came through."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from swarmc_targets.radio.broadcast import Broadcast
from swarmc_targets.radio.drone import BRIEF, RemoteDrone
from swarmc_targets.radio.links import RadioLink
from swarmc_targets.radio.packets import PROTOCOL_VERSION, Request
from swarmc_targets.radio.swarm import Swarm
from swarmc_targets.stock import group

# A drone brakes from the last copy that it hears. With 30 % loss, 1 in 170,000 hears none.
COPIES = 10
# From copy to copy on one channel, and for each channel where a dongle must tune to several.
_COPY_S, _RETUNE_S = 0.00075, 0.002
# So many drones of each channel are asked whether they heard, each for this many tries.
_WITNESSES, _TRIES = 2, 3


class Volleys:
    """The copies of one volley are `copy_s` apart, and take `seconds` in all.

    `one_by_one` is whether the latest went to the radios in turn, for want of a broadcast.
    """

    def __init__(self, swarm: Swarm) -> None:
        self._swarm = swarm
        radios = [d.link.address for d in swarm.drones if isinstance(d.link, RadioLink)]
        dongles = [dongle for dongle, _ in {(radio.dongle, radio.band) for radio in radios}]
        channels = max(map(dongles.count, dongles), default=1)
        self.copy_s = _COPY_S if channels == 1 else _RETUNE_S * channels
        self.seconds = COPIES * self.copy_s
        self._broadcasts = self.one_by_one = False

    async def send(
        self,
        drones: Sequence[RemoteDrone],
        request: Request,
        last: float | None = None,
        follows: bool = False,
    ) -> None:
        """The last copy leaves at `last`, or as soon as it can.

        Its replies take from the queues' reserve, which holds all that a brake needs. One that
        `follows` another goes in the same way.
        """
        swarm, has_group = self._swarm, bool(group.mask(self._swarm))
        for drone in drones:
            drone.take(request)
        if not follows:
            self._broadcasts = has_group and swarm.has_room(0)
            self.one_by_one = has_group and not self._broadcasts and len(drones) > 1
        if self._broadcasts:
            dues = [last and last - k * self.copy_s for k in reversed(range(COPIES))]
            await swarm.broadcast(*(Broadcast(request.packet, due, answered=0) for due in dues))
            for drone in swarm.drones:
                drone.unpolled += COPIES
            return
        # Simulators have no group, so those that are down must not be sent it.
        await swarm.host.sleep_until(last or 0)
        packets = [request.packet] * (1 if has_group else COPIES)
        await swarm.each(lambda drone: drone.tell(*packets), drones)

    async def came_through(
        self, drones: Sequence[RemoteDrone], request: Request, until: float
    ) -> list[bool]:
        """For each channel on which a drone answers by then. Replies stay in the inboxes."""
        channels: dict[object, list[RemoteDrone]] = {}
        for drone in drones:
            band = drone.link.address.band if isinstance(drone.link, RadioLink) else None
            channels.setdefault(band, []).append(drone)
        verdicts = []

        async def ask(witnesses: list[RemoteDrone]) -> None:
            fetched = await self._swarm.each(partial(fetch_replies, tries=_TRIES), witnesses)
            heard = _has_replied(witnesses, request)
            if heard or True in fetched:
                verdicts.append(heard)

        with suppress(TimeoutError):
            async with asyncio.timeout(until - self._swarm.host.now()):
                await asyncio.gather(*(ask(each[:_WITNESSES]) for each in channels.values()))
        return verdicts

    async def reached_any(self, drones: Sequence[RemoteDrone], request: Request) -> bool:
        """Asks them all, since the witnesses may be the only ones that missed it."""
        await self._swarm.each(partial(fetch_replies, tries=_TRIES), drones)
        return _has_replied(drones, request)


def _has_replied(drones: Sequence[RemoteDrone], request: Request) -> bool:
    return any(reply[1:4] == request.prefix[1:] for drone in drones for reply in drone.inbox)


async def fetch_replies(drone: RemoteDrone, tries: int = BRIEF) -> bool:
    """Whether the drone's inbox now has its replies to all that it has heard."""
    if drone.link.simulator:
        # A socket cannot tell that nothing more will come, but replies keep their order.
        await drone.ask(PROTOCOL_VERSION, tries)
    await drone.drain(tries)
    return drone.link.drained
