"""Upper bounds on speed, acceleration, body rate and the steps at joins, and the time they need."""

from collections.abc import Sequence
from functools import cache
from math import comb, inf, log, sqrt, tau

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.bezier import elevation
from swarmc.proof.bounds import TOLERANCE, Extreme, Measure, Minimum, middle
from swarmc.proof.pieces import Pieces, norm
from swarmc.target import Decoded
from swarmc.world import ACCELERATION_STEP, GRAVITY, VELOCITY_STEP, Limits

# A heading that turns faster than this, in rad/s, has jumped.
YAW_RATE = 2 * tau
# Leaves room for the proof to decide, and for durations that differ in their last bits.
_HEADROOM = 1 + 1e-5
_MOST_TRIALS = 60


def least_stretch(decoded: Sequence[Decoded], limits: Limits, *, resting: bool = True) -> float:
    """The least factor on all durations with which the curves prove within the limits.

    It covers speed, acceleration, body rate, yaw rate and the steps at joins, from rest before to
    rest after. It is within 0.05 % of the truth, below 1 if there is room, and 0 if nothing moves.
    Curves that are not `resting` may begin and end under way.
    """
    pieces = Pieces.gather(decoded)

    def step(order: int) -> float:
        if resting:
            return largest_step(pieces, order).bound
        return float(np.delete(join_steps(pieces, order)[0], pieces.firsts).max(initial=0))

    stretch = _HEADROOM * max(
        peak_rate(pieces, 1).bound / limits.speed,
        sqrt(peak_rate(pieces, 2).bound / limits.acceleration),
        peak_yaw_rate(pieces).bound / YAW_RATE,
        step(1) / VELOCITY_STEP,
        sqrt(step(2) / ACCELERATION_STEP),
    )
    return _fit_body_rate(pieces, limits.body_rate / _HEADROOM, stretch) if stretch else 0.0


def peak_rate(pieces: Pieces, order: int, limit: float = inf) -> Extreme:
    """The greatest speed (order 1) or acceleration (order 2)."""
    return _greatest_norm(pieces, pieces.derivative(order)[:, :3], pieces.error[order], limit)


def peak_yaw_rate(pieces: Pieces) -> Extreme:
    return _greatest_norm(pieces, pieces.derivative(1)[:, 3:], np.zeros(len(pieces)), YAW_RATE)


def peak_body_rate(pieces: Pieces, limit: float = inf, stretch: float = 1.0) -> Extreme:
    """The greatest rate at which the thrust tilts: |thrust x jerk| / |thrust|².

    That is a rational Bézier curve, which stays in the hull of its control points while their
    weights are positive.
    """
    thrust = pieces.derivative(2)[:, :3] / stretch**2
    thrust[:, 2] += GRAVITY
    jerk = np.tensordot(elevation(4, 5), pieces.derivative(3)[:, :3], 1) / stretch**3
    terms = np.empty((6, 6, 4, len(pieces)))
    terms[:, :, :3] = np.cross(thrust[:, None], jerk[None], axis=2)
    terms[:, :, 3] = np.einsum("ian,jan->ijn", thrust, thrust)
    thrust_error, jerk_error = pieces.error[2] / stretch**2, pieces.error[3] / stretch**3
    swing = norm(jerk).max(axis=0) * thrust_error

    def rate(points: Floats, piece: Ints) -> Floats:
        weights = np.maximum(points[:, 3], 1e-18)
        weakest = np.sqrt(weights.min(axis=0))
        room = weakest - thrust_error[piece]
        drift = (jerk_error[piece] + swing[piece] / weakest) / np.maximum(room, 1e-9)
        return np.where(room > 1e-6, (norm(points[:, :3]) / weights).max(axis=0) + drift, inf)

    return _greatest(
        pieces,
        np.tensordot(_product(5), terms, 2),
        limit,
        lambda points, piece: (-rate(points, piece), -rate(middle(points)[None], piece)),
    )


def largest_step(pieces: Pieces, order: int) -> Extreme:
    """The greatest jump in velocity (order 1) or acceleration (2), rest at both ends included."""
    steps = np.concatenate(join_steps(pieces, order))
    worst = int(steps.argmax())
    time = np.concatenate([pieces.start, pieces.end[pieces.lasts]])[worst]
    drone = np.concatenate([pieces.drone, pieces.drone[pieces.lasts]])[worst]
    return Extreme(float(steps[worst]), float(time), (int(drone),))


def join_steps(pieces: Pieces, order: int) -> tuple[Floats, Floats]:
    """Bounds on a derivative's jump into each piece, and out of each drone's last one."""
    points, error = pieces.derivative(order)[:, :3], pieces.error[order]
    before, error_before = np.roll(points[-1], 1, axis=1), np.roll(error, 1)
    before[:, pieces.firsts] = error_before[pieces.firsts] = 0
    into = norm(points[0] - before) + error + error_before
    return into, (norm(points[-1]) + error)[pieces.lasts]


def largest_jump(pieces: Pieces, axes: slice) -> Extreme:
    """The greatest gap between the end of a piece and the start of the next."""
    gaps = norm(pieces.points[0, axes] - np.roll(pieces.points[-1, axes], 1, axis=1))
    gaps[pieces.firsts] = 0
    worst = int(gaps.argmax())
    return Extreme(float(gaps[worst]), float(pieces.start[worst]), (int(pieces.drone[worst]),))


def _greatest_norm(pieces: Pieces, points: Floats, error: Floats, limit: float) -> Extreme:
    def measure(points: Floats, piece: Ints) -> tuple[Floats, Floats]:
        return -norm(points).max(axis=0) - error[piece], -norm(middle(points)) - error[piece]

    return _greatest(pieces, points, limit, measure)


def _greatest(pieces: Pieces, points: Floats, limit: float, negated: Measure) -> Extreme:
    least = Minimum(-limit)
    least.add(points, pieces.start, pieces.end, pieces.drone[None], negated)
    return Extreme(abs(least.bound), least.time, least.labels)


@cache
def _product(degree: int) -> Floats:
    """Weights (2 degree + 1, degree + 1, degree + 1) that multiply two Bézier curves."""
    weights = np.zeros((2 * degree + 1, degree + 1, degree + 1))
    for i, j in np.ndindex(degree + 1, degree + 1):
        weights[i + j, i, j] = comb(degree, i) * comb(degree, j) / comb(2 * degree, i + j)
    return weights


def _fit_body_rate(pieces: Pieces, limit: float, stretch: float) -> float:
    """The least stretch, from the one given, that keeps the body rate within the limit.

    The rate falls about as the cube of the stretch, but gravity does not stretch, so the exact
    power is found by the secant method, kept within the bracket found so far.
    """
    low, high, power = stretch, inf, 3.0
    previous: tuple[float, float] | None = None
    for _ in range(_MOST_TRIALS):
        excess = peak_body_rate(pieces, stretch=stretch).bound / limit
        low, high = (low, stretch) if excess <= 1 else (stretch, high)
        if 1 - 3 * TOLERANCE <= excess <= 1 or high <= low * (1 + TOLERANCE):
            break
        excess = min(max(excess, 1e-3), 1e3)
        if previous and (fall := log(previous[1] / excess) / log(stretch / previous[0])) > 1:
            power = fall
        previous = stretch, excess
        stretch *= (excess * (1 + 1.5 * TOLERANCE)) ** (1 / power)
        if not low < stretch < high:
            stretch = sqrt(low * high) if high < inf else 2 * low
    return high
