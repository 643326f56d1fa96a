"""A show from arming to motors off, and every way in which it can end early."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, TypeVar

from swarmc_targets.ground.abort.commander import AbortOrder
from swarmc_targets.ground.blind import watching_poses
from swarmc_targets.ground.preflight import preflight
from swarmc_targets.ground.setup import set_up
from swarmc_targets.ground.side import Aborts, Failures, GroundSide, Mission
from swarmc_targets.ground.stop import stop
from swarmc_targets.ground.tracking import Tracker
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.errors import DroneError, NoReply

T = TypeVar("T")
Phase = Literal["waiting", "arming", "countdown", "show", "landing", "stopping"]
#: Called whenever the flight enters another phase.
Observer = Callable[["Flight"], None]
Ending = Literal[
    "flown", "lights played", "not started", "cancelled", "landed early", "ended early", "stopped"
]

# Drones are armed at most this long before time zero, and stay armed for 30 s.
ARMED_AHEAD_S = 20.0
_ARMED_FOR_S = 25.0
# A preflight older than this when arming begins is done again.
STALE_S = 60.0
# For a drone's controller to catch up with its last setpoint.
_SETTLE_S = 0.5
# Once one drone has missed the start, the others have until this long after time zero to answer.
_CONFIRM_WITHIN_S = 3.0
# The time of day may jump by this much against the host's clock before a countdown is cancelled.
_JUMP_S = 0.5
_WATCH_CLOCK_EVERY_S = 0.05
# For another process to bring the swarm down, after which this one lands what is left.
_STAND_BY_S = 60.0


@dataclass(frozen=True)
class StartTiming:
    """Attributes:
    countdown: seconds from arming to time zero, unless `zero` fixes that on the host's clock.
    checked: when the preflight began and ended.
    sample_every: seconds between two positions of a drone.
    clock_jump: the seconds by which the time of day has jumped since it was last asked.
    taken_over: whether another process has begun to land the swarm.
    """

    checked: tuple[float, float]
    countdown: float = 10.0
    zero: float | None = None
    sample_every: float = 0.25
    clock_jump: Callable[[], float] | None = None
    taken_over: Callable[[], bool] = bool


@dataclass
class FlightResult:
    """`faults` has a sentence for each thing that went wrong, with the drone's name.

    `unproved` has one for each part of an early landing that could not be proved.
    """

    ending: Ending = "not started"
    started: list[str] = field(default_factory=list)
    faults: list[tuple[str, str]] = field(default_factory=list)
    still_up: list[str] = field(default_factory=list)
    unproved: list[str] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return self.ending in ("flown", "lights played") and not self.faults


class _Interrupted(Exception):
    """An order or an alarm has cut a phase short."""


class Flight:
    """`land` and `stop` may be called at any time, on the event loop's thread."""

    def __init__(
        self, mission: Mission, side: GroundSide, timing: StartTiming, observer: Observer
    ) -> None:
        self.phase: Phase = "waiting"
        self.zero = timing.zero
        self.tracker: Tracker | None = None
        self.outcome = FlightResult()
        self._mission = mission
        self._swarm = mission.swarm
        self._host = mission.swarm.host
        self._side = side
        self._timing = timing
        self._observer = observer
        self._land = asyncio.Event()
        self._stop = asyncio.Event()

    def land(self) -> None:
        """Cancel a countdown, or land a show."""
        self._land.set()

    def stop(self) -> None:
        self._stop.set()

    async def run(self) -> FlightResult:
        try:
            async with watching_poses(self, self._mission, self._side):
                await _unless(self._fly_or_land(), self._stop)
        except _Interrupted:
            self.outcome.ending = "stopped"
            self._enter("stopping")
            self._note_still_up(await stop(self._swarm))
        return self.outcome

    async def _fly_or_land(self) -> None:
        try:
            if await self._start_on_time():
                tracker = await self._fly()
                self.outcome.ending = self._ending(tracker)
                self._enter("landing")
                self._note_still_up(await self._side.finish())
                self._note(self._side.dropouts)
                self.outcome.ending = self._ending(tracker)
            else:
                await self._end_early("not started")
        except _Interrupted:
            await self._end_early("cancelled")
        except Exception:
            # Not even a fault in this program may leave drones in the air.
            await self._end_early("not started")
            raise

    def _ending(self, tracker: Tracker) -> Ending:
        """A show has flown only if some drone may have flown all of it."""
        if self._mission.lights_only:
            return "lights played"
        out = {*tracker.faults, *self._side.dropouts}
        if out and all(track.name in out or track.status == "no link" for track in tracker.tracks):
            return "stopped" if tracker.locked else "ended early"
        return "flown"

    async def _start_on_time(self) -> bool:
        watch = asyncio.create_task(self._watch_clock())
        try:
            return await _unless(self._start(), self._land)
        finally:
            await _cancel([watch])

    async def _watch_clock(self) -> None:
        """The host's clock stops while a laptop sleeps, so time zero would come unannounced."""
        while self._timing.clock_jump:
            if abs(jump := self._timing.clock_jump()) > _JUMP_S:
                why = (
                    f"the time of day jumped by {jump:.0f} s: this computer slept, or its clock "
                    "was set. Keep it awake, and start again."
                )
                self._note({"the swarm": why})
                self.land()
                return
            await asyncio.sleep(_WATCH_CLOCK_EVERY_S)

    async def _start(self) -> bool:
        """Everything up to time zero. False if a drone failed."""
        await asyncio.to_thread(self._load_landing)
        if self.zero is None and self._timing.countdown > ARMED_AHEAD_S:
            self.zero = self._host.now() + self._timing.countdown
        if self._note(await self._wait_to_arm()):
            return False
        self._enter("arming")
        if self._note(await self._swarm.failures(partial(set_up, self._mission))):
            return False
        began = self._host.now()
        if self._note(await self._swarm.failures(self._side.prepare)):
            return False
        now = self._host.now()
        if self.zero is None:
            zero = now + max(self._timing.countdown, self._side.least_countdown)
            self.zero = min(zero, began + _ARMED_FOR_S)
        if self.zero - now < self._side.least_countdown - 1e-6:
            why = (
                f"arming took {now - began:.1f} s, which leaves no time for the countdown. "
                "Start later, or share the drones among more dongles."
            )
            return not self._note({"the swarm": why})
        self._enter("countdown")
        return not self._note(await self._side.count_down(self.zero))

    def _load_landing(self) -> None:
        from swarmc_targets.ground.abort.planning import load

        load(self._mission.build)

    async def _wait_to_arm(self) -> Failures:
        began, ended = self._timing.checked
        arm_at = self._host.now() if self.zero is None else self.zero - ARMED_AHEAD_S
        self._enter("waiting")
        if max(arm_at, self._host.now()) - ended > STALE_S:
            await self._host.sleep_until(arm_at - 1.5 * (ended - began))
            self._mission.say("Checking the drones again.")
            rows = await preflight(self._mission, self._side)
            if failed := {r.name: " ".join(r.advice("failure")) for r in rows if not r.ready}:
                return failed
        await self._host.sleep_until(arm_at)
        return {}

    async def _fly(self) -> Tracker:
        """Until the show is over, or every drone is down."""
        assert self.zero is not None
        zero, drones = self.zero, self._swarm.drones
        self.tracker = tracker = Tracker(self._mission, zero, self._timing.sample_every)
        self._enter("show")
        tasks: list[asyncio.Task[None]] = []
        interrupted = asyncio.Event()

        def begin(work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
            """An exception in the work ends the show at once."""
            tasks.append(task := asyncio.create_task(work))
            task.add_done_callback(lambda _: interrupted.set() if _has_failed(task) else None)
            return task

        async def play() -> None:
            confirmations = [begin(self._confirm(drone, tracker)) for drone in drones]
            await asyncio.wait(confirmations, timeout=_CONFIRM_WITHIN_S)
            with suppress(_Interrupted):
                await _unless(asyncio.wait(confirmations), tracker.alarmed)
            for drone, confirmation in zip(drones, confirmations, strict=True):
                if confirmation.cancel():
                    tracker.alarm(drone.name, f"its start is not confirmed. {drone.link.advice}")
                begin(tracker.follow(drone))
            try:
                await _unless(until_over(), tracker.alarmed)
            except _Interrupted:
                if not self._timing.taken_over():
                    raise
            if self._timing.taken_over():
                await self._stand_by(tracker)
                raise _Interrupted

        async def until_over() -> None:
            end = zero + self._mission.build.duration + _SETTLE_S
            with suppress(_Interrupted):
                await _unless(self._host.sleep_until(end), tracker.all_down)

        begin(self._side.accompany(zero))
        try:
            await _unless(play(), self._land, interrupted)
        finally:
            if self._timing.taken_over():
                tracker.dangers.clear()
                self._note({"the swarm": "`swarmc land` was run in another process."})
            else:
                self._note(tracker.dangers)
                self._note(tracker.faults)
            for result in await _cancel(tasks):
                if isinstance(result, Exception):
                    self._note({"the swarm": f"swarmc itself failed, with {result!r}."})
                    raise result
        return tracker

    async def _stand_by(self, tracker: Tracker) -> None:
        """Two landings at once would spoil each other."""
        self._mission.say("Another process is landing the swarm.")
        until = self._host.now() + _STAND_BY_S
        while self._host.now() < until and any(log.status != "down" for log in tracker.tracks):
            await asyncio.sleep(self._timing.sample_every)

    async def _confirm(self, drone: RemoteDrone, tracker: Tracker) -> None:
        try:
            await self._side.confirm(drone)
        except DroneError as error:
            if isinstance(error, NoReply) and self._side.autonomous:
                self._mission.say(f"{drone.name}: its start is not confirmed: {error.message}")
            else:
                tracker.alarm(drone.name, error.message)
        else:
            self.outcome.started.append(drone.name)

    async def _end_early(self, before_zero: Ending) -> None:
        """End early, from whatever phase the flight is in."""
        phase, tracker = self.phase, self.tracker
        self.outcome.ending = before_zero if tracker is None else "landed early"
        if tracker and self._mission.lights_only:
            self.outcome.ending = "cancelled"
        if tracker:
            self._note(self._side.dropouts)
            landing = asyncio.ensure_future(self._land_in_mid_show(tracker))
            try:
                self._enter("landing")
                if tracker.dangers:
                    self._mission.say(f"Landing because of {', '.join(tracker.dangers)}.")
            finally:
                self._note_still_up(await landing)
        elif phase != "waiting":
            self._note_still_up(await self._side.cancel())

    async def _land_in_mid_show(self, tracker: Tracker) -> Failures:
        side, drones = self._side, self._swarm.drones
        if isinstance(side, Aborts) and not self._mission.lights_only:
            named = {name for name, _ in self.outcome.faults}
            # A fault that is the whole swarm's, such as this program's own, puts all in doubt.
            everyone = {drone.name for drone in drones}
            suspects = everyone if "the swarm" in named else named
            unconfirmed = everyone - set(self.outcome.started)
            flat = any(log.status == "flat battery" for log in tracker.tracks)
            try:
                return await side.abort(
                    AbortOrder(tracker.zero, suspects, unconfirmed, flat, self.outcome.unproved)
                )
            except Exception as error:
                self.outcome.unproved.append(
                    f"The landing is not proved: it failed with {error!r}."
                )
                self._mission.say(self.outcome.unproved[-1])
        return await side.land([tracker.planned(drone.index, self._host.now()) for drone in drones])

    def _enter(self, phase: Phase) -> None:
        self.phase = phase
        self._observer(self)

    def _note(self, failures: Failures) -> bool:
        """For the report, which prints each fault once."""
        self.outcome.faults += [f for f in failures.items() if f not in self.outcome.faults]
        return bool(failures)

    def _note_still_up(self, failures: Failures) -> None:
        self.outcome.still_up = list(failures)
        self._note(failures)


async def _unless(work: Coroutine[Any, Any, T], *orders: asyncio.Event) -> T:
    """The work's result. Raises `_Interrupted`, with the work cancelled, once an event is set."""
    task = asyncio.create_task(work)
    waits = [asyncio.create_task(order.wait()) for order in orders]
    try:
        await asyncio.wait([task, *waits], return_when=asyncio.FIRST_COMPLETED)
        if not task.done():
            raise _Interrupted
        return task.result()
    finally:
        await _cancel([task, *waits])


def _has_failed(task: asyncio.Task[Any]) -> bool:
    return not task.cancelled() and task.exception() is not None


def _cancel(tasks: list[asyncio.Task[Any]]) -> Awaitable[list[Any]]:
    for task in tasks:
        task.cancel()
    return asyncio.gather(*tasks, return_exceptions=True)
