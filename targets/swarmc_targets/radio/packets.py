"""CRTP packets as bytes, header first, and the replies that they expect."""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum, IntFlag

from swarmc.world import Point

LINK_BITS = 0x0C
NULL = b"\xff"
FIRST_PROTOCOL, LAST_PROTOCOL = 7, 12
FIRST_WITH_START_2 = FIRST_WITH_PLANNER_BITS = 10
FIRST_WITH_SUPERVISOR_PORT = 12


class Port(IntEnum):
    PARAM = 2
    MEMORY = 4
    LOG = 5
    LOCALIZATION = 6
    SETPOINT = 7
    COMMANDER = 8
    SUPERVISOR = 9
    PLATFORM = 13
    LINK = 15


class Result(IntEnum):
    """What the high-level commander answers."""

    DONE = 0
    WRONG_STATE = 1
    INVALID = 8
    BLOCKED = 16


class StateBits(IntFlag):
    """The supervisor's bits. Firmware before protocol 10 sets none from `PLANNER_ACTIVE` up."""

    CAN_ARM = 0x001
    ARMED = 0x002
    AUTO_ARM = 0x004
    CAN_FLY = 0x008
    FLYING = 0x010
    TUMBLED = 0x020
    LOCKED = 0x040
    CRASHED = 0x080
    PLANNER_ACTIVE = 0x100
    FINISHED = 0x200
    DECK_FAULT = 0x800
    #: Either of these means that the motors run.
    UNDER_WAY = FLYING | PLANNER_ACTIVE


@dataclass(frozen=True)
class Request:
    """A packet that is safe to send more than once.

    Its reply starts with `prefix`, header included, and `fits` accepts the rest.
    """

    packet: bytes
    prefix: bytes
    fits: Callable[[bytes], bool] = bool


def packet(port: int, channel: int, data: bytes = b"") -> bytes:
    return bytes([port << 4 | LINK_BITS | channel]) + data


def at_least(size: int) -> Callable[[bytes], bool]:
    return lambda rest: len(rest) >= size


def request(port: int, channel: int, echoed: bytes, more: bytes = b"", size: int = 1) -> Request:
    """The usual form: the reply repeats `echoed` and adds at least `size` bytes."""
    prefix = packet(port, channel, echoed)
    return Request(prefix + more, prefix, at_least(size))


PROTOCOL_VERSION = request(Port.PLATFORM, 1, b"\x00")
FIRMWARE_TAG = request(Port.PLATFORM, 1, b"\x01", size=0)
STATE = Request(
    packet(Port.SUPERVISOR, 0, b"\x0c"), packet(Port.SUPERVISOR, 0, b"\x8c"), at_least(2)
)

# These cause no reply. A drone ignores the form of emergency stop that it does not know.
EMERGENCY_STOPS = (packet(Port.SUPERVISOR, 1, b"\x03"), packet(Port.LOCALIZATION, 1, b"\x03"))
RELEASE_SETPOINTS = packet(Port.SETPOINT, 1, bytes(5))


def echo(text: bytes) -> Request:
    return request(Port.LINK, 0, text, size=0)


def arm(armed: bool, protocol: int) -> Request:
    """The reply's first byte says whether the supervisor agreed."""
    if protocol >= FIRST_WITH_SUPERVISOR_PORT:
        return Request(
            packet(Port.SUPERVISOR, 1, bytes([1, armed])), packet(Port.SUPERVISOR, 1, b"\x81")
        )
    return request(Port.PLATFORM, 0, b"\x01", bytes([armed]))


# Type codes of log variables and of parameters, as `struct` formats.
LOG_FORMATS = {1: "B", 2: "H", 3: "I", 4: "b", 5: "h", 6: "i", 7: "f", 8: "e"}
PARAM_FORMATS = {0: "b", 1: "h", 2: "i", 3: "q", 6: "f", 8: "B", 9: "H", 10: "I", 11: "Q"}
_PARAM_TYPES = {form: code for code, form in PARAM_FORMATS.items()}


def set_param(name: str, form: str, value: float) -> Request:
    """Set by name, which needs no table. The reply is 0 on success."""
    named = b"\0" + name.replace(".", "\0").encode("ascii") + b"\0"
    return request(Port.PARAM, 3, named, struct.pack(f"<B{form}", _PARAM_TYPES[form], value))


def protocol_of(release: tuple[int, ...]) -> int:
    """The CRTP version that a firmware release speaks."""
    firsts = {(2026, 4): 12, (2025, 9): 10, (2025, 2): 9, (2024, 10): 8}
    return next((version for first, version in firsts.items() if release >= first), FIRST_PROTOCOL)


def _command(layout: str, *fields: float) -> Request:
    """A high-level command. Its reply is its first three bytes and a `Result`."""
    data = struct.pack(f"<{layout}", *fields)
    sent = packet(Port.COMMANDER, 0, data)
    if len(data) < 3:
        # The reply's third byte is then whatever the firmware's buffer held.
        return Request(sent, sent, at_least(2))
    return Request(sent, sent[:4])


CUT_MOTORS = _command("BB", 3, 0)


def set_group(group: int) -> Request:
    """Moves for group 0, or with a bit of this one, are obeyed. Others get `DONE` all the same."""
    return _command("BB", 0, group)


def define_trajectory(number: int, offset: int) -> Request:
    in_memory, compressed, unused_piece_count = 1, 1, 1
    return _command("BBBBIB", 6, number, in_memory, compressed, offset, unused_piece_count)


def start_trajectory(number: int, protocol: int, group: int = 0) -> Request:
    """Absolute and forwards, at the stored speed. A repeat restarts the trajectory."""
    if protocol >= FIRST_WITH_START_2:
        return _command("BB???Bf", 13, group, False, False, False, number, 1)
    return _command("BB??Bf", 5, group, False, False, number, 1)


def go_to(
    place: Point, yaw: float, seconds: float, relative: bool = False, group: int = 0
) -> Request:
    """Blend from the present setpoint and its velocity to rest at a place."""
    return _command("BB?fffff", 4, group, relative, *place, yaw, seconds)


def land(height: float, seconds: float, group: int = 0) -> Request:
    """Straight down, as if from rest. The motors stop at the end."""
    return _command("BBff?f", 8, group, height, 0, True, seconds)
