"""Motions in real time: those whose drones leave one by one, or must avoid known curves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil
from typing import TYPE_CHECKING

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.assembly.timeline import FlownSegment
from swarmc.curve import Curve
from swarmc.errors import SceneError, SwarmcError
from swarmc.jobs.runner import JobContext
from swarmc.model import ShapeMotion
from swarmc.piecewise import hold
from swarmc.planner.problem import Move, Trajectories
from swarmc.planner.timed.encounters import encounters, window
from swarmc.timeline.assignment import Segment
from swarmc.timeline.motions import Lines, ends_of
from swarmc.world import World

if TYPE_CHECKING:
    from swarmc.assembly.schedule import Scheduler


@dataclass(frozen=True, eq=False)
class OtherDrones:
    """Other drones' `curves` from a motion's start, to be avoided for `ticks`."""

    curves: Sequence[Curve] = ()
    ticks: int = 0

    def after(self, ticks: int, tick: float) -> OtherDrones:
        left = max(self.ticks - ticks, 1)
        curves = [window(curve, ticks * tick, (ticks + left) * tick) for curve in self.curves]
        return OtherDrones(curves, left)


@dataclass(frozen=True, eq=False)
class Meetings:
    """Whether some of `curves` come too near `others`, or each other if there are none."""

    world: World
    curves: tuple[Curve, ...]
    others: tuple[Curve, ...] | None = None

    def run(self, context: JobContext) -> bool:
        if self.others is None:
            return bool(np.triu(encounters(self.curves, self.curves, self.world), 1).any())
        return bool(encounters(self.curves, self.others, self.world).any())


@dataclass(frozen=True, eq=False)
class Avoidance:
    """A move around `known`, in `seconds` if that is given. If it needs more, that many."""

    move: Move
    known: tuple[Curve, ...]
    departures: Floats
    seconds: float | None
    until: float | None
    time_margin: float

    def run(self, context: JobContext) -> Trajectories | float:
        from swarmc.planner.timed.plan import TooShort, plan_timed

        try:
            plan = plan_timed(
                self.move,
                self.known,
                context.executor,
                context.progress,
                departures=self.departures,
                duration=self.seconds,
                until=self.until,
                caution=self.time_margin,
            )
        except TooShort as short:
            return short.least
        return Trajectories(plan.curves, notes=plan.notes)


def avoid(
    scheduler: Scheduler,
    segment: Segment,
    ticks: int | None,
    traffic: OtherDrones,
    delays: Ints | None = None,
) -> FlownSegment:
    """A segment that travels, planned again around the traffic. It takes `ticks` or more.

    Every drone keeps its goal, and leaves after its own `delays` (drones,) in ticks.
    """
    tick, (starts, goals) = scheduler.tick, ends_of(segment.motion, segment.route)
    teams = np.arange(len(starts))
    move = Move(scheduler.world_of(segment), starts, goals, teams, teams, scheduler.settings)
    known = (*traffic.curves, *(hold(np.append(place, 0), 1) for place in segment.idle))
    departures = np.zeros(len(starts))
    if delays is not None:
        departures += delays[segment.drones[teams]] * tick
    until = traffic.ticks * tick if traffic.curves else None
    job = Avoidance(move, known, departures, None, until, scheduler.variants.time_margin(segment))
    while True:
        plan = scheduler.runner.run(segment.scene, replace(job, seconds=ticks and ticks * tick))
        if isinstance(plan, Trajectories):
            break
        ticks = max(ceil(plan / tick), (ticks or 0) + 1)
    return scheduler.pace(segment, plan, fixed=True)


def stagger(
    scheduler: Scheduler, segment: Segment, ticks: int | None, traffic: OtherDrones
) -> FlownSegment:
    """A staggered scene, in `ticks` or more.

    If it is safe, each drone flies all that it would have flown anyway, only later. Otherwise the
    way up, the way across and the way down are each staggered, and the way across is planned anew.
    """
    [track], tick = segment.tracks, scheduler.tick
    delays = np.round(segment.delays / tick).astype(np.int64)
    inner = scheduler.schedule(track, ticks and max(ticks - delays.max(), 1))
    whole = _delayed(FlownSegment(inner.end, tuple(inner.curves()), inner=(inner,)), delays, tick)
    if not _collides(scheduler, segment, whole, traffic):
        return whole

    quick = scheduler.schedule(track)
    steps = {slot.segment: _delayed(part, delays, tick) for slot, part in quick.parts.items()}
    now, total = 0, sum(part.ticks for part in steps.values())
    for step, part in steps.items():
        if step.travels or _is_plain_move(step):
            left = ticks - now - (total - part.ticks) if ticks else None
            steps[step] = avoid(
                scheduler, step, left and max(left, 1), traffic.after(now, tick), delays
            )
        elif _collides(scheduler, step, part, OtherDrones()):
            advice = 'Choose another order with "along", or a shorter delay.'
            if not isinstance(step.motion, Lines):
                advice = 'Remove "stagger": this motion is safe only if all drones keep step.'
            problem = f"with this stagger, drones come too near those that wait or lag. {advice}"
            raise SceneError(step.scene, SwarmcError(problem, step.scene.where_is("stagger")))
        now, total = now + steps[step].ticks, total - part.ticks
    curves = tuple(map(Curve.join, zip(*(part.curves for part in steps.values()), strict=True)))
    notes = tuple(note for part in steps.values() for note in part.planned.notes)
    return FlownSegment(now, curves, Trajectories((), notes=notes))


def _is_plain_move(segment: Segment) -> bool:
    """Once staggered, a `move` no longer keeps the shape, so only its ends matter."""
    action = segment.scene.action
    return isinstance(action, ShapeMotion) and action == ShapeMotion(by=action.by)


def _delayed(part: FlownSegment, delays: Ints, tick: float) -> FlownSegment:
    last, curves = int(delays.max()), []
    for curve, delay in zip(part.curves, delays.tolist(), strict=True):
        before, after = hold(curve.start, delay * tick), hold(curve.end, (last - delay) * tick)
        curves.append(Curve.join(each for each in (before, curve, after) if each.duration))
    return replace(part, ticks=part.ticks + last, curves=tuple(curves))


def _collides(
    scheduler: Scheduler, segment: Segment, part: FlownSegment, traffic: OtherDrones
) -> bool:
    world = scheduler.world_of(segment)
    jobs = [Meetings(world, part.curves)]
    jobs += [Meetings(world, part.curves, tuple(traffic.curves))] if traffic.curves else []
    return any(scheduler.runner.run(segment.scene, job, kernels=False) for job in jobs)
