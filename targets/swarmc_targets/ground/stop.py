"""The emergency stop. It needs only the drones' URIs, and is the same for every kind of drone."""

import asyncio
from contextlib import suppress

from swarmc_targets.ground import telemetry
from swarmc_targets.ground.side import Failures
from swarmc_targets.radio import packets
from swarmc_targets.radio.broadcast import Broadcast
from swarmc_targets.radio.drone import BRIEF, RemoteDrone
from swarmc_targets.radio.errors import DroneError, NoReply
from swarmc_targets.radio.packets import Result, StateBits
from swarmc_targets.radio.swarm import Swarm

PERSIST_S = 6.0
_FIRST_COPIES = 3
_REPEAT_EVERY_S = 0.1
# A simulator may have no emergency stop. After this many, the commander's own stop must do.
_ROUNDS_FOR_A_SIMULATOR = 3
# For a group that no drone is in: a locked drone answers "blocked", and any other does nothing.
_LOCK_PROBE = packets.land(0, 3, group=0x80)
_STOPS = [Broadcast(stop, answered=0) for stop in packets.EMERGENCY_STOPS]


async def stop(swarm: Swarm) -> Failures:
    """Cut all motors and lock the drones until they restart. Returns those that did not confirm."""
    await swarm.broadcast(*_STOPS * _FIRST_COPIES)
    repeats = asyncio.create_task(_repeat(swarm))
    try:
        return await swarm.failures(stop_one)
    finally:
        repeats.cancel()


async def _repeat(swarm: Swarm) -> None:
    while True:
        await asyncio.sleep(_REPEAT_EVERY_S)
        await swarm.broadcast(*_STOPS)


async def stop_one(drone: RemoteDrone) -> None:
    """By unicast, until it confirms."""
    deadline = drone.host.now() + PERSIST_S
    rounds, why = 0, drone.link.advice
    while drone.host.now() < deadline:
        with suppress(NoReply):
            await drone.tell(*packets.EMERGENCY_STOPS)
            await drone.ask(packets.CUT_MOTORS, BRIEF)
            rounds, why = rounds + 1, "It answers, but does not lock. Switch it off."
            if await _has_stopped(drone, rounds):
                return
            # For 3 s after a landing the supervisor ignores the stop, unless it is disarmed.
            await drone.tell(packets.arm(False, drone.protocol).packet)
        await asyncio.sleep(_REPEAT_EVERY_S)
    raise DroneError(f"it did not confirm the stop. {why}")


async def _has_stopped(drone: RemoteDrone, rounds: int) -> bool:
    if not drone.protocol:
        drone.protocol = (await drone.ask(packets.PROTOCOL_VERSION, BRIEF))[0]
    state = await telemetry.supervisor_state(drone)
    if state is not None and state & StateBits.LOCKED:
        return True
    if drone.link.simulator and rounds >= _ROUNDS_FOR_A_SIMULATOR:
        return state is None or not state & StateBits.UNDER_WAY
    if state is None and not drone.link.simulator:
        return (await drone.ask(_LOCK_PROBE, BRIEF))[0] == Result.BLOCKED
    return False
