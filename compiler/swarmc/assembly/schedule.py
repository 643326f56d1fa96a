"""Plans each segment, gives it its time, and joins all into one curve a drone."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from swarmc.arrays import Floats
from swarmc.assembly.pacing import Pacing, Snapped, tick_of
from swarmc.assembly.variants import Variants
from swarmc.curve import Curve
from swarmc.jobs.runner import Runner
from swarmc.model import Scene
from swarmc.planner.problem import Replay, Trajectories
from swarmc.timeline.assignment import AssignedScene, Segment
from swarmc.timeline.timetable import SceneTimes, Slot, timetable
from swarmc.world import Limits


@dataclass(frozen=True, eq=False)
class Timeline:
    """The whole show's motion, as the target stores it.

    Attributes:
        tick: real seconds in each tick of the entries.
        parts: each slot's ticks and curves, the curves in the order of the show's drones.
        poses: (drones, 4) at the start of the show.
    """

    tick: float
    entries: tuple[SceneTimes, ...]
    flights: Mapping[Segment, Trajectories]
    parts: Mapping[Slot, Snapped]
    poses: Floats

    def curve(self, drone: int) -> Curve:
        """One drone's whole show. One in which nothing happens lasts a tick."""
        return self._joined(drone, list(self.parts), 0, max(self.entries[-1].end, 1))

    def scene_curve(self, drone: int, entry: SceneTimes) -> Curve:
        """One drone's part of a scene, which must last some time."""
        return self._joined(drone, entry.slots, entry.start, entry.end)

    def _joined(self, drone: int, slots: Sequence[Slot], now: int, end: int) -> Curve:
        curves = []
        pose = self.parts[slots[0]].curves[drone].start if slots else self.poses[drone]
        for slot in slots:
            if slot.start > now:
                curves.append(Curve.line(pose, pose, (slot.start - now) * self.tick))
            curves.append(self.parts[slot].curves[drone])
            now, pose = slot.start + self.parts[slot].ticks, curves[-1].end
        if end > now:
            curves.append(Curve.line(pose, pose, (end - now) * self.tick))
        return Curve.join(curves)


def assemble(
    scenes: Sequence[AssignedScene],
    homes: Floats,
    usual: Limits,
    variants: Variants,
    runner: Runner,
) -> Timeline:
    """`usual` are the limits of the scenes that have none of their own."""
    plans = {s: variants.plan(s) for each in scenes for s in (*each.segments, each.replay) if s}
    jobs = {s: (s.scene, plan) for s, plan in plans.items() if not isinstance(plan, Trajectories)}
    flights = {s: plan for s, plan in plans.items() if isinstance(plan, Trajectories)}
    flights |= runner.run_all(jobs)

    def pacing(segment: Segment, ticks: int | None = None) -> tuple[Scene, Pacing]:
        limits, margin = segment.scene.travel_limits(usual), variants.time_margin(segment)
        curves, fixed = flights[segment].curves, isinstance(segment.motion, Replay)
        job = Pacing(curves, segment.idle, segment.yaws, limits, margin, fixed, ticks)
        return segment.scene, job

    runner.context.progress("timing the moves")
    paced = runner.run_all({segment: pacing(segment) for segment in plans}, kernels=False)
    tick = tick_of(runner.context.target)
    entries = timetable(scenes, {segment: each.ticks for segment, each in paced.items()}, tick)
    slots = {slot.segment: slot for entry in entries for slot in entry.slots}
    slower = {s: pacing(s, slot.ticks) for s, slot in slots.items() if slot.ticks > paced[s].ticks}
    paced |= runner.run_all(slower, kernels=False)
    parts = {slot: _by_drone(paced[segment], segment) for segment, slot in slots.items()}
    return Timeline(tick, entries, flights, parts, np.pad(homes, ((0, 0), (0, 1))))


def _by_drone(snapped: Snapped, segment: Segment) -> Snapped:
    return Snapped(snapped.ticks, tuple(snapped.curves[row] for row in segment.drones.argsort()))
