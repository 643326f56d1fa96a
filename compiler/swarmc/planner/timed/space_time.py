"""The grid search and the smoother on a fixed clock, with known curves as moving obstacles.

The time of every step is chosen first. The search may not use an arc in a step in which a known
curve comes near it, and the corridors treat a known curve as a neighbour that never takes a turn.
If there are no paths, more steps are tried; if the splines break the limits, slower ones.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from math import ceil

import numpy as np
from scipy.spatial import cKDTree

from swarmc.arrays import Bools, Floats, Ints
from swarmc.bezier import bernstein
from swarmc.curve import DEGREE, Curve
from swarmc.jobs.executor import Executor
from swarmc.piecewise import INSTANT_S, hold
from swarmc.planner.problem import Move
from swarmc.planner.search.bounds import matching_bound
from swarmc.planner.search.grids import connected_tasks
from swarmc.planner.search.legs import Airspace, dot, nearest_approach, norm
from swarmc.planner.search.negotiate import Negotiation
from swarmc.planner.search.roadmap import Roadmap
from swarmc.planner.search.task import Task
from swarmc.planner.smooth.refine import refine_to
from swarmc.planner.smooth.refinement import Refinement
from swarmc.planner.smooth.schedule import FEWEST_INTERVALS, cut_schedule, leg_times
from swarmc.planner.timed.encounters import (
    encounters,
    horizon,
    last_encounters,
    pair_margin,
    within_reach,
)

GRIDS_TRIED = 2
CLOCKS_TRIED = 9
MOST_STEPS = 120
# Steps beyond the fewest, for a sidestep, and the factor on the steps when there are no paths.
SPARE_STEPS = 2
MORE_STEPS = 1.3
# The least and the most by which steps are slowed when the splines break the limits.
SLOWER_STEPS = (1.1, 1.6)
# Time to spare is filled with steps within this range, s. Shorter ones cost time to plan, and in a
# longer one a known curve would sweep, and so close, much of the room.
STEP_S = (0.35, 1.0)
# For the chords of `encounters`, and for a known curve's distance from its interpolant.
APPROXIMATION_M = 0.001

# Chebyshev-Lobatto nodes, and the matrix that gives control points from positions at them.
_NODES = (1 - np.cos(np.pi * np.arange(DEGREE + 1) / DEGREE)) / 2
_INTERPOLATION = np.linalg.inv(bernstein(DEGREE, _NODES))


def search_space_time(
    move: Move,
    known: Sequence[Curve],
    executor: Executor,
    *,
    seconds: float,
    longest: float,
    until: float,
    reserve: float,
) -> tuple[tuple[Curve, ...], Ints] | None:
    """Each drone's curve and goal, clear of `known` up to `until`, or None if none were found.

    Args:
        seconds, longest: the first duration to try, and one that is of no more use.
        reserve: the curves stay within the limits when flown this many times as fast.
    """
    at_goals = [hold(np.append(goal, 0), 1e-3) for goal in move.goals]
    vacant = float(last_encounters(at_goals, known, move.world, until).max(initial=0))
    if vacant and vacant >= horizon(known) - INSTANT_S:
        return None
    if max(seconds, vacant) >= longest:
        return None
    for task in islice(connected_tasks(move), GRIDS_TRIED):
        points = task.roadmap.points
        near = within_reach(known, points.min(axis=0), points.max(axis=0), move.world)
        others = [curve for curve, kept in zip(known, near, strict=True) if kept]
        fewest = matching_bound(task) + SPARE_STEPS
        step_s = float(np.clip(seconds / fewest, *STEP_S))
        total = max(seconds, vacant and vacant + (SPARE_STEPS + 1) * step_s)
        steps = max(ceil(total / step_s - 1e-9), fewest)
        for _ in range(CLOCKS_TRIED):
            if total >= longest:
                break
            steps = max(min(steps, MOST_STEPS), fewest)
            attempt = _Attempt(move, task, others, steps, total)
            if attempt.is_trapped():
                break
            paths = attempt.paths()
            if paths is None:
                more = ceil(MORE_STEPS * steps) + 1
                steps, total = more, total * more / steps
                continue
            curves, time_scale = attempt.splines(paths, 1 / reserve, executor)
            if (
                time_scale * reserve <= 1
                and not encounters(curves, others, move.world, until).any()
            ):
                return curves, task.goals_of(paths)
            total *= float(np.clip(time_scale * reserve, *SLOWER_STEPS))
    return None


class _Attempt:
    """One clock: a number of steps in a number of seconds, each cut into equal intervals."""

    def __init__(
        self, move: Move, task: Task, known: Sequence[Curve], steps: int, seconds: float
    ) -> None:
        self._move, self._task = move, task
        roadmap = task.roadmap
        stride = np.median(roadmap.lengths[roadmap.lengths > 0]) if roadmap.lengths.any() else 1.0
        legs = leg_times(np.full(steps, stride), move.world.limits)
        self._legs = legs * seconds / legs.sum()
        self._cuts = max(2, ceil(FEWEST_INTERVALS / steps))
        durations = np.repeat(self._legs / self._cuts, self._cuts)
        times = (np.cumsum(durations) - durations)[:, None] + durations[:, None] * _NODES
        samples = np.array([curve.sample(times.ravel())[:, :3] for curve in known])
        samples = samples.reshape(len(known), *times.shape, 3)
        self._known = samples[:, :, :1] + _INTERPOLATION @ (samples - samples[:, :, :1])
        self._margin = pair_margin(move.world) + APPROXIMATION_M
        space = Airspace(move.world, self._margin)
        self._closed = closed_arcs(roadmap, space, self._known, self._cuts)

    def is_trapped(self) -> bool:
        """Whether too few cells can be reached for all the drones, which no more steps mend."""
        roadmap, reached = self._task.roadmap, np.zeros(len(self._task.roadmap.points), bool)
        reached[self._task.starts] = True
        for closed in self._closed:
            heads = roadmap.heads[reached[roadmap.tails] & ~closed]
            reached = np.bincount(heads, minlength=len(reached)) > 0
        return bool(reached.sum() < len(self._task.starts))

    def paths(self) -> Ints | None:
        search = Negotiation(self._move.settings.effort)
        return search.paths(replace(self._task, closed=self._closed), len(self._legs))

    def splines(
        self, paths: Ints, target_scale: float, executor: Executor
    ) -> tuple[tuple[Curve, ...], float]:
        """The curves on this clock, and the factor on their time that the limits need."""
        move, waypoints = self._move, self._task.roadmap.points[paths]
        schedule = cut_schedule(waypoints, self._legs, np.full(len(self._legs), self._cuts))
        swarm = Refinement(schedule, move.world, move.settings, self._known, self._margin / 2)
        refine_to(swarm, target_scale, move.settings, executor)
        return swarm.curves(1.0), float(swarm.time_scales.max(initial=0))


def closed_arcs(roadmap: Roadmap, space: Airspace, known: Floats, cuts: int) -> Bools:
    """(steps, arcs) where a drone would come too near a known curve.

    In each interval, the whole stretch that the drone flies is held against the hull of the known
    control points, so that a corridor's plane can part the two.

    Args:
        known: (curves, steps * cuts, 8, 3) control points, m.
    """
    closed = np.zeros((known.shape[1] // cuts, len(roadmap.tails)), bool)
    known, points = known / space.unit, roadmap.scaled
    tails, heads = points[roadmap.tails], points[roadmap.heads]
    begins, ends = known[:, :, 0], known[:, :, -1]
    bulges = nearest_approach(begins[:, :, None] - known, ends[:, :, None] - known).max(axis=2)
    radii = space.apart + bulges + norm(ends - begins) / 2 + norm(heads - tails).max() / 2
    tree = cKDTree((tails + heads) / 2)
    # The share of its arc that a drone has flown at each cut.
    flown = bernstein(DEGREE, np.linspace(0, 1, cuts + 1))[:, (DEGREE + 1) // 2 :].sum(axis=1)
    for k in range(known.shape[1] if len(known) else 0):
        found = tree.query_ball_point((begins[:, k] + ends[:, k]) / 2, radii[:, k])
        curve = np.repeat(np.arange(len(known)), [len(arcs) for arcs in found])
        arcs = np.concatenate([*found, []]).astype(np.int64)
        a, b, c, d = tails[arcs], heads[arcs], begins[curve, k], ends[curve, k]
        low, high = flown[k % cuts : k % cuts + 2]
        least = _segment_gaps(a + low * (b - a), a + high * (b - a), c, d)
        # A start or a goal may lack the margin.
        given = np.minimum(
            np.where(roadmap.roles[roadmap.tails[arcs]], nearest_approach(c - a, d - a), np.inf),
            np.where(roadmap.roles[roadmap.heads[arcs]], nearest_approach(c - b, d - b), np.inf),
        )
        bulge = bulges[curve, k]
        closed[k // cuts, arcs[least - bulge < space.needed(given - bulge)]] = True
    return closed


def _segment_gaps(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """Least distance (n,) between the segments a..b and c..d."""
    u, v, w = b - a, d - c, a - c
    uu, uv, vv, uw, vw = dot(u, u), dot(u, v), dot(v, v), dot(u, w), dot(v, w)
    s = np.clip((uv * vw - vv * uw) / np.maximum(uu * vv - uv**2, 1e-30), 0, 1)
    t = np.clip((uv * s + vw) / np.maximum(vv, 1e-30), 0, 1)
    nearest = c + t[:, None] * v
    return nearest_approach(a - nearest, b - nearest)
