"""How far the firmware's float32 arithmetic strays from the exact curve.

The firmware turns control points into monomial coefficients, which cancels badly: the worst case
is 0.4 mm for each metre from the origin, some fifty times the usual error. But the conversion does
not depend on the time, so it is repeated here operation for operation (`polybezier`,
`polystretchtime` and `polyval` in pptraj.c), and only the evaluation at a time is bounded.
A compiler may fuse Horner's multiply and add, and both ways are covered.

Errors have the shape (4, segments): position, velocity, acceleration and jerk, in real time.
"""

from functools import cache
from math import comb, factorial, perm

import numpy as np
from numpy.typing import NDArray

from swarmc.arrays import Floats, Ints
from swarmc.curve import DEGREE
from swarmc_targets.stock.segments import Segments, elevated

Singles = NDArray[np.float32]

ORDERS = 4
# The allowance, for each metre that a moving axis is from the origin, and for a segment's start.
ALLOWANCE_PER_M = 2e-5
ALLOWANCE_M = 5e-5

# Half an ulp, and 1 % for the products of rounding errors.
_ROUNDOFF = 1.01 * 2.0**-24
_POWERS = np.arange(DEGREE + 1)
_FACTORIALS = np.array([factorial(k) for k in _POWERS], np.float32)
_CHUNK = 2048


def error_bounds(segments: Segments, clock: float) -> Floats:
    """Bounds on the distance between the setpoints and the exact curve, at any time."""
    exact = elevated(segments.points[:, :3], segments.degrees[:, :3]) / 1000
    unit = coefficients(segments) * (segments.millis[:, None, None] / 1000) ** _POWERS
    errors = np.zeros((ORDERS, *unit.shape[:-1]))
    errors[0] = np.abs(unit[..., 0] - exact[..., 0])
    rows, axes = np.nonzero(segments.degrees[:, :3])
    for at in range(0, len(rows), _CHUNK):
        row, axis = rows[at : at + _CHUNK], axes[at : at + _CHUNK]
        own, wanted = unit[:, row, axis].swapaxes(1, 2), exact[row, axis].T
        errors[:, :, row, axis] = [_axis_error(own, wanted, order) for order in range(ORDERS)]
    return _in_real_time(np.linalg.norm(errors, axis=3).max(axis=1), segments, clock)


def error_allowance(segments: Segments, clock: float) -> Floats:
    """What to reserve for `error_bounds` while the segments before these are not yet known.

    Each segment inherits the error of the last, which changes all of its own roundings. So this
    is a generous estimate, and no bound.
    """
    reach = np.abs(segments.points[:, :3]).max(axis=2) / 1000
    moving = segments.degrees[:, :3] > 0
    axes = ALLOWANCE_M + ALLOWANCE_PER_M * reach
    rates = np.outer(
        [perm(DEGREE, k) for k in range(1, ORDERS)], np.linalg.norm(axes * moving, axis=1)
    )
    return _in_real_time(np.vstack([np.linalg.norm(axes, axis=1), rates]), segments, clock)


def knot_lags(millis: Ints, clock: float) -> Floats:
    """How late (segments + 1,) a trajectory's knots are, as the firmware sums time in float32."""
    summed = np.cumsum((millis / 1000).astype(np.float32), dtype=np.float32)
    return np.concatenate([[0], summed - np.cumsum(millis) / 1000]) * clock


def _in_real_time(errors: Floats, segments: Segments, clock: float) -> Floats:
    return errors / (segments.millis / 1000 * clock) ** np.arange(ORDERS)[:, None]


def _axis_error(unit: Floats, exact: Floats, order: int) -> Floats:
    """The error (2, n) in a derivative of coefficients (2, 8, n) against control points (8, n)."""
    size = DEGREE + 1 - order
    own = unit[:, order:] * np.array([perm(k, order) for k in _POWERS[order:]])[:, None]
    # The k-th partial result of Horner's rule, times u**k, is the polynomial from power k up.
    tails = (_tails(size) @ own).reshape(2, size, size, -1)
    partials = np.abs(tails).max(axis=2)
    rounded = 2 * partials.sum(axis=1) - partials[:, 0] + order * np.abs(own).sum(axis=1)
    wanted = np.diff(exact, order, axis=0) * perm(DEGREE, order)
    return np.abs(tails[:, 0] - wanted).max(axis=1) + _ROUNDOFF * rounded


@cache
def _tails(size: int) -> Floats:
    """The matrix from coefficients to the control points of the terms from each power up."""
    powers = range(size)
    points = np.array([[comb(i, j) / comb(size - 1, j) for j in powers] for i in powers])
    return np.concatenate([points * (np.arange(size) >= lowest) for lowest in powers])


def coefficients(segments: Segments) -> Singles:
    """The firmware's polynomials (2, segments, 3, 8) in stored seconds: unfused, then fused."""
    points = segments.points[:, :3].astype(np.float32) / np.float32(1000)
    degrees = segments.degrees[:, :3]
    seconds = (segments.millis / 1000).astype(np.float32)[:, None]
    result = np.zeros((2, *points.shape), np.float32)
    firsts = segments.firsts
    # A segment starts from the computed end of the one before, rounding errors included.
    ends = np.stack([points[firsts, :, 0]] * 2)
    for index in range(segments.counts.max()):
        going = np.flatnonzero(segments.counts > index)
        rows = firsts[going] + index
        own = np.stack([points[rows]] * 2)
        own[..., 0] = ends[:, going]
        result[:, rows] = polynomials = _convert(own, degrees[rows], seconds[rows])
        ends[:, going] = _horner(polynomials, seconds[rows])
    return result


def _convert(points: Singles, degrees: Ints, seconds: Singles) -> Singles:
    """Control points (2, n, 3, 8) as coefficients, rounded as the firmware rounds them."""
    sums = np.zeros_like(points)
    for i in range(DEGREE + 1):
        signed = _FACTORIALS[: DEGREE + 1 - i].copy()
        signed[1::2] *= -1
        sums[..., i:] += points[..., i, None] / _FACTORIALS[i] / signed
    remaining = degrees[..., None] - _POWERS
    curved = sums * _FACTORIALS[degrees, None] / _FACTORIALS[np.maximum(remaining, 0)]
    curved[..., 1:] *= np.cumprod(np.repeat(1 / seconds[..., None], DEGREE, axis=2), axis=2)
    slope = (points[..., 1] - points[..., 0]) / seconds
    curved[..., 1] = np.where(degrees == 1, slope, curved[..., 1])
    return np.where(remaining >= 0, curved, np.float32(0))


def _horner(polynomials: Singles, seconds: Singles) -> Singles:
    value = polynomials[..., DEGREE]
    for power in range(DEGREE - 1, -1, -1):
        product = value * seconds.astype(float)
        product[0] = product[0].astype(np.float32)
        value = (product + polynomials[..., power]).astype(np.float32)
    return value
