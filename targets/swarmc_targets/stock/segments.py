"""The firmware's compressed trajectory format, between bytes and whole numbers.

A trajectory is a start pose, segments and a terminator. A segment has one byte that gives each
axis a degree, a duration, and each axis's control points after the first, which is where the
segment before it ended. See pptraj_compressed.c in crazyflie-firmware.
"""

from __future__ import annotations

import struct
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from swarmc.arrays import Bools, Floats, Ints
from swarmc.bezier import elevation
from swarmc.curve import DEGREE, Curve
from swarmc.errors import SwarmcError
from swarmc.target import Image

AXES = 4
DEGREES = (0, 1, 3, 7)
# Counts per metre for x, y and z, and per radian for yaw.
SCALE = np.array([1000, 1000, 1000, 1800 / np.pi])
MAX_COUNT = 32767
MAX_MILLIS = 65535

POSE = struct.Struct("<4h")
HEADER = struct.Struct("<BH")
TERMINATOR = HEADER.pack(0, 0)

_SHIFTS = 2 * np.arange(AXES)
_DEGREES_OF_KIND = np.array(DEGREES)[np.arange(256)[:, None] >> _SHIFTS & 3]
_BODY_BYTES = (2 * _DEGREES_OF_KIND.sum(axis=1)).tolist()


@dataclass(frozen=True, eq=False)
class Segments:
    """The segments of several trajectories, one trajectory after another.

    Attributes:
        counts: (trajectories,) how many segments each has; at least one.
        millis: (segments,) stored milliseconds.
        degrees: (segments, 4) each one of `DEGREES`.
        points: (segments, 4, 8) counts. An axis uses the first degree + 1; the rest are zero.
    """

    counts: Ints
    millis: Ints
    degrees: Ints
    points: Ints

    @property
    def firsts(self) -> Ints:
        """The index of each trajectory's first segment."""
        return np.cumsum(self.counts) - self.counts

    @property
    def spans(self) -> list[slice]:
        """The segments of each trajectory."""
        ends = np.cumsum(self.counts).tolist()
        return [slice(*span) for span in zip([0, *ends], ends, strict=False)]

    def curves(self, clock: float) -> list[Curve]:
        """The exact motion, with `clock` real seconds to a stored one."""
        points = np.ascontiguousarray(elevated(self.points, self.degrees).swapaxes(1, 2)) / SCALE
        durations = self.millis / 1000 * clock
        return [Curve(durations[span], points[span]) for span in self.spans]


def elevated(points: Ints, degrees: Ints) -> Floats:
    """Control points (..., 8) of the given degrees (...), all at degree 7.

    Equal points stay exactly equal, so that rest is rest.
    """
    result = points.astype(float)
    for degree in DEGREES[:-1]:
        chosen = degrees == degree
        own = result[chosen][:, : degree + 1]
        result[chosen] = own[:, :1] + (own - own[:, :1]) @ elevation(degree, DEGREE).T
    return result


def stored_points(degrees: Ints) -> Bools:
    """Which (..., 7) of the control points after the first are written out."""
    return np.arange(DEGREE) < degrees[..., None]


def encode(segments: Segments) -> list[bytes]:
    """Each trajectory's bytes, from its start pose to its terminator. Values must be in range."""
    kinds = (np.searchsorted(DEGREES, segments.degrees) << _SHIFTS).sum(axis=1).tolist()
    bodies = segments.points[..., 1:][stored_points(segments.degrees)].astype("<i2").tobytes()
    parts, at = [], 0
    for kind, millis in zip(kinds, segments.millis.tolist(), strict=True):
        parts.append(HEADER.pack(kind, millis) + bodies[at : at + _BODY_BYTES[kind]])
        at += _BODY_BYTES[kind]
    return [
        POSE.pack(*segments.points[span.start, :, 0]) + b"".join(parts[span]) + TERMINATOR
        for span in segments.spans
    ]


def parse(images: Sequence[Image]) -> Segments:
    """What the firmware reads from each image's offset on. Refuses what it would misread."""
    walks = [_walk(image) for image in images]
    kinds, millis, bodies = zip(*(segment for walk in walks for segment in walk), strict=True)
    degrees = _DEGREES_OF_KIND[list(kinds)]
    points = np.zeros((len(kinds), AXES, DEGREE + 1), np.int64)
    points[..., 1:][stored_points(degrees)] = np.frombuffer(b"".join(bodies), "<i2")
    segments = Segments(np.array([len(walk) for walk in walks]), np.array(millis), degrees, points)
    points[segments.firsts, :, 0] = [POSE.unpack_from(i.data, i.offset) for i in images]
    _carry_ends(segments)
    return segments


def _walk(image: Image) -> list[tuple[int, int, bytes]]:
    """The kind, duration and body of each segment."""
    data, at = image.data, image.offset + POSE.size
    if not 0 <= image.offset <= len(data) - POSE.size:
        raise SwarmcError(f"the image of {len(data)} bytes has no start pose at {image.offset}.")
    found: list[tuple[int, int, bytes]] = []
    while at + HEADER.size <= len(data):
        kind, millis = HEADER.unpack_from(data, at)
        if millis == 0:
            if kind != 0:  # The firmware would fit a polynomial to it, dividing by zero.
                raise SwarmcError(f"the image has a moving segment of no duration at byte {at}.")
            if not found:
                raise SwarmcError("the image has no segments.")
            return found
        body = at + HEADER.size
        at = body + _BODY_BYTES[kind]
        found.append((kind, millis, data[body:at]))
    raise SwarmcError("the image ends without a terminator, so a drone would fly on into old data.")


def _carry_ends(segments: Segments) -> None:
    """Fill in each segment's first point from the last segment that moved the axis."""
    points, degrees = segments.points, segments.degrees
    opens = np.zeros((len(points), 1), bool)
    opens[segments.firsts] = True
    ends = np.take_along_axis(points, degrees[..., None], axis=2)[..., 0]
    known = np.where((degrees > 0) | opens, np.arange(len(points))[:, None], 0)
    ends = np.take_along_axis(ends, np.maximum.accumulate(known), axis=0)
    points[1:, :, 0] = np.where(opens[1:], points[1:, :, 0], ends[:-1])
