"""The quickest smooth way through a chain of motions, within the limits and clear of all.

It starts from the motions as they were planned from rest to rest, which are safe, and minimises

    sum of durations + SMOOTHING * mean over drones of ∫ (|a|² / A² + |j|² / J²) dt + penalties

over the knots' states and the durations, by L-BFGS. The penalties are squared excesses at samples,
and grow from one descent to the next. Nothing here is a guarantee: the caller proves the result.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import Bounds, minimize

from swarmc.arrays import Floats, Ints
from swarmc.curve import Curve
from swarmc.planner.flow.clearance import Clearance
from swarmc.planner.flow.link import ChainLink
from swarmc.planner.flow.spline import KnotSpline, rate_matrix
from swarmc.world import GRAVITY, World

SMOOTHING = 0.03
# The penalties' weight in each descent, and the steps that it takes.
DESCENTS = ((0.1, 25), (0.5, 25), (2, 30), (10, 40), (60, 40))
# The last descent is repeated, at most this often, while clearance falls short and mends.
MOST_REPEATS = 5
CLEARANCE_WEIGHT = 1.0
# The share of each limit that is aimed at, since penalties give a little and samples miss peaks.
AIM = 0.985
# Drones pass a junction at no less than this share of their mean speed beside it, if they can.
PASSING_SHARE = 0.3
PASSING_WEIGHT = 10.0
# A designed motion that is strayed from by this many metres costs as much as a second.
STRAY_M = 0.1
# A vertical piece's control points aim to stay this many metres above its lower end.
LIFT_M = 0.05
SAMPLES_A_PIECE = 14
# The unit of the durations' logarithms, which makes them about as stiff as the states.
_LOG_UNIT = 0.3


class FlowOptimiser:
    """Attributes:
    seconds: (links,) the durations so far.
    least, most: (links,) bounds on them, which the caller may change between solutions.
    aims: (links,) the factor on each link's speed limit, whose square and cube are for
        acceleration and jerk. The caller may lower them.
    crowded: the links in which the last solution is too near a drone or the room.
    """

    def __init__(self, links: Sequence[ChainLink], world: World) -> None:
        self.spline = spline = KnotSpline(links)
        self.clearance = Clearance(spline, world)
        self.states, self.seconds = spline.states, spline.seconds
        self.least, self.most = self.seconds / 2, np.full(len(links), 3600.0)
        self.aims = np.ones(len(links))
        self.crowded: list[int] = []
        self._rates = np.concatenate([rate_matrix(n, SAMPLES_A_PIECE) for n in (1, 2, 3)])
        self._places = rate_matrix(0, SAMPLES_A_PIECE)
        self._link = spline.link[spline.reshaped]
        self._designed = spline.reshaped[[links[i].kind == "design" for i in self._link]]
        limits = [link.limits for link in links]
        self._limits = np.array([(x.speed, x.acceleration, x.body_rate * GRAVITY) for x in limits])
        self._passing, self._headings, self._paces = _passing(spline)
        heights = spline.given[spline.plumb, :, 2]
        self._floors = np.minimum(heights.min(axis=1, keepdims=True) + LIFT_M, heights)

    def solve(self, afresh: bool = True) -> list[tuple[Curve, ...]]:
        """Each link's curves. Unless `afresh`, it only mends the last solution."""
        for weight, steps in DESCENTS[0 if afresh else -2 :]:
            self._descend(weight, steps)
        before = np.inf
        for _ in range(MOST_REPEATS):
            total, crowded = self.clearance.short_links(
                self.spline.points(self.states, self.seconds)
            )
            self.crowded = crowded.tolist()
            if not self.crowded or total > 0.9 * before:
                break
            before = total
            self._descend(*DESCENTS[-1])
        return self.spline.curves(self.states, self.seconds)

    def _descend(self, weight: float, steps: int) -> None:
        spline, links = self.spline, len(self.seconds)
        origin, self.seconds = self.states, self.seconds.clip(self.least, self.most)
        self.clearance.watch(spline.points(origin, self.seconds))
        whitening = spline.whitening(self.seconds)

        def unpack(x: Floats) -> tuple[Floats, Floats]:
            change = whitening @ (spline.free * x[links:].reshape(-1, 4, 3))
            return origin + change, np.exp(_LOG_UNIT * x[:links])

        def cost(x: Floats) -> tuple[float, Floats]:
            total, on_states, on_logs = self._cost(*unpack(x), weight)
            on_change = spline.free * (whitening.swapaxes(1, 2) @ on_states)
            return total, np.concatenate([_LOG_UNIT * on_logs, on_change.ravel()])

        start, low, high = (
            np.concatenate([np.log(seconds) / _LOG_UNIT, np.full(origin.size, others)])
            for seconds, others in ((self.seconds, 0), (self.least, -np.inf), (self.most, np.inf))
        )
        options = {"maxiter": steps, "ftol": 1e-7}
        best = minimize(
            cost, start, jac=True, method="L-BFGS-B", bounds=Bounds(low, high), options=options
        )
        self.states, self.seconds = unpack(best.x)

    def _cost(self, states: Floats, seconds: Floats, weight: float) -> tuple[float, Floats, Floats]:
        """The objective, and its gradient on the states and on log(seconds)."""
        spline = self.spline
        points = spline.points(states, seconds)
        total, slope, _ = self.clearance.penalty(points)
        total, slope = total * weight * CLEARANCE_WEIGHT, slope * weight * CLEARANCE_WEIGHT

        effort, on_points, on_logs = self._effort(points[spline.reshaped], seconds, weight)
        slope[spline.reshaped] += on_points

        strays = self._places @ (points - spline.given[..., :3])[self._designed] / STRAY_M
        share = 1 / (SAMPLES_A_PIECE * spline.drones)
        slope[self._designed] += 2 * share / STRAY_M * self._places.T @ strays

        first = points[self._passing, 1] - points[self._passing, 0]
        lack = np.maximum(1 - (first * self._headings).sum(axis=1) / self._paces, 0)
        lag = 2 * PASSING_WEIGHT / spline.drones * (lack / self._paces)[:, None] * self._headings
        slope[self._passing, 0] += lag
        slope[self._passing, 1] -= lag

        # A curve lies within the hull of its control points, so this keeps it off the floor.
        sunk = np.maximum(self._floors - points[spline.plumb, :, 2], 0) / LIFT_M
        slope[spline.plumb, :, 2] -= 2 * sunk / LIFT_M

        total += np.square(sunk).sum()
        total += seconds.sum() + effort + share * np.square(strays).sum()
        total += PASSING_WEIGHT / spline.drones * lack @ lack
        on_states, through_points = spline.pull_back(states, seconds, slope)
        return total, on_states, seconds + on_logs + through_points

    def _effort(
        self, points: Floats, seconds: Floats, weight: float
    ) -> tuple[float, Floats, Floats]:
        """Smoothing and excesses over the limits, with gradients on points and log(seconds)."""
        orders = np.arange(1, 4)
        durations = self.spline.share[self.spline.reshaped] * seconds[self._link]
        limits = (AIM * self._limits * self.aims[:, None] ** orders)[self._link]
        scales = (1 / (limits * durations[:, None] ** orders)).T[:, None]
        # Rates (order, sample, axis, piece) as shares of their limits.
        rates = self._rates @ points.transpose(1, 2, 0).reshape(points.shape[1], -1)
        rates = rates.reshape(3, SAMPLES_A_PIECE, 3, -1) * scales[:, None]
        squares = np.einsum("osap,osap->osp", rates, rates)
        # The body rate is at most |jerk| / |thrust|, and descending takes thrust away.
        lift = np.maximum(rates[1, :, 2] * limits[:, 1] / GRAVITY + 1, 0.3)
        loads = squares.copy()
        loads[2] /= lift**2
        excess = np.maximum(loads - 1, 0)
        penalty = weight / SAMPLES_A_PIECE
        smoothing = (orders > 1)[:, None, None] * durations * SMOOTHING
        smoothing = smoothing / (SAMPLES_A_PIECE * self.spline.drones)
        on_squares = 2 * penalty * excess
        on_lift = -2 * on_squares[2] * loads[2] / lift * (lift > 0.3)
        on_squares[2] /= lift**2
        on_rates = 2 * (on_squares + smoothing)[:, :, None] * rates
        on_rates[1, :, 2] += on_lift * limits[:, 1] / GRAVITY
        smoothed = (smoothing * squares).sum(axis=(0, 1))
        on_logs = smoothed - orders @ np.einsum("osap,osap->op", on_rates, rates)
        on_points = self._rates.T @ (on_rates * scales[:, None]).reshape(len(self._rates), -1)
        return (
            penalty * np.square(excess).sum() + smoothed.sum(),
            on_points.reshape(points.shape[1], 3, -1).transpose(2, 0, 1),
            np.bincount(self._link, on_logs, len(seconds)).astype(float),
        )


def _passing(spline: KnotSpline) -> tuple[Ints, Floats, Floats]:
    """The piece after each free junction, the direction (3,) in which to pass, and the least
    first difference of that piece along it, in m.

    The direction halves the turn. Where the drone turns back, it swings sideways.
    """
    left = spline.left[spline.junction & spline.free[: len(spline.left), 1].all(axis=1)]
    points, durations = spline.given[..., :3], spline.share * spline.seconds[spline.link]
    arriving = (points[left, -1] - points[left, 2]) / durations[left, None]
    leaving = (points[left + 1, -3] - points[left + 1, 0]) / durations[left + 1, None]
    speeds = np.linalg.norm([arriving, leaving], axis=2) + 1e-9
    before, after = arriving / speeds[0, :, None], leaving / speeds[1, :, None]
    sideways = np.cross([0.1, 0.2, 1], before - after)
    headings = before + after
    back = np.linalg.norm(headings, axis=1) < 0.2
    headings[back] = sideways[back]
    headings /= np.linalg.norm(headings, axis=1, keepdims=True) + 1e-12
    paces = np.maximum(PASSING_SHARE * speeds.mean(axis=0), 0.05) * durations[left + 1] / 7
    return left + 1, headings, paces
