"""Keeping broadcast moves to the drones of this show.

Every Crazyflie on a channel hears a broadcast, and a brushed one arms itself. Without a group, a
spare would fly the last show that it was given, or start its motors in someone's hand. Drones join
just before a countdown, and leave when they are down or restart.
"""

from contextlib import suppress

from swarmc_targets.radio import packets
from swarmc_targets.radio.drone import BRIEF, RemoteDrone
from swarmc_targets.radio.errors import DroneError, NoReply
from swarmc_targets.radio.links import RadioLink
from swarmc_targets.radio.packets import Result
from swarmc_targets.radio.swarm import Swarm

_SHOW = 0x40


def mask(swarm: Swarm) -> int:
    """0, which every drone obeys, where each broadcast is a datagram to one of ours."""
    return _SHOW if any(isinstance(drone.link, RadioLink) for drone in swarm.drones) else 0


async def join(swarm: Swarm, drone: RemoteDrone) -> None:
    if not (group := mask(swarm)):
        return
    # The command is deprecated, but the oldest firmware lacks the parameter that replaces it.
    for way in _ways(group):
        if (reply := await drone.probe(way)) is None or reply[-1] == Result.DONE:
            return
    raise DroneError("it refuses to join the show's group. Install Bitcraze's firmware.")


async def leave(swarm: Swarm, drone: RemoteDrone) -> None:
    """A drone that is out of reach stays in the group until it restarts."""
    with suppress(NoReply):
        for way in _ways(0) if mask(swarm) else ():
            if (await drone.ask(way, BRIEF))[-1] == Result.DONE:
                return


def _ways(group: int) -> list[packets.Request]:
    return [packets.set_group(group), packets.set_param("hlCommander.groupmask", "B", group)]
