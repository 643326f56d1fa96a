"""Asking one player, and telling all."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from itertools import count

from swarmc.world import Point
from swarmc_targets.app.packets import INSTALL_PLAYER, POINT, Status, ask_place, ask_status
from swarmc_targets.radio.broadcast import Broadcast
from swarmc_targets.radio.drone import BRIEF, PATIENT, RemoteDrone
from swarmc_targets.radio.errors import DroneError, NoReply
from swarmc_targets.radio.memory import MemoryType, find_memories
from swarmc_targets.radio.swarm import Swarm

# A late reply to an earlier request is never taken for the present state.
_tokens = count()


class NoPlayer(DroneError):
    def __init__(self) -> None:
        super().__init__(f"its firmware lacks swarmc's player. {INSTALL_PLAYER}")


async def read_status(drone: RemoteDrone, tries: int = PATIENT) -> Status:
    return Status.parse(await drone.ask(ask_status(next(_tokens)), tries))


async def read_place(drone: RemoteDrone) -> Point:
    x, y, z = POINT.unpack_from(await drone.ask(ask_place(next(_tokens)), BRIEF))
    return x, y, z


async def check_image(drone: RemoteDrone) -> Status:
    """The status after the player has read its whole image anew."""
    try:
        reply = await drone.probe(ask_status(next(_tokens), check=True))
    except NoReply:
        # Stock firmware drops the question. Its list of memories tells it from a bad link.
        if MemoryType.APP in await find_memories(drone):
            raise
        reply = None
    if reply is None:
        raise NoPlayer
    return Status.parse(reply)


@asynccontextmanager
async def repeating(
    swarm: Swarm, packet_at: Callable[[float], bytes], every: float
) -> AsyncIterator[None]:
    """Broadcast a packet that no drone answers, for as long as the block runs.

    A drone whose dongle cannot broadcast gets it by unicast.
    """

    async def repeat() -> None:
        while True:
            await swarm.broadcast(Broadcast(packet_at, answered=False))
            await asyncio.sleep(every)

    async def repeat_to(drone: RemoteDrone) -> None:
        while True:
            with suppress(NoReply):
                await drone.tell(packet_at(swarm.host.now()), tries=1)
            await asyncio.sleep(every)

    task = asyncio.gather(repeat(), *map(repeat_to, filter(swarm.broadcast_fault, swarm.drones)))
    try:
        yield
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task
