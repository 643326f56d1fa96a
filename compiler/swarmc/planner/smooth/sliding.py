"""Refines a long route a window at a time, so that the cost grows linearly with its legs.

The route is cut into sections, and every spline has a knot at each cut. A window is two sections:
its QPs keep the drones' states at its two ends, and are free to change those at the cut within.
A pass takes the windows that begin at even cuts, then those that begin at odd ones.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import perm

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.bezier import restriction
from swarmc.curve import DEGREE, Curve
from swarmc.jobs.executor import Executor, LocalExecutor
from swarmc.planner.problem import PassPeaks
from swarmc.planner.smooth.basis import POINTS
from swarmc.planner.smooth.corridor import ControlPoints
from swarmc.planner.smooth.fallback import without_yaw
from swarmc.planner.smooth.forms import Axes, Form, Forms, shared_forms
from swarmc.planner.smooth.refinement import Refinement, free_space, style_of
from swarmc.planner.smooth.schedule import Schedule
from swarmc.planner.smooth.window import Window
from swarmc.settings import PlannerSettings
from swarmc.world import World

LEGS_PER_SECTION = 14
# A drone whose control points are this close together stands still, m.
STILL_M = 1e-7


@dataclass(frozen=True, eq=False)
class TwoSections(Forms):
    """The forms of a window, with `Form.early` pieces in its first section."""

    def knots(self, form: Form) -> Ints:
        early = _even_knots(self.cut, form.early)
        late = _even_knots(self.intervals - self.cut, form.pieces - form.early)
        return np.concatenate([early, self.cut + late[1:]])

    def coarse_to_fine(self, most: int, finest: int) -> Iterator[Form]:
        each = max(most // 6, 1)
        while 2 * each < finest:
            yield self._form(each, each)
            each += (each + 1) // 2
        if finest == self.intervals:
            yield self._form(self.intervals, self.intervals)

    def smaller(self, form: Form, may_stand: Axes, shift: float) -> Iterator[Form]:
        early, late = form.early, form.pieces - form.early
        if early > 1 and (late == 1 or shift < 0 or (shift == 0 and early >= late)):
            yield self._form(early - 1, late)
        elif late > 1:
            yield self._form(early, late - 1)

    def more_flexible(self, form: Form, shift: float, most: int) -> Iterator[Form]:
        early, late = form.early, form.pieces - form.early
        first = early < late or (early == late and shift <= 0)
        if 2 * min(early, late) < most:
            yield self._form(early + first, late + (not first))

    def _form(self, early: int, late: int) -> Form:
        early, late = min(early, self.cut), min(late, self.intervals - self.cut)
        return Form(early + late, early=early)


def _even_knots(intervals: int, pieces: int) -> Ints:
    return (2 * np.arange(pieces + 1) * intervals + pieces) // (2 * pieces)


class SlidingRefinement(Refinement):
    """A `Refinement` for a schedule of at least two sections, best with even legs."""

    def __init__(self, schedule: Schedule, world: World, settings: PlannerSettings) -> None:
        self._schedule, self._solver = schedule, settings.solver
        self._style, self._space = style_of(settings, world.limits), free_space(schedule, world)
        self._points = schedule.points.copy()
        self._corners = np.searchsorted(schedule.edges, np.cumsum([0, *schedule.legs]) - 1e-9)
        # The waits at the two ends, and the legs left over, go to the outer sections.
        count, spare = divmod(len(schedule.legs) - 2, LEGS_PER_SECTION)
        inner = 1 + spare // 2 + LEGS_PER_SECTION * np.arange(1, count)
        self._cuts = self._corners[[0, *inner, -1]]
        drones = len(self._points)
        # For each drone and section: the pieces, or 0 for a stop at every corner.
        self._pieces = np.zeros((drones, count), np.int64)
        self._scales, self._peaks = np.zeros((drones, count)), np.zeros((drones, count, 3))
        # For each drone and cut: the derivatives that are continuous there.
        self._states = np.zeros((drones, count + 1, settings.continuity, 3))
        self._order = np.random.default_rng(0)
        self.passes, self._stalls = [], 0

    @property
    def time_scales(self) -> Floats:
        return self._scales[self._scales > 0]

    @property
    def size(self) -> int:
        return int(self._pieces.sum())

    @property
    def unsmoothed(self) -> int:
        return int(((self._pieces == 0) & (self._scales > 0)).any(axis=1).sum())

    @property
    def stalls(self) -> int:
        return self._stalls

    def refine(self, target_scale: float, executor: Executor) -> None:
        for parity in (0, 1):
            firsts = range(parity, len(self._cuts) - 2, 2)
            jobs = []
            for first in firsts:
                window, forms = self._window(first)
                order = self._order.permutation(np.array(list(forms), np.int64))
                jobs.append(
                    (window, forms, order, target_scale, len(self.passes), self._scales.max())
                )
            for first, window in zip(firsts, executor.map(_refined, jobs), strict=True):
                self._take_over(first, window)
        self.passes.append(PassPeaks(*self._peaks.max(axis=(0, 1)).tolist()))

    def _window(self, first: int) -> tuple[Window, dict[int, Form | None]]:
        """The window of two sections, and the present form of each drone that moves in it."""
        a, cut, b = self._cuts[first : first + 3].tolist()
        edges = np.cumsum([0, *np.diff(self._schedule.edges[a : b + 1]).round(9)])
        moving = (a > 0, b < self._cuts[-1])
        forms = shared_forms(TwoSections, tuple(edges.tolist()), self._style, moving, cut - a)
        points = self._points[:, a:b]
        travel = points[:, -1, -1:] - points[:, 0, :1]
        states = [
            self._states[:, at] for at, used in zip((first, first + 2), moving, strict=True) if used
        ]
        ends = np.concatenate([travel, *states], axis=1)
        traffic = ControlPoints.of(points)
        drones = np.flatnonzero(np.ptp(traffic.spans, axis=1).max(axis=1) > STILL_M)
        present = {
            drone: Form(early + late, early=early) if early and late else None
            for drone, (early, late) in zip(
                drones.tolist(), self._pieces[drones, first : first + 2].tolist(), strict=True
            )
        }
        return Window(forms, self._space, self._solver, traffic, ends, {}), present

    def _take_over(self, first: int, window: Window) -> None:
        a, cut, b = self._cuts[first : first + 3].tolist()
        both = slice(first, first + 2)
        self._stalls += window.stalls
        self._points[:, a:b] = window.traffic.points
        self._scales[:, both] = self._peaks[:, both] = 0
        for drone, fit in window.fits.items():
            self._scales[drone, both], self._peaks[drone, both] = fit.time_scale, fit.peaks
            if fit.form:
                self._pieces[drone, both] = fit.form.early, fit.form.pieces - fit.form.early
        smooth = [drone for drone, fit in window.fits.items() if fit.form]
        duration = self._schedule.edges[cut + 1] - self._schedule.edges[cut]
        for order in range(1, self._states.shape[2] + 1):
            difference = np.diff(self._points[smooth, cut, : order + 1], order, axis=1)[:, 0]
            self._states[smooth, first + 1, order - 1] = (
                difference * perm(DEGREE, order) / duration**order
            )

    def _curve(self, drone: int) -> Curve:
        """Each piece is found from the four outer control points of its first and last interval."""
        points, edges, knots = self._points[drone], self._schedule.edges, [self._cuts[:1]]
        for (a, b), pieces in zip(pairwise(self._cuts), self._pieces[drone], strict=True):
            corners = self._corners[(self._corners > a) & (self._corners <= b)]
            knots.append(a + _even_knots(b - a, pieces)[1:] if pieces else corners)
        at = np.concatenate(knots)
        still = np.array(
            [np.ptp(points[a:b], axis=(0, 1)).max() <= STILL_M for a, b in pairwise(at)]
        )
        at = at[np.r_[True, ~(still[:-1] & still[1:]), True]]
        durations, half = np.diff(edges[at]), POINTS // 2
        halves = []
        for interval, outer in ((at[:-1], points[at[:-1]]), (at[1:] - 1, points[at[1:] - 1, ::-1])):
            longer = restriction(DEGREE, 0.0, durations / np.diff(edges)[interval])
            halves.append(outer[:, :1] + longer[:, :half, :half] @ (outer[:, :half] - outer[:, :1]))
        return without_yaw(durations, np.concatenate([halves[0], halves[1][:, ::-1]], axis=1))


def _refined(job: tuple[Window, dict[int, Form | None], Ints, float, int, float]) -> Window:
    window, forms, order, target_scale, number, largest = job
    if forms:
        window.admit(forms, target_scale)
        window.refine(order, target_scale, number, LocalExecutor(1), largest)
    return window
