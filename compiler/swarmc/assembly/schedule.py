"""Plans each segment of a track, and gives it its time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from swarmc.assembly.flow import ChainJob, LinkTiming, straight_move
from swarmc.assembly.pacing import Pacing, Snapped, tick_of, turning_time
from swarmc.assembly.timeline import FlownSegment, Timeline
from swarmc.assembly.variants import Variants
from swarmc.jobs.runner import Runner
from swarmc.model import Show
from swarmc.planner.flow.link import ChainLink
from swarmc.planner.problem import Replay, Trajectories
from swarmc.timeline.assignment import AssignedTrack, Segment
from swarmc.timeline.flow import junctions
from swarmc.timeline.manoeuvre import Manoeuvre
from swarmc.timeline.motions import Lines, Parallel, Transition
from swarmc.timeline.places import sort_order
from swarmc.timeline.timetable import stretched, timetable
from swarmc.world import World

# Whether a motion is under way at its start, and at its end.
Moving = tuple[bool, bool]
AT_REST = (False, False)
# How often segments are timed again because one needs more than the timetable gave it.
MOST_RETIMINGS = 4


class Scheduler:
    def __init__(self, show: Show, variants: Variants, runner: Runner) -> None:
        self.world, self.settings, self.drones = show.world, show.planner, len(show.drones)
        self.variants, self.runner, self.tick = variants, runner, tick_of(runner.context.target)

    def schedule(
        self,
        track: AssignedTrack,
        total: int | None = None,
        moving: Moving = AT_REST,
        longer: Mapping[Segment, int] | None = None,
    ) -> Timeline:
        """Args:
        total: ticks that the track lasts at least. Its untimed scenes share what is spare.
        moving: a designed motion at that end of the track does not ease in or out.
        longer: the least ticks of segments that need more than they would alone.
        """
        pacer = _TrackPacer(self, track, moving)
        written = pacer.written_durations()
        parts = pacer.parts(written)
        least = {s: max(part.ticks, (longer or {}).get(s, 0)) for s, part in parts.items()}
        for _ in range(MOST_RETIMINGS):
            entries = timetable(
                track.scenes, stretched(track.scenes, least, self.tick, total), self.tick
            )
            slots = {slot.segment: slot for entry in entries for slot in entry.slots}
            changed = {s for s, slot in slots.items() if slot.ticks != parts[s].ticks}
            changed.update(*(chain for chain in pacer.chains if changed.intersection(chain)))
            written |= {segment: slots[segment].ticks for segment in changed}
            parts = pacer.parts(written) if changed else parts
            grown = {s: part.ticks for s, part in parts.items() if part.ticks > slots[s].ticks}
            if not grown:
                break
            least |= grown
        else:
            entries = timetable(track.scenes, {s: p.ticks for s, p in parts.items()}, self.tick)
        flown = {slot: parts[slot.segment] for entry in entries for slot in entry.slots}
        end = max(entries[-1].end, total or 0)
        return Timeline(track, self.tick, entries, flown, pacer.joins, end)

    def world_of(self, segment: Segment) -> World:
        return replace(self.world, limits=segment.scene.travel_limits(self.world.limits))

    def pacing(self, segment: Segment, planned: Trajectories, fixed: bool = False) -> Pacing:
        limits, margin = self.world_of(segment).limits, self.variants.time_margin(segment)
        fixed = fixed or isinstance(segment.motion, Replay)
        return Pacing(planned.curves, segment.idle, segment.yaws, limits, margin, fixed)

    def pace(self, segment: Segment, planned: Trajectories, fixed: bool) -> FlownSegment:
        job = self.pacing(segment, planned, fixed)
        return _part(self.runner.run(segment.scene, job, kernels=False), segment, planned)


class _TrackPacer:
    """A track's segments, planned once and then flown in whatever ticks are asked.

    Attributes:
        chains: the runs of segments that flow into each other.
    """

    def __init__(self, scheduler: Scheduler, track: AssignedTrack, moving: Moving) -> None:
        self.scheduler, self.track, self.runner = scheduler, track, scheduler.runner
        self.segments = [s for each in track.scenes for s in (*each.segments, each.replay) if s]
        self.joins = {a: b for a, b in junctions(track.scenes) if a not in scheduler.variants.stops}
        self.chains = [[s] for s in self.joins if s not in self.joins.values()]
        for chain in self.chains:
            while chain[-1] in self.joins:
                chain.append(self.joins[chain[-1]])
        self.chained = {segment for chain in self.chains for segment in chain}

        self.entering, self.leaving = set(self.joins.values()), set(self.joins)
        first, last = track.scenes[0], track.scenes[-1]
        self.entering.update(first.segments[: moving[0]])
        if not (last.scene.duration or last.scene.hold or last.replay) and moving[1]:
            self.leaving.update(last.segments[-1:])
        self.plans = self._plan()
        # Between two designs, speed is kept only if it carries on the same way.
        for before, after in self.joins.items():
            designs = all(isinstance(s.motion, Manoeuvre | Parallel) for s in (before, after))
            if designs and not self._agree(before, after):
                self.leaving.remove(before)
                self.entering.remove(after)
        self.plans = self._plan() if self.joins else self.plans

    def written_durations(self) -> dict[Segment, int]:
        """Ticks for the segments that are planned to their scene's `duration` from the start."""
        return {
            segment: round(each.scene.duration / self.scheduler.tick)
            for each in self.track.scenes
            for segment in each.segments
            if each.scene.duration and len(each.segments) == 1 and not each.replay
            if segment.tracks or segment in self.chained
        }

    def parts(self, ticks: Mapping[Segment, int]) -> dict[Segment, FlownSegment]:
        """Each segment in its `ticks`, or in the least that it needs if that is more."""
        jobs = {
            s: (s.scene, replace(self._pacing(s), ticks=ticks.get(s)))
            for s in self.plans
            if s not in self.chained
        }
        paced = self.runner.run_all(jobs, kernels=False)
        parts = {s: _part(snapped, s, self.plans[s]) for s, snapped in paced.items()}
        parts |= {s: self._composite(s, ticks.get(s)) for s in self.segments if s.tracks}
        parts |= {
            s: _part(Snapped(0, tuple(self._pacing(s).curves())), s, self.plans[s])
            for s in self.chained.intersection(self.plans)
        }
        return parts | self._flow(parts, ticks)

    def _moving(self, segment: Segment) -> Moving:
        if not isinstance(segment.motion, Manoeuvre | Parallel):
            return AT_REST
        return segment in self.entering, segment in self.leaving

    def _plan(self) -> dict[Segment, Trajectories]:
        variants, plans, jobs = self.scheduler.variants, {}, {}
        for segment in (s for s in self.segments if not s.tracks):
            line = segment.route or segment.motion
            waypoints = getattr(line, "waypoints", None) if segment in self.chained else None
            if waypoints is not None and waypoints.shape[1] == 2:
                limits = self.scheduler.world_of(segment).limits
                beside = [b for pair in self.joins.items() if segment in pair for b in pair]
                designs = [other for other in beside if any(self._moving(other))]
                plans[segment] = straight_move(waypoints, limits, variants.thrifty, len(designs))
            elif isinstance(plan := variants.plan(segment, self._moving(segment)), Trajectories):
                plans[segment] = plan
            else:
                jobs[segment] = segment.scene, plan
        return plans | self.runner.run_all(jobs)

    def _agree(self, before: Segment, after: Segment) -> bool:
        """Whether both are under way at their junction, and the drones need not turn back."""
        if before.tracks or after.tracks:
            return False
        last, first = (
            np.array([curve.sample(time, 1)[0, :3] for curve in self._pacing(s).curves()])[
                s.drones.argsort()
            ]
            for s, time in ((before, np.inf), (after, 0))
        )
        speeds = np.linalg.norm(last) * np.linalg.norm(first)
        return bool(speeds > 1e-4 and np.vdot(last, first) > -0.3 * speeds)

    def _pacing(self, segment: Segment) -> Pacing:
        pacing = self.scheduler.pacing(segment, self.plans[segment])
        return replace(pacing, resting=self._moving(segment) == AT_REST)

    def _composite(self, segment: Segment, ticks: int | None) -> FlownSegment:
        # Imported late, so that a show without these never loads scipy for them.
        from swarmc.assembly.avoidance import OtherDrones, stagger
        from swarmc.assembly.groups import fly_groups

        if isinstance(segment.motion, Parallel):
            return fly_groups(self.scheduler, segment, ticks, self._moving(segment))
        return stagger(self.scheduler, segment, ticks, OtherDrones())

    def _flow(
        self, parts: Mapping[Segment, FlownSegment], ticks: Mapping[Segment, int]
    ) -> dict[Segment, FlownSegment]:
        """The chains' parts, from those of their segments on their own."""
        jobs, orders = {}, []
        for number, chain in enumerate(self.chains):
            # In an order that depends only on the places, so that the cache knows the chain.
            orders.append(sort_order(np.array([c.start[:3] for c in parts[chain[0]].curves])))
            links = tuple(self._link(s, parts[s], orders[-1].tolist()) for s in chain)
            timings = tuple(
                LinkTiming(
                    parts[s].ticks if s.tracks else ticks.get(s),
                    bool(s.tracks),
                    turning_time(s.yaws),
                    self.scheduler.variants.time_margin(s),
                )
                for s in chain
            )
            # A chain that will be timed again keeps that saving in hand, to meet its times then.
            retimed = self.track.drones.size < self.scheduler.drones or any(
                s.scene.at or (s.scene.duration and s not in ticks) for s in chain
            )
            hurried = not (retimed or self.scheduler.variants.thrifty)
            jobs[number] = chain[0].scene, ChainJob(self.scheduler.world, links, timings, hurried)
        flown = {}
        for number, results in self.runner.run_all(jobs).items():
            for segment, snapped in zip(self.chains[number], results, strict=True):
                curves = tuple(snapped.curves[row] for row in orders[number].argsort())
                flown[segment] = replace(parts[segment], ticks=snapped.ticks, curves=curves)
        return flown

    def _link(self, segment: Segment, part: FlownSegment, order: Sequence[int]) -> ChainLink:
        curves, limits = (
            tuple(part.curves[i] for i in order),
            self.scheduler.world_of(segment).limits,
        )
        if isinstance(segment.motion, Transition):
            return ChainLink(curves, "travel", limits)
        return ChainLink(
            curves, "vertical" if isinstance(segment.motion, Lines) else "design", limits
        )


def _part(snapped: Snapped, segment: Segment, planned: Trajectories) -> FlownSegment:
    curves = tuple(snapped.curves[row] for row in segment.drones.argsort())
    return FlownSegment(snapped.ticks, curves, planned)
