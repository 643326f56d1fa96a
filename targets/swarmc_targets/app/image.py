"""One drone's image: header, fence, motion and lights. docs/app-format.md is its specification."""

from __future__ import annotations

import struct
import zlib
from dataclasses import dataclass
from functools import cached_property
from math import ceil, floor

from swarmc.errors import SwarmcError
from swarmc.light_program import LightProgram, Phrase
from swarmc.world import World
from swarmc_targets.app.lights import decode_lights, encode_phrase, stored_phrases
from swarmc_targets.app.motion import Record, decode_motion, encode_start, records_of
from swarmc_targets.app.packets import FORMAT
from swarmc_targets.app.spline import MAX_COUNT, SCALE, StoredSpline
from swarmc_targets.app.varint import BadImage, Reader, put_signed

MAGIC = b"SWMC"
# Magic, format, and the CRC-32 of all that follows.
SEAL = struct.Struct("<4sBI")
# Length of the image, show id, drone id, and where the lights begin.
HEADER = struct.Struct("<HIHH")
BODY_OFFSET = SEAL.size + HEADER.size
MAX_BYTES = 0xFFFF
MAX_DRONES = 0x10000
MAX_FENCE_MM = int(MAX_COUNT / SCALE[0] * 1000)


@dataclass(frozen=True)
class Fence:
    """The box that the drone must stay in, in millimetres. Its bottom is the floor."""

    low: tuple[int, ...]
    high: tuple[int, ...]

    @classmethod
    def around(cls, world: World) -> Fence:
        low = tuple(floor(round(side * 1000, 6)) for side in world.min)
        high = tuple(ceil(round(side * 1000, 6)) for side in world.max)
        fence = cls(low, high)
        if fence.reach > MAX_FENCE_MM:
            raise SwarmcError(
                f"the space reaches {fence.reach / 1000:g} m from the origin, but the app target "
                f"stores only ±{MAX_FENCE_MM // 1000} m. Move the origin into the space."
            )
        return fence

    @property
    def reach(self) -> int:
        return max(map(abs, self.low + self.high))

    def encode(self) -> bytes:
        out = bytearray()
        for low, high in zip(self.low, self.high, strict=True):
            put_signed(out, low)
            put_signed(out, high)
        return bytes(out)


@dataclass(frozen=True, eq=False)
class Body:
    """All that follows the header, in the parts that a C header lists line by line."""

    fence: Fence
    spline: StoredSpline
    lights: LightProgram

    @cached_property
    def start(self) -> bytes:
        return encode_start(self.spline)

    @cached_property
    def records(self) -> list[tuple[Record, bytes]]:
        return [(record, record.encode()) for record in records_of(self.spline)]

    @cached_property
    def phrases(self) -> list[tuple[Phrase, bytes]]:
        return [(phrase, encode_phrase(phrase)) for phrase in stored_phrases(self.lights)]

    @cached_property
    def flight(self) -> bytes:
        """The fence and the motion."""
        return b"".join([self.fence.encode(), self.start, *(data for _, data in self.records)])

    @cached_property
    def data(self) -> bytes:
        return b"".join([self.flight, *(data for _, data in self.phrases)])


@dataclass(frozen=True, eq=False)
class Contents:
    """What an image says. `drone_id` is the drone's index in the show."""

    show_id: int
    drone_id: int
    body: Body


def encode_image(contents: Contents) -> bytes:
    """The image. One over `MAX_BYTES` gets a length of zero, so that nothing will ever play it."""
    body = contents.body
    length, lights = BODY_OFFSET + len(body.data), BODY_OFFSET + len(body.flight)
    if length > MAX_BYTES:
        length = lights = 0
    return seal(HEADER.pack(length, contents.show_id, contents.drone_id, lights) + body.data)


def seal(rest: bytes) -> bytes:
    """Put the magic, the format and the checksum in front."""
    return SEAL.pack(MAGIC, FORMAT, zlib.crc32(rest)) + rest


def decode_image(data: bytes) -> Contents:
    """Accepts exactly what the C player accepts. Raises `BadImage` for the rest."""
    if len(data) < BODY_OFFSET:
        raise BadImage(f"it has only {len(data)} bytes")
    magic, version, crc = SEAL.unpack_from(data)
    length, show_id, drone_id, lights = HEADER.unpack_from(data, SEAL.size)
    if magic != MAGIC:
        raise BadImage(f"it does not begin with {MAGIC.decode()}")
    if version != FORMAT:
        raise BadImage(f"it has format {version}, and this swarmc reads format {FORMAT}")
    if length != len(data):
        raise BadImage(f"it has {len(data)} bytes, but its header says {length}")
    if crc != zlib.crc32(data[SEAL.size :]):
        raise BadImage("its checksum is wrong")
    if not BODY_OFFSET <= lights <= length:
        raise BadImage("its lights begin outside it")
    reader = Reader(data[BODY_OFFSET:lights])
    fence, spline = _decode_fence(reader), decode_motion(reader)
    return Contents(show_id, drone_id, Body(fence, spline, decode_lights(Reader(data[lights:]))))


def _decode_fence(reader: Reader) -> Fence:
    sides = tuple(reader.signed() for _ in range(6))
    fence = Fence(sides[0::2], sides[1::2])
    inverted = any(low > high for low, high in zip(fence.low, fence.high, strict=True))
    if inverted or fence.reach > MAX_FENCE_MM:
        raise BadImage("its fence is out of range or inside out")
    return fence
