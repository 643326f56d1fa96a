"""Functions of time that all drones share, fitted once as a C4 spline of degree 7.

Where each drone's position is a fixed linear mix of a few such functions, as in a spin, its
control points are the same mix of theirs. That takes the same time for any number of drones:
for 24, about a hundredth of `fit_fleet`'s.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from swarmc.arrays import Floats
from swarmc.curve import DEGREE
from swarmc.piecewise import interpolated

# An error along a track only makes drones early or late, so it counts this little.
LAG_WEIGHT = 0.02

_KNOT_REPEATS = 3
_RESTING = (DEGREE + 1) // 2
_SAMPLES_A_PIECE = 24


@dataclass(frozen=True, eq=False)
class Term:
    """k functions of time, and what each adds to each drone's position.

    Attributes:
        values: maps times (t,) in 0..1 to (t, k).
        mix: (drones, k, 3) metres for a unit of each function.
        tolerance: on the length of the error in the values.
        cycles: about how many turns or swings the values make.
        track: for values that run along a curve, maps times to its unit tangents (t, k).
        distance: maps fitted and wanted values to how far the fit is off that curve (t,).
    """

    values: Callable[[Floats], Floats]
    mix: Floats
    tolerance: float
    cycles: float
    track: Callable[[Floats], Floats] | None = None
    distance: Callable[[Floats, Floats], Floats] | None = None

    def offsets(self, values: Floats) -> Floats:
        """Metres (drones, t, 3) from where the drones start."""
        return (values - self.values(np.zeros(1))) @ self.mix


def fit_shared(terms: Sequence[Term], slack: float, moving: tuple[bool, bool]) -> list[Floats]:
    """Each term's control points (pieces, 8, k), on the fewest equal pieces that keep all within
    `slack` times their tolerances, up to 16 pieces a cycle.

    At an end that is `moving`, the fit has the functions' velocity and acceleration; else it rests.
    """
    cycles = max(term.cycles for term in terms)
    pieces = max(ceil(cycles), 2)
    while True:
        fits = [_least_squares(term, pieces, moving) for term in terms]
        if max(ratio for _, ratio in fits) <= slack or pieces >= 16 * (cycles + 1):
            return [points for points, _ in fits]
        pieces += ceil(pieces / 10)


def _least_squares(term: Term, pieces: int, moving: tuple[bool, bool]) -> tuple[Floats, float]:
    """The control points with the least sum of squared errors, and greatest error / tolerance."""
    from scipy import sparse
    from scipy.interpolate import BSpline
    from scipy.sparse.linalg import spsolve

    times, edges = (np.linspace(0, 1, n + 1) for n in (pieces * _SAMPLES_A_PIECE, pieces))
    wanted = term.values(times)
    width = wanted.shape[1]
    weights = np.tile(np.eye(width), (len(times), 1, 1))
    if term.track:
        tangents = term.track(times)
        weights -= (1 - LAG_WEIGHT) * tangents[:, :, None] * tangents[:, None]
    knots = np.repeat(edges, [DEGREE + 1, *[_KNOT_REPEATS] * (pieces - 1), DEGREE + 1])
    basis = BSpline.design_matrix(times, knots, DEGREE)
    first = _end_points(term, 0, edges[1], moving[0])
    last = _end_points(term, 1, -edges[1], moving[1])[::-1]
    coefficients, free = np.zeros((basis.shape[1], width)), slice(len(first), -len(last))
    coefficients[: len(first)], coefficients[-len(last) :] = first, last
    weighing = sparse.bsr_array((weights, np.arange(len(times)), np.arange(len(times) + 1)))
    system = weighing @ sparse.kron(basis[:, free], sparse.eye(width))
    residual = weighing @ (wanted - basis @ coefficients).ravel()
    solution = spsolve((system.T @ system).tocsc(), system.T @ residual)
    coefficients[free] = solution.reshape(-1, width)

    points = interpolated(BSpline(knots, coefficients, DEGREE), edges)
    points[0, : len(first)], points[-1, -len(last) :] = first, last
    fitted = basis @ coefficients
    if term.distance:
        return points, term.distance(fitted, wanted).max() / term.tolerance
    return points, np.linalg.norm(fitted - wanted, axis=1).max() / term.tolerance


def _end_points(term: Term, time: float, span: float, moving: bool) -> Floats:
    """The control points that an end fixes, for a piece from `time` to `time + span`."""
    step = 1e-4
    here, near, far = term.values(time + span * step * np.arange(3))
    if not moving:
        return np.tile(here, (_RESTING, 1))
    velocity = (4 * near - 3 * here - far) / (2 * step) / DEGREE
    acceleration = (far - 2 * near + here) / step**2 / (DEGREE * (DEGREE - 1))
    return np.array([here, here + velocity, here + 2 * velocity + acceleration])
