"""Braking and landing through the player: all halt together, then each is told where to land.

Drones hover only while they hear the halt repeated. Without it they land straight down.
"""

from __future__ import annotations

import asyncio
from collections.abc import Iterator, Sequence
from functools import cached_property
from math import inf, isfinite
from typing import TYPE_CHECKING, Literal

from swarmc.world import Point
from swarmc_targets.app import packets
from swarmc_targets.app.link import read_place, read_status, repeating
from swarmc_targets.app.packets import PlayerState, Reason, Status
from swarmc_targets.ground.abort.commander import Brake, Command, Delivery, Hovering, Pace, Report
from swarmc_targets.ground.side import Mission
from swarmc_targets.radio.broadcast import Broadcast
from swarmc_targets.radio.drone import BRIEF, RemoteDrone
from swarmc_targets.radio.errors import DroneError

if TYPE_CHECKING:
    from swarmc.arrays import Floats
    from swarmc.target import Decoded

HALT_EVERY_S = 0.01
POLL_EVERY_S = 0.1
# Braking, a sidestep and settling with time to spare, and the player's speed of descent.
LANDING_S = 20.0
DESCENT_M_PER_S = 0.5
# A player that hears no halt for 3 s begins to land.
_HOLD_EVERY_S = 0.7
_HOLD_COPIES = 3
_MOST_MS = 255


class AppCommander:
    """`run` is the countdown's, or 0 if it is not known."""

    # Drones brake at one instant, this far ahead, whichever repeat they hear.
    ahead = 0.15
    patience = 5.0
    sinks = on_path = True
    # A player reports its setpoint, so the descent is planned anew from that.
    tolerance = 0.0

    def __init__(self, mission: Mission, run: int) -> None:
        self._swarm, self._host = mission.swarm, mission.swarm.host
        self._world = mission.build.world
        self._run = run
        self._brake_at = self._held_at = -inf

    @cached_property
    def pace(self) -> Pace:
        from swarmc_targets.app.manoeuvres import AppPace

        return AppPace()

    def brakes(
        self, shows: Sequence[Decoded], moments: Floats, hurry_at: float
    ) -> Iterator[list[Brake]]:
        from swarmc_targets.app.manoeuvres import brakes

        return brakes(shows, moments)

    async def brake(self, drones: Sequence[RemoteDrone], brake: Brake, when: float) -> Delivery:
        await self._halt_at(when)
        return "on time"

    async def confirm_brake(self, drone: RemoteDrone, rest: Hovering, until: float) -> bool:
        if (await read_status(drone, BRIEF)).state != PlayerState.PLAYING:
            return True
        await self.halt(drone)
        return False

    async def halt_all(self, drones: Sequence[RemoteDrone]) -> None:
        await self._halt_at(self._host.now() + self.ahead)

    async def halt(self, drone: RemoteDrone) -> Report:
        deadline = self._host.now() + LANDING_S
        while (status := await read_status(drone, BRIEF)).busy:
            if status.state >= PlayerState.HOVERING:
                break
            if self._host.now() > deadline:
                raise DroneError("it does not halt. `swarmc stop` cuts all motors.")
            await drone.tell(self._halt(self._host.now()))
            await asyncio.sleep(3 * POLL_EVERY_S)
        return await self._report(drone, status)

    async def hold(self, drones: Sequence[RemoteDrone] | None) -> None:
        copy = Broadcast(self._halt, answered=0)
        if drones is None:
            await self._swarm.broadcast(*[copy] * _HOLD_COPIES)
            drones = list(filter(self._swarm.broadcast_fault, self._swarm.drones))
        if self._host.now() >= self._held_at + _HOLD_EVERY_S:
            self._held_at = self._host.now()
            await self._swarm.each(lambda d: d.tell(self._halt(self._host.now()), tries=3), drones)

    async def report(self, drone: RemoteDrone) -> Report:
        status = await read_status(drone, BRIEF)
        # The last step of a brake that was told comes within a few milliseconds.
        if status.state == PlayerState.BRAKING and status.reason == Reason.HALTED:
            return await self.halt(drone)
        return await self._report(drone, status)

    async def cut_if_down(self, drone: RemoteDrone, place: Point) -> bool:
        """The player stops its own motors."""
        return False

    async def send(self, drone: RemoteDrone, command: Command, yaw: float | None) -> None:
        await self._descend(drone, command.path[-1])

    async def see_down(self, drone: RemoteDrone, command: Command | None) -> None:
        if command is None:
            x, y, _ = await read_place(drone)
            await self._descend(drone, (x, y, self._world.min[2]))
        await self.wait_until_down(drone)

    async def stand_down(self, drone: RemoteDrone) -> None:
        """The player disarms by itself."""

    async def wait_until_down(self, drone: RemoteDrone) -> Status:
        height = self._world.max[2] - self._world.min[2]
        deadline = self._host.now() + LANDING_S + height / DESCENT_M_PER_S
        while (status := await read_status(drone, BRIEF)).busy:
            if self._host.now() > deadline:
                raise DroneError("it has not landed. `swarmc stop` cuts all motors.")
            await asyncio.sleep(3 * POLL_EVERY_S)
        return status

    async def _halt_at(self, when: float) -> None:
        # From here on `hold` names the same instant.
        self._brake_at = when
        await self._host.sleep_until(when - self.ahead)
        async with repeating(self._swarm, self._halt, HALT_EVERY_S):
            await self._host.sleep_until(when)

    def _halt(self, now: float) -> bytes:
        return packets.halt(self._run, round(min(max(self._brake_at - now, 0) * 1000, _MOST_MS)))

    async def _descend(self, drone: RemoteDrone, spot: Point) -> None:
        """A show that ends in the air has the player brake for 2 s before it takes a spot."""
        deadline = self._host.now() + self.patience
        while self._host.now() < deadline:
            await drone.tell(packets.descend(spot))
            status = await read_status(drone, BRIEF)
            if not status.busy or status.state == PlayerState.LANDING:
                return
            await asyncio.sleep(POLL_EVERY_S)
        raise DroneError("it refuses its spot, and lands where it is once swarmc has ended.")

    async def _report(self, drone: RemoteDrone, status: Status) -> Report:
        place = await read_place(drone)
        activity: Literal["moving", "hovering", "leaving", "down"] = "leaving"
        if not status.busy:
            activity = "down"
        elif status.state <= PlayerState.PLAYING:
            activity = "moving"
        elif status.state == PlayerState.HOVERING or (
            status.state == PlayerState.BRAKING and status.reason == Reason.NONE
        ):
            activity = "hovering"
        return Report(activity, self._host.now(), place if all(map(isfinite, place)) else None)
