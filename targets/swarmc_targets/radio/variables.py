"""Reading one drone's parameters and log variables.

Log blocks are started for one sample and never left running: a drone that streams fills its
reply queue whenever the radio is busy elsewhere, and a full queue blocks its commander.
"""

import errno
import math
import struct
from collections.abc import Mapping
from dataclasses import dataclass

from swarmc_targets.radio.drone import PATIENT, RemoteDrone
from swarmc_targets.radio.packets import LOG_FORMATS, PARAM_FORMATS, Port, Request, packet, request
from swarmc_targets.radio.tables import Table, Tables

_DELETE, _START_BLOCK, _CREATE = 2, 3, 6
_STAMP_BYTES = 3
_SAMPLE_TRIES = 12


@dataclass(frozen=True)
class Block:
    """Log variables that are read together: at most 9, of 26 bytes in all."""

    number: int
    names: tuple[str, ...]


@dataclass(frozen=True)
class Sample:
    """Those of a block's variables that the drone has, and when it read them, on our clock."""

    time: float
    values: Mapping[str, float]


@dataclass(frozen=True)
class _Layout:
    names: tuple[str, ...]
    values: struct.Struct


_NOTHING = _Layout((), struct.Struct(""))


class Variables:
    """Attributes:
    may_download: whether a table that is not at hand may be fetched, which takes seconds.
    """

    def __init__(self, drone: RemoteDrone, tables: Tables) -> None:
        self.may_download = True
        self._drone = drone
        self._tables = tables
        self._own: dict[Port, Table] = {}
        self._layouts: dict[Block, _Layout] = {}
        self._stamp = self._lag = math.inf

    async def param(self, name: str) -> float | None:
        """None if the drone has no such parameter."""
        number, kind = (await self._table(Port.PARAM)).get(name, (0, -1))
        if kind not in PARAM_FORMATS:
            return None
        value = struct.Struct(f"<B{PARAM_FORMATS[kind]}")
        read = request(Port.PARAM, 1, struct.pack("<H", number), size=value.size)
        reply = await self._drone.probe(read, sure=True)
        return None if reply is None else value.unpack_from(reply)[1]

    async def sample(self, block: Block, tries: int = PATIENT) -> Sample:
        """Raises `NoReply` if the drone is silent."""
        for _ in range(_SAMPLE_TRIES):
            if block not in self._layouts:
                self._layouts[block] = await self._create(block)
            if not self._layouts[block].names:
                break
            if sample := await self._sample_once(block, tries):
                return sample
        return Sample(self._drone.host.now(), {})

    async def _table(self, port: Port) -> Table:
        if port not in self._own:
            self._own[port] = await self._tables.of(self._drone, port, self.may_download)
        return self._own[port]

    async def _create(self, block: Block) -> _Layout:
        table = await self._table(Port.LOG)
        known = {n: table[n] for n in block.names if n in table and table[n][1] in LOG_FORMATS}
        if not known or await self._drone.probe(_control(_DELETE, block)) is None:
            return _NOTHING
        settings = b"".join(struct.pack("<BH", kind, number) for number, kind in known.values())
        result = await self._drone.ask(_control(_CREATE, block, settings))
        # A repeat of the request finds the block that the first copy made.
        if result[0] not in (0, errno.EEXIST):
            return _NOTHING
        formats = "".join(LOG_FORMATS[kind] for _, kind in known.values())
        return _Layout(tuple(known), struct.Struct(f"<{formats}"))

    async def _sample_once(self, block: Block, tries: int) -> Sample | None:
        drone, layout = self._drone, self._layouts[block]
        prefix = packet(Port.LOG, 2, bytes([block.number]))
        data = Request(b"", prefix, lambda rest: len(rest) == _STAMP_BYTES + layout.values.size)
        drone.inbox += drone.link.arrived()
        drone.take(data)
        if (await drone.ask(_control(_START_BLOCK, block, b"\0"), tries))[0]:
            # A restart has removed the block.
            self._layouts.pop(block, None)
            return None
        # Until the queue is empty, the latest sample may be one from before the link was lost.
        if not (drone.link.drained and (found := drone.take(data))):
            await drone.drain()
            if not (drone.link.drained and (found := drone.take(data))):
                return None
        stamp, values = found[-1][:_STAMP_BYTES], layout.values.unpack(found[-1][_STAMP_BYTES:])
        time = self._our_time(int.from_bytes(stamp, "little") / 1000)
        return Sample(time, dict(zip(layout.names, values, strict=True)))

    def _our_time(self, stamp: float) -> float:
        """A sample's time on our clock: its stamp + the least (arrival - stamp) so far, in s."""
        lag = self._drone.host.now() - stamp
        self._lag = min(self._lag, lag) if stamp > self._stamp else lag
        self._stamp = stamp
        return stamp + self._lag


def _control(command: int, block: Block, more: bytes = b"") -> Request:
    return request(Port.LOG, 1, bytes([command, block.number]), more)
