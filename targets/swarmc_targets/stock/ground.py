"""The ground side of the stock target: the ground station starts, lights and ends the show."""

from __future__ import annotations

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

from swarmc.world import Point
from swarmc_targets.ground import telemetry
from swarmc_targets.ground.abort.commander import AbortOrder
from swarmc_targets.ground.abort.landing import Landing
from swarmc_targets.ground.side import Failures, Finding, Mission, Upload
from swarmc_targets.radio import packets
from swarmc_targets.radio.broadcast import Broadcast
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.errors import DroneError
from swarmc_targets.radio.memory import CHUNK, Memory, MemoryType, find_memories, holds, store
from swarmc_targets.radio.packets import Request, Result, StateBits
from swarmc_targets.stock import arming, group
from swarmc_targets.stock.commander import StockCommander
from swarmc_targets.stock.landing import StockLanding
from swarmc_targets.stock.set_down import set_down

if TYPE_CHECKING:
    from swarmc_targets.stock.light_sender import LightSender

# The planner keeps time as a float32, which is coarse after some hours.
_RESET_CLOCK = packets.set_param("usec.reset", "B", 1)
# The supervisor's bits are up to 40 ms old.
_STATE_LAG_S = 0.06
_CANCEL_TAKES_S = 0.01
_PID = 1


class _Restarted(DroneError):
    """The beginning of the image has gone from the drone's memory."""


class StockGroundSide:
    autonomous = False
    least_countdown = 0.5

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._build = mission.build
        self._swarm = mission.swarm
        self._first_rung = float("inf")
        self.dropouts: Failures = {}

    async def upload(self, drone: RemoteDrone) -> Upload:
        with suppress(_Restarted):
            return await self._upload(drone)
        return await self._upload(drone)

    async def _upload(self, drone: RemoteDrone) -> Upload:
        memory, warnings = await _trajectory_memory(drone), []
        written = await store(drone, memory, self._image(drone))
        if ring := await self._ring(drone):
            written += await store(drone, *ring)
        elif self._lights.ring_images[drone.index]:
            warnings.append("it has no LED ring. Its colours go by radio to a Color LED deck.")
        if not await self._define(drone):
            warnings.append("it has no high-level commander, so no trajectory is defined.")
        await self._require_image(drone)
        return Upload(written, tuple(warnings))

    async def inspect(self, drone: RemoteDrone) -> Sequence[Finding]:
        return [*await self._inspect_image(drone), *await self._inspect_rests(drone)]

    async def _inspect_rests(self, drone: RemoteDrone) -> list[Finding]:
        """A build that names its hardware has settled this."""
        from swarmc_targets.stock.rests import winding_rest

        world, curve = self._build.world, self._build.decoded[drone.index].curve
        if world.hardware or not (rest := winding_rest(curve, world)):
            return []
        if await self._swarm.variables(drone).param("stabilizer.controller") != _PID:
            return []
        advice = f"it {rest}. Name the show's `hardware`, so that the start sets another."
        return [Finding("rests", "wind up", "failure", advice)]

    async def _inspect_image(self, drone: RemoteDrone) -> list[Finding]:
        memory, image = await _trajectory_memory(drone), self._image(drone)
        if await holds(drone, memory, image):
            ring = await self._ring(drone)
            if ring is None or await holds(drone, *ring):
                return [Finding("image", "verified")]
        elif await holds(drone, memory, bytes(CHUNK)):
            advice = "its memory is empty, as after a restart. Run `swarmc flash`."
            return [Finding("image", "empty", "failure", advice)]
        advice = "its memory differs from this build. Run `swarmc flash`."
        return [Finding("image", "differs", "failure", advice)]

    async def prepare(self, drone: RemoteDrone) -> None:
        await self._lights.prepare(drone)
        if self._mission.lights_only:
            return
        # Definitions cannot be read back, so they are made afresh.
        if not await self._define(drone):
            raise DroneError("it has no high-level commander, so it cannot fly a trajectory.")
        await arming.arm(self._swarm, drone)
        await group.join(self._swarm, drone)
        # A setpoint from another program, as cflib sends on closing, would outrank the show.
        await drone.tell(packets.RELEASE_SETPOINTS, _RESET_CLOCK.packet)
        await self._require_image(drone)

    async def count_down(self, zero: float) -> Failures:
        host = self._swarm.host
        if not self._mission.lights_only:
            messages = self.messages(zero)
            if failures := await self._last_check(zero - self.least_countdown):
                return failures
            self._first_rung = (messages[0].due or zero) - _CANCEL_TAKES_S
            await self._swarm.broadcast(*messages)
        await host.sleep_until(zero)
        return {}

    def messages(self, zero: float) -> list[Broadcast]:
        """The ladder: whichever rung a drone hears, its show begins at `zero`."""
        hold = self._build.details["ladder"]["hold_ms"] / 1000 * self._build.clock
        rungs = self._rungs
        return [
            Broadcast(r.packet, zero - (len(rungs) - 1 - k) * hold) for k, r in enumerate(rungs)
        ]

    async def cancel(self) -> Failures:
        if self._swarm.host.now() >= self._first_rung:
            return await self.land()
        if not self._mission.lights_only:
            await self._swarm.each(self._disarm)
        return {}

    async def confirm(self, drone: RemoteDrone) -> None:
        if self._mission.lights_only:
            return
        await asyncio.sleep(_STATE_LAG_S)
        state = await telemetry.state(self._swarm, drone)
        await drone.drain()
        results = {reply[0] for rung in self._rungs for reply in drone.take(rung)}
        await self._require_image(drone)
        if state is not None and drone.protocol >= packets.FIRST_WITH_PLANNER_BITS:
            started = bool(state & StateBits.PLANNER_ACTIVE)
        else:
            started = Result.DONE in results and (state is None or bool(state & StateBits.CAN_FLY))
        if not started:
            raise DroneError(f"it did not start: {_why_not(results)}.")

    async def accompany(self, zero: float) -> None:
        await self._lights.play(zero)

    async def finish(self) -> Failures:
        if self._mission.lights_only:
            return {}
        return await StockLanding(self._mission).from_rest()

    async def land(self, planned: Sequence[Point] | None = None) -> Failures:
        if self._mission.lights_only:
            return {}
        return await StockLanding(self._mission).at_once()

    async def abort(self, order: AbortOrder) -> Failures:
        return await Landing(self._mission, StockCommander(self._mission), order).run()

    async def set_down(self, drone: RemoteDrone, place: Point, floor: float) -> None:
        await set_down(drone, place[2], floor)

    @cached_property
    def _lights(self) -> LightSender:
        from swarmc_targets.stock.light_sender import LightSender

        return LightSender(self._mission)

    @cached_property
    def _rungs(self) -> list[Request]:
        protocol = min(drone.protocol for drone in self._swarm.drones)
        mask = group.mask(self._swarm)
        return [packets.start_trajectory(k, protocol, mask) for k in range(len(self._offsets))]

    @property
    def _offsets(self) -> Sequence[int]:
        return self._build.details["ladder"]["offsets"]

    def _image(self, drone: RemoteDrone) -> bytes:
        return self._build.drones[drone.index].image.data

    async def _ring(self, drone: RemoteDrone) -> tuple[Memory, bytes] | None:
        memory = (await find_memories(drone)).get(MemoryType.RING_TIMING)
        image = self._lights.ring_images[drone.index]
        return (memory, image) if memory and image else None

    async def _define(self, drone: RemoteDrone) -> bool:
        """False for a simulator that has no commander."""
        first, *rest = (packets.define_trajectory(*rung) for rung in enumerate(self._offsets))
        if (reply := await drone.probe(first, sure=True)) is None:
            return False
        if results := {r[0] for r in [reply, *await drone.ask_all(rest, sure=True)]} - {0}:
            raise DroneError(f"it refuses a trajectory's definition, with result {min(results)}.")
        return True

    async def _require_image(self, drone: RemoteDrone) -> None:
        if not await holds(drone, await _trajectory_memory(drone), self._image(drone)[:CHUNK]):
            raise _Restarted(
                "it has restarted, which empties its memory. Run `swarmc flash` again."
            )

    async def _last_check(self, until: float) -> Failures:
        """A last look at every drone, if the countdown is long enough to end it by `until`."""
        host = self._swarm.host
        begin = until - 1.5 - 0.05 * self._swarm.per_dongle
        if host.now() > begin:
            return {}
        await host.sleep_until(begin)

        async def call(drone: RemoteDrone) -> None:
            try:
                async with asyncio.timeout(until - host.now()):
                    await self._require_image(drone)
                    state = await telemetry.state(self._swarm, drone)
            except TimeoutError:
                raise DroneError(f"no reply in the countdown. {drone.link.advice}") from None
            if state is not None and not state & StateBits.CAN_FLY:
                raise DroneError("it is no longer ready to fly. Run `swarmc status`.")

        return await self._swarm.failures(call)

    async def _disarm(self, drone: RemoteDrone) -> None:
        state = await telemetry.state(self._swarm, drone)
        if state is not None and not state & StateBits.UNDER_WAY:
            await arming.disarm(drone)
            await group.leave(self._swarm, drone)


async def _trajectory_memory(drone: RemoteDrone) -> Memory:
    if memory := (await find_memories(drone)).get(MemoryType.TRAJECTORY):
        return memory
    raise DroneError("it has no trajectory memory. Install Bitcraze's firmware.")


def _why_not(results: set[int]) -> str:
    if not results:
        return "it heard no rung of the countdown"
    if Result.BLOCKED in results:
        return "its supervisor blocked the start"
    if results == {Result.DONE}:
        return "it took the start, but its planner does not run"
    return f"it refused the start, with result {max(results)}"


GROUND_SIDE = StockGroundSide
