"""Ending a show early: all brake together and hover, then each is told where and when to land.

Drones hover only while they hear the halt repeated. Without it they land straight down.
"""

import asyncio
from contextlib import suppress
from math import isfinite

from swarmc.world import Point
from swarmc_targets.app import packets
from swarmc_targets.app.link import read_place, read_status, repeating
from swarmc_targets.app.packets import PlayerState, Status
from swarmc_targets.ground.side import Failures, Mission
from swarmc_targets.radio.drone import BRIEF, RemoteDrone
from swarmc_targets.radio.errors import DroneError, NoReply

# Drones brake at one instant, this far ahead, whichever repeat they hear.
HALT_AHEAD_S = 0.2
HALT_EVERY_S = 0.02
POLL_EVERY_S = 0.25
# How long a silent drone is tried. One that may have missed a cancel is tried until time zero.
SILENCE_S = 5.0
LONGEST_CANCEL_S = 30.0
# The player's braking takes 2 s. A drone that is later than this holds up the others no longer.
SURVEY_S = 5.0
SURVEY_S_A_DRONE = 0.03
# Braking, a sidestep and settling with time to spare, and the player's speed of descent.
LANDING_S = 20.0
DESCENT_M_PER_S = 0.5


class AppLanding:
    """`run` and `zero` are those of the countdown, as far as they are known."""

    def __init__(self, mission: Mission, run: int, zero: float) -> None:
        self._swarm = mission.swarm
        self._host = mission.swarm.host
        self._world = mission.build.world
        self._run = run
        self._brake_at = self._host.now() + HALT_AHEAD_S
        self._try_until = min(zero, self._brake_at + LONGEST_CANCEL_S) + SILENCE_S
        self._places: dict[int, Point] = {}
        self._idle: set[int] = set()

    async def run(self) -> Failures:
        async with repeating(self._swarm, self._halt, HALT_EVERY_S):
            await self._host.sleep_until(self._brake_at)
            with suppress(TimeoutError):
                async with asyncio.timeout(SURVEY_S + SURVEY_S_A_DRONE * self._swarm.per_dongle):
                    await self._swarm.each(self._survey)
            return await self._descend()

    async def wait_until_down(self, drone: RemoteDrone, patient: bool = True) -> Status:
        height = self._world.max[2] - self._world.min[2]
        began = max(self._host.now(), self._try_until)
        while (status := await self._status(drone, patient)).busy:
            if self._host.now() > began + LANDING_S + height / DESCENT_M_PER_S:
                raise DroneError("it has not landed. `swarmc stop` cuts all motors.")
            await asyncio.sleep(POLL_EVERY_S)
        return status

    def _halt(self, now: float) -> bytes:
        return packets.halt(self._run, max(round((self._brake_at - now) * 1000), 0))

    async def _survey(self, drone: RemoteDrone) -> None:
        """Learn where the drone has come to rest."""
        status = await self._halted(drone)
        place = await read_place(drone)
        if all(map(isfinite, place)):
            self._places[drone.index] = place
        if not status.busy:
            self._idle.add(drone.index)

    async def _halted(self, drone: RemoteDrone) -> Status:
        deadline = max(self._host.now(), self._try_until) + LANDING_S
        while (status := await self._status(drone)).busy and status.state < PlayerState.HOVERING:
            if self._host.now() > deadline:
                raise DroneError("it does not halt. `swarmc stop` cuts all motors.")
            if status.state < PlayerState.BRAKING:
                with suppress(NoReply):
                    await drone.tell(packets.halt(self._run))
            await asyncio.sleep(POLL_EVERY_S)
        return status

    async def _descend(self) -> Failures:
        # numpy loads only now, when the drones have long been braking.
        from swarmc_targets.ground.descent import plan_descent

        plan = {descent.index: descent for descent in plan_descent(self._world, self._places)}
        down = [asyncio.Event() for _ in self._swarm.drones]

        async def in_turn(drone: RemoteDrone) -> None:
            try:
                if drone.index in self._idle:
                    return
                if descent := plan.get(drone.index):
                    for other in descent.after:
                        await down[other].wait()
                    await self._send_down(drone, (*descent.spot[:2], descent.floor))
                # One that was late for the survey, or refused its spot.
                await self._send_down(drone, None)
                await self.wait_until_down(drone)
            finally:
                down[drone.index].set()

        return await self._swarm.failures(in_turn)

    async def _send_down(self, drone: RemoteDrone, spot: Point | None) -> None:
        """Without a spot, a drone that still hovers lands where it is."""
        for _ in range(BRIEF):
            if (await self._halted(drone)).state != PlayerState.HOVERING:
                return
            with suppress(NoReply):
                place = spot or (*(await read_place(drone))[:2], self._world.min[2])
                await drone.tell(packets.descend(place))

    async def _status(self, drone: RemoteDrone, patient: bool = True) -> Status:
        deadline = max(self._host.now() + SILENCE_S, self._try_until)
        while True:
            try:
                return await read_status(drone, BRIEF)
            except NoReply:
                if not patient or self._host.now() > deadline:
                    raise NoReply("no reply, so it may fly on. Keep clear of its path.") from None
