"""Functions of time that all drones share, fitted once as a C4 spline of degree 7.

Where each drone's position is a fixed linear mix of a few such functions, as in a spin, its
control points are the same mix of theirs. That takes the same time for any number of drones:
for 24, about a hundredth of `fit_fleet`'s.
"""

from collections.abc import Callable
from math import ceil

import numpy as np

from swarmc.arrays import Floats
from swarmc.bezier import bernstein
from swarmc.curve import DEGREE

_KNOT_REPEATS = 3
_RESTING = (DEGREE + 1) // 2
_SAMPLES_A_PIECE = 24


def fit_shared(
    functions: Callable[[Floats], Floats],
    weights: Callable[[Floats], Floats],
    error: Callable[[Floats, Floats], float],
    tolerance: float,
    cycles: float,
) -> Floats:
    """Control points (pieces, 8, k) of the fewest equal pieces with `error(fitted, wanted)` within
    the tolerance, from one to 16 for each of the `cycles` that the functions go through.

    `functions` maps times (n,) in 0..1 to values (n, k), and `weights` those to (n, k, k).
    """
    pieces = max(ceil(cycles), 2)
    while True:
        times = np.linspace(0, 1, pieces * _SAMPLES_A_PIECE + 1)
        wanted = functions(times)
        points, fitted = _least_squares(times, wanted, weights(wanted), pieces)
        if error(fitted, wanted) <= tolerance or pieces >= 16 * (cycles + 1):
            return points
        pieces += ceil(pieces / 10)


def _least_squares(
    times: Floats, wanted: Floats, weights: Floats, pieces: int
) -> tuple[Floats, Floats]:
    """The spline at rest at both ends with the least sum of |weights[i] @ error[i]|², and its
    values at the times."""
    from scipy import sparse
    from scipy.interpolate import BSpline
    from scipy.sparse.linalg import spsolve

    edges, width = np.linspace(0, 1, pieces + 1), wanted.shape[1]
    knots = np.repeat(edges, [DEGREE + 1, *[_KNOT_REPEATS] * (pieces - 1), DEGREE + 1])
    basis = BSpline.design_matrix(times, knots, DEGREE)
    coefficients = np.zeros((basis.shape[1], width))
    coefficients[:_RESTING], coefficients[-_RESTING:] = wanted[0], wanted[-1]
    weighing = sparse.bsr_array((weights, np.arange(len(times)), np.arange(len(times) + 1)))
    system = weighing @ sparse.kron(basis[:, _RESTING:-_RESTING], sparse.eye(width))
    residual = weighing @ (wanted - basis @ coefficients).ravel()
    free = spsolve((system.T @ system).tocsc(), system.T @ residual)
    coefficients[_RESTING:-_RESTING] = free.reshape(-1, width)

    nodes = np.linspace(0, 1, DEGREE + 1)
    values = BSpline(knots, coefficients, DEGREE)(edges[:-1, None] + nodes / pieces)
    points = np.linalg.solve(bernstein(DEGREE, nodes), values)
    points[0, :_RESTING], points[-1, -_RESTING:] = wanted[0], wanted[-1]
    return points, basis @ coefficients
