"""What a drone says of itself. A value is None where a simulator does not offer it."""

import asyncio
import math
import re
from dataclasses import dataclass
from enum import Enum

from swarmc.world import Point
from swarmc_targets.radio import packets
from swarmc_targets.radio.drone import PATIENT, RemoteDrone
from swarmc_targets.radio.errors import SelfTestFailed
from swarmc_targets.radio.memory import MemoryType, find_memories
from swarmc_targets.radio.packets import StateBits
from swarmc_targets.radio.swarm import Swarm
from swarmc_targets.radio.variables import Block

_POSITION = ("stateEstimate.x", "stateEstimate.y", "stateEstimate.z")
_FLIGHT = Block(0xA0, (*_POSITION, "stateEstimate.yaw", "pm.vbat", "pm.state", "supervisor.info"))
VARIANCES = Block(0xA1, ("kalman.varPX", "kalman.varPY", "kalman.varPZ"))
_POWER_LOW = (3, 4)
# A drone that has just been switched on answers before its self-test has ended.
_SELF_TEST_LOOKS, _SELF_TEST_EVERY_S = 6, 0.5
_RELEASE = re.compile(r"(\d{4})\.(\d\d?)(?:\.(\d+))?")


class Deck(Enum):
    RING = "ring"
    COLOR = "Color LED"


@dataclass(frozen=True)
class Reading:
    """Attributes:
    yaw: radians.
    battery: volts.
    battery_low: whether the firmware has seen it low for some seconds.
    """

    time: float
    position: Point | None
    yaw: float
    battery: float | None
    battery_low: bool
    state: StateBits | None


@dataclass(frozen=True)
class Version:
    """`tag` is the firmware's name for itself, such as "2026.08" or "2026.08 +12"."""

    protocol: int
    tag: str

    @property
    def release(self) -> tuple[int, int] | None:
        match = _RELEASE.match(self.tag)
        return (int(match[1]), int(match[2])) if match else None

    @property
    def patch(self) -> tuple[int, ...]:
        """What follows the `release`, as the 1 of 2025.12.1."""
        match = _RELEASE.match(self.tag)
        return (int(match[3]),) if match and match[3] else ()

    def __str__(self) -> str:
        return self.tag or f"protocol {self.protocol}"


async def read(swarm: Swarm, drone: RemoteDrone, tries: int = PATIENT) -> Reading:
    sample = await swarm.variables(drone).sample(_FLIGHT, tries)
    values = {name: value for name, value in sample.values.items() if math.isfinite(value)}
    x, y, z = (values.get(name) for name in _POSITION)
    return Reading(
        time=sample.time,
        position=None if x is None or y is None or z is None else (x, y, z),
        yaw=math.radians(values.get("stateEstimate.yaw", 0)),
        battery=values.get("pm.vbat"),
        battery_low=values.get("pm.state") in _POWER_LOW,
        state=StateBits(int(values["supervisor.info"])) if "supervisor.info" in values else None,
    )


async def supervisor_state(drone: RemoteDrone) -> StateBits | None:
    """From the supervisor's own port, which needs no table. None before protocol 12."""
    if drone.protocol < packets.FIRST_WITH_SUPERVISOR_PORT:
        return None
    reply = await drone.probe(packets.STATE, sure=True)
    return None if reply is None else StateBits(int.from_bytes(reply[:2], "little"))


async def state(swarm: Swarm, drone: RemoteDrone) -> StateBits | None:
    """The supervisor's bits, by whichever way the drone offers."""
    direct = await supervisor_state(drone)
    return (await read(swarm, drone)).state if direct is None else direct


async def require_self_test(swarm: Swarm, drone: RemoteDrone) -> None:
    """Call it before any memory request: repeats of one crash older firmware that did not start."""
    for _ in range(_SELF_TEST_LOOKS):
        if await swarm.variables(drone).param("system.selftestPassed") != 0:
            return
        await asyncio.sleep(_SELF_TEST_EVERY_S)
    raise SelfTestFailed(
        "its self-test failed, as it also does after a firmware crash. Restart it, level and "
        "still. If it fails again, cfclient's console names the part."
    )


async def version(drone: RemoteDrone) -> Version:
    tag = await drone.probe(packets.FIRMWARE_TAG, sure=True) or b""
    return Version(drone.protocol, tag.partition(b"\0")[0].decode("ascii", "replace").strip())


async def light_deck(swarm: Swarm, drone: RemoteDrone) -> Deck | None:
    if MemoryType.RING_TIMING in await find_memories(drone):
        return Deck.RING
    for name in ("deck.bcColorLedBot", "deck.bcColorLedTop"):
        if await swarm.variables(drone).param(name):
            return Deck.COLOR
    return None
