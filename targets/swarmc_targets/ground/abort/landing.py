"""One landing of a swarm, in rounds: see who answers, brake them, and bring down those that hover.

Until a brake and a descent are proved, the drones fly on, since their show is. A drone that does
not answer is kept clear of, and landed in a later round.
"""

from __future__ import annotations

import asyncio
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

from swarmc.geometry.surface import surface_under
from swarmc.world import Point
from swarmc_targets.ground.abort.commander import (
    AbortOrder,
    Adrift,
    Command,
    Commander,
    Down,
    Hovering,
    Playing,
    Report,
    Whereabouts,
)
from swarmc_targets.ground.abort.orders import carry_out, roll_call
from swarmc_targets.ground.abort.roster import Roster
from swarmc_targets.ground.side import Failures, Mission
from swarmc_targets.ground.tracking import strays
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.errors import DroneError

if TYPE_CHECKING:
    from swarmc_targets.ground.abort.planning import Abort, AbortPlanner

#: A brake is sought this far ahead, which is the time to call the roll, plan and prove.
LEAD_S, LEAD_S_A_DRONE = 0.15, 0.003
# A brake that begins this long after the order, or later, may be harsher.
_HURRY_AFTER_S = 0.45
# After this long the brake goes unproved, unless a silent drone flies on. With a flat battery it
# does so sooner, and even then.
_PATIENCE_S, _PATIENCE_WHEN_FLAT_S = 10.0, 5.0
_TELL_AFTER_S = 1.0
# While drones fly on, they are asked this often for their places and batteries.
_WATCH_EVERY_S = 3.0
_ROUND_EVERY_S = 0.25
_RESTING_M = 0.05
_SPOILT = {
    "repeated": "part of it was lost on the air, and had to be repeated",
    "one by one": "a silent drone has no room for more broadcasts, so it went to each in turn",
}


class Landing:
    """A silent drone is tried for `commander.patience` after `until`, and after its show ends."""

    def __init__(
        self,
        mission: Mission,
        commander: Commander,
        order: AbortOrder | None = None,
        until: float = -math.inf,
    ) -> None:
        self._mission, self._commander = mission, commander
        self._swarm, self._host = mission.swarm, mission.swarm.host
        self._began = self._watched = self._all_heard_since = self._host.now()
        self._order = order = order or AbortOrder()
        self._timed = order.zero is not None
        self._zero = self._began if order.zero is None else order.zero
        self._roster = Roster(
            self._swarm, Playing() if self._timed else Adrift(), until, self._lose
        )
        self._where = self._roster.where
        self._lead = self._least_lead = LEAD_S + LEAD_S_A_DRONE * len(self._where)
        self._flat = order.battery_flat
        self._blocked_at = math.inf
        #: Why the drones that still play must brake at once, unproved.
        self._astray: str | None = None
        self._said: set[str] = set()
        #: Those that were to hover, but may have begun to land by themselves.
        self._may_sink: set[int] = set()

    async def run(self) -> Failures:
        holding = asyncio.create_task(self._hold())
        try:
            if self._timed:
                await self._check(
                    [d for d in self._roster.pending() if d.name in self._order.suspects]
                )
            else:
                await self._halt(self._roster.pending(), together=True)
            while self._roster.pending():
                await self._round()
        finally:
            holding.cancel()
        return self._roster.failures

    @property
    def _time(self) -> float:
        return self._host.now() - self._zero

    @property
    def _over(self) -> bool:
        return not self._timed or self._time >= self._mission.build.duration

    @cached_property
    def _planner(self) -> AbortPlanner:
        """First used in a thread: neither an unproved brake nor the space bar waits for imports."""
        from swarmc_targets.ground.abort.planning import AbortPlanner

        return AbortPlanner(self._mission.build, self._commander, self._swarm.per_dongle)

    async def _round(self) -> None:
        if self._over:
            await self._check(self._roster.heard(Playing))
        if self._astray and self._roster.heard(Playing):
            self._note_unproved("brake", self._astray)
            await self._halt(self._roster.heard(Playing), together=True)
        self._astray = None
        if self._roster.heard(Playing):
            await self._seek_brake()
            return
        await self._halt(self._roster.heard(Adrift), together=False)
        if self._roster.heard(Hovering):
            await self._descend()
            return
        if self._roster.pending():
            await self._listen()

    async def _listen(self) -> None:
        await asyncio.sleep(_ROUND_EVERY_S)
        await self._take_roll(await roll_call(self._swarm, self._roster.pending()))
        self._roster.give_up(self._zero + self._mission.build.duration, self._commander.patience)

    async def _seek_brake(self) -> None:
        """The search runs beside the roll call, and holds unless another drone has gone silent."""
        began, ahead = self._host.now(), self._commander.ahead
        heard = [drone.index for drone in self._roster.heard(Playing, Hovering)]
        hurry_at = self._began - self._zero + _HURRY_AFTER_S
        earliest = self._time + self._lead + ahead
        swarm = tuple(self._where)
        search = asyncio.to_thread(lambda: self._planner.abort(swarm, heard, earliest, hurry_at))
        found, silent = await asyncio.gather(
            search, roll_call(self._swarm, self._roster.pending()), return_exceptions=True
        )
        if isinstance(silent, BaseException):
            raise silent
        took = self._host.now() - began
        if isinstance(found, BaseException):
            self._astray = f"planning it failed with {found!r}"
        elif found and silent <= self._roster.silent and found.brake.moment - ahead > self._time:
            await self._brake(found)
            return
        # A slow computer or a bad link needs more, but one slow search is soon forgotten.
        self._lead = max(self._least_lead, 1.2 * took, 0.8 * self._lead)
        newly_silent = silent - self._roster.silent
        await self._take_roll(silent)
        if not found and not newly_silent:
            await self._host.sleep_until(began + self._planner.window)
        await self._fly_on()

    async def _fly_on(self) -> None:
        waited = self._host.now() - self._began
        flying = [drone.name for drone in self._roster.unheard(Playing)]
        if flying:
            self._all_heard_since = self._host.now()
        in_vain = self._host.now() - self._all_heard_since > _PATIENCE_S
        if in_vain or (self._flat and waited > _PATIENCE_WHEN_FLAT_S):
            self._astray = f"none could be found in {waited:.0f} s"
        elif waited > _TELL_AFTER_S:
            why = f"keeps clear of {', '.join(flying)}" if flying else "can be proved"
            self._say(f"No way down {why} yet. The show flies on, and lands as soon as one does.")
        if self._host.now() - self._watched > _WATCH_EVERY_S:
            await self._check(self._roster.heard(Playing))
            self._watched = self._host.now()

    async def _brake(self, abort: Abort) -> None:
        when = self._zero + abort.brake.moment
        drones = [self._swarm.drones[index] for index in abort.rests]
        delivery = await self._commander.brake(drones, abort.brake, when)
        for index, where in abort.silent.items():
            self._where[index] = where
        if delivery == "lost":
            await self._fly_on()
            return
        self._roster.may_have_braked(abort.brake.moment)
        if delivery != "on time":
            self._note_unproved("brake", _SPOILT[delivery])
            await self._halt(drones, together=False)
            return

        async def settle(drone: RemoteDrone) -> None:
            rest, until = abort.rests[drone.index], when + abort.brake.seconds
            if not await self._commander.confirm_brake(drone, rest, until):
                self._note_unproved("brake", f"{drone.name} heard it late")
            self._where[drone.index] = rest
            await self._host.sleep_until(until)
            await self._settle(drone, await self._commander.report(drone), rest)

        expected = [abort.rests.get(index, where) for index, where in enumerate(self._where)]
        await self._roster.each(settle, drones)
        as_planned = self._where == expected and not self._roster.silent & abort.rests.keys()
        if as_planned and self._time <= abort.latest_start:
            await self._carry_out(abort.commands)

    async def _halt(self, drones: Sequence[RemoteDrone], together: bool) -> None:
        """Stop drones wherever they are, and learn where that is."""
        if together:
            await self._commander.halt_all(drones)
            self._roster.may_have_braked(self._time)

        async def halt(drone: RemoteDrone) -> None:
            await self._settle(drone, await self._commander.halt(drone), None)

        await self._roster.each(halt, drones)
        if (
            together
            and not self._timed
            and self._roster.heard(Hovering)
            and not self._commander.on_path
        ):
            self._note_unproved("brake", "the show's time is not known")

    async def _descend(self) -> None:
        drones = self._roster.heard(Hovering)
        if lost := [d for d in drones if self._where[d.index] == Hovering(None)]:
            self._note_unproved("descent", "the drones do not say where they are")
            await self._roster.each(self._land_in_place, lost)
            return
        if unknown := [d.name for d in self._roster.pending() if self._where[d.index] == Adrift()]:
            self._note_unproved("descent", f"it is not known where {', '.join(unknown)} may be")
        heard, swarm = [drone.index for drone in drones], tuple(self._where)
        try:
            commands, fault = await asyncio.to_thread(
                lambda: self._planner.descent(swarm, heard, self._time)
            )
        except Exception as error:  # Not even that may leave drones in the air.
            self._note_unproved("descent", f"planning it failed with {error!r}")
            await self._roster.each(self._land_in_place, drones)
            return
        if fault and self._may_wait():
            await self._listen()
            return
        if fault:
            self._note_unproved("descent", fault)
        await self._carry_out(commands)

    def _may_wait(self) -> bool:
        """For a silent drone that blocks the way, unless one may fly at those that hover."""
        may_come = self._roster.unheard(Playing) and not self._over
        if self._flat or may_come or not self._roster.unheard():
            return False
        self._blocked_at = min(self._blocked_at, self._host.now())
        return self._host.now() < self._blocked_at + _PATIENCE_S

    async def _carry_out(self, commands: Sequence[Command]) -> None:
        """A command that waits for a drone gone silent is left for the next round to plan anew."""

        async def fly(command: Command, taken: Callable[[], None]) -> None:
            drone, before = self._swarm.drones[command.drone], self._where[command.drone]
            assert isinstance(before, Hovering)

            async def work(drone: RemoteDrone) -> None:
                if self._commander.sinks and await self._has_left(drone):
                    return
                self._where[drone.index] = Adrift(command.path)
                await self._commander.send(drone, command, before.yaw)
                taken()
                await asyncio.sleep(command.passed[-1])
                if command.lands:
                    await self._commander.see_down(drone, command)
                    await self._is_down(drone, command.path[-1])
                else:
                    self._where[drone.index] = Hovering(command.path[-1], before.yaw, before.error)

            await self._roster.each(work, [drone])

        await carry_out(self._host, commands, fly)

    async def _has_left(self, drone: RemoteDrone) -> bool:
        """Whether it has tired of hovering, as with a flat battery. It then ignores its command."""
        report = await self._commander.report(drone)
        if left := report.activity in ("leaving", "down"):
            self._note_may_sink(drone)
            await self._settle(drone, report, None)
        return left

    async def _land_in_place(self, drone: RemoteDrone) -> None:
        await self._commander.see_down(drone, None)
        await self._is_down(drone, None)

    async def _check(self, drones: Sequence[RemoteDrone]) -> None:
        """Ask drones that are taken to fly the show whether they do."""

        async def check(drone: RemoteDrone) -> None:
            report, was = await self._commander.report(drone), self._where[drone.index]
            show = self._mission.build.decoded[drone.index]
            self._flat |= report.battery_flat and report.activity != "down"
            if self._over:
                x, y, z, yaw = show.curve.end.tolist()
                await self._settle(drone, report, Hovering((x, y, z), yaw, show.error.max()))
            elif report.activity != "moving":
                await self._settle(drone, report, None)
                if report.activity != "down" and was == Playing():
                    self._astray = f"{drone.name} has left the show"
            elif report.place and strays(show.curve, report.time - self._zero, report.place):
                self._astray = f"{drone.name} is far off its path"
            elif not report.place and drone.name in self._order.suspects:
                self._astray = f"{drone.name} does not say where it is"
            else:
                self._where[drone.index] = Playing()

        await self._roster.each(check, drones)

    async def _settle(self, drone: RemoteDrone, report: Report, expected: Hovering | None) -> None:
        """Take in the report of a drone that no longer plays."""
        place = report.place or (expected.place if expected else None)
        floor = self._mission.build.world.min[2]
        if report.activity in ("leaving", "down") and drone.index in self._may_sink:
            self._note_unproved("descent", f"{drone.name} has gone straight down by itself")
        self._may_sink.discard(drone.index)
        if report.activity == "down" or (place and await self._commander.cut_if_down(drone, place)):
            await self._is_down(drone, place)
            return
        where: Whereabouts = Hovering(None)
        if report.activity == "leaving":
            where = Adrift((place, (*place[:2], floor)) if place else ())
        elif place:
            where = Hovering((*place[:2], max(place[2], floor)), report.yaw)
            if expected and expected.place:
                near = (
                    math.dist(place, expected.place) <= self._commander.tolerance + expected.error
                )
                where = expected if near else where
        self._where[drone.index] = where

    async def _is_down(self, drone: RemoteDrone, place: Point | None) -> None:
        self._where[drone.index] = Down(place)
        with suppress(DroneError):
            await self._commander.stand_down(drone)

    async def _take_roll(self, silent: set[int]) -> None:
        if regained := self._roster.take_roll(silent):
            self._all_heard_since = self._host.now()
        await self._check(
            [drone for drone in self._roster.heard(Playing) if drone.index in regained]
        )

    def _lose(self, drone: RemoteDrone) -> None:
        if isinstance(self._where[drone.index], Playing) and not self._over:
            if drone.name in self._order.unconfirmed:
                self._where[drone.index] = Playing(0.0)  # It may also be on its pad.
            self._say(f"{drone.name} does not answer, so it flies on. The others keep clear of it.")
        elif isinstance(self._where[drone.index], Hovering):
            if sinks := self._commander.sinks:
                self._note_may_sink(drone)
            fate = "may go straight down by itself" if sinks else "hovers until it does"
            self._say(f"{drone.name} does not answer, and {fate}.")

    def _note_may_sink(self, drone: RemoteDrone) -> None:
        """Unless it rests on a surface, as at the show's end."""
        where, world = self._where[drone.index], self._mission.build.world
        place = where.place if isinstance(where, Hovering) else None
        if not place or place[2] - surface_under(world, place) > _RESTING_M:
            self._may_sink.add(drone.index)

    async def _hold(self) -> None:
        """A drone that still plays must not hear what keeps the others hovering."""
        while True:
            alone = self._over or not self._roster.pending(Playing)
            await self._commander.hold(None if alone else self._roster.pending(Hovering))
            await asyncio.sleep(_ROUND_EVERY_S)

    def _note_unproved(self, what: str, why: str) -> None:
        if (note := f"The {what} is not proved: {why}.") not in self._said:
            self._order.unproved.append(note)
        self._say(note)

    def _say(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            self._mission.say(message)
