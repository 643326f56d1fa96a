"""A `path` with `follow`: the job that plans the single file, or says why there is none."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from math import ceil, inf

import numpy as np

from swarmc.curve import Curve
from swarmc.errors import GeometryError
from swarmc.jobs.runner import JobContext
from swarmc.piecewise import hold
from swarmc.planner.problem import Replay
from swarmc.planner.single_file import SingleFile
from swarmc.timeline.designed import breach
from swarmc.timeline.places import spot

MOST_PLANS = 4
LONGEST_FOLLOW_S = 30.0
# Longer intervals that are tried in full, each this factor above the last.
FOLLOW_STEP, FOLLOW_TRIES = 1.12, 10


@dataclass(frozen=True, eq=False)
class Following:
    """The result has real timing, since `follow` is in seconds."""

    file: SingleFile
    duration: float | None
    bend: float

    def run(self, context: JobContext) -> Replay:
        context.progress("planning the single file")
        if replay := self._fitted(context):
            return replay
        follow, count = self.file.follow, len(self.file.starts)
        least = self._least_follow(context)
        if least is None:
            raise GeometryError(
                f"{count} drones find no way onto the path and off it in single file. They need "
                "room to gather speed before its first point, and to slow down after its last. "
                "Move those points further from walls and obstacles."
            )
        raise GeometryError(
            f"`follow: {follow:g}` is too short: on this path, within the limits, drones would "
            f"come into each other's downwash. The least that passes is `follow: {least:g}`."
        )

    def _fitted(self, context: JobContext) -> Replay | None:
        from swarmc.planner.fit.bend import bend_design, fit_design
        from swarmc.planner.fit.drone import FitError
        from swarmc.planner.fit.fleet import ClearanceError

        world, hovering = self.file.world, self.file.hovering
        tools = world, context.target, context.executor
        refusal = None
        for plan in islice(self.file.plans(self.duration), MOST_PLANS):
            design = _whole_ticks(plan, context.target.clock / 1000)
            fault = breach(design, hovering, world, context)
            if fault is None or fault.kind == "separation":
                with suppress(FitError, ClearanceError):
                    return fit_design(design, hovering, *tools)
                continue
            bent = bend_design(design, hovering, self.bend or inf, *tools)
            if bent and self.bend:
                return bent.within(self.bend)
            what = "the floor" if fault.kind == "floor" else "a wall or the ceiling"
            what = what if fault.obstacle is None else world.label(fault.obstacle)
            refusal = fault.error(world)
            refusal.message = (
                f"the path meets {what} at "
                f"{spot(np.array(fault.places[0][1]))}; drones keep {world.radius:g} m from it. "
                "Move the nearest points of `through`, or add one that leads round."
                + (f" {bent.key} would pass." if bent else "")
            )
            if bent:
                break
        if refusal:
            raise refusal
        return None

    def _least_follow(self, context: JobContext) -> float | None:
        """In hundredths of a second: the least that the path allows, then the first that plans."""
        follow = self.file.follow
        while not replace(self.file, follow=follow).paths():
            if (follow := ceil(follow * 102 + 1e-6) / 100) > LONGEST_FOLLOW_S:
                return None
        for _ in range(FOLLOW_TRIES):
            longer = replace(self, file=replace(self.file, follow=follow))
            if follow > self.file.follow and longer._fitted(context):
                return follow
            follow = ceil(follow * FOLLOW_STEP * 100) / 100
        return None


def _whole_ticks(curves: Sequence[Curve], tick: float) -> list[Curve]:
    """With a short rest at the end, in which the fit has some freedom."""
    seconds = ceil((curves[0].duration + 0.05) / tick) * tick
    return [Curve.join([curve, hold(curve.end, seconds - curve.duration)]) for curve in curves]
