"""Braking and landing through the firmware's high-level commander."""

from __future__ import annotations

import asyncio
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from swarmc.geometry.surface import surface_under
from swarmc.hardware import POSITION_ERROR, SIGMAS
from swarmc.world import Point
from swarmc_targets.ground import telemetry
from swarmc_targets.ground.abort.commander import Brake, Command, Delivery, Hovering, Pace, Report
from swarmc_targets.ground.side import Mission
from swarmc_targets.ground.tracking import STRAY_M, is_flat
from swarmc_targets.radio import packets
from swarmc_targets.radio.drone import BRIEF, PATIENT, RemoteDrone
from swarmc_targets.radio.errors import DroneError, NoReply
from swarmc_targets.radio.packets import Port, Request, Result, StateBits
from swarmc_targets.stock import arming, group
from swarmc_targets.stock.volleys import COPIES, Volleys, fetch_replies

if TYPE_CHECKING:
    from swarmc.arrays import Floats
    from swarmc.target import Decoded

# Motors may be cut this far above a surface.
GROUND_M = 0.05
# A channel that has missed a catch is sent it again, if that is known within this long.
_ASK_S = 0.2
_UNPROVED_BRAKE_S = 1.3
_BLIND_M_PER_S = 0.5
_LANDINGS = 3
_SINK_S = 1.5
# Until the setpoint and the supervisor's bits show that a move is over.
_LAG_S = 0.1
# The supervisor takes 2 s to call a drone landed.
_QUIET_WITHIN_S = 3.0


class StockCommander:
    ahead = 0.03
    patience = 15.0
    sinks = on_path = False
    tolerance = STRAY_M

    def __init__(self, mission: Mission) -> None:
        self._swarm, self._host, self._build = mission.swarm, mission.swarm.host, mission.build
        self._group = group.mask(mission.swarm)
        self._volleys = Volleys(mission.swarm)
        self.ahead += self._volleys.seconds
        self._halted_at: float | None = None
        self._cut: set[int] = set()
        # With poor positioning, a drone that believes it is down may hover this far up.
        hardware = mission.build.world.hardware
        doubt = SIGMAS * POSITION_ERROR[hardware.positioning] if hardware else 0.0
        self._sink_m = doubt if doubt > GROUND_M else 0.0
        # A table takes seconds to download.
        for drone in self._swarm.drones:
            self._swarm.variables(drone).may_download = False

    @cached_property
    def pace(self) -> Pace:
        from swarmc_targets.stock.manoeuvres import StockPace

        return StockPace(self._build.world.limits)

    def brakes(
        self, shows: Sequence[Decoded], moments: Floats, hurry_at: float
    ) -> Iterator[list[Brake]]:
        from swarmc_targets.stock.manoeuvres import brakes

        volley = COPIES - 1, self._volleys.copy_s
        return brakes(shows, moments, volley, self._build.loosest_limits.acceleration, hurry_at)

    async def brake(self, drones: Sequence[RemoteDrone], brake: Brake, when: float) -> Delivery:
        from swarmc_targets.stock.manoeuvres import go_to_seconds

        (out_s, catch_s), volleys = go_to_seconds(brake), self._volleys
        out, catch = self._brake(out_s, self._group), self._catch(catch_s)
        await volleys.send(drones, out, when)
        heard = await volleys.came_through(drones, out, when + brake.stages[0] - self.ahead)
        # If all have missed it they fly on, which is proved, and the catch would be far too harsh.
        if heard and not any(heard) and not await volleys.reached_any(drones, out):
            return "lost"
        if not all(heard):
            # A brake leaves the show slowly, so given again it finds all channels about level.
            await volleys.send(drones, out, follows=True)
            when = self._host.now()
        await volleys.send(drones, catch, when + brake.stages[0], follows=True)
        caught = await volleys.came_through(drones, catch, self._host.now() + _ASK_S)
        if not all(caught):
            await volleys.send(drones, catch, follows=True)
        if all(heard + caught) and not volleys.one_by_one:
            return "on time"
        await asyncio.sleep(catch_s + _LAG_S)
        return "one by one" if volleys.one_by_one else "repeated"

    async def confirm_brake(self, drone: RemoteDrone, rest: Hovering, until: float) -> bool:
        # All drones have two volleys' replies to give, and take turns.
        if not await fetch_replies(drone, PATIENT + self._swarm.per_dongle):
            raise NoReply(f"no reply. {drone.link.advice}")
        heard = [drone.take(request) for request in (self._brake(1, self._group), self._catch(1))]
        if all(heard):
            return True
        assert rest.place is not None
        seconds = max(until - self._host.now(), _UNPROVED_BRAKE_S)
        await drone.probe(packets.go_to(rest.place, rest.yaw or 0, seconds / self._build.clock))
        await asyncio.sleep(seconds)
        return False

    async def halt_all(self, drones: Sequence[RemoteDrone]) -> None:
        if self._is_blind:
            await self._volleys.send(drones, self._blind_landing(self._group))
        else:
            await self._volleys.send(drones, self._brake(_UNPROVED_BRAKE_S, self._group))
            self._halted_at = self._host.now()

    async def halt(self, drone: RemoteDrone) -> Report:
        await fetch_replies(drone)
        heard = drone.take(self._brake(1, self._group))
        report = await self.report(drone)
        # The brake starts the motors of a drone that had never left the ground.
        if (
            report.place
            and report.activity != "down"
            and await self.cut_if_down(drone, report.place)
        ):
            return Report("down", report.time, report.place)
        if report.activity != "moving" or self._is_blind:
            return report
        if heard and self._halted_at is not None:
            await self._host.sleep_until(self._halted_at + _UNPROVED_BRAKE_S + _LAG_S)
            report = await self.report(drone)
            # A drone outside the group answers the broadcast, but does not obey it.
            if report.activity != "moving":
                return report
        await drone.probe(self._brake(_UNPROVED_BRAKE_S, 0))
        await asyncio.sleep(_UNPROVED_BRAKE_S + _LAG_S)
        return await self.report(drone)

    async def hold(self, drones: Sequence[RemoteDrone] | None) -> None:
        """Stock firmware hovers until its battery is empty."""

    async def report(self, drone: RemoteDrone) -> Report:
        if self._is_blind:
            state, reading = await self._state(drone), None
        else:
            reading = await telemetry.read(self._swarm, drone, BRIEF)
            state = reading.state if reading.position else await self._state(drone)
        report = Report("moving", self._host.now(), None)
        if reading and reading.position:
            report = Report("moving", reading.time, reading.position, reading.yaw, is_flat(reading))
        if state is not None and not state & StateBits.UNDER_WAY:
            return replace(report, activity="down")
        return (
            replace(report, activity="hovering") if state and state & StateBits.FINISHED else report
        )

    async def cut_if_down(self, drone: RemoteDrone, place: Point) -> bool:
        surface = surface_under(self._build.world, place)
        if place[2] - surface > GROUND_M:
            return False
        await self._sink(drone, surface)
        if (await drone.ask(packets.CUT_MOTORS))[-1] == Result.DONE:
            self._cut.add(drone.index)
        return drone.index in self._cut

    async def send(self, drone: RemoteDrone, command: Command, yaw: float | None) -> None:
        goal, seconds = command.path[-1], command.passed[-1] / self._build.clock
        if command.lands and not self._sink_m:
            await self._move(drone, packets.land(goal[2], seconds))
        else:
            await self._move(drone, packets.go_to(goal, yaw or 0, seconds))

    async def see_down(self, drone: RemoteDrone, command: Command | None) -> None:
        if command:
            await self._sink(drone, command.path[-1][2])
            if await self._is_quiet(drone):
                return
        for _ in range(_LANDINGS):
            if command:
                await self._move(drone, packets.land(command.path[-1][2], command.passed[-1]))
            else:
                await self._move(drone, self._blind_landing(0))
            await asyncio.sleep(command.passed[-1] if command else self._blind_seconds)
            if await self._is_quiet(drone):
                return
        raise DroneError("its motors still run after a landing. Use `swarmc stop`.")

    async def stand_down(self, drone: RemoteDrone) -> None:
        """The Brushless idles its propellers for as long as it is armed."""
        await group.leave(self._swarm, drone)
        state = await self._state(drone) or StateBits(0)
        idles = state & StateBits.ARMED and not state & StateBits.AUTO_ARM
        if idles and (drone.index in self._cut or not _runs(drone, state)):
            await arming.disarm(drone)

    async def _sink(self, drone: RemoteDrone, surface: float) -> None:
        """Lower a drone that may only believe that it is on the surface."""
        if self._sink_m:
            await self._move(drone, packets.land(surface - self._sink_m, _SINK_S))
            await asyncio.sleep(_SINK_S + _LAG_S)

    async def _move(self, drone: RemoteDrone, request: Request) -> None:
        # "Blocked": the supervisor has the motors off. "Wrong state": it is already landing.
        result = (await drone.ask(request))[0]
        if result not in (Result.DONE, Result.BLOCKED, Result.WRONG_STATE):
            raise DroneError(f"it refuses to land, with result {result}. Use `swarmc stop`.")

    async def _is_quiet(self, drone: RemoteDrone) -> bool:
        """Whether the motors have stopped, as far as the drone can say."""
        deadline = self._host.now() + _QUIET_WITHIN_S
        while (state := await self._state(drone)) and _runs(drone, state):
            if self._host.now() > deadline:
                return False
            await asyncio.sleep(0.25)
        return True

    async def _state(self, drone: RemoteDrone) -> StateBits | None:
        if not drone.protocol:
            await drone.connect()
        return await telemetry.state(self._swarm, drone)

    def _brake(self, seconds: float, mask: int) -> Request:
        return packets.go_to((0, 0, 0), 0, seconds / self._build.clock, relative=True, group=mask)

    def _catch(self, seconds: float) -> Request:
        """Any byte but 0 says "relative", and the reply repeats it, which tells the two apart."""
        packet = bytearray(self._brake(seconds, self._group).packet)
        packet[3] = 2
        return Request(bytes(packet), bytes(packet[:4]))

    @property
    def _is_blind(self) -> bool:
        """Without a table of log variables, no drone can be asked where it is."""
        return not self._swarm.tables.holds(Port.LOG)

    @property
    def _blind_seconds(self) -> float:
        world = self._build.world
        return max((world.max[2] - world.min[2]) / _BLIND_M_PER_S, 1.5)

    def _blind_landing(self, mask: int) -> Request:
        seconds = self._blind_seconds / self._build.clock
        return packets.land(self._build.world.min[2], seconds, mask)


def _runs(drone: RemoteDrone, state: StateBits) -> bool:
    """By the bit that clears soonest after a landing."""
    has_planner_bits = drone.protocol >= packets.FIRST_WITH_PLANNER_BITS
    return bool(state & (StateBits.PLANNER_ACTIVE if has_planner_bits else StateBits.FLYING))
