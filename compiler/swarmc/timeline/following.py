"""A `path` with `follow`: the job that plans the single file, or says why there is none."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from math import ceil, inf

import numpy as np

from swarmc.curve import Curve
from swarmc.errors import GeometryError, SwarmcError
from swarmc.jobs.runner import JobContext
from swarmc.piecewise import hold
from swarmc.planner.problem import Replay
from swarmc.planner.single_file import SingleFile
from swarmc.timeline.designed import breach
from swarmc.timeline.places import index_of, spot

MOST_PLANS = 4
LONGEST_FOLLOW_S = 30.0
# Longer intervals that are tried in full, each this factor above the last.
FOLLOW_STEP, FOLLOW_TRIES = 1.12, 10
_REST_S = 0.05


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
        too_short = (
            f"`follow: {self.file.follow:g}` is too short: on this path, within the limits, drones "
            "would come into each other's downwash."
        )
        for follow in self._longer_follows():
            try:
                if replace(self, file=replace(self.file, follow=follow))._fitted(context):
                    break
            except SwarmcError as error:
                error.message = f"{too_short} With `follow: {follow:g}`, {error.message}"
                raise
        else:
            raise GeometryError(
                f"{len(self.file.starts)} drones find no way onto the path and off it in single "
                "file. They need room to gather speed before its first point, and to slow down "
                "after its last. Move those points further from walls and obstacles."
            )
        raise GeometryError(f"{too_short} The least that passes is `follow: {follow:g}`.")

    def _plans(self) -> Iterator[Sequence[Curve]]:
        """Those that fill the duration without a move to beside the path, then the quickest."""
        if self.duration is not None:
            for plan in islice(self.file.plans(self.duration), MOST_PLANS):
                starts = np.array([curve.start[:3] for curve in plan])
                direct = index_of(starts, self.file.starts).min() >= 0
                if direct and plan[0].duration + 2 * _REST_S <= self.duration:
                    yield plan
        yield from islice(self.file.plans(), MOST_PLANS)

    def _fitted(self, context: JobContext) -> Replay | None:
        from swarmc.planner.fit.bend import bend_design, fit_design
        from swarmc.planner.fit.drone import FitError
        from swarmc.planner.fit.fleet import ClearanceError

        world, hovering = self.file.world, self.file.hovering
        tools = world, context.target, context.executor
        refusal = None
        for plan in self._plans():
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
                f"{spot(np.round(fault.places[0][1], 2))}; drones keep {world.radius:g} m from it. "
                "Move the nearest points of `through`, or add one that leads round."
                + (f" {bent.key} would pass." if bent else "")
            )
            if bent:
                break
        if refusal:
            raise refusal
        return None

    def _longer_follows(self) -> Iterator[float]:
        """In hundredths of a second, from the least at which drones keep apart on the path."""
        follow = self.file.follow
        while not replace(self.file, follow=follow).paths():
            if (follow := ceil(follow * 102 + 1e-6) / 100) > LONGEST_FOLLOW_S:
                return
        for _ in range(FOLLOW_TRIES):
            if follow > self.file.follow:
                yield follow
            follow = ceil(follow * FOLLOW_STEP * 100) / 100


def _whole_ticks(curves: Sequence[Curve], tick: float) -> list[Curve]:
    """With a short rest at the end, in which the fit has some freedom."""
    seconds = ceil((curves[0].duration + _REST_S) / tick) * tick
    return [Curve.join([curve, hold(curve.end, seconds - curve.duration)]) for curve in curves]
