"""A room, homes, a tolerance and limits that suit a recording."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from math import ceil, sqrt

import numpy as np

from swarmc.arrays import Floats
from swarmc.curve import Curve
from swarmc.errors import SwarmcError
from swarmc.geometry.neighbours import least_gap
from swarmc.jobs.executor import Executor
from swarmc.model import Play
from swarmc.piecewise import extent
from swarmc.planner.fit.drone import FitError
from swarmc.planner.fit.fleet import ClearanceError
from swarmc.planner.fit.playback import PlayFit, placed
from swarmc.planner.fit.refusals import check_source, fit_play
from swarmc.planner.fit.rescaling import rounded
from swarmc.progress import Progress
from swarmc.target import Target
from swarmc.world import Limits, World

USUAL = World((0, 0, 0), (0, 0, 0))
# Room around the motion, and the height to which a file without one of its own is lifted.
MARGIN_M = 1.0
LIFT_M = 1.0
PAD_SPACING_M = 0.5
# What a show needs besides the file: the countdown, take-off, the move to the start, landing.
RESERVED_BYTES = 600

ACCELERATIONS = (2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0)
BODY_RATES = (1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 10.0)
_GENTLE, _BRISK, _HARD = 0, 3, 6
# Tolerances, each with how far up those two lists the limits may go, in order of preference.
CHOICES = (
    *((0.01, _GENTLE), (0.02, _GENTLE), (0.01, _BRISK), (0.02, _BRISK), (0.05, _BRISK)),
    *((tolerance, _HARD) for tolerance in (0.05, 0.1, 0.2, 0.5)),
)

_SAMPLE_S = 0.1
# A drone that goes this far sideways within this height of the floor is sliding along it.
_SLIDE_M, _SLIDE_HEIGHT_M = 0.2, 0.02
_ON_FLOOR_M = 0.005


@dataclass(frozen=True, eq=False)
class Setting:
    """A show around one `play` scene.

    Attributes:
        homes: (drones, 3), on whole millimetres.
        takeoff: the height to rise to first, or None if the file starts on the floor.
        lands: whether the file ends in the air.
        size: the most bytes that the file takes in any drone.
    """

    play: Play
    world: World
    homes: Floats
    takeoff: float | None
    lands: bool
    size: int


def find_setting(
    play: Play, tolerance: float | None, target: Target, executor: Executor, progress: Progress
) -> Setting:
    """The gentlest setting in which the file passes. A `tolerance` that is given is kept."""
    play, floor = _grounded(play)
    curves = placed(play)
    firsts = np.array([curve.start[:3] for curve in curves]).round(3)
    firsts[:, 2] = np.maximum(firsts[:, 2], floor)
    rests = (firsts[:, 2] < floor + USUAL.radius).all()
    homes = firsts if rests else _pads(firsts, floor)
    fitting = PlayFit(play, _room(curves, homes, floor), target, executor)
    fitting, size = _Search(fitting, progress).gentlest(tolerance)
    takeoff = None if rests else max(round(firsts[:, 2].min() - floor, 3), 2 * USUAL.radius)
    lands = any(curve.end[2] >= floor + USUAL.radius for curve in curves)
    return Setting(fitting.play, fitting.world, homes + 0.0, takeoff, lands, size)


def _track(curve: Curve) -> Floats:
    return curve.sample(np.arange(0, curve.duration + _SAMPLE_S, _SAMPLE_S))[:, :3]


def _grounded(play: Play) -> tuple[Play, float]:
    """The scene, lifted if its heights cannot be those of a room, and the z of the floor."""
    curves = placed(play)
    lowest = min(float(_track(curve)[:, 2].min()) for curve in curves)
    floor = 0.0 if lowest > -_ON_FLOOR_M else round(lowest, 3)

    def slides(curve: Curve) -> bool:
        track = _track(curve)
        steps = np.linalg.norm(np.diff(track[:, :2], axis=0), axis=1)
        return bool(steps[track[1:, 2] < floor + _SLIDE_HEIGHT_M].sum() > _SLIDE_M)

    sunk = floor < 0 and any(curve.start[2] >= floor + USUAL.radius for curve in curves)
    if sunk or any(map(slides, curves)):
        return replace(play, offset=(0.0, 0.0, round(LIFT_M - floor, 1))), 0.0
    return play, floor


def _pads(firsts: Floats, floor: float) -> Floats:
    """Under the first positions or, where those are stacked, on a grid around their middle."""
    places, count = firsts[:, :2], len(firsts)
    if least_gap(places) <= 2.1 * max(USUAL.downwash[:2]):
        columns = ceil(sqrt(count))
        grid = np.column_stack(np.divmod(np.arange(count), columns)) * PAD_SPACING_M
        places = (grid - grid.mean(axis=0) + places.mean(axis=0)).round(2)
    return np.column_stack([places, np.full(count, floor)])


def _room(curves: tuple[Curve, ...], homes: Floats, floor: float) -> World:
    """On half metres, with space for a run-up where the file starts or ends at speed."""
    velocities = np.concatenate([curve.sample([0, curve.duration], 1)[:, :3] for curve in curves])
    margin = MARGIN_M + min(np.square(velocities).sum(axis=1).max() / 2, 50)
    corners = np.vstack([*extent(curves), homes])
    (x0, y0, _), (x1, y1, z1) = (
        (np.floor(2 * (corners.min(axis=0) - margin) + 1e-3) / 2 + 0.0).tolist(),
        (np.ceil(2 * (corners.max(axis=0) + margin) - 1e-3) / 2 + 0.0).tolist(),
    )
    steps = (np.linalg.norm(np.diff(_track(curve), axis=0), axis=1).max() for curve in curves)
    speed = rounded(max(1.1 * max(steps) / _SAMPLE_S, USUAL.limits.speed), 2, ceil)
    return World((x0, y0, floor), (x1, y1, z1), limits=Limits(speed))


class _Search:
    """Tries settings, each first on the drones that failed the ones before."""

    def __init__(self, fitting: PlayFit, progress: Progress) -> None:
        self.start, self.progress = fitting, progress
        self.culprits: list[int] = []
        self.too_large = 0

    def gentlest(self, tolerance: float | None) -> tuple[PlayFit, int]:
        choices = [(tolerance, n) for n in (_GENTLE, _BRISK, _HARD)] if tolerance else CHOICES
        check_source(self.start.changed(tolerance=choices[-1][0]))
        for allowed, level in choices:
            fitting = _limited(
                self.start.changed(tolerance=allowed),
                acceleration=ACCELERATIONS[level],
                body_rate=BODY_RATES[level],
            )
            if size := self._size(fitting):
                return self._lowered(fitting, size)
        if not self.too_large:
            fit_play(fitting.play, fitting.world, fitting.target, fitting.executor)
        raise SwarmcError(
            f"within {fitting.play.tolerance:g} m the file needs {self.too_large:,} bytes in a "
            f"drone, and the {fitting.target.name} target has room for {self._room_bytes:,}. "
            "Shorten the file, raise --tolerance, or try another --target."
        )

    @property
    def _room_bytes(self) -> int:
        return self.start.target.capacity - RESERVED_BYTES

    def _lowered(self, fitting: PlayFit, size: int) -> tuple[PlayFit, int]:
        """With each limit in turn as low as it will go."""
        ladders = {
            "speed": (USUAL.limits.speed,),
            "acceleration": ACCELERATIONS,
            "body_rate": BODY_RATES,
        }
        for name, ladder in ladders.items():
            for value in ladder:
                if value >= getattr(fitting.world.limits, name):
                    break
                lower = _limited(fitting, **{name: value})
                if lower_size := self._size(lower):
                    fitting, size = lower, lower_size
        return fitting, size

    def _size(self, fitting: PlayFit) -> int | None:
        """The most bytes in a drone, or None if the file does not pass or does not fit."""
        limits = fitting.world.limits
        self.progress(
            f"trying {fitting.play.tolerance:g} m at {limits.speed:g} m/s, "
            f"{limits.acceleration:g} m/s² and {limits.body_rate:g} rad/s"
        )
        if not all(map(fitting.fits_alone, self.culprits)):
            return None
        with suppress(ClearanceError):
            try:
                size = max(map(fitting.target.size, fitting.run().curves))
            except FitError as failure:
                self.culprits.insert(0, failure.drone)
                return None
            if size <= self._room_bytes:
                return size
            self.too_large = size
        return None


def _limited(fitting: PlayFit, **limits: float) -> PlayFit:
    world = fitting.world
    return replace(fitting, world=replace(world, limits=replace(world.limits, **limits)))
