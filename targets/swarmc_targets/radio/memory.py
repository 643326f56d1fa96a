"""A drone's memories: finding, writing and reading them."""

import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from weakref import WeakKeyDictionary

from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.errors import DroneError
from swarmc_targets.radio.packets import Port, Request, packet, request

CHUNK = 24
WRITE_ROUNDS = 4
_PLACE = struct.Struct("<BI")


class MemoryType(IntEnum):
    TRAJECTORY = 0x12
    LIGHTHOUSE = 0x14
    RING_TIMING = 0x17
    APP = 0x18


@dataclass(frozen=True)
class Memory:
    number: int
    size: int


_FOUND: WeakKeyDictionary[RemoteDrone, dict[int, Memory]] = WeakKeyDictionary()


async def find_memories(drone: RemoteDrone) -> dict[int, Memory]:
    """Memories by type. Their numbers vary with the decks, and a wrong one crashes the firmware."""
    if drone not in _FOUND:
        _FOUND[drone] = await _list_memories(drone)
    return _FOUND[drone]


async def _list_memories(drone: RemoteDrone) -> dict[int, Memory]:
    count = (await drone.ask(request(Port.MEMORY, 0, b"\x01"), sure=True))[0]
    questions = [request(Port.MEMORY, 0, bytes([2, number]), size=5) for number in range(count)]
    memories: dict[int, Memory] = {}
    for number, reply in enumerate(await drone.ask_all(questions, sure=True)):
        kind, size = _PLACE.unpack_from(reply)
        memories.setdefault(kind, Memory(number, size))
    return memories


async def store(drone: RemoteDrone, memory: Memory, data: bytes) -> int:
    """Make the memory begin with `data`, and read it all back. Returns the bytes written."""
    if len(data) > memory.size:
        raise DroneError(f"its memory holds {memory.size} bytes, and {len(data)} are needed.")
    chunks = range(0, len(data), CHUNK)
    held = await read_back(drone, memory, data[:CHUNK])
    if held == data[:CHUNK]:
        held = await read_back(drone, memory, data)
    written = 0
    for attempt in range(WRITE_ROUNDS + 1):
        wrong = [at for at in chunks if held[at : at + CHUNK] != data[at : at + CHUNK]]
        if not wrong:
            return written
        if attempt < WRITE_ROUNDS:
            await write(drone, memory, data, wrong)
            written += sum(len(data[at : at + CHUNK]) for at in wrong)
            held = await read_back(drone, memory, data, CHUNK - attempt)
    byte = next(at for at in range(len(data)) if held[at] != data[at])
    raise DroneError(
        f"after {WRITE_ROUNDS} writes its memory still differs at byte {byte}: CRC-32 "
        f"{zlib.crc32(held):08x}, not {zlib.crc32(data):08x}. Restart it, or use another drone."
    )


async def holds(drone: RemoteDrone, memory: Memory, data: bytes) -> bool:
    """Whether the memory begins with `data`."""
    return len(data) <= memory.size and await read_back(drone, memory, data) == data


async def write(
    drone: RemoteDrone, memory: Memory, data: bytes, starts: Sequence[int] | None = None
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


async def read_back(
    drone: RemoteDrone, memory: Memory, expected: bytes, chunk: int = CHUNK
) -> bytes:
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


async def read_at(drone: RemoteDrone, memory: Memory, start: int, size: int) -> bytes | None:
    """None if the drone refuses the read."""
    firsts = range(0, size, CHUNK)
    reads = [_read(memory, start + first, min(CHUNK, size - first)) for first in firsts]
    replies = await drone.ask_all(reads, sure=True)
    return None if any(reply[0] for reply in replies) else b"".join(r[1:] for r in replies)


async def write_in_order(drone: RemoteDrone, memory: Memory, start: int, data: bytes) -> None:
    """Each chunk only once the one before is answered. Proves nothing: read it back."""
    for first in range(0, len(data), CHUNK):
        place = _PLACE.pack(memory.number, start + first)
        await drone.ask(request(Port.MEMORY, 2, place, data[first : first + CHUNK]))


def _read(memory: Memory, start: int, size: int) -> Request:
    prefix = packet(Port.MEMORY, 1, _PLACE.pack(memory.number, start))

    def fits(rest: bytes) -> bool:
        return bool(rest) and len(rest) == (1 if rest[0] else 1 + size)

    return Request(prefix + bytes([size]), prefix, fits)
