"""The swarm under refinement. After every turn its flight is safe, so it may stop at any time."""

from itertools import chain

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.curve import Curve
from swarmc.geometry.room import Room
from swarmc.jobs.executor import Executor
from swarmc.planner.problem import PassPeaks
from swarmc.planner.smooth.basis import POINTS, Style, sampled_derivatives
from swarmc.planner.smooth.batch import take_turns
from swarmc.planner.smooth.corridor import ControlPoints, FreeSpace
from swarmc.planner.smooth.drone import Turn
from swarmc.planner.smooth.fallback import leg_lengths, leg_points, without_yaw
from swarmc.planner.smooth.forms import Forms
from swarmc.planner.smooth.qp import Solution
from swarmc.planner.smooth.schedule import Schedule
from swarmc.planner.smooth.time_scale import Candidate, measure
from swarmc.settings import PlannerSettings
from swarmc.world import GRAVITY, Limits, World

# What packing may move a drone by: in metres for its rounded control points, in seconds for its
# rounded knots, and as a share of its distance from the origin for the drone's own float32.
ROUNDED_PLACE_M = 0.001
ROUNDED_TIME_S = 0.0005
ROUNDED_SHARE = 3e-5
# How far a control point may move in one pass, in strides and in downwash radii. More takes
# fewer passes, but brings more neighbours within reach.
TRUST_IN_STRIDES = (0.35, 1.7)
TRUST_IN_RADII = (3.0, 7.0)
# Drones move in this many turns a pass. A neighbour that waits leaves them the whole gap.
TURNS = 4
# Neighbours give way to the drones whose time scale is at least this share of the largest.
CRITICAL_SHARE = 0.95
# Fewer drones than this are not worth handing to another worker.
DRONES_PER_JOB = 3
JOBS_PER_WORKER = 3


class Refinement:
    """Starts as the flight that stops at every corner.

    Args:
        known: (curves, intervals, 8, 3) control points of drones that keep their curves.
        margin: the least that each drone keeps to spare, m.
    """

    def __init__(
        self,
        schedule: Schedule,
        world: World,
        settings: PlannerSettings,
        known: Floats | None = None,
        margin: float = 0.0,
    ) -> None:
        self._schedule, waypoints = schedule, schedule.waypoints
        style = Style(settings.degree, settings.continuity, _weights(settings, world.limits))
        trust = _trust_radius(schedule.stride, min(world.downwash))
        self._forms = Forms(schedule.edges, style)
        margin = max(margin, _margin(waypoints, world.limits))
        self._space = FreeSpace(world, Room(world), trust, margin)
        self._solver = settings.solver
        self._traffic = ControlPoints.of(
            schedule.points if known is None else np.concatenate([schedule.points, known])
        )
        self._moving = np.flatnonzero(np.ptp(waypoints, axis=1).any(axis=1))
        self._fits = {drone: self._unsmoothed(drone) for drone in self._moving.tolist()}
        self._order = np.random.default_rng(0)
        self.passes: list[PassPeaks] = []
        self.stalls = 0

    @property
    def time_scales(self) -> Floats:
        """(moving drones,) the factor on nominal time that keeps each within the limits."""
        return np.array([fit.time_scale for fit in self._fits.values()])

    @property
    def size(self) -> int:
        """The pieces of all axes that move: in proportion to the bytes."""
        forms = [fit.form for fit in self._fits.values() if fit.form]
        return sum(form.pieces * form.still.count(False) for form in forms)

    @property
    def unsmoothed(self) -> int:
        """How many drones still stop at every corner."""
        return sum(fit.form is None for fit in self._fits.values())

    def refine(self, target_scale: float, executor: Executor) -> None:
        """One pass: each moving drone solves its QPs once, aiming at `target_scale`."""
        order = self._order.permutation(self._moving)
        for first in range(min(TURNS, len(order))):
            self._move_together(order[first::TURNS], target_scale, executor)
        peaks = np.max([fit.peaks for fit in self._fits.values()], axis=0)
        self.passes.append(PassPeaks(*peaks.tolist()))

    def curves(self, time_scale: float) -> tuple[Curve, ...]:
        """The present flight, in that many times its nominal time."""
        drones = range(len(self._schedule.points))
        return tuple(self._curve(drone).stretched(time_scale) for drone in drones)

    def _move_together(self, drones: Ints, target_scale: float, executor: Executor) -> None:
        turn = self._turn(drones, target_scale)
        count = max(min(len(drones) // DRONES_PER_JOB, JOBS_PER_WORKER * executor.workers), 1)
        jobs = [
            (turn, [(drone, self._fits[drone]) for drone in share.tolist()])
            for share in np.array_split(drones, count)
        ]
        fits, stalls = zip(*chain.from_iterable(executor.map(take_turns, jobs)), strict=True)
        self.stalls += sum(stalls)
        self._fits.update(zip(drones.tolist(), fits, strict=True))
        columns = POINTS * self._forms.intervals
        points = np.array([fit.solution.values[:, :columns] for fit in fits]).swapaxes(1, 2)
        self._traffic.update(drones, points.reshape(len(drones), -1, POINTS, 3))

    def _turn(self, drones: Ints, target_scale: float) -> Turn:
        count, scales = len(self._traffic.points), self.time_scales
        claims, critical = np.zeros(count), np.zeros(count + 1)
        claims[drones] = 1
        critical[self._moving] = scales * (
            scales > max(target_scale, CRITICAL_SHARE * scales.max())
        )
        return Turn(
            self._forms,
            self._space,
            self._solver,
            self._traffic,
            claims,
            critical,
            target_scale,
            len(self.passes),
        )

    def _unsmoothed(self, drone: int) -> Candidate:
        points = self._schedule.points[drone]
        derivatives = sampled_derivatives(points, np.diff(self._schedule.edges))
        values = np.ascontiguousarray(np.concatenate([points.reshape(-1, 3), derivatives]).T)
        limits = self._space.world.limits
        return measure(None, Solution(np.empty((3, 0)), values), self._forms, limits, 1.0)

    def _curve(self, drone: int) -> Curve:
        waypoints, fit = self._schedule.waypoints[drone], self._fits.get(drone)
        if fit is None:
            return without_yaw(self._schedule.edges[-1:], np.tile(waypoints[0], (1, POINTS, 1)))
        if fit.form is None:
            return without_yaw(self._schedule.legs, leg_points(waypoints[None])[0])
        basis = self._forms.basis(fit.form)
        straight = waypoints[0] + basis.piece_blend[..., None] * (waypoints[-1] - waypoints[0])
        return without_yaw(basis.durations, straight + basis.piece_shapes @ fit.solution.unknowns.T)


def _trust_radius(stride: float, radius: float) -> float:
    by_stride, by_radius = (
        np.multiply(TRUST_IN_STRIDES, stride),
        np.multiply(TRUST_IN_RADII, radius),
    )
    return float(max(by_stride[0], by_radius[0], min(by_stride[1], by_radius[1])))


def _margin(waypoints: Floats, limits: Limits) -> float:
    speed = min(limits.speed, np.sqrt(limits.acceleration * leg_lengths(waypoints).sum()))
    return float(ROUNDED_PLACE_M + ROUNDED_TIME_S * speed + ROUNDED_SHARE * np.abs(waypoints).max())


def _weights(settings: PlannerSettings, limits: Limits) -> tuple[float, ...]:
    """The cost of the first four derivatives, scaled so that flying at the limits costs about 1."""
    jerk = limits.body_rate * GRAVITY
    typical = np.array([limits.speed, limits.acceleration, jerk, jerk**2 / limits.acceleration])
    if settings.weights is None:
        return tuple((np.array([0, 1, 1, 0.01]) / typical**2).tolist())
    weights = np.array(settings.weights)
    return tuple((weights / (weights * typical**2).max()).tolist())
