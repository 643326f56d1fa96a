"""Bringing drones down with the firmware's high-level commander."""

import asyncio
import math
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import TypeVar

from swarmc.geometry.surface import surface_under
from swarmc.world import Point
from swarmc_targets.ground import telemetry
from swarmc_targets.ground.descent import Descent, plan_descent
from swarmc_targets.ground.side import Failures, Mission
from swarmc_targets.radio import packets
from swarmc_targets.radio.broadcast import Broadcast
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.errors import DroneError, NoReply
from swarmc_targets.radio.packets import Port, Request, Result, StateBits
from swarmc_targets.stock import arming, group

T = TypeVar("T")

# How long a drone that does not answer is tried.
PERSIST_S = 15.0
BRAKE_S = 1.0
MEAN_SPEED = 0.4
# Motors may be cut this far above the floor.
TOUCHDOWN_M = 0.06
_LEAST_MOVE_S = 1.5
_COPIES = 3
_LANDINGS = 3
# Until the setpoint and the supervisor's bits show that a move is over.
_LAG_S = 0.1
# The supervisor takes 2 s to call a drone landed.
_QUIET_WITHIN_S = 3.0
# Sidesteps shorter than the estimator's noise are not flown.
_SAME_PLACE_M = 0.01


class StockLanding:
    """One landing of a swarm."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._swarm = mission.swarm
        self._world = mission.build.world
        self._places: dict[int, Point] = {}
        self._headings: dict[int, float] = {}
        self._off: set[int] = set()
        self._group = group.mask(mission.swarm)

    async def at_once(self, planned: Sequence[Point] | None) -> Failures:
        """Brake wherever the drones are, then descend. No table is downloaded."""
        swarm = self._swarm
        for drone in swarm.drones:
            swarm.variables(drone).may_download = False
        if planned is None and not swarm.tables.holds(Port.LOG):
            self._mission.say("The drones' heights are unknown, so all descend together.")
            await swarm.broadcast(*[Broadcast(self._blind_landing(self._group).packet)] * _COPIES)
            return await self._descend()
        brake = _brake_for(self._group)
        for drone in swarm.drones:
            drone.take(brake)
        # A drone comes to rest where it was when the brake reached it, so all must hear it at once.
        await swarm.broadcast(*[Broadcast(brake.packet)] * _COPIES)
        await self._survey(planned, partial(self._brake, ours=planned is not None))
        return await self._descend()

    async def from_rest(self, planned: Sequence[Point]) -> Failures:
        """After the show: cut the motors of drones that are down, and land the rest."""
        await self._survey(planned, self._cut_if_down)
        return await self._descend()

    async def _survey(
        self, planned: Sequence[Point] | None, work: Callable[[RemoteDrone], Awaitable[None]]
    ) -> None:
        """Learn where the drones are. A silent one holds up the others only briefly."""
        self._places = dict(enumerate(planned or ()))
        with suppress(TimeoutError):
            async with asyncio.timeout(BRAKE_S + 2 + 0.03 * self._swarm.per_dongle):
                await self._swarm.each(work)

    async def _brake(self, drone: RemoteDrone, ours: bool) -> None:
        """`ours`: this program started the drone, so it is known to be in the group."""
        brake, takes = _brake_for(self._group), BRAKE_S * self._mission.build.clock + _LAG_S
        await drone.drain()
        if not drone.take(brake):
            await drone.probe(brake)
        at_rest = self._swarm.host.now() + takes
        reading = await self._locate(drone)
        # The brake starts the motors of a drone that had never taken off.
        if _is_idle(reading.state) or (reading.position and self._is_down(drone)):
            await self._cut(drone)
            return
        await self._swarm.host.sleep_until(at_rest)
        state = (await self._locate(drone)).state or StateBits(0)
        moving = state & StateBits.UNDER_WAY and not state & StateBits.FINISHED
        if self._group and not ours and moving:
            await drone.probe(_brake_for(0))
            await asyncio.sleep(takes)
            await self._locate(drone)

    async def _cut_if_down(self, drone: RemoteDrone) -> None:
        state = (await self._locate(drone)).state
        if self._is_down(drone) or _is_idle(state):
            await self._cut(drone)

    async def _locate(self, drone: RemoteDrone) -> telemetry.Reading:
        reading = await telemetry.read(self._swarm, drone)
        if reading.position:
            self._places[drone.index], self._headings[drone.index] = reading.position, reading.yaw
        return reading

    def _is_down(self, drone: RemoteDrone) -> bool:
        place = self._places[drone.index]
        return place[2] - surface_under(self._world, place) <= TOUCHDOWN_M

    async def _cut(self, drone: RemoteDrone) -> None:
        if (await drone.ask(packets.CUT_MOTORS))[-1] == Result.DONE:
            self._off.add(drone.index)

    async def _descend(self) -> Failures:
        plan = {descent.index: descent for descent in plan_descent(self._world, self._places)}
        down = [asyncio.Event() for _ in self._swarm.drones]

        async def in_turn(drone: RemoteDrone) -> None:
            try:
                if drone.index not in self._off:
                    descent = plan.get(drone.index)
                    for other in descent.after if descent else ():
                        await down[other].wait()
                    await self._land(drone, descent, down[drone.index])
            finally:
                down[drone.index].set()

        order = [*plan, *(drone.index for drone in self._swarm.drones if drone.index not in plan)]
        drones = [self._swarm.drones[index] for index in order]
        results = zip(drones, await self._swarm.each(in_turn, drones), strict=True)
        failures = {
            drone.name: f"it may still be in the air: {result.message}"
            for drone, result in results
            if isinstance(result, DroneError)
        }
        await self._swarm.each(self._disarm, (d for d in drones if d.name not in failures))
        return failures

    async def _disarm(self, drone: RemoteDrone) -> None:
        """The Brushless idles its propellers for as long as it is armed."""
        state = await self._state(drone) or StateBits(0)
        idles = state & StateBits.ARMED and not state & StateBits.AUTO_ARM
        if idles and (drone.index in self._off or not _runs(drone, state)):
            await arming.disarm(drone)
        await group.leave(self._swarm, drone)

    async def _land(self, drone: RemoteDrone, descent: Descent | None, down: asyncio.Event) -> None:
        located = drone.index in self._headings
        if not located and _is_idle(await retrying(drone, lambda: self._state(drone))):
            return
        command, seconds = self._blind_landing(0), self._blind_seconds
        if descent:
            await self._step_aside(drone, descent)
            seconds = _seconds_for(descent.spot[2] - descent.floor)
            command = packets.land(descent.floor, seconds)
        for _ in range(_LANDINGS):
            result = (await retrying(drone, lambda: drone.ask(command)))[0]
            if result == Result.BLOCKED:
                return  # The supervisor has the motors off.
            if result not in (Result.DONE, Result.WRONG_STATE):  # The latter: already landing.
                raise DroneError(f"it refuses to land, with result {result}. Use `swarmc stop`.")
            await asyncio.sleep(seconds * self._mission.build.clock)
            down.set()
            if await retrying(drone, lambda: self._is_quiet(drone)):
                return
        raise DroneError("its motors still run after a landing. Use `swarmc stop`.")

    async def _step_aside(self, drone: RemoteDrone, descent: Descent) -> None:
        place = self._places[drone.index]
        distance = math.dist(place, descent.spot)
        if distance < _SAME_PLACE_M:
            return
        seconds = _seconds_for(distance)
        if drone.index in self._headings:
            command = packets.go_to(descent.spot, self._headings[drone.index], seconds)
        else:
            step = (descent.spot[0] - place[0], descent.spot[1] - place[1], 0.0)
            command = packets.go_to(step, 0, seconds, relative=True)
        if await retrying(drone, lambda: drone.probe(command)) == bytes([Result.DONE]):
            await asyncio.sleep(seconds * self._mission.build.clock + _LAG_S)

    async def _is_quiet(self, drone: RemoteDrone) -> bool:
        """Whether the motors have stopped, as far as the drone can say."""
        deadline = self._swarm.host.now() + _QUIET_WITHIN_S
        while (state := await self._state(drone)) and _runs(drone, state):
            if self._swarm.host.now() > deadline:
                return False
            await asyncio.sleep(0.25)
        return True

    async def _state(self, drone: RemoteDrone) -> StateBits | None:
        if not drone.protocol:
            await drone.connect()
        return await telemetry.state(self._swarm, drone)

    @property
    def _blind_seconds(self) -> float:
        return _seconds_for(self._world.max[2] - self._world.min[2]) * 0.75

    def _blind_landing(self, mask: int) -> Request:
        return packets.land(self._world.min[2], self._blind_seconds, mask)


async def retrying(drone: RemoteDrone, work: Callable[[], Awaitable[T]]) -> T:
    """Try again and again, for `PERSIST_S`, while the drone is silent."""
    deadline = drone.host.now() + PERSIST_S
    while True:
        try:
            return await work()
        except NoReply:
            if drone.host.now() > deadline:
                raise


def _brake_for(mask: int) -> Request:
    return packets.go_to((0, 0, 0), 0, BRAKE_S, relative=True, group=mask)


def _is_idle(state: StateBits | None) -> bool:
    """Such a drone gets no landing, which would start its motors, perhaps in someone's hand."""
    return state is not None and not state & StateBits.UNDER_WAY


def _runs(drone: RemoteDrone, state: StateBits) -> bool:
    """By the bit that clears soonest after a landing."""
    has_planner_bits = drone.protocol >= packets.FIRST_WITH_PLANNER_BITS
    return bool(state & (StateBits.PLANNER_ACTIVE if has_planner_bits else StateBits.FLYING))


def _seconds_for(metres: float) -> float:
    return max(metres / MEAN_SPEED, _LEAST_MOVE_S)
