"""The third stage: flies each leg, gives it its time, and joins all into one curve a drone."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from swarmc.arrays import Floats
from swarmc.curve import Curve
from swarmc.planner.problem import Flight
from swarmc.timeline.casting import Act, Leg
from swarmc.timeline.manners import Manners
from swarmc.timeline.motions import Replay
from swarmc.timeline.pacing import Draft, Fastest, Fixed, Paced, Slower, tick_of
from swarmc.timeline.timetable import Entry, Slot, timetable
from swarmc.timeline.workshop import Workshop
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
    entries: tuple[Entry, ...]
    flights: Mapping[Leg, Flight]
    parts: Mapping[Slot, Paced]
    poses: Floats

    def curve(self, drone: int) -> Curve:
        """One drone's whole show. One in which nothing happens lasts a tick."""
        return self._joined(drone, list(self.parts), 0, max(self.entries[-1].end, 1))

    def scene_curve(self, drone: int, entry: Entry) -> Curve:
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
    acts: Sequence[Act], homes: Floats, limits: Limits, manners: Manners, workshop: Workshop
) -> Timeline:
    legs = [leg for act in acts for leg in (*act.legs, act.replay) if leg]
    flights = _fly(legs, manners, workshop)
    drafts = {
        leg: Draft(
            flights[leg].curves,
            leg.idle,
            leg.yaws,
            leg.scene.travel_limits(limits),
            manners.caution(leg.motion),
        )
        for leg in legs
    }

    workshop.tools.progress("timing the moves")
    orders = [
        (leg.scene, Fixed(draft) if isinstance(leg.motion, Replay) else Fastest(draft))
        for leg, draft in drafts.items()
    ]
    fastest: dict[Leg, Paced] = dict(
        zip(legs, workshop.run_all(orders, kernels=False), strict=True)
    )
    tick = tick_of(workshop.tools.target)
    entries = timetable(acts, {leg: paced.ticks for leg, paced in fastest.items()}, tick)

    slots = [slot for entry in entries for slot in entry.slots]
    roomy = [slot for slot in slots if slot.ticks > fastest[slot.leg].ticks]
    slower = [(slot.leg.scene, Slower(drafts[slot.leg], slot.ticks)) for slot in roomy]
    slowed = dict(zip(roomy, workshop.run_all(slower, kernels=False), strict=True))
    # Where a slower rounding breaks a limit, the drones fly the fastest and wait.
    parts = {slot: _by_drone(slowed.get(slot) or fastest[slot.leg], slot.leg) for slot in slots}
    return Timeline(tick, entries, flights, parts, np.pad(homes, ((0, 0), (0, 1))))


def _fly(legs: Sequence[Leg], manners: Manners, workshop: Workshop) -> dict[Leg, Flight]:
    flights, orders = {}, {}
    for leg in legs:
        flying = manners.flying(leg.motion)
        if isinstance(flying, Flight):
            flights[leg] = flying
        else:
            orders[leg] = leg.scene, flying
    return flights | dict(zip(orders, workshop.run_all(list(orders.values())), strict=True))


def _by_drone(paced: Paced, leg: Leg) -> Paced:
    return Paced(paced.ticks, tuple(paced.curves[row] for row in leg.drones.argsort()))
