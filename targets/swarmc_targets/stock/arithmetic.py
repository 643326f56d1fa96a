"""How far the firmware's float32 arithmetic strays from the exact curve.

The firmware turns control points into monomial coefficients, which cancels badly: the worst case
is 0.4 mm for each metre from the origin, some fifty times the usual error. But the conversion does
not depend on the time, so it is repeated here operation for operation (`polybezier`,
`polystretchtime` and `polyval` in pptraj.c), and only the evaluation at a time is bounded.
A compiler may fuse Horner's multiply and add, and both ways are covered.
"""

from math import comb, factorial

import numpy as np
from numpy.typing import NDArray

from swarmc.arrays import Floats, Ints
from swarmc.curve import DEGREE
from swarmc_targets.stock.segments import Segments, elevated

Singles = NDArray[np.float32]

# Half an ulp, and 1 % for the products of rounding errors.
_ROUNDOFF = 1.01 * 2.0**-24
_POWERS = np.arange(DEGREE + 1)
_FACTORIALS = np.array([factorial(k) for k in _POWERS], np.float32)
# Row j has the control points of u**j.
_MONOMIALS = np.array([[comb(i, j) / comb(DEGREE, j) for i in _POWERS] for j in _POWERS])


def position_error(segments: Segments) -> Floats:
    """A bound (segments,) in metres on the distance between the setpoint and the exact curve."""
    exact = elevated(segments.points[:, :3], segments.degrees[:, :3]) / 1000
    unit = coefficients(segments) * (segments.millis[:, None, None] / 1000) ** _POWERS
    # The k-th partial result of Horner's rule, times u**k, is the polynomial from power k up.
    tail, rounding = np.zeros_like(unit), np.zeros(unit.shape[:-1])
    for power in range(DEGREE, -1, -1):
        tail += unit[..., power, None] * _MONOMIALS[power]
        rounding += (2 if power else 1) * _ROUNDOFF * _largest(tail)
    return np.linalg.norm(_largest(tail - exact) + rounding, axis=2).max(axis=0)


def _largest(points: Floats) -> Floats:
    return np.abs(np.moveaxis(points, -1, 0), order="C").max(axis=0)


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
