"""The packets between the ground station and the player. docs/app-format.md has the layouts."""

from __future__ import annotations

import struct
import zlib
from dataclasses import dataclass
from enum import IntEnum

from swarmc.world import Point
from swarmc_targets.radio.errors import DroneError
from swarmc_targets.radio.packets import Request, packet

#: The version of the image and of these packets.
FORMAT = 1
# Skybrush's app starts a show on a 00 on 1:0, so neither our channel nor our commands are its.
HEADER = packet(1, 2)
STATUS, CHECK, COUNTDOWN, HALT, PLACE, DESCEND = range(0x50, 0x56)
REPLY_BYTES = 25
INSTALL_PLAYER = (
    "Add the build's firmware folder to a firmware, as docs/onboard-app.md describes, and write "
    "that with `swarmc flash --firmware FILE.bin`."
)

POINT = struct.Struct("<3f")
_STATUS = struct.Struct("<5BIIiH")
_LIGHTS_ONLY, _FLYING, _UPLOADED = 1, 2, 4


class PlayerState(IntEnum):
    EMPTY = 0
    READY = 1
    COUNTDOWN = 2
    PLAYING = 3
    BRAKING = 4
    HOVERING = 5
    LANDING = 6
    DONE = 7


class Reason(IntEnum):
    """Why a drone left the show."""

    NONE = 0
    HALTED = 1
    LOW_BATTERY = 2
    LEFT_FENCE = 3
    STRAYED = 4
    NOT_ARMED = 5
    STOPPED = 6
    LOST_CONTROL = 7


class ImageCheck(IntEnum):
    """The result of the player's own check of its image."""

    VALID = 0
    NO_IMAGE = 1
    OTHER_FORMAT = 2
    TRUNCATED = 3
    WRONG_CRC = 4
    MALFORMED = 5


@dataclass(frozen=True)
class Status:
    """Attributes:
    crc: of the whole image, computed on board.
    run: the countdown that the player follows, or followed last.
    millis: the show's time, negative in the countdown.
    uploaded: the image is in RAM, rather than built into the firmware.
    """

    state: PlayerState
    reason: Reason
    verdict: ImageCheck
    crc: int
    run: int
    millis: int
    drone_id: int
    lights_only: bool
    flying: bool
    uploaded: bool

    @classmethod
    def parse(cls, reply: bytes) -> Status:
        """From the reply to `ask_status`, less its prefix."""
        if reply[0] != FORMAT:
            raise DroneError(
                f"its player has format {reply[0]}, and this swarmc has format {FORMAT}. "
                + INSTALL_PLAYER
            )
        _, state, reason, verdict, flags, crc, run, millis, drone = _STATUS.unpack_from(reply)
        bits = (bool(flags & bit) for bit in (_LIGHTS_ONLY, _FLYING, _UPLOADED))
        codes = PlayerState(state), Reason(reason), ImageCheck(verdict)
        return cls(*codes, crc, run, millis, drone, *bits)

    @property
    def busy(self) -> bool:
        return PlayerState.COUNTDOWN <= self.state < PlayerState.DONE

    def holds(self, image: bytes) -> bool:
        return self.verdict == ImageCheck.VALID and self.crc == zlib.crc32(image)


def sealed(body: bytes) -> bytes:
    """A packet, header first, that ends in its own checksum."""
    return HEADER + body + struct.pack("<I", zlib.crc32(body))


def ask_status(token: int, check: bool = False) -> Request:
    """With `check`, an idle player first reads its image anew. The reply repeats the token."""
    return _request(CHECK if check else STATUS, token, _STATUS.size)


def ask_place(token: int) -> Request:
    """The reply is a `POINT`: the setpoint of a drone that flies, or else its estimate."""
    return _request(PLACE, token, POINT.size)


def _request(kind: int, token: int, size: int) -> Request:
    asked = bytes([kind, token % 256])

    def intact(rest: bytes) -> bool:
        return len(rest) == size + 4 and sealed(asked + rest[:size]).endswith(rest)

    return Request(sealed(asked), HEADER + asked, intact)


def countdown(show_id: int, run: int, millis_left: int, lights_only: bool = False) -> bytes:
    return sealed(struct.pack("<BIII?", COUNTDOWN, show_id, run, millis_left, lights_only))


def halt(run: int = 0, millis_left: int = 0) -> bytes:
    """Cancel any countdown, or brake in up to 255 ms and hover. `run` will never start."""
    return sealed(struct.pack("<BIB", HALT, run, millis_left))


def descend(spot: Point) -> bytes:
    """Have a hovering drone move over a spot on the floor and land there."""
    return sealed(bytes([DESCEND]) + POINT.pack(*spot))
