"""A virtual drone's memory, parameter and log ports. See crtp_mem.c, param_logic.c and log.c.

Each `serve` takes a request's channel and data, and returns the data of its reply, if any.
"""

import errno
import struct
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf

from swarmc_targets.radio.packets import LOG_FORMATS, PARAM_FORMATS, Port, packet
from swarmc_targets.virtual.pilot import MemoryHandler

_PLACE = struct.Struct("<BI")
_LOG_BYTES = 26
_LOG_LIMITS = bytes([16, 128])
_ENOEXEC = 8


class FirmwareAssert(Exception):
    """The real firmware would stop here, and restart."""


class Ram:
    """A memory of plain bytes. The ring's timing memory reports more than can be reached."""

    def __init__(self, kind: int, size: int, reported: int | None = None) -> None:
        self.kind = kind
        self.size = reported or size
        self.data = bytearray(size)

    def read(self, address: int, size: int) -> bytes | None:
        inside = address + size <= len(self.data)
        return bytes(self.data[address : address + size]) if inside else None

    def write(self, address: int, data: bytes) -> bool:
        if inside := address + len(data) <= len(self.data):
            self.data[address : address + len(data)] = data
        return inside


def serve_memory(memories: Sequence[MemoryHandler], channel: int, data: bytes) -> bytes | None:
    if channel == 0:
        if data[0] == 1:
            return bytes([1, len(memories)])
        if data[1] >= len(memories):
            return data[:2]
        return data[:2] + _PLACE.pack(memories[data[1]].kind, memories[data[1]].size) + bytes(8)
    number, address = _PLACE.unpack_from(data)
    place, rest = data[: _PLACE.size], data[_PLACE.size :]
    if number >= len(memories):
        raise FirmwareAssert
    if channel == 1:
        found = memories[number].read(address, rest[0])
        return place + (bytes([errno.EIO]) if found is None else b"\0" + found)
    return place + bytes([0 if memories[number].write(address, rest) else errno.EIO])


class _Table:
    """Names in the order of their numbers, each with its `struct` format."""

    def __init__(self, formats: Mapping[str, str], codes: Mapping[int, str], tail: bytes) -> None:
        self.formats = formats
        self.names = list(formats)
        self.codes = {form: code for code, form in codes.items()}
        crc = zlib.crc32(repr(formats).encode())
        self._summary = struct.pack("<BHI", 3, len(formats), crc) + tail

    def serve(self, data: bytes) -> bytes:
        if data[0] == 3:
            return self._summary
        number = int.from_bytes(data[1:3], "little")
        if number >= len(self.names):
            return data[:1]
        name = self.names[number]
        spelt = name.replace(".", "\0").encode() + b"\0"
        return data[:3] + bytes([self.codes[self.formats[name]]]) + spelt


class Params:
    def __init__(
        self, entries: Mapping[str, tuple[str, float]], changed: Callable[[str, float], None]
    ) -> None:
        self.values = {name: value for name, (_, value) in entries.items()}
        self._table = _Table({n: form for n, (form, _) in entries.items()}, PARAM_FORMATS, b"")
        self._changed = changed

    def serve(self, channel: int, data: bytes) -> bytes | None:
        if channel == 0:
            return self._table.serve(data)
        if channel == 3:
            return self._set_by_name(data) if data[0] == 0 else None
        number = int.from_bytes(data[:2], "little")
        if number >= len(self._table.names):
            return data[:2] + bytes([errno.ENOENT])
        name = self._table.names[number]
        if channel == 2:
            self._set(name, data[2:])
            return data
        return data[:2] + struct.pack(f"<B{self._table.formats[name]}", 0, self.values[name])

    def update(self, name: str, value: float) -> bytes:
        """A change made on board. Returns the packet that reports it."""
        self.values[name] = value
        layout = f"<BH{self._table.formats[name]}"
        return packet(Port.PARAM, 3, struct.pack(layout, 1, self._table.names.index(name), value))

    def _set_by_name(self, data: bytes) -> bytes:
        group, short, rest = data[1:].split(b"\0", 2)
        name, result = (group + b"." + short).decode("latin-1"), 0
        if name not in self.values:
            result = errno.ENOENT
        elif rest[0] != self._table.codes[self._table.formats[name]]:
            result = errno.EINVAL
        else:
            self._set(name, rest[1:])
        return data[: len(data) - len(rest)] + bytes([result])

    def _set(self, name: str, packed: bytes) -> None:
        (value,) = struct.unpack_from(f"<{self._table.formats[name]}", packed)
        before, self.values[name] = self.values[name], value
        if value != before:
            self._changed(name, value)


@dataclass
class _Block:
    variables: list[tuple[str, str]]
    period: float = 0.0
    due: float = inf


class Log:
    """`read` gives every variable's present value."""

    def __init__(self, formats: Mapping[str, str], read: Callable[[], Mapping[str, float]]) -> None:
        self._table = _Table(formats, LOG_FORMATS, _LOG_LIMITS)
        self._read = read
        self._blocks: dict[int, _Block] = {}

    def serve(self, channel: int, data: bytes, uptime: float) -> bytes | None:
        if channel == 0:
            return self._table.serve(data)
        command, number = data[0], data[1] if data[1:] else 0
        return bytes([command, number, self._control(command, number, data[2:], uptime)])

    @property
    def running(self) -> bool:
        return any(block.due < inf for block in self._blocks.values())

    def due(self, uptime: float) -> Iterator[bytes]:
        """The packets of the blocks whose time has come."""
        for number, block in self._blocks.items():
            if block.due <= uptime:
                block.due = max(block.due + block.period, uptime) if block.period else inf
                values = self._read()
                stamp = (int(uptime * 1000) % 2**24).to_bytes(3, "little")
                body = b"".join(_pack(form, values[name]) for name, form in block.variables)
                yield packet(Port.LOG, 2, bytes([number]) + stamp + body)

    def _control(self, command: int, number: int, rest: bytes, uptime: float) -> int:
        if command == 5:
            self._blocks.clear()
            return 0
        if command == 6:
            if number in self._blocks:
                return errno.EEXIST
            self._blocks[number] = _Block([])
        if (block := self._blocks.get(number)) is None:
            return errno.ENOENT
        match command:
            case 6 | 7:
                return self._append(block, rest)
            case 2:
                del self._blocks[number]
            case 3 | 8:
                block.period = int.from_bytes(rest, "little") / (100 if command == 3 else 1000)
                block.due = uptime + block.period
            case 4:
                block.due = inf
            case _:
                return _ENOEXEC
        return 0

    def _append(self, block: _Block, settings: bytes) -> int:
        for kind, number in struct.iter_unpack("<BH", settings[: len(settings) // 3 * 3]):
            if number >= len(self._table.names) or kind & 0x0F not in LOG_FORMATS:
                return errno.ENOENT
            grown = [*block.variables, (self._table.names[number], LOG_FORMATS[kind & 0x0F])]
            if sum(struct.calcsize(form) for _, form in grown) > _LOG_BYTES:
                return errno.E2BIG
            block.variables = grown
        return 0


def _pack(form: str, value: float) -> bytes:
    if form in "fe":
        return struct.pack(f"<{form}", value)
    size = struct.calcsize(form)
    return (int(value) % 256**size).to_bytes(size, "little")
