"""The tracks of a `groups` scene, made equally long and kept clear of each other.

Each is first timed as if it were alone. Then each motion that travels, and meets another group, is
planned again around all the others' curves. Designed motions that meet are changed only with a
`bend` beside `groups`, and are otherwise left to the proof.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from math import ceil, inf
from typing import TYPE_CHECKING

import numpy as np

from swarmc.assembly.avoidance import Meetings, OtherDrones, avoid, stagger
from swarmc.assembly.timeline import FlownSegment, Timeline
from swarmc.curve import Curve
from swarmc.errors import SceneError
from swarmc.piecewise import hold
from swarmc.planner.problem import Replay, Trajectories
from swarmc.timeline.assignment import Segment
from swarmc.timeline.designed import BENDING_TIMES, GroupBending
from swarmc.timeline.motions import Staggered
from swarmc.timeline.timetable import Slot

if TYPE_CHECKING:
    from swarmc.assembly.schedule import Scheduler

# A motion that needs longer gets this factor more, since the others then move at other times.
TIME_IN_HAND = 1.05
MOST_ATTEMPTS = 8


def fly_groups(
    scheduler: Scheduler, segment: Segment, ticks: int | None, moving: tuple[bool, bool]
) -> FlownSegment:
    """All groups' motion, in `ticks` or more. `moving` is as in `Scheduler.schedule`."""
    part = _as_written(scheduler, segment, ticks, moving)
    # With `at`, the first call asks only for the least time.
    if segment.scene.bend and (ticks or not segment.scene.at):
        for design, bent in _bends(scheduler, segment, part, ticks, segment.scene.bend):
            assert isinstance(bent, Replay)
            curves = list(design.curves)
            for drone, curve in zip(_flying(segment), bent.curves, strict=True):
                curves[drone] = curve
            return replace(design, curves=tuple(curves), planned=Trajectories((), notes=bent.notes))
    return part


def offered_bend(scheduler: Scheduler, segment: Segment, ticks: int | None) -> str:
    """A sentence on the `bend` with which the groups miss each other, if one is found."""
    with suppress(SceneError):
        part = _as_written(scheduler, segment, ticks, (False, False))
        for design, key in _bends(scheduler, segment, part, ticks, inf):
            if ticks in (None, design.ticks):
                return f'Beside "groups", {key} would pass.'
            return f'Beside "groups", {key} would pass, given more time.'
    return ""


def _bends(
    scheduler: Scheduler, segment: Segment, part: FlownSegment, ticks: int | None, allowed: float
) -> Iterator[tuple[FlownSegment, Replay | str]]:
    """For groups that meet in the air: ever slower designs, each with its `GroupBending`."""
    world, run = scheduler.world_of(segment), scheduler.runner.run
    if any(each.floor for track in segment.tracks for each in track.scenes):
        return
    if not run(segment.scene, Meetings(world, part.curves), kernels=False):
        return
    for times in ((1,) if ticks == part.ticks else ()) + BENDING_TIMES:
        design = _as_written(scheduler, segment, ceil(part.ticks * times), (False, False))
        curves = tuple(design.curves[drone] for drone in _flying(segment))
        if result := run(segment.scene, GroupBending(world, curves, segment.idle, allowed)):
            yield design, result


def _flying(segment: Segment) -> list[int]:
    return [drone for track in segment.tracks for drone in track.drones.tolist()]


def _as_written(
    scheduler: Scheduler, segment: Segment, ticks: int | None, moving: tuple[bool, bool]
) -> FlownSegment:
    longer: dict[Segment, int] = {}
    for _ in range(MOST_ATTEMPTS):
        alone = [scheduler.schedule(track, None, moving, longer) for track in segment.tracks]
        total = max(ticks or 1, *(timeline.end for timeline in alone))
        timelines = [scheduler.schedule(track, total, moving, longer) for track in segment.tracks]
        total = max(timeline.end for timeline in timelines)
        changes = _Meetings(scheduler, segment, timelines).resolve()
        if changes is None:
            break
        longer |= changes
    curves = {}
    for timeline in timelines:
        for drone, curve in zip(timeline.track.drones.tolist(), timeline.curves(), strict=True):
            wait = hold(curve.end, (total - timeline.end) * scheduler.tick)
            curves[drone] = Curve.join([curve, wait]) if wait.duration else curve
    curves |= _idle(segment, total * scheduler.tick)
    return FlownSegment(
        total, tuple(curves[drone] for drone in sorted(curves)), inner=tuple(timelines)
    )


def _idle(segment: Segment, seconds: float) -> dict[int, Curve]:
    """The drones of the groups that have no scene."""
    first = len(segment.drones) - len(segment.idle)
    poses = np.column_stack([segment.idle, segment.yaws[first:, 0]])
    drones = segment.drones[first:].tolist()
    return {drone: hold(pose, seconds) for drone, pose in zip(drones, poses, strict=True)}


class _Meetings:
    """Changes the parts of `timelines` until no motion that travels meets another group."""

    def __init__(self, scheduler: Scheduler, segment: Segment, timelines: Sequence[Timeline]):
        self.scheduler, self.timelines = scheduler, timelines
        self.idle = list(_idle(segment, 1).values())

    def resolve(self) -> Mapping[Segment, int] | None:
        """None when done. Otherwise all must be timed again, with these segments' least ticks."""
        slots = [(timeline, slot) for timeline in self.timelines for slot in timeline.parts]
        slots = [(timeline, slot) for timeline, slot in slots if slot.segment.travels]
        # A motion that flows gives way last, since it must stop at both ends to do so.
        slots.sort(key=lambda each: (bool(_joins(*each)), each[1].start))
        failure = None
        # One that finds no way may find one after the others have changed theirs.
        for _ in range(2):
            failure = None
            for timeline, slot in slots:
                traffic = self._traffic(timeline, slot)
                if not self._meets(timeline, slot, traffic):
                    continue
                if joins := _joins(timeline, slot):
                    cause = "a move beside it must give way to another group"
                    self.scheduler.variants.stops |= dict.fromkeys(joins, cause)
                    return {}
                plan = stagger if isinstance(slot.segment.motion, Staggered) else avoid
                try:
                    part = plan(self.scheduler, slot.segment, slot.ticks, traffic)
                except SceneError as error:
                    failure = failure or error
                    continue
                if part.ticks > slot.ticks:
                    return {slot.segment: ceil(part.ticks * TIME_IN_HAND)}
                timeline.parts[slot] = part
            if not failure:
                return None
        assert failure
        raise failure

    def _traffic(self, timeline: Timeline, slot: Slot) -> OtherDrones:
        """All other drones, from the slot's start until its own drones next move."""
        end = min((later.start for later in timeline.parts if later.start > slot.start), default=0)
        curves = [c for other in self.timelines if other is not timeline for c in other.curves()]
        traffic = OtherDrones(
            [*curves, *self.idle], end or max(each.end for each in self.timelines)
        )
        return traffic.after(slot.start, self.scheduler.tick)

    def _meets(self, timeline: Timeline, slot: Slot, traffic: OtherDrones) -> bool:
        world = self.scheduler.world_of(slot.segment)
        job = Meetings(world, timeline.parts[slot].curves, tuple(traffic.curves))
        return self.scheduler.runner.run(slot.segment.scene, job, kernels=False)


def _joins(timeline: Timeline, slot: Slot) -> list[Segment]:
    """The segments at whose ends the slot's own is joined to another."""
    return [before for before, after in timeline.joins.items() if slot.segment in (before, after)]
