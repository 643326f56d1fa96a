"""`bend`: a designed motion that is not safe, changed as little as it must be, and proved."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import ceil, inf

import numpy as np

from swarmc.arrays import Floats
from swarmc.curve import Curve
from swarmc.errors import SwarmcError
from swarmc.geometry.neighbours import separation
from swarmc.jobs.executor import Executor
from swarmc.model import Play
from swarmc.piecewise import hold
from swarmc.planner.fit.deform import FARTHEST_M, Deformation
from swarmc.planner.fit.drone import FitError
from swarmc.planner.fit.fleet import ClearanceError, fit_fleet
from swarmc.planner.fit.playback import PlayFit, placed
from swarmc.planner.fit.refusals import check_source
from swarmc.planner.fit.rescaling import rounded
from swarmc.planner.problem import Replay
from swarmc.target import Target
from swarmc.world import World

TOLERANCE_M = 0.01
# The shares of the limits that the changed curves may use, in turn, until they can be fitted.
LIMIT_SHARES = (0.95, 0.85, 0.7)
# Drones times seconds, above which a bend is not tried unless the show asks for it.
MOST_OFFERED = 20_000
_SAMPLE_S = 0.02
# Hovering drones further off than this, where 1 is touching, are left out of the fit.
_NEAR = 8


@dataclass(frozen=True, eq=False)
class Bent:
    """Stored curves, the most metres by which they leave the design, and a sentence on that."""

    replay: Replay
    metres: float
    note: str

    @property
    def key(self) -> str:
        """The setting that allows it."""
        return f"`bend: {rounded(self.metres, 2, ceil):g}`"

    def within(self, allowed: float) -> Replay:
        if self.metres > allowed:
            raise SwarmcError(
                f"the motion is not safe as designed, and `bend: {allowed:g}` is too little to "
                f"make it so. {self.key} would pass."
            )
        return replace(self.replay, notes=(*self.replay.notes, self.note))


def fit_design(
    references: Sequence[Curve], hovering: Floats, world: World, target: Target, executor: Executor
) -> Replay:
    """The references fitted, clear of drones that hover. Raises as `fit_fleet` does."""
    everyone = _with_hovering(references, hovering, world)
    names = [f"drone {n + 1}" for n in range(len(everyone))]
    fits = fit_fleet(everyone, names, TOLERANCE_M, world, target, executor, airborne=True)
    return Replay(tuple(fit.decoded.curve for fit in fits[: len(references)]), 0.0, ())


def bend_design(
    references: Sequence[Curve],
    hovering: Floats,
    allowed: float,
    world: World,
    target: Target,
    executor: Executor,
) -> Bent | None:
    """A motion in the air from rest to rest, with its ends and its whole ticks kept."""
    everyone, count = _with_hovering(references, hovering, world), len(references)
    deformation = Deformation(everyone, len(everyone) - count, world, airborne=True)

    def fit(curves: Sequence[Curve]) -> Replay:
        return fit_design(curves[:count], hovering, world, target, executor)

    return _least_bent(deformation, fit, allowed, TOLERANCE_M)


def bend_play(fitting: PlayFit, allowed: float) -> Bent | None:
    """A played file, whose ends may move too."""
    play = fitting.play

    def fit(curves: Sequence[Curve]) -> Replay:
        recording = replace(play.recording, curves=tuple(curves))
        changed = replace(fitting, play=Play(recording, tolerance=play.tolerance))
        check_source(changed, advise=False)
        return changed.run()

    deformation = Deformation(placed(play), 0, fitting.world, airborne=False)
    return _least_bent(deformation, fit, allowed, play.tolerance)


def is_worth_offering(references: Sequence[Curve]) -> bool:
    return len(references) * references[0].duration <= MOST_OFFERED


def _least_bent(
    deformation: Deformation,
    fit: Callable[[Sequence[Curve]], Replay],
    allowed: float,
    tolerance: float,
) -> Bent | None:
    """The least in the sum of squares; if that is over `allowed`, one held within it if any.

    The first does not depend on `allowed`, so the `bend` that it needs is sure to pass.
    """

    def passing(most: float) -> Iterator[Bent]:
        for share in LIMIT_SHARES:
            if (curves := deformation.solve(share, most)) is None:
                return
            with suppress(FitError, ClearanceError, SwarmcError):
                yield _measured(fit(curves), deformation.references, tolerance)

    free = next(passing(inf), None)
    if free is None or free.metres > FARTHEST_M:
        return None
    if tolerance < allowed < free.metres:
        held = next(passing(allowed - tolerance - 0.003), free)
        return held if held.metres <= allowed else free
    return free


def _measured(replay: Replay, references: Sequence[Curve], tolerance: float) -> Bent:
    times = np.linspace(0, references[0].duration, ceil(references[0].duration / _SAMPLE_S) + 1)
    offsets = [
        curve.sample(times + replay.lead_in) - reference.sample(times)
        for curve, reference in zip(replay.curves, references, strict=False)
    ]
    strays = np.linalg.norm(np.array(offsets)[..., :3], axis=2)
    metres = ceil(strays.max() * 1000 + 0.5) / 1000
    bent = strays >= min(tolerance + 0.001, strays.max())
    first, last = times[bent.any(axis=0)][[0, -1]]
    note = (
        f"bent by up to {metres:g} m to be safe: {bent.any(axis=1).sum()} of {len(bent)} drones "
        f"leave the design, between {first:.1f} and {last:.1f} s into it."
    )
    return Bent(replay, metres, note)


def _with_hovering(references: Sequence[Curve], hovering: Floats, world: World) -> list[Curve]:
    duration = references[0].duration
    times = np.linspace(0, duration, min(ceil(duration / 0.1), 2000) + 1)
    swept = np.concatenate([curve.sample(times)[:, :3] for curve in references])
    near = hovering[separation(hovering, swept, world) < _NEAR] if len(hovering) else hovering
    return [*references, *(hold(np.append(place, 0), duration) for place in near)]
