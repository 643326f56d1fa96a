"""Which light a drone carries."""

from enum import Enum

from swarmc_targets.radio.drone import Drone
from swarmc_targets.radio.memory import MemoryType, find_memories
from swarmc_targets.radio.swarm import Swarm


class Deck(Enum):
    RING = "ring"
    COLOR = "Color LED"


async def light_deck(swarm: Swarm, drone: Drone) -> Deck | None:
    if MemoryType.RING_TIMING in await find_memories(drone):
        return Deck.RING
    for name in ("deck.bcColorLedBot", "deck.bcColorLedTop"):
        if await swarm.variables(drone).param(name):
            return Deck.COLOR
    return None
