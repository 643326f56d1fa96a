"""What happens when motion capture loses a drone, or all of them.

Without poses an estimate drifts by decimetres within seconds, so such a drone can follow no
planned landing. It goes straight down at once and is then locked. After that the others land.
"""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import TYPE_CHECKING

from swarmc.geometry.surface import surface_under
from swarmc_targets.ground import telemetry
from swarmc_targets.ground.mocap import UNSEEN_S
from swarmc_targets.ground.side import GroundSide, Mission, SetsDown
from swarmc_targets.ground.stop import stop_one
from swarmc_targets.mocap.forward import PoseForwarder
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.errors import DroneError
from swarmc_targets.radio.packets import StateBits

if TYPE_CHECKING:
    from swarmc_targets.ground.flight import Flight

_WATCH_EVERY_S = 0.05
_AIRBORNE_M = 0.3
_LONGEST_DESCENT_S = 15.0


@asynccontextmanager
async def watching_poses(flight: Flight, mission: Mission, side: GroundSide) -> AsyncIterator[None]:
    """From arming until the block ends, which waits for any descent unless all are stopped."""
    if mission.mocap is None or mission.lights_only:
        yield
        return
    descents: dict[str, asyncio.Task[None]] = {}

    async def watch(forwarder: PoseForwarder) -> None:
        while flight.phase != "stopping":
            for drone in mission.swarm.drones if flight.phase != "waiting" else ():
                if drone.name not in descents and forwarder.age(drone.name) > UNSEEN_S:
                    work = _react(flight, mission, side, drone, forwarder)
                    descents[drone.name] = asyncio.create_task(work)
            if descents and all(descent.done() for descent in descents.values()):
                flight.land()
            await asyncio.sleep(_WATCH_EVERY_S)

    watcher = asyncio.create_task(watch(mission.mocap))
    try:
        yield
        if flight.phase != "stopping":
            await asyncio.gather(*descents.values())
    finally:
        for task in (watcher, *descents.values()):
            task.cancel()


async def _react(
    flight: Flight, mission: Mission, side: GroundSide, drone: RemoteDrone, forwarder: PoseForwarder
) -> None:
    def note(why: str) -> None:
        flight.outcome.faults.append((drone.name, why))

    lost = f"it had no pose from motion capture for {UNSEEN_S} s"
    if flight.tracker is None or drone.name not in forwarder.sent:
        note(f"{lost}. Check that the cameras see it.")
        flight.land()
        return
    place = forwarder.sent[drone.name][1].position
    floor = surface_under(mission.build.world, place)
    with suppress(DroneError, TimeoutError):
        async with asyncio.timeout(_LONGEST_DESCENT_S):
            # Asking costs a round of turns, so it is done only where the drone may have landed.
            in_show = flight.phase == "show" and drone.name not in flight.tracker.faults
            up = in_show and place[2] - floor > _AIRBORNE_M
            state = None if up else await telemetry.state(mission.swarm, drone)
            if state is not None and not state & StateBits.UNDER_WAY:
                return  # A landing would start its motors, perhaps in someone's hand.
            mission.say(f"{drone.name} is not seen, and goes straight down.")
            if isinstance(side, SetsDown):
                await side.set_down(drone, place, floor)
    try:
        await stop_one(drone)
        note(f"{lost}, so it was sent straight down and locked. Restart and flash it.")
    except DroneError as error:
        note(f"{lost}, and {error.message}")
