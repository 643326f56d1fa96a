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
from swarmc.planner.fit.refusals import bridged_jump, check_source, fit_play, largest_jump
from swarmc.planner.fit.rescaling import rounded
from swarmc.planner.fit.variations import anchored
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

# A tolerance is at most this share of the size of the smallest drone's motion. Above
# `FINE_TOLERANCE_M`, the same holds for the motion within `FIGURE_S` of where it is needed.
FIGURE_SHARE = 0.1
FINE_TOLERANCE_M = 0.05
FIGURE_S = 1.5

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
    play: Play,
    tolerance: float | None,
    target: Target,
    executor: Executor,
    progress: Progress,
    pads: Floats | None = None,
) -> Setting:
    """The gentlest setting in which the file passes. A `tolerance` that is given is kept.

    A relative file is flown from above the `pads` (drones, 3), or from a grid with room for it.
    """
    if play.relative:
        homes = _spread_pads(play) if pads is None else pads.round(3)
        takeoff, floor = _relative_height(play), float(homes[:, 2].min())
        starts = homes.copy()
        starts[:, 2] = np.maximum(starts[:, 2], floor + (takeoff or 0))
        play = anchored(play, starts)
    else:
        play, floor = _grounded(play)
        firsts = np.array([curve.start[:3] for curve in placed(play)]).round(3)
        firsts[:, 2] = np.maximum(firsts[:, 2], floor)
        rests = (firsts[:, 2] < floor + USUAL.radius).all()
        homes = firsts if rests else _pads(firsts, floor)
        takeoff = None if rests else max(round(firsts[:, 2].min() - floor, 3), 2 * USUAL.radius)
    curves = placed(play)
    fitting = PlayFit(play, _room(curves, homes, floor), target, executor)
    fitting, size = _Search(fitting, progress).gentlest(tolerance)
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


def _relative_height(play: Play) -> float | None:
    """The height from which to fly a relative file, or None if it takes off itself."""
    curves = placed(_grounded(play)[0])
    starts = [float(curve.start[2]) for curve in curves]
    if max(starts) < USUAL.radius:
        return None
    dip = max(
        start - _track(curve)[:, 2].min() for start, curve in zip(starts, curves, strict=True)
    )
    lowest = min(_track(curve)[:, 2].min() for curve in curves)
    return round(float(max(min(starts), dip + max(lowest, 0), 2 * USUAL.radius)), 3)


def _spread_pads(play: Play) -> Floats:
    """A grid on which no two tracks come nearer than its pads would be for equal tracks."""
    tracks = np.array([_track(curve)[:, :2] - curve.start[:2] for curve in placed(play)])
    spacing = PAD_SPACING_M + ceil(10 * np.ptp(tracks, axis=0).max() - 1e-6) / 10
    return np.pad(_grid(len(tracks), spacing).round(2), ((0, 0), (0, 1)))


def _grid(count: int, spacing: float) -> Floats:
    """Places (count, 2) around the origin."""
    grid = np.column_stack(np.divmod(np.arange(count), ceil(sqrt(count)))) * spacing
    return grid - grid.mean(axis=0)


def _pads(firsts: Floats, floor: float) -> Floats:
    """Under the first positions or, where those are stacked, on a grid around their middle."""
    places, count = firsts[:, :2], len(firsts)
    if least_gap(places) <= 2.1 * max(USUAL.downwash[:2]):
        places = (_grid(count, PAD_SPACING_M) + places.mean(axis=0)).round(2)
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
        self.failure: FitError | None = None

    def gentlest(self, tolerance: float | None) -> tuple[PlayFit, int]:
        choices = (
            [(tolerance, n) for n in (_GENTLE, _BRISK, _HARD)] if tolerance else self._choices()
        )
        check_source(self.start.changed(tolerance=choices[-1][0]))
        jump = largest_jump(placed(self.start.play))
        for allowed, level in choices:
            if jump > bridged_jump(allowed):
                continue
            if not tolerance and self._erases_figure(allowed):
                break
            fitting = _limited(
                self.start.changed(tolerance=allowed),
                acceleration=ACCELERATIONS[level],
                body_rate=BODY_RATES[level],
            )
            if size := self._size(fitting):
                return self._lowered(fitting, size)
        if not self.too_large:
            # The speed that this offers must pass with a tolerance that is always allowed.
            fine = tolerance or min(fitting.play.tolerance, FINE_TOLERANCE_M)
            fitting = fitting.changed(tolerance=fine)
            fit_play(fitting.play, fitting.world, fitting.target, fitting.executor)
        raise SwarmcError(
            f"within {fitting.play.tolerance:g} m the file needs {self.too_large:,} bytes in a "
            f"drone, and the {fitting.target.name} target has room for {self._room_bytes:,}. "
            "Shorten the file, raise --tolerance, or try another --target."
        )

    def _choices(self) -> list[tuple[float, int]]:
        sizes = (np.ptp(_track(curve), axis=0).max() for curve in placed(self.start.play))
        smallest = min((size for size in sizes if size > PAD_SPACING_M / 10), default=np.inf)
        most = max(CHOICES[0][0], FIGURE_SHARE * smallest)
        choices = [choice for choice in CHOICES if choice[0] <= most]
        return list(dict.fromkeys([*choices, (choices[-1][0], _HARD)]))

    def _erases_figure(self, tolerance: float) -> bool:
        if self.failure is None or tolerance <= FINE_TOLERANCE_M:
            return False
        times = self.failure.time + np.linspace(-FIGURE_S, FIGURE_S, 61)
        places = placed(self.start.play)[self.failure.drone].sample(times)[:, :3]
        return bool(tolerance > FIGURE_SHARE * np.ptp(places, axis=0).max())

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
                self.failure = failure
                return None
            if size <= self._room_bytes:
                return size
            self.too_large = size
        return None


def _limited(fitting: PlayFit, **limits: float) -> PlayFit:
    world = fitting.world
    return replace(fitting, world=replace(world, limits=replace(world.limits, **limits)))
