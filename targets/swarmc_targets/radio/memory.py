"""A drone's memories: finding, writing and reading them."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from swarmc_targets.radio.drone import Drone
from swarmc_targets.radio.errors import DroneError
from swarmc_targets.radio.packets import Port, Request, packet, request

CHUNK = 24
_PLACE = struct.Struct("<BI")


class MemoryType(IntEnum):
    TRAJECTORY = 0x12
    RING_TIMING = 0x17
    APP = 0x18


@dataclass(frozen=True)
class Memory:
    number: int
    size: int


async def find_memories(drone: Drone) -> dict[int, Memory]:
    """Memories by type. Their numbers vary with the decks, and a wrong one crashes the firmware."""
    count = (await drone.ask(request(Port.MEMORY, 0, b"\x01"), sure=True))[0]
    questions = [request(Port.MEMORY, 0, bytes([2, number]), size=5) for number in range(count)]
    memories: dict[int, Memory] = {}
    for number, reply in enumerate(await drone.ask_all(questions, sure=True)):
        kind, size = _PLACE.unpack_from(reply)
        memories.setdefault(kind, Memory(number, size))
    return memories


async def write(
    drone: Drone, memory: Memory, data: bytes, starts: Sequence[int] | None = None
) -> None:
    """Write `data` from address 0, or only its chunks at `starts`. Proves nothing: read it back."""
    writes = [
        request(Port.MEMORY, 2, _PLACE.pack(memory.number, start), data[start : start + CHUNK])
        for start in (range(0, len(data), CHUNK) if starts is None else starts)
    ]
    replies = await drone.ask_all(writes)
    if refused := [i for i, reply in enumerate(replies) if reply[0]]:
        again = await drone.agree([writes[i] for i in refused], [replies[i] for i in refused])
        if any(reply[0] for reply in again):
            raise DroneError("it refuses a write to its memory. Restart it and flash again.")


async def read_back(drone: Drone, memory: Memory, expected: bytes, chunk: int = CHUNK) -> bytes:
    """What the drone holds where `expected` should be.

    A chunk that differs is read until two replies agree, which tells a damaged reply from
    damaged memory. A late reply from a read with another `chunk` size fits no request of this one.
    """
    wanted = [expected[start : start + chunk] for start in range(0, len(expected), chunk)]
    reads = [_read(memory, i * chunk, len(part)) for i, part in enumerate(wanted)]
    replies = await drone.ask_all(reads)
    if odd := [i for i, part in enumerate(wanted) if replies[i][1:] != part]:
        settled = await drone.agree([reads[i] for i in odd], [replies[i] for i in odd])
        for i, reply in zip(odd, settled, strict=True):
            replies[i] = reply
    if any(reply[0] for reply in replies):
        raise DroneError("it refuses a read of its memory, so nothing can be verified.")
    return b"".join(reply[1:] for reply in replies)


def _read(memory: Memory, start: int, size: int) -> Request:
    prefix = packet(Port.MEMORY, 1, _PLACE.pack(memory.number, start))

    def fits(rest: bytes) -> bool:
        return bool(rest) and len(rest) == (1 if rest[0] else 1 + size)

    return Request(prefix + bytes([size]), prefix, fits)
