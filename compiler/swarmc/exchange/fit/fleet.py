"""A whole recording, placed in the room, fitted drone by drone and proved together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, degrees

import numpy as np

from swarmc.curve import Curve
from swarmc.exchange.fit.drone import Fitted, Job, Misfit, fit_drone
from swarmc.exchange.fit.ends import Ends, Lead, Led, with_leads
from swarmc.exchange.fit.slack import Survey
from swarmc.exchange.fit.tube import YAW_TOLERANCE, Tube
from swarmc.jobs.executor import Executor
from swarmc.model import Play
from swarmc.proof.prove import prove_flight
from swarmc.proof.result import Violation
from swarmc.recording import Recording
from swarmc.target import Decoded, Target
from swarmc.world import World

# The shares of its slack that a drone may use, in turn, once its fit came too near something.
SLACK_SHARES = (0.95, 0.95, 0.95, 0.8, 0.6)
_TOUCHING_M = 0.001


@dataclass(frozen=True, eq=False)
class Playback:
    """A played file as it will fly: rounded by the target, equally long, from rest to rest.

    Attributes:
        lead_in: seconds from the start of the curves to the file's time zero.
        notes: sentences for the user.
    """

    curves: tuple[Curve, ...]
    lead_in: float = 0.0
    notes: tuple[str, ...] = ()


class Crowded(Exception):
    """The file is clear, but by too little for a fit of it to be."""

    def __init__(self, violation: Violation, time: float) -> None:
        super().__init__(violation, time)
        self.violation, self.time = violation, time


def placed(play: Play) -> tuple[Curve, ...]:
    """The file's curves after `scale`, `offset` and `speed`."""
    factor, shift = [*[play.scale] * 3, 1], [*play.offset, 0]
    return tuple(
        Curve(curve.durations / play.speed, curve.points * factor + shift)
        for curve in play.recording.curves
    )


def as_decoded(curves: Sequence[Curve]) -> list[Decoded]:
    """Exact curves in the form that the proof takes."""
    return [Decoded(curve, np.zeros(len(curve.durations))) for curve in curves]


@dataclass(frozen=True, eq=False)
class Fitting:
    """One try at a `play` scene whose file is clear of itself and of the room."""

    play: Play
    world: World
    target: Target
    executor: Executor

    def changed(self, **settings: float) -> Fitting:
        """With another `speed`, `scale` or `tolerance`."""
        return replace(self, play=replace(self.play, **settings))  # type: ignore[arg-type]

    def suits(self, drone: int) -> bool:
        """Whether one drone alone can be fitted: a quick test before a whole `run`."""
        recording = self.play.recording
        alone = Recording(recording.names[drone : drone + 1], recording.curves[drone : drone + 1])
        try:
            replace(self, play=replace(self.play, recording=alone)).run(thrifty=False)
        except (Misfit, Crowded):
            return False
        return True

    def run(self, thrifty: bool = True) -> Playback:
        """Raises `Misfit` or `Crowded`, with times in the scene from the file's time zero."""
        return self._run(Ends(), thrifty)

    def _run(self, ends: Ends, thrifty: bool) -> Playback:
        led = with_leads(self._sources, ends, self.world, self._tick)
        try:
            fits = self._fit(led, thrifty)
        except Misfit as found:
            time = found.time - led.lead_in
            misfit = Misfit(found.drone, min(max(time, 0), self._duration), found.cause)
        else:
            curves = tuple(fit.decoded.curve for fit in fits)
            return Playback(curves, led.lead_in, _notes(ends, led, fits))
        if (eased := ends.eased(time, self._duration)) is None:
            raise misfit
        try:
            return self._run(eased, thrifty)
        except Crowded as crowded:
            # If only the run-up has no room, the fault is still that the file is too fast.
            raise (crowded if 0 <= crowded.time <= self._duration else misfit) from None

    @cached_property
    def _sources(self) -> tuple[Curve, ...]:
        return placed(self.play)

    @property
    def _duration(self) -> float:
        return self._sources[0].duration

    @property
    def _tick(self) -> float:
        return self.target.clock / 1000

    def _fit(self, led: Led, thrifty: bool) -> list[Fitted]:
        """Fit freely, then fit again in narrower tubes the drones that came too near something."""
        world, tolerance = self.world, self.play.tolerance
        floor = ceil(world.min[2] * 1000 - 1e-6) / 1000
        jobs = [
            Job(
                drone, Tube(curve, tolerance, world.limits, floor, self._tick), self.target, thrifty
            )
            for drone, curve in enumerate(led.curves)
        ]
        fits = self.executor.map(fit_drone, jobs)
        violation = self._violation(fits)
        if violation is None:
            return fits
        survey = Survey.of(led.curves, world, tolerance)
        for share in SLACK_SHARES:
            left = Survey.of([fit.decoded.curve for fit in fits], world, tolerance).least_slack()
            near = {*np.flatnonzero(left < _TOUCHING_M).tolist(), *violation.drones}
            narrowed = [
                replace(job, tube=replace(job.tube, narrows=narrows))
                for job, narrows in zip(jobs, survey.narrows(share), strict=True)
                if job.drone in near
            ]
            try:
                for job, fit in zip(narrowed, self.executor.map(fit_drone, narrowed), strict=True):
                    fits[job.drone] = fit
            except Misfit:
                break
            if (violation := self._violation(fits)) is None:
                return fits
        raise Crowded(violation, violation.time - led.lead_in)

    def _violation(self, fits: Sequence[Fitted]) -> Violation | None:
        decoded = [fit.decoded for fit in fits]
        floor = [(0.0, decoded[0].curve.duration)]
        proof = prove_flight(decoded, self.world, self.play.recording.names, floor)
        return proof.violations[0] if proof.violations else None


def _notes(ends: Ends, led: Led, fits: Sequence[Fitted]) -> tuple[str, ...]:
    notes = []
    if ends.start == Lead.RUN:
        notes.append(f"the file starts at speed, so drones take a run-up of {led.lead_in:.1f} s.")
    if ends.finish == Lead.RUN:
        notes.append(f"the file ends at speed, so drones brake for {led.lead_out:.1f} s after it.")
    if (yaw := max(fit.yaw_tolerance for fit in fits)) > YAW_TOLERANCE:
        notes.append(f"the file turns abruptly, so yaw follows it only within {degrees(yaw):.0f}°.")
    return tuple(notes)
