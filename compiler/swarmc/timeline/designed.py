"""The jobs that make designed motions safe, and the tried remedies for those that are not."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from math import ceil, floor, inf
from typing import TYPE_CHECKING

import numpy as np

from swarmc.arrays import Floats, on_millimetres
from swarmc.curve import Curve
from swarmc.errors import GeometryError, SwarmcError
from swarmc.jobs.runner import JobContext
from swarmc.model import Play, ShapeMotion
from swarmc.piecewise import hold
from swarmc.planner.problem import Replay
from swarmc.proof.dynamics import least_stretch
from swarmc.proof.prove import prove_flight
from swarmc.proof.result import Proof, Violation
from swarmc.timeline.manoeuvre import Manoeuvre
from swarmc.timeline.places import NOWHERE
from swarmc.world import World

if TYPE_CHECKING:
    from swarmc.planner.fit.bend import Bent

# A motion with no duration of its own is bent at these multiples of its least, in turn.
BENDING_TIMES = (1.15, 1.5, 2.2)
# Smaller formations and swings that are tried as remedies, as shares of the given ones.
SHRINKINGS = (0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1)
# Beyond the size at which two drones just touch, in turn.
GROWTH_MARGINS = (1.02, 1.06, 1.15)
_OF_DISTANCE = ("separation", "obstacle", "wall", "floor")


def breach(
    curves: Sequence[Curve], hovering: Floats, world: World, context: JobContext
) -> Violation | None:
    """The first rule of distance that curves break, as the target stores them."""
    faults = (
        v for v in _proof(curves, hovering, world, context).violations if v.kind in _OF_DISTANCE
    )
    return min(faults, key=lambda violation: violation.time, default=None)


def _proof(curves: Sequence[Curve], hovering: Floats, world: World, context: JobContext) -> Proof:
    waits = [hold(np.append(place, 0), curves[0].duration) for place in hovering]
    return prove_flight(context.target.snap([*curves, *waits]), world)


@dataclass(frozen=True, eq=False)
class Bending:
    """A manoeuvre bent by at most `allowed` metres, past drones that are `hovering` (n, 3).

    The result is None if it needs no bend, or if none helps: the proof then says what is wrong.
    """

    world: World
    manoeuvre: Manoeuvre
    hovering: Floats
    allowed: float

    def run(self, context: JobContext) -> Replay | None:
        bent = self.bent(context)
        return bent.within(self.allowed) if bent else None

    def bent(self, context: JobContext) -> Bent | None:
        from swarmc.planner.fit.bend import bend_design, is_worth_offering

        world, target, given = self.world, context.target, self.manoeuvre.duration
        curves, tick = self.manoeuvre.curves(), target.clock / 1000
        least = curves[0].duration * least_stretch(target.snap(curves), world.limits)
        collides = breach(curves, self.hovering, world, context)
        if least * 1.002 < (given or inf) and not collides:
            return None
        if breach([hold(curve.end, 1) for curve in curves], self.hovering, world, context):
            return None
        context.progress("bending the motion")
        durations = [max(least, 2) * times for times in BENDING_TIMES]
        if given:
            # If it can be bent only in more time, the timetable will refuse the duration.
            durations = [
                given,
                *(s for s in durations if s > given and collides and self.allowed < inf),
            ]
        for seconds in durations:
            factor = floor(seconds / tick) * tick / curves[0].duration
            design = [curve.stretched(factor) for curve in curves]
            if (self.allowed < inf or is_worth_offering(design)) and (
                bent := bend_design(
                    design, self.hovering, self.allowed, world, target, context.executor
                )
            ):
                return bent
        return None


@dataclass(frozen=True, eq=False)
class GroupBending:
    """The `curves` of several groups, bent around each other and drones that are `hovering`.

    The result is None if no bend helps. With `allowed` infinite, it is the setting that does.
    """

    world: World
    curves: tuple[Curve, ...]
    hovering: Floats
    allowed: float

    def run(self, context: JobContext) -> Replay | str | None:
        from swarmc.planner.fit.bend import bend_design, is_worth_offering

        world, curves, offering = self.world, self.curves, self.allowed == inf
        if offering and not is_worth_offering(curves):
            return None
        if breach([hold(curve.end, 1) for curve in curves], self.hovering, world, context):
            return None
        context.progress("bending the groups")
        tools = world, context.target, context.executor
        bent = bend_design(curves, self.hovering, self.allowed, *tools)
        if bent is None:
            return None
        return bent.key if offering else bent.within(self.allowed)


@dataclass(frozen=True, eq=False)
class Advice:
    """Sentences on what makes a refused manoeuvre pass. Each remedy has been proved."""

    world: World
    manoeuvre: Manoeuvre
    hovering: Floats
    late: bool = False

    def run(self, context: JobContext) -> str:
        sentences = [] if self.late else list(self._changes(context))
        with suppress(SwarmcError):
            if bent := Bending(self.world, self.manoeuvre, self.hovering, inf).bent(context):
                sentences.append(f"{bent.key} would pass.")
        return " ".join(sentences)

    def _changes(self, context: JobContext) -> Iterator[str]:
        def passes(manoeuvre: Manoeuvre) -> bool:
            # Drones that the formation does not need are parked anew, clear of the motion.
            with suppress(SwarmcError):
                return not breach(manoeuvre.curves(), NOWHERE, self.world, context)
            return False

        if not passes(self.manoeuvre):
            for remedies in (self._swings(), self._sizes(context)):
                yield from islice((text for text, changed in remedies if passes(changed)), 1)

    def _swings(self) -> Iterator[tuple[str, Manoeuvre]]:
        """A gentler wave, pulse or move."""
        motion = ShapeMotion.of(self.manoeuvre.action)
        for share in SHRINKINGS:
            changes = {}
            if wave := motion.wave:
                wave = replace(wave, amplitude=round(wave.amplitude * share, 3))
                changes[f"a wave of `amplitude: {wave.amplitude:g}`"] = replace(motion, wave=wave)
            if pulse := motion.pulse:
                pulse = replace(pulse, scale=round(1 + (pulse.scale - 1) * share, 3))
                changes[f"a pulse of `scale: {pulse.scale:g}`"] = replace(motion, pulse=pulse)
            if motion.by:
                x, y, z = on_millimetres(np.multiply(motion.by, share)).tolist()
                changes[f"a move `by: [{x:g}, {y:g}, {z:g}]`"] = replace(motion, by=(x, y, z))
            for text, action in changes.items():
                yield f"It passes with {text}.", replace(self.manoeuvre, action=action)

    def _sizes(self, context: JobContext) -> Iterator[tuple[str, Manoeuvre]]:
        """The formation larger if its drones collide, and else smaller."""
        places = self.manoeuvre.places
        apart = _proof(self.manoeuvre.curves(), NOWHERE, self.world, context).separation.bound
        factors = [ceil(100 * margin / max(apart, 0.05)) / 100 for margin in GROWTH_MARGINS]
        for factor in factors if apart < 1 else SHRINKINGS * (len(places) > 1):
            scaled = on_millimetres(places.mean(axis=0) + factor * (places - places.mean(axis=0)))
            text = f"It passes with the formation at {factor:g} times its size."
            yield text, replace(self.manoeuvre, places=scaled)


@dataclass(frozen=True, eq=False)
class Refit:
    """A played file, fitted, and bent by at most `bend` metres if it must be."""

    world: World
    play: Play
    bend: float = 0.0

    def run(self, context: JobContext) -> Replay:
        from swarmc.planner.fit.bend import bend_play, is_worth_offering
        from swarmc.planner.fit.drone import FitError
        from swarmc.planner.fit.fleet import ClearanceError
        from swarmc.planner.fit.playback import PlayFit, placed
        from swarmc.planner.fit.refusals import TRY_IMPORT, check_settings, check_source, fit_play

        context.progress("refitting the file")
        fitting = PlayFit(self.play, self.world, context.target, context.executor)
        check_settings(self.play)
        with suppress(FitError, ClearanceError, GeometryError):
            check_source(fitting, advise=False)
            return fitting.run()
        bent = None
        if self.bend or is_worth_offering(placed(self.play)):
            context.progress("bending the file")
            bent = bend_play(fitting, self.bend or inf)
        if bent and self.bend:
            return bent.within(self.bend)
        try:
            return fit_play(self.play, self.world, context.target, context.executor)
        except SwarmcError as error:
            if bent:
                refusal, hint, _ = error.message.partition(TRY_IMPORT)
                offer = f"As a key of the scene, {bent.key.strip('`')} would pass."
                error.message = f"{refusal} {offer}{hint}"
            raise
