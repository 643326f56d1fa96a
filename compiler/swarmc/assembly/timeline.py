"""A track's motion in time, as the target stores it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from swarmc.arrays import Ints
from swarmc.curve import Curve
from swarmc.planner.problem import Trajectories
from swarmc.timeline.assignment import AssignedTrack, Segment
from swarmc.timeline.timetable import SceneTimes, Slot


@dataclass(frozen=True, eq=False)
class FlownSegment:
    """A segment as it is flown.

    Attributes:
        curves: one for each of the track's drones, in their order, `ticks` long.
        planned: what the planner had to say about it.
        inner: the timelines of which it is made, from its own start.
    """

    ticks: int
    curves: tuple[Curve, ...]
    planned: Trajectories = field(default_factory=lambda: Trajectories(()))
    inner: tuple[Timeline, ...] = ()


@dataclass(frozen=True, eq=False)
class Timeline:
    """Attributes:
    tick: real seconds in each tick of the entries.
    parts: in order of time. Outside them the drones hold.
    joins: for each segment that ends without a stop, the one that it runs into.
    end: the tick until which the drones hold after the last scene.
    """

    track: AssignedTrack
    tick: float
    entries: tuple[SceneTimes, ...]
    parts: dict[Slot, FlownSegment]
    joins: Mapping[Segment, Segment]
    end: int

    def curve(self, drone: int) -> Curve:
        """One drone's whole motion. One in which nothing happens lasts a tick."""
        return self._joined(drone, list(self.parts), 0, max(self.end, 1))

    def curves(self) -> list[Curve]:
        return [self.curve(drone) for drone in range(len(self.track.drones))]

    def scene_curve(self, drone: int, entry: SceneTimes) -> Curve:
        """One drone's part of a scene, which must last some time."""
        return self._joined(drone, entry.slots, entry.start, entry.end)

    def nested(
        self, start: int = 0, fleet: Ints | None = None
    ) -> Iterator[tuple[Timeline, int, Ints]]:
        """All timelines within this one and then itself, each with the tick at which it starts
        and its drones' indices in the show."""
        drones = self.track.drones if fleet is None else fleet[self.track.drones]
        for slot, part in self.parts.items():
            for inner in part.inner:
                yield from inner.nested(start + slot.start, drones)
        yield self, start, drones

    def _joined(self, drone: int, slots: Sequence[Slot], now: int, end: int) -> Curve:
        curves = []
        pose = self.parts[slots[0]].curves[drone].start if slots else self.track.poses[drone]
        for slot in slots:
            if slot.start > now:
                curves.append(Curve.line(pose, pose, (slot.start - now) * self.tick))
            curves.append(self.parts[slot].curves[drone])
            now, pose = slot.start + self.parts[slot].ticks, curves[-1].end
        if end > now:
            curves.append(Curve.line(pose, pose, (end - now) * self.tick))
        return Curve.join(curves)
