"""The ground side of the app target. Drones fly by themselves: it counts down and listens."""

import asyncio
import secrets
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from math import floor, inf

from swarmc.world import Point
from swarmc_targets.app import packets
from swarmc_targets.app.commander import AppCommander
from swarmc_targets.app.link import read_status, repeating
from swarmc_targets.app.packets import PlayerState, Reason, Status
from swarmc_targets.app.set_down import set_down
from swarmc_targets.app.upload import inspect_image, upload
from swarmc_targets.ground.abort.commander import AbortOrder
from swarmc_targets.ground.abort.landing import Landing
from swarmc_targets.ground.side import Failures, Finding, Mission, Upload
from swarmc_targets.radio.drone import BRIEF, RemoteDrone
from swarmc_targets.radio.errors import DroneError, NoReply

COUNTDOWN_EVERY_S = 0.05
# Every drone must have confirmed by this long before time zero, which leaves time to cancel.
CANCEL_S = 1.5
# The player arms 2.5 s ahead, and by then a drone should have had many chances to hear.
LEAST_COUNTDOWN_S = 4.0
CONFIRMING_S_A_DRONE = 0.02
# After this, every player has taken its first step of the show.
STARTED_S = 0.05
POLL_EVERY_S = 0.5
LONGEST_CANCEL_S = 30.0
# The player takes a drone this near the floor to be on it.
FLOOR_M = 0.05

_WHY = {
    Reason.HALTED: "it was told to land",
    Reason.LOW_BATTERY: "its battery is low",
    Reason.LEFT_FENCE: "it was outside the fence",
    Reason.STRAYED: "it was too far from its path",
    Reason.NOT_ARMED: "it was not armed in time",
    Reason.STOPPED: "its supervisor stopped the motors",
    Reason.LOST_CONTROL: "it could not follow its landing, and cut its motors",
}


class AppGroundSide:
    autonomous = True

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._swarm = mission.swarm
        self._host = mission.swarm.host
        self.least_countdown = LEAST_COUNTDOWN_S + CONFIRMING_S_A_DRONE * mission.swarm.per_dongle
        # Names this countdown, so that a late copy of it cannot undo a cancel. 0 is none.
        self._run = 0
        self._zero = -inf
        self.dropouts: Failures = {}

    async def upload(self, drone: RemoteDrone) -> Upload:
        return await upload(drone, self._mission.build.drones[drone.index].image.data)

    async def inspect(self, drone: RemoteDrone) -> Sequence[Finding]:
        return [await inspect_image(drone, self._mission.build)]

    async def prepare(self, drone: RemoteDrone) -> None:
        """The player arms by itself. The drone may have restarted since the preflight."""
        if (finding := await inspect_image(drone, self._mission.build)).level == "failure":
            raise DroneError(finding.advice[0].lower() + finding.advice[1:])

    async def count_down(self, zero: float) -> Failures:
        self._run, self._zero = 1 + secrets.randbelow(2**32 - 1), zero
        async with repeating(self._swarm, self._countdown_packet, COUNTDOWN_EVERY_S):
            await asyncio.sleep(2 * COUNTDOWN_EVERY_S)
            failures = await self._swarm.failures(self._hear_counting)
            if not failures:
                await self._host.sleep_until(zero)
        return failures

    async def cancel(self) -> Failures:
        return await self.land() if self._run else {}

    async def confirm(self, drone: RemoteDrone) -> None:
        await self._host.sleep_until(self._zero + STARTED_S)
        self._check_following(await read_status(drone, BRIEF))

    async def accompany(self, zero: float) -> None:
        """Tell the operator of each drone that leaves the show."""
        following = list(self._swarm.drones)
        while following:
            await asyncio.sleep(POLL_EVERY_S * (1 + self._swarm.per_dongle / 10))
            statuses = await self._swarm.each(partial(read_status, tries=1), following)
            for drone, status in zip(list(following), statuses, strict=True):
                if isinstance(status, Status) and (fault := self._fault(status)):
                    self.dropouts[drone.name] = fault
                    self._mission.say(f"{drone.name} has left the show.")
                    following.remove(drone)

    async def finish(self) -> Failures:
        build = self._mission.build
        highest = max(decoded.curve.end[2] for decoded in build.decoded)
        halted = highest - build.world.min[2] > FLOOR_M and not self._mission.lights_only
        if halted:
            await self.abort(AbortOrder(self._zero))
        return await self._swarm.failures(partial(self._hear_finished, halted=halted))

    async def land(self, planned: Sequence[Point] | None = None) -> Failures:
        # A drone that may have missed a cancel is tried until time zero.
        until = min(self._zero, self._host.now() + LONGEST_CANCEL_S)
        return await Landing(self._mission, self._commander(), until=until).run()

    async def abort(self, order: AbortOrder) -> Failures:
        return await Landing(self._mission, self._commander(), order).run()

    async def set_down(self, drone: RemoteDrone, place: Point, floor: float) -> None:
        await set_down(drone, self._run, floor)

    def _commander(self) -> AppCommander:
        return AppCommander(self._mission, self._run)

    def _countdown_packet(self, now: float) -> bytes:
        # Leaving a whole millisecond before zero keeps rounding out of the skew.
        self._host.wait_until(self._zero - floor((self._zero - now) * 1000) / 1000)
        left = round((self._zero - self._host.now()) * 1000)
        if left < 0:
            # A drone that has heard nothing yet must not start late. Players ignore this packet.
            return packets.sealed(b"")
        show_id = self._mission.build.details["show_id"]
        return packets.countdown(show_id, self._run, left, self._mission.lights_only)

    async def _hear_counting(self, drone: RemoteDrone) -> None:
        cause = f"it did not confirm the countdown. {drone.link.advice}"
        try:
            async with asyncio.timeout(self._zero - CANCEL_S - self._host.now()):
                while True:
                    with suppress(NoReply):
                        status = await read_status(drone)
                        if status.run == self._run or status.state == PlayerState.EMPTY:
                            return self._check_following(status)
                        cause = "it answers, but has heard no broadcast of the countdown."
                    await asyncio.sleep(2 * COUNTDOWN_EVERY_S)
        except TimeoutError:
            raise DroneError(cause) from None

    async def _hear_finished(self, drone: RemoteDrone, halted: bool) -> None:
        """A drone out of reach has landed by itself, if all is well."""
        with suppress(NoReply):
            status = await self._commander().wait_until_down(drone)
            # After a show that ends in the air, the halt was ours.
            if (fault := self._fault(status)) and not (halted and status.reason == Reason.HALTED):
                self.dropouts[drone.name] = fault

    def _fault(self, status: Status) -> str | None:
        if status.state == PlayerState.EMPTY:
            return "it has lost its image, so it probably restarted."
        if status.run != self._run:
            return "it is not following the countdown, so it probably restarted."
        return f"it left the show: {_WHY[status.reason]}." if status.reason else None

    def _check_following(self, status: Status) -> None:
        if fault := self._fault(status):
            raise DroneError(fault)


GROUND_SIDE = AppGroundSide
