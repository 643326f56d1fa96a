"""What happens when motion capture loses a drone, or all of them.

Without poses an estimate drifts by decimetres within seconds, so such a drone can follow no
planned landing. It goes straight down at once and is then locked. After that the others land.
"""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Awaitable
from contextlib import asynccontextmanager, suppress
from typing import TYPE_CHECKING

from swarmc.geometry.surface import surface_under
from swarmc_targets.ground import telemetry
from swarmc_targets.ground.mocap import UNSEEN_S
from swarmc_targets.ground.side import Failures, GroundSide, Mission, SetsDown
from swarmc_targets.ground.stop import stop_one
from swarmc_targets.ground.up_axis import watch_lift_off
from swarmc_targets.mocap.forward import PoseForwarder
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.errors import DroneError, NoReply
from swarmc_targets.radio.packets import StateBits

if TYPE_CHECKING:
    from swarmc_targets.ground.flight import Flight

_WATCH_EVERY_S = 0.05
_AIRBORNE_M = 0.3
# A descent is given this long, and the time for its height at the slowest target's speed.
_PATIENCE_S, _SLOWEST_M_PER_S = 12.0, 0.5
_LOST = f"it had no pose from motion capture for {UNSEEN_S} s"


@asynccontextmanager
async def watching_poses(flight: Flight, mission: Mission, side: GroundSide) -> AsyncIterator[None]:
    """From arming until the block ends, which waits for any descent unless all are stopped."""
    if mission.mocap is None or mission.lights_only:
        yield
        return
    forwarder, descents = mission.mocap, dict[str, asyncio.Task[None]]()

    async def react(drone: RemoteDrone) -> None:
        in_show = flight.phase == "show"
        flies = in_show and flight.tracker is not None and drone.name not in flight.tracker.faults
        fault = flight.tracker and await _set_down(mission, side, drone, forwarder, flies)
        if fault or in_show or flight.tracker is None:
            why = fault or f"{_LOST}. Check that the cameras see it."
            flight.outcome.faults.append((drone.name, why))

    async def watch() -> None:
        while flight.phase != "stopping":
            for drone in mission.swarm.drones if flight.phase != "waiting" else ():
                if drone.name not in descents and forwarder.age(drone.name) > UNSEEN_S:
                    descents[drone.name] = asyncio.create_task(react(drone))
                    if flight.tracker is None:
                        flight.land()
            if descents and all(descent.done() for descent in descents.values()):
                flight.land()
            await asyncio.sleep(_WATCH_EVERY_S)

    watchers = [asyncio.create_task(w) for w in (watch(), watch_lift_off(flight, mission))]
    try:
        yield
        if flight.phase != "stopping":
            await asyncio.gather(*descents.values())
    finally:
        for task in (*watchers, *descents.values()):
            task.cancel()


async def land_on_poses(
    landing: Awaitable[Failures], mission: Mission, side: GroundSide
) -> Failures:
    """A landing's failures, and the drones that motion capture lost during it.

    No drone counts as lost until some pose has come: the connection may still be on its way.
    """
    if mission.mocap is None:
        return await landing
    forwarder, descents = mission.mocap, dict[str, asyncio.Task[str | None]]()

    async def watch() -> None:
        while not forwarder.sent:
            await asyncio.sleep(_WATCH_EVERY_S)
        await asyncio.sleep(UNSEEN_S)
        while True:
            for drone in mission.swarm.drones:
                if drone.name not in descents and forwarder.age(drone.name) > UNSEEN_S:
                    work = _set_down(mission, side, drone, forwarder, False)
                    descents[drone.name] = asyncio.create_task(work)
            await asyncio.sleep(_WATCH_EVERY_S)

    watcher = asyncio.create_task(watch())
    try:
        failures = await landing
        watcher.cancel()
        return failures | {name: why for name, task in descents.items() if (why := await task)}
    finally:
        for task in (watcher, *descents.values()):
            task.cancel()


async def _set_down(
    mission: Mission, side: GroundSide, drone: RemoteDrone, forwarder: PoseForwarder, flies: bool
) -> str | None:
    """What became of it, or None if its motors were off. One that `flies` its show is not asked."""
    world = mission.build.world
    place, floor = world.max, world.min[2]
    if drone.name in forwarder.sent:
        place = forwarder.sent[drone.name][1].position
        floor = surface_under(world, place)
    height = place[2] - floor
    with suppress(DroneError, TimeoutError):
        async with asyncio.timeout(_PATIENCE_S + max(height, 0) / _SLOWEST_M_PER_S):
            # Asking costs a round of turns, so it is done only where the drone may have landed.
            if not (flies and height > _AIRBORNE_M) and await _is_down(mission, drone):
                return None  # A landing would start its motors, perhaps in someone's hand.
            mission.say(f"{drone.name} is not seen, and goes straight down.")
            if isinstance(side, SetsDown):
                await side.set_down(drone, place, floor)
    try:
        await stop_one(drone)
    except DroneError as error:
        return f"{_LOST}, and {error.message}"
    return f"{_LOST}, so it was sent straight down and locked. Restart and flash it."


async def _is_down(mission: Mission, drone: RemoteDrone) -> bool:
    """Asks until it answers. The radio may be what stopped its poses, and it must not then fall."""
    while True:
        with suppress(NoReply):
            if not drone.protocol:
                await drone.connect()
            state = await telemetry.state(mission.swarm, drone)
            return state is not None and not state & StateBits.UNDER_WAY
