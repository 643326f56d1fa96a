"""The swarm under refinement. After every pass its flight is safe, so it may stop at any time."""

import numpy as np

from swarmc.arrays import Bools, Floats, Ints
from swarmc.curve import Curve
from swarmc.geometry.room import Room
from swarmc.jobs.executor import Executor
from swarmc.planner.problem import PassPeaks
from swarmc.planner.smooth.basis import POINTS, Style
from swarmc.planner.smooth.corridor import ControlPoints, FreeSpace
from swarmc.planner.smooth.fallback import leg_lengths, leg_points, without_yaw
from swarmc.planner.smooth.forms import Forms
from swarmc.planner.smooth.schedule import Schedule
from swarmc.planner.smooth.window import Window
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
# In a larger swarm, a drone that is quick enough and has settled on a number of pieces misses its
# turns, until the target has risen by this factor.
LARGE_SWARM = 2000
SETTLED_UP_TO = 1.1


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
        points = schedule.points if known is None else np.concatenate([schedule.points, known])
        self._whole = Window(
            Forms(schedule.edges, style_of(settings, world.limits)),
            free_space(schedule, world, margin),
            settings.solver,
            ControlPoints.of(points),
            waypoints[:, -1:] - waypoints[:, :1],
            {},
        )
        self._moving = np.flatnonzero(np.ptp(waypoints, axis=1).any(axis=1))
        if len(self._moving):
            self._whole.admit(dict.fromkeys(self._moving.tolist()), 1.0)
        # The target of each drone's last turn, if that left its number of pieces as it was.
        self._settled_at = np.zeros(len(waypoints))
        self._order = np.random.default_rng(0)
        self.passes: list[PassPeaks] = []

    @property
    def time_scales(self) -> Floats:
        """(moving drones,) the factor on nominal time that keeps each within the limits."""
        return np.array([fit.time_scale for fit in self._whole.fits.values()])

    @property
    def size(self) -> int:
        """The pieces of all axes that move: in proportion to the bytes."""
        forms = [fit.form for fit in self._whole.fits.values() if fit.form]
        return sum(form.pieces * form.still.count(False) for form in forms)

    @property
    def unsmoothed(self) -> int:
        """How many drones still stop at every corner."""
        return sum(fit.form is None for fit in self._whole.fits.values())

    @property
    def stalls(self) -> int:
        """How many QPs the chosen solver could not decide."""
        return self._whole.stalls

    def refine(self, target_scale: float, executor: Executor) -> None:
        """One pass: each moving drone solves its QPs once, aiming at `target_scale`."""
        order = self._order.permutation(self._moving)
        if len(order) > LARGE_SWARM:
            order = order[self._unsettled(order, target_scale)]
        before = self._piece_counts(order)
        self._whole.refine(order, target_scale, len(self.passes), executor)
        self._settled_at[order] = np.where(self._piece_counts(order) == before, target_scale, 0)
        peaks = np.max([fit.peaks for fit in self._whole.fits.values()], axis=0)
        self.passes.append(PassPeaks(*peaks.tolist()))

    def _unsettled(self, drones: Ints, target_scale: float) -> Bools:
        """Who is too slow, or may still save a piece. In a large swarm few are, and few hinder."""
        scales = np.array([self._whole.fits[drone].time_scale for drone in drones.tolist()])
        return (scales > target_scale) | (SETTLED_UP_TO * self._settled_at[drones] < target_scale)

    def _piece_counts(self, drones: Ints) -> Ints:
        forms = (self._whole.fits[drone].form for drone in drones.tolist())
        return np.array([form.pieces if form else 0 for form in forms], np.int64)

    def curves(self, time_scale: float) -> tuple[Curve, ...]:
        """The present flight, in that many times its nominal time."""
        drones = range(len(self._schedule.points))
        return tuple(self._curve(drone).stretched(time_scale) for drone in drones)

    def _curve(self, drone: int) -> Curve:
        waypoints, fit = self._schedule.waypoints[drone], self._whole.fits.get(drone)
        if fit is None:
            return without_yaw(self._schedule.edges[-1:], np.tile(waypoints[0], (1, POINTS, 1)))
        if fit.form is None:
            return without_yaw(self._schedule.legs, leg_points(waypoints[None])[0])
        basis = self._whole.forms.basis(fit.form)
        straight = waypoints[0] + basis.piece_blend[..., None] * (waypoints[-1] - waypoints[0])
        return without_yaw(basis.durations, straight + basis.piece_shapes @ fit.solution.unknowns.T)


def style_of(settings: PlannerSettings, limits: Limits) -> Style:
    return Style(settings.degree, settings.continuity, _weights(settings, limits))


def free_space(schedule: Schedule, world: World, least_margin: float = 0.0) -> FreeSpace:
    trust = _trust_radius(schedule.stride, min(world.downwash))
    margin = max(least_margin, _margin(schedule.waypoints, world.limits))
    return FreeSpace(world, Room(world), trust, margin)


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
