"""All the drones of a command, and the dongles and sockets that reach them."""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable, Coroutine, Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TypeVar

from swarmc.errors import SwarmcError
from swarmc_targets.radio.address import Band, RadioAddress, parse_uri
from swarmc_targets.radio.broadcast import Broadcast, broadcast, share_bands
from swarmc_targets.radio.dongle import Dongle, Dongles
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.errors import DroneError
from swarmc_targets.radio.host import Host
from swarmc_targets.radio.links import Link, RadioLink, UdpLink
from swarmc_targets.radio.tables import Tables
from swarmc_targets.radio.variables import Variables

T = TypeVar("T")

# The oldest firmware queues 120 replies. When they are full it drops even an emergency stop.
UNPOLLED_LIMIT = 80


class Swarm(ExitStack):
    """Use it in a `with`. Opening and closing send no command to any drone.

    `uris` is by name. `tables` is a folder that keeps tables of variables for later commands.
    The dongles of `other_uris` are opened too, to stand in for any that is missing.
    """

    def __init__(
        self,
        host: Host,
        uris: Mapping[str, str],
        tables: Path | None = None,
        other_uris: Iterable[str] = (),
    ) -> None:
        super().__init__()
        self.host = host
        self._radios = _radios(uris.values())
        self._sockets: list[UdpLink] = []
        with ExitStack() as opened:
            self.loop = host.new_loop()
            opened.callback(self.loop.close)
            self.dongles = Dongles(host, (r.dongle for r in self._radios + _radios(other_uris)))
            opened.callback(self.dongles.close)
            self.drones = [
                RemoteDrone(host, self._link(uri), name, index)
                for index, (name, uri) in enumerate(uris.items())
            ]
            for drone in self.drones:
                opened.callback(drone.link.close)
            opened.callback(self._end_tasks)
            self.push(opened.pop_all())
        self.tables = Tables(tables)
        self._variables = [Variables(drone, self.tables) for drone in self.drones]

    def run(self, work: Coroutine[Any, Any, T]) -> T:
        """Run a coroutine to its end, from code that is not async."""
        return self.loop.run_until_complete(work)

    @property
    def per_dongle(self) -> int:
        """The most drones that share a dongle."""
        shares = Counter(self.dongles.get(radio.dongle) for radio in self._radios)
        return max(shares.values(), default=0)

    def broadcasters(self) -> dict[Dongle, list[Band]]:
        """The bands on which each dongle now sends the broadcasts."""
        return share_bands(self.dongles, self._radios)

    def broadcast_fault(self, drone: RemoteDrone) -> str | None:
        """Why the drone's dongle sends no broadcast, if its firmware is the cause."""
        link = drone.link
        dongle = self.dongles.get(link.address.dongle) if isinstance(link, RadioLink) else None
        return dongle.broadcast_fault if dongle else None

    def variables(self, drone: RemoteDrone) -> Variables:
        return self._variables[drone.index]

    async def each(
        self,
        work: Callable[[RemoteDrone], Awaitable[T]],
        drones: Iterable[RemoteDrone] | None = None,
    ) -> list[T | DroneError]:
        """Do the same for all drones, side by side. One drone's failure is its result."""

        async def caught(drone: RemoteDrone) -> T | DroneError:
            try:
                return await work(drone)
            except DroneError as error:
                return error

        return await asyncio.gather(*map(caught, self.drones if drones is None else drones))

    async def failures(self, work: Callable[[RemoteDrone], Awaitable[object]]) -> dict[str, str]:
        """`each`, keeping only what went wrong, by the drone's name."""
        results = zip(self.drones, await self.each(work), strict=True)
        return {d.name: result.message for d, result in results if isinstance(result, DroneError)}

    def has_room(self, replies: int) -> bool:
        """Whether every drone's queue can take the replies to that many more broadcasts."""
        return all(drone.unpolled + replies <= UNPOLLED_LIMIT for drone in self.drones)

    async def broadcast(self, *messages: Broadcast) -> list[float]:
        """Send on every channel, and to each UDP drone. See `broadcast.broadcast`.

        Nothing is sent if the replies could jam a drone that has not been polled.
        """
        replies = sum(message.answered for message in messages)
        if replies and not self.has_room(replies):
            return []
        try:
            return await broadcast(self.host, self.dongles, self._radios, self._sockets, messages)
        finally:
            for drone in self.drones:
                drone.unpolled += replies * isinstance(drone.link, RadioLink)

    def _link(self, uri: str) -> Link:
        try:
            address = parse_uri(uri)
            if isinstance(address, RadioAddress):
                return RadioLink(self.dongles, address)
            self._sockets.append(UdpLink(address))
        except SwarmcError as error:
            return Link(error.message)
        return self._sockets[-1]

    def _end_tasks(self) -> None:
        """Ctrl-C leaves the loop with work half done."""
        if tasks := asyncio.all_tasks(self.loop):
            for task in tasks:
                task.cancel()
            self.loop.run_until_complete(asyncio.gather(*tasks, return_exceptions=True))


def _radios(uris: Iterable[str]) -> list[RadioAddress]:
    radios = []
    for uri in uris:
        with suppress(SwarmcError):
            if isinstance(address := parse_uri(uri), RadioAddress):
                radios.append(address)
    return radios
