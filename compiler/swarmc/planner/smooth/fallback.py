"""The flight that always exists: follow the route exactly, and stop at each corner."""

import numpy as np

from swarmc.arrays import Floats
from swarmc.curve import Curve
from swarmc.planner.problem import Trajectories
from swarmc.world import GRAVITY, Limits, World

# Peak speed, acceleration and jerk of `Curve.line` over one metre in one second.
LINE_PEAKS = (2.1875, 7.5132, 52.5)
SHORTEST_LEG_S = 0.05


def line_duration(length: Floats, limits: Limits) -> Floats:
    """About the least time in which one rest-to-rest piece covers each length."""
    speed, acceleration, jerk = (peak * length for peak in LINE_PEAKS)
    return np.maximum.reduce(
        [
            speed / limits.speed,
            np.sqrt(acceleration / limits.acceleration),
            np.cbrt(jerk / (limits.body_rate * GRAVITY)),
            np.full_like(length, SHORTEST_LEG_S),
        ]
    )


def leg_lengths(waypoints: Floats) -> Floats:
    """The farthest that any drone flies in each leg."""
    return np.linalg.norm(np.diff(waypoints, axis=1), axis=2).max(axis=0)


def leg_points(waypoints: Floats) -> Floats:
    """Control points (drones, legs, 8, 3) of one rest-to-rest piece for each leg."""
    return np.repeat(np.stack([waypoints[:, :-1], waypoints[:, 1:]], axis=2), 4, axis=2)


def without_yaw(durations: Floats, points: Floats) -> Curve:
    """A curve from positions (pieces, 8, 3) alone."""
    return Curve(durations, np.concatenate([points, np.zeros((*points.shape[:2], 1))], axis=2))


def stop_at_corners(waypoints: Floats, world: World) -> Trajectories:
    """One piece a leg. All drones share its speed profile, so it is as safe as the route.

    Every control point is a waypoint, so rounding to millimetres changes nothing.
    """
    durations = line_duration(leg_lengths(waypoints), world.limits)
    return Trajectories(tuple(without_yaw(durations, points) for points in leg_points(waypoints)))
