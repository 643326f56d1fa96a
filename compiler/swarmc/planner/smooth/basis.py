"""Spline bases in which a drone's smoothing problem is a least-norm problem.

A B-spline has the wanted continuity by construction, and repeating its outer coefficients puts it
at rest at both ends, so the paper's equality constraints vanish. The remaining coefficients are
then changed so that the paper's cost is their plain sum of squares.
"""

from dataclasses import dataclass
from functools import cached_property
from math import perm

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.bezier import bernstein, elevation
from swarmc.curve import DEGREE

# Where in each interval speed, acceleration and jerk are held to the limits.
SAMPLES = np.array([0.0, 0.5])
POINTS = DEGREE + 1


@dataclass(frozen=True)
class Style:
    """The spline's degree and continuity, and the cost of its first four derivatives."""

    degree: int
    continuity: int
    weights: tuple[float, ...]

    @property
    def resting(self) -> int:
        """Equal coefficients at each end. They zero speed, acceleration and, if they can, jerk."""
        return max((self.degree + 1) // 2, 3)

    @property
    def slides(self) -> bool:
        """Whether two pieces can join any two states, as a window of a long route must."""
        return 2 * self.degree - self.continuity + 1 >= 2 * max(self.continuity + 1, self.resting)

    def unknowns(self, pieces: int) -> int:
        """Free coefficients of one axis. Negative if so few pieces cannot start and end at rest."""
        inner = (self.degree - self.continuity) * (pieces - 1)
        return self.degree + 1 + inner - 2 * self.resting


@dataclass(frozen=True, eq=False)
class Basis:
    """One axis of a spline from 0, as `ends @ blends + unknowns @ shapes` at the cost |unknowns|².

    `ends` has the distance that it goes, then for each end that is not at rest the derivatives
    that are continuous there. The columns are the control points of every interval, then sampled
    velocities, accelerations and jerks. For a spline from rest to rest, `piece_blend` and
    `piece_shapes` give the control points of whole pieces likewise.
    """

    durations: Floats
    blends: Floats
    shapes: Floats
    piece_blend: Floats
    piece_shapes: Floats

    @cached_property
    def shortest(self) -> float:
        return float(self.durations.min())


def make_basis(
    edges: Floats, knots: Ints, style: Style, moving: tuple[bool, bool] = (False, False)
) -> Basis:
    """The basis whose pieces end at `edges[knots]`, where `edges` are the intervals' times.

    Args:
        moving: whether the spline starts, and whether it ends, in a given state other than rest.
    """
    times, durations = edges[knots], np.diff(edges)
    intervals = _control_points(times, edges, style)
    columns = np.concatenate(
        [intervals.reshape(-1, intervals.shape[2]), sampled_derivatives(intervals, durations)]
    )
    pieces = _control_points(times, times, style)
    roots = _cost_roots(pieces, np.diff(times), style.weights)

    count = pieces.shape[2]
    held = [style.continuity + 1 if in_motion else style.resting for in_motion in moving]
    free = slice(held[0], count - held[1])
    goal = (np.arange(count) >= free.stop).astype(float)[:, None]
    for end, outer in enumerate((slice(free.start), slice(free.stop, count))):
        if moving[end]:
            # The outer coefficients alone set the state at an end, so its matrix can be inverted.
            piece, u = -end, np.array([float(end)])
            rows = [_derivative_rows(np.diff(times), k, u)[piece, 0] for k in range(held[end])]
            state = np.zeros((count, held[end] - 1))
            state[outer] = np.linalg.inv((rows @ pieces[piece])[:, outer])[:, 1:]
            goal = np.concatenate([goal, state], axis=1)
    # QR of the cost's square root keeps twice the digits that a Cholesky factor would.
    q, r = np.linalg.qr(roots[:, free])
    whitening = np.zeros((count, len(r)))
    whitening[free] = np.linalg.inv(r)
    cheapest = goal - whitening @ (q.T @ (roots @ goal))
    return Basis(
        np.diff(times),
        np.ascontiguousarray((columns @ cheapest).T),
        np.ascontiguousarray((columns @ whitening).T),
        pieces @ cheapest[:, 0],
        pieces @ whitening,
    )


def sampled_derivatives(points: Floats, durations: Floats) -> Floats:
    """Velocities, accelerations and jerks (3 * samples, ...) of pieces (intervals, 8, ...)."""
    rows = [_derivative_rows(durations, order, SAMPLES) @ points for order in (1, 2, 3)]
    return np.concatenate(rows).reshape(-1, points.shape[2])


def _derivative_rows(durations: Floats, order: int, u: Floats) -> Floats:
    """Matrices (pieces, len(u), 8) from control points to a time derivative at parameters u."""
    rows = bernstein(DEGREE - order, u) @ np.diff(np.eye(POINTS), order, axis=0)
    return rows * (perm(DEGREE, order) / durations**order)[:, None, None]


def _cost_roots(pieces: Floats, durations: Floats, weights: tuple[float, ...]) -> Floats:
    """A matrix whose product with the coefficients has the mean cost as its squared norm."""
    nodes, shares = np.polynomial.legendre.leggauss(DEGREE)
    spread = np.sqrt(np.outer(durations / durations.sum(), shares / 2))[..., None]
    rows = [
        np.sqrt(weight) * spread * _derivative_rows(durations, order, (nodes + 1) / 2)
        for order, weight in enumerate(weights, 1)
    ]
    compact = np.linalg.qr(np.concatenate(rows, axis=1), mode="r")
    return (compact @ pieces).reshape(-1, pieces.shape[2])


def _control_points(times: Floats, edges: Floats, style: Style) -> Floats:
    """Matrices (intervals, 8, coefficients) from a B-spline to its Bézier points between edges.

    Each point is a blossom at the interval's two ends, found by de Boor's recurrence.
    """
    degree, repeats = style.degree, style.degree - style.continuity
    knots = np.repeat(times, [degree + 1, *[repeats] * (len(times) - 2), degree + 1])
    low, high = edges[:-1, None], edges[1:, None]
    first = (np.searchsorted(times, edges[:-1], "right") - 1) * repeats
    local = np.tile(np.eye(degree + 1), (len(first), degree + 1, 1, 1))
    for level in range(1, degree + 1):
        at = np.where(np.arange(degree + 1) >= level, high, low)[..., None]
        index = first[:, None, None] + np.arange(level, degree + 1)
        share = (at - knots[index]) / (knots[index + degree + 1 - level] - knots[index])
        local = local[:, :, :-1] + share[..., None] * np.diff(local, axis=2)
    matrices = np.zeros((len(first), POINTS, len(knots) - degree - 1))
    place = (first[:, None] + np.arange(degree + 1))[:, None]
    np.put_along_axis(matrices, place, elevation(degree, DEGREE) @ local[:, :, 0], axis=2)
    return matrices
