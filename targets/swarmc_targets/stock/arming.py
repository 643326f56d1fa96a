"""Arming a drone so that it stays ready for a known time.

The supervisor disarms a drone that has been armed for 30 s without flying. A brushed one then arms
itself again, and refuses a start for 120 ms. Disarming it ourselves begins the 30 s anew.
"""

import asyncio

from swarmc_targets.ground import checks, telemetry
from swarmc_targets.radio import packets
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.errors import DroneError
from swarmc_targets.radio.packets import StateBits
from swarmc_targets.radio.swarm import Swarm

# The supervisor runs at 25 Hz, and needs three steps to arm again.
_SETTLE_S = 0.2
# The Brushless may take 2 s to spin up.
_LOOKS = 16


async def arm(swarm: Swarm, drone: RemoteDrone) -> None:
    state = await telemetry.state(swarm, drone)
    if state is None:
        await drone.probe(packets.arm(True, drone.protocol))
        return
    if state & StateBits.UNDER_WAY:
        raise DroneError(checks.can_fly(state, False).advice)
    if state & StateBits.ARMED:
        await disarm(drone)
    for _ in range(_LOOKS):
        await asyncio.sleep(_SETTLE_S)
        state = await telemetry.state(swarm, drone) or StateBits(0)
        if state & StateBits.CAN_FLY:
            return
        if not state & StateBits.ARMED:
            await drone.probe(packets.arm(True, drone.protocol))
    raise DroneError(checks.can_fly(state, False).advice or "it does not arm. Check its motors.")


async def disarm(drone: RemoteDrone) -> None:
    """Only for a drone that is down: in the air this cuts the motors."""
    await drone.probe(packets.arm(False, drone.protocol))
