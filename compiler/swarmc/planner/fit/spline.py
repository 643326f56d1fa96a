"""The C2 spline of degree 7 on given knots that best keeps within a tube and its limits.

Each rule (distance, speed, acceleration, body rate, yaw and its rate) bounds the length of a
vector that is linear, or nearly so, in the spline. Its ratio is |vector| / bound, and it
holds where that is at most 1.
Lawson's iteration finds a spline with small ratios: solve a weighted least-squares problem,
multiply each sample's weight by its ratio, and repeat.

The unknowns of an axis are position, velocity and acceleration at each knot, and the two middle
control points of each piece. A piece depends on eight in a row, so the system is banded.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import perm

import numpy as np
from scipy.linalg.lapack import dpbsv

from swarmc.arrays import Bools, Floats, Ints
from swarmc.bezier import bernstein
from swarmc.curve import DEGREE, Curve
from swarmc.planner.fit.tube import ROUNDING_NOISE, Tube, sampler
from swarmc.proof.dynamics import YAW_RATE
from swarmc.world import GRAVITY

RULES = ("distance", "speed", "acceleration", "body_rate", "yaw", "yaw_rate")
# Weights grow where the ratio is above this, which leaves room for what lies between samples.
TARGET_RATIO = 0.92
# A rule's weight is multiplied by ratio ** exponent. The limits have large exponents, since a drone
# may cruise within a few per cent of one.
EXPONENTS = np.array([1, 6, 3, 2, 1, 1])[:, None]
# The iteration stops early once a ratio exceeds 1 + GIVE_UP / rounds so far.
GIVE_UP = 12
SAMPLES = 32
# An axis that moves less than this in a piece, in metres or radians, is stored as a constant.
STILL = 0.0004
# A piece that comes this near the floor keeps its control points above it, so rounding does too.
LOW_M = 0.002

_POINTS = DEGREE + 1
_STRIDE = 5
_FAST_ROUNDS = 6
# Least weights, outright and within a piece: they keep it smooth and the system well posed.
_LIGHTEST, _LIGHTEST_SHARE = 1e-2, 1e-5
_ORDERS = np.arange(4)
_BETWEEN_SAMPLES = 0.997
_FLOOR_WEIGHT = 1e8
_FLOOR_SLACK_M = 2e-5
# Closer together at the ends, where a polynomial's derivatives change fastest.
_NODES = (np.linspace(0, 1, SAMPLES) + np.sin(np.linspace(0, np.pi / 2, SAMPLES)) ** 2) / 2
_BASIS = np.concatenate(
    [
        perm(DEGREE, order)
        * bernstein(DEGREE - order, _NODES)
        @ np.diff(np.eye(_POINTS), order, axis=0)
        for order in _ORDERS.tolist()
    ]
)
_OUTER = (_BASIS[:, :, None] * _BASIS[:, None]).reshape(len(_BASIS), -1)
_ROWS, _COLUMNS = np.tril_indices(_POINTS)


@dataclass(frozen=True, eq=False)
class SplineFit:
    """Control points (pieces, 8, 4) between knots, and each piece's ratio (pieces, rules)."""

    knots: Floats
    points: Floats
    ratios: Floats

    @property
    def curve(self) -> Curve:
        return Curve(np.diff(self.knots), self.points)

    @property
    def worst(self) -> Floats:
        """Each piece's largest ratio. At most 1 where the piece keeps every rule."""
        return self.ratios.max(axis=1)

    @property
    def states(self) -> Floats:
        """Position, velocity and acceleration (knots, 3, 4)."""
        orders = [self.curve.derivative(order) for order in range(3)]
        return np.stack([np.vstack([points[:, 0], points[-1, -1]]) for points in orders], axis=1)


def fit_spline(tube: Tube, knots: Floats, anchors: Ints, states: Floats, rounds: int) -> SplineFit:
    """Fit in at most `rounds` rounds, with `states` (anchors, 3, 4) at the knots `anchors`.

    The first and last knots must be anchors. Stretches between anchors are independent.
    """
    system = _System(tube, knots, anchors, states)
    weights = np.ones((len(knots) - 1, len(RULES), SAMPLES))
    for done in range(rounds):
        points, ratios, sunk = system.solve(weights)
        powered = np.minimum(ratios, 10) ** EXPONENTS
        worst, largest = (
            np.maximum.reduceat(each.max(axis=(1, 2)), anchors[:-1]) for each in (ratios, powered)
        )
        settled = (largest < (1 + TARGET_RATIO) / 2) | (worst > 1 + GIVE_UP / (done + 1))
        if settled.all() and not sunk.any():
            break
        # A larger power is quicker at first, but would oscillate in the end.
        power = 1.5 if done < _FAST_ROUNDS else 1
        weights *= np.clip(powered / TARGET_RATIO, 0.6, 3) ** power
        heaviest = weights.max(axis=(1, 2), keepdims=True)
        weights = np.maximum(weights, np.maximum(heaviest * _LIGHTEST_SHARE, _LIGHTEST))
    poses = np.broadcast_to(states[0, 0], (len(knots) - 1, _POINTS, 4)).copy()
    poses[..., : len(points)] = points.transpose(1, 2, 0)
    peaks = ratios.max(axis=2)
    peaks[sunk, 0] = np.maximum(peaks[sunk, 0], 1 + 1e-3)
    peaks[:, [0, 4]] = np.maximum(peaks[:, [0, 4]], _checkpoint_ratios(tube, knots, poses))
    return SplineFit(knots, poses, peaks)


def _checkpoint_ratios(tube: Tube, knots: Floats, points: Floats) -> Floats:
    """Ratios (pieces, 2) of distance and yaw at the checkpoints, which miss no corner."""
    times, poses = tube.checkpoints
    firsts = np.searchsorted(times, knots)
    within = slice(firsts[0], firsts[-1])
    errors = sampler(Curve(np.diff(knots), points), knots[0])(times[within]) - poses[within]
    distance = np.sqrt(np.einsum("ta,ta->t", errors[:, :3], errors[:, :3]))
    ratios = [distance / tube.radius(times[within]), np.abs(errors[:, 3]) / tube.yaw_tolerance]
    return np.maximum.reduceat(ratios, firsts[:-1] - firsts[0], axis=1).T


class _System:
    """The least-squares problem on some knots. Arrays run over (axes, pieces, ...)."""

    def __init__(self, tube: Tube, knots: Floats, anchors: Ints, states: Floats) -> None:
        self.tube, self.axes = tube, 4 if tube.turns else 3
        durations = np.diff(knots)
        times = knots[:-1, None] + durations[:, None] * _NODES
        self.wanted = np.moveaxis(tube.at(times)[..., : self.axes], -1, 0).copy()
        self.per_second = (durations[:, None] ** -_ORDERS)[..., None]
        self.bounds = _bounds(tube, times, durations)
        self.on_floor = np.zeros((len(durations), _POINTS), bool)

        still = _still(self.wanted, knots, tube.shortest)
        values, free = _pins(self.wanted, still, anchors, states[..., : self.axes])
        self.size = values.size
        starts = np.arange(self.axes)[:, None] * values.shape[1] + _STRIDE * np.arange(len(times))
        self.unknowns = starts[..., None] + np.arange(_POINTS)
        self.band = ((_ROWS - _COLUMNS) * self.size + self.unknowns[..., _COLUMNS]).ravel()
        self.pinned = ~free.ravel()
        to_points = _to_points(durations)
        self.to_points = to_points * free.ravel()[self.unknowns][:, :, None]
        self.base = (to_points @ values.ravel()[self.unknowns][..., None])[..., 0]
        self.base_errors = self._errors(self.base)

    def solve(self, weights: Floats) -> tuple[Floats, Floats, Bools]:
        """Control points, ratios (pieces, rules, samples), and the pieces under the floor."""
        flat = (self.axes, len(weights), -1)
        each = self._by_axis(weights / self.bounds**2) * self.per_second
        gram = ((each * self.per_second).reshape(flat) @ _OUTER).reshape(self.to_points.shape)
        pull = -(each * self.base_errors).reshape(flat) @ _BASIS
        if self.on_floor.any():
            hold = self.on_floor * _FLOOR_WEIGHT * gram[2, :, :1, 0]
            gram[2] += hold[..., None] * np.eye(_POINTS)
            pull[2] += hold * (self.tube.floor - self.base[2])
        back = self.to_points.swapaxes(-1, -2)
        blocks = (back @ gram @ self.to_points)[..., _ROWS, _COLUMNS]
        band = np.bincount(self.band, blocks.ravel(), _POINTS * self.size).reshape(_POINTS, -1)
        band[0] = band[0] * (1 + 1e-13) + self.pinned
        right = np.bincount(self.unknowns.ravel(), (back @ pull[..., None]).ravel(), self.size)
        _, solution, failed = dpbsv(band, right, lower=True)
        solution = np.zeros(self.size) if failed else solution
        points = self.base + (self.to_points @ solution[self.unknowns][..., None])[..., 0]
        errors = self._errors(points)
        sunk = self._lift(points[2], errors[2, :, 0] + self.wanted[2])
        return points, _lengths(errors) / self.bounds, sunk

    def _errors(self, points: Floats) -> Floats:
        """Position less the source's, and three derivatives (axes, pieces, 4, samples)."""
        values = (points @ _BASIS.T).reshape(self.axes, -1, len(_ORDERS), SAMPLES) * self.per_second
        values[:, :, 0] -= self.wanted
        return values

    def _by_axis(self, weights: Floats) -> Floats:
        each = np.empty((self.axes, len(weights), len(_ORDERS), SAMPLES))
        each[:3] = weights[:, :4]
        # Vertical jerk tilts a drone only as far as it leans.
        each[2, :, 3] *= min(self.tube.limits.acceleration / GRAVITY, 1) ** 2
        if self.axes == 4:
            each[3, :, :2], each[3, :, 2:] = weights[:, 4:], 0
            # Among the turns that keep the rules, prefer a gentle one.
            each[3, :, 2] = 1e-2
        return each

    def _lift(self, heights: Floats, sampled: Floats) -> Bools:
        """Hold control points that sank to the floor from now on. Returns their pieces."""
        floor = self.tube.floor
        low = sampled.min(axis=1) < floor + LOW_M
        sunk = low[:, None] & (heights < floor - _FLOOR_SLACK_M)
        self.on_floor |= sunk
        heights[low[:, None] & ~sunk & (heights < floor)] = floor
        return sunk.any(axis=1)


def _bounds(tube: Tube, times: Floats, durations: Floats) -> Floats:
    """What each rule allows (pieces, rules, samples), less what rounding will add."""
    rates = tube.rates - ROUNDING_NOISE / durations[:, None] ** _ORDERS[1:]
    rates = np.maximum(rates, tube.rates / 2) * (_BETWEEN_SAMPLES * tube.share)
    bounds = np.empty((len(times), len(RULES), SAMPLES))
    bounds[:, 0], bounds[:, 1:4] = tube.radius(times), rates[..., None]
    bounds[:, 4], bounds[:, 5] = tube.yaw_tolerance, TARGET_RATIO * YAW_RATE * tube.share
    return bounds


def _lengths(errors: Floats) -> Floats:
    """What each rule bounds (pieces, rules, samples). Body rate counts as level jerk."""
    lengths = np.zeros((errors.shape[1], len(RULES), SAMPLES))
    squares = np.einsum("apos,apos->pos", errors[:3], errors[:3])
    jerk, thrust = errors[:3, :, 3], errors[:3, :, 2].copy()
    thrust[2] += GRAVITY
    force = np.einsum("aps,aps->ps", thrust, thrust) + 1e-12
    across = np.maximum(squares[:, 3] - np.einsum("aps,aps->ps", thrust, jerk) ** 2 / force, 0)
    squares[:, 3] = across * GRAVITY**2 / force
    lengths[:, :4] = np.sqrt(squares)
    if len(errors) == 4:
        lengths[:, 4:] = np.abs(errors[3, :, :2])
    return lengths


def _to_points(durations: Floats) -> Floats:
    """Matrices (pieces, 8, 8) from a piece's unknowns to its control points."""
    matrix = np.zeros((len(durations), _POINTS, _POINTS))
    matrix[:, :3, 0] = matrix[:, 5:, 5] = matrix[:, 3, 3] = matrix[:, 4, 4] = 1
    step = durations[:, None] / DEGREE
    matrix[:, 1:3, 1], matrix[:, 5:7, 6] = step * [1, 2], step * [-2, -1]
    matrix[:, 2, 2] = matrix[:, 5, 7] = durations**2 / perm(DEGREE, 2)
    return matrix


def _still(wanted: Floats, knots: Floats, shortest: float) -> Bools:
    """Which axes of which pieces can be constants.

    Short pieces beside a movement stay free, since an abrupt one must begin early and end late.
    """
    still = np.ptp(wanted, axis=2) < STILL
    since = knots[:-1] - np.maximum.accumulate(np.where(still, -np.inf, knots[1:]), axis=1)
    starts = np.where(still, np.inf, knots[:-1])
    until = np.minimum.accumulate(starts[:, ::-1], axis=1)[:, ::-1] - knots[1:]
    return still & ((np.diff(knots) >= 2 * shortest) | (np.minimum(since, until) > 2 * shortest))


def _pins(wanted: Floats, still: Bools, anchors: Ints, states: Floats) -> tuple[Floats, Bools]:
    """Values (axes, unknowns) to start from, and which of them are free to change."""
    axes, pieces, _ = wanted.shape
    values = np.zeros((axes, pieces + 1, _STRIDE))
    free = np.ones(values.shape, bool)
    values[:, :-1, 0], values[:, :-1, 3:] = wanted[..., 0], wanted[..., :1]
    values[:, anchors, :3], free[:, anchors, :3] = states.transpose(2, 0, 1), False

    level = np.round(wanted.mean(axis=2), 3)
    still = still.copy()
    still[:, 1:] &= ~still[:, :-1] | (level[:, 1:] == level[:, :-1])
    rest = level[..., None] * [1, 0, 0]
    for end in (slice(None, -1), slice(1, None)):
        still &= free[:, end, 0] | (np.abs(values[:, end, :3] - rest).max(axis=2) < 1e-9)
    axis, piece = np.nonzero(still)
    values[axis, piece, 3:] = level[still][:, None]
    values[axis, piece, :3] = values[axis, piece + 1, :3] = rest[still]
    free[axis, piece] = free[axis, piece + 1, :3] = False
    return values.reshape(axes, -1)[:, :-2], free.reshape(axes, -1)[:, :-2]
