"""A chain of motions as one spline a drone, whose variables are the states at its knots.

A degree-7 piece is fixed by position, velocity, acceleration and jerk at its two ends. Neighbours
share those, and a piece of a move may add a jerk of its own, so the spline is C2 whatever the
variables are. This is the parametrisation of Wang et al. 2022, "Geometrically constrained
trajectory optimization for multicopters", with the derivatives at the knots left free.
"""

from collections.abc import Sequence
from math import ceil, comb
from typing import Any

import numpy as np
from scipy import sparse

from swarmc.arrays import Floats, Ints
from swarmc.bezier import bernstein
from swarmc.curve import DEGREE, Curve
from swarmc.planner.flow.link import ChainLink

ORDERS = np.arange(4)
# The first four control points, from their forward differences, and the reverse.
_FROM_DIFFERENCES = np.array([[comb(i, order) for order in ORDERS] for i in ORDERS], float)
_TO_DIFFERENCES = np.linalg.inv(_FROM_DIFFERENCES)
_BACKWARDS = (-1.0) ** ORDERS
# Control points nearer than this, in metres, are those of a drone at rest. Rounding is less.
AT_REST_M = 0.0025


class KnotSpline:
    """The pieces of all drones, in order of drone and then time.

    A knot's state is its four forward differences (4, 3) in m, for a piece that lasts
    left^(1 - lean) right^lean of its neighbours' durations. So a common stretch keeps the shape.

    Attributes:
        link, drone, share: (pieces,) whose each piece is, and its part of the link's duration.
        left: (knots,) the piece before each knot whose state is used. Other knots stay as given.
        loose: the pieces whose two middle control points may shift, which changes only jerk.
        states: (knots + loose, 4, 3) at first: the knots', then those shifts in the first two
            rows. Only entries that are `free` may change.
        junction: (knots,) whether the knot lies between two links.
        reshaped: the pieces beside those knots, and all others whose limits decide a duration.
        plumb: (pieces,) whether each must stay vertical.
    """

    def __init__(self, links: Sequence[ChainLink]) -> None:
        self.links, self.drones = links, len(links[0].curves)
        curves = [link.curves[drone] for drone in range(self.drones) for link in links]
        self.counts = np.array([len(curve.durations) for curve in curves])
        self.drone, self.link = np.divmod(
            np.repeat(np.arange(len(curves)), self.counts), len(links)
        )
        self.share = np.concatenate([curve.durations / curve.duration for curve in curves])
        self.given = np.concatenate([curve.points for curve in curves])
        self.seconds = np.array([link.curves[0].duration for link in links])
        self._choose_knots()

    def _choose_knots(self) -> None:
        points, kinds = self.given[..., :3], np.array([link.kind for link in self.links])[self.link]
        travels, designed = kinds == "travel", kinds == "design"
        left = np.flatnonzero(np.diff(self.drone) == 0)
        right = left + 1
        junction = self.link[left] != self.link[right]
        arriving = _BACKWARDS[:, None] * (_TO_DIFFERENCES @ points[left, :3:-1])
        leaving = _TO_DIFFERENCES @ points[right, :4]
        arrives = designed[left] & (np.abs(arriving[:, 1]).max(axis=1) > AT_REST_M)
        leaves = designed[right] & (np.abs(leaving[:, 1]).max(axis=1) > AT_REST_M)

        # A drone that stands still in a link goes on doing so, unless it must match a design.
        moves = np.ptp(points, axis=1).max(axis=1) > 1e-9
        moves[left[junction & leaves]] = moves[right[junction & arrives]] = True
        whole = np.logical_or.reduceat(moves, np.cumsum(self.counts) - self.counts)
        moves = np.where(travels, np.repeat(whole, self.counts), moves)
        used = moves[left] & moves[right] & (junction | travels[left])

        # Beside a move, a design that is under way keeps its own state.
        lean = np.select([arrives & travels[right], leaves & travels[left]], [0.0, 1.0], 0.5)
        self.left, self.lean, self.junction = left[used], lean[used], junction[used]
        before, after = self._scales(self.seconds)
        weight = self.lean[:, None, None]
        self.states = (1 - weight) * arriving[used] / before + weight * leaving[used] / after
        self.free = np.tile((self.lean == 0.5)[:, None, None], (1, 4, 3))
        self.free[self.junction, 0] = False
        # A group's take-off or landing is within a design: one piece, straight up or down.
        halves = np.ptp(points.reshape(-1, 2, 4, 3), axis=2).max(axis=(1, 2))
        straight = designed & (halves < AT_REST_M) & (np.ptp(points[..., :2], axis=1) < 1e-9).all(1)
        self.plumb = straight | (kinds == "vertical")
        plumb = self.plumb[self.left] | self.plumb[self.left + 1]
        self.states[plumb, 1:, :2] = self.free[plumb, :, :2] = False
        self.free[travels[self.left] & travels[self.left + 1], 3] = False
        self.loose = np.flatnonzero(moves & travels)
        shifts = np.zeros((len(self.loose), 4, 3))
        self.states = np.concatenate([self.states, shifts])
        missed = (points - self.points(self.states, self.seconds))[self.loose, 3:5]
        self.states[len(self.left) :, :2] = missed
        self.free = np.concatenate([self.free, shifts + ORDERS[:, None] < 2])
        timed = np.flatnonzero(moves & ~designed)
        self.reshaped = np.unique(np.concatenate([self.left, self.left + 1, timed]))

    def _scales(self, seconds: Floats) -> tuple[Floats, Floats]:
        """Factors (knots, 4, 1) from a state to the differences of the piece on either side."""
        durations = self.share * seconds[self.link]
        ratio = (durations[self.left + 1] / durations[self.left])[:, None, None]
        powers = self.lean[:, None, None] * ORDERS[:, None]
        return ratio**-powers, ratio ** (ORDERS[:, None] - powers)

    def points(self, states: Floats, seconds: Floats) -> Floats:
        """Control points (pieces, 8, 3), for the links' durations."""
        points, (before, after) = self.given[..., :3].copy(), self._scales(seconds)
        states, shifts = np.split(states, [len(self.left)])
        points[self.left, :3:-1] = (_FROM_DIFFERENCES * _BACKWARDS) @ (states * before)
        points[self.left + 1, :4] = _FROM_DIFFERENCES @ (states * after)
        points[self.loose, 3:5] += shifts[:, :2]
        return points

    def pull_back(self, states: Floats, seconds: Floats, slope: Floats) -> tuple[Floats, Floats]:
        """A gradient on the control points, as one on the states and on log(seconds)."""
        states, (before, after) = states[: len(self.left)], self._scales(seconds)
        before = before * ((_FROM_DIFFERENCES * _BACKWARDS).T @ slope[self.left, :3:-1])
        after = after * (_FROM_DIFFERENCES.T @ slope[self.left + 1, :4])
        on_states = before + after
        on_ratio = ((after - self.lean[:, None, None] * on_states) * states).sum(axis=2) @ ORDERS
        rising, falling = (
            np.bincount(self.link[side], on_ratio, len(seconds))
            for side in (self.left + 1, self.left)
        )
        on_shifts = np.pad(slope[self.loose, 3:5], ((0, 0), (0, 2), (0, 0)))
        return np.concatenate([on_states, on_shifts]), (rising - falling).astype(float)

    def whitening(self, seconds: Floats) -> Floats:
        """(knots + loose, 4, 4) lower triangular: changes of `states` that each cost a root mean
        square acceleration of about the limit. A descent in these units converges far sooner."""
        rows = rate_matrix(2, 32)
        ends, middle = rows[:, :4] @ _FROM_DIFFERENCES, rows[:, 3:5]
        grams = np.stack([(ends.T @ ends) * (1 + np.outer(_BACKWARDS, _BACKWARDS)), np.eye(4)])
        grams[1, :2, :2] = middle.T @ middle
        roots = np.linalg.cholesky(np.linalg.inv(grams / len(rows)))
        limits = np.array([link.limits.acceleration for link in self.links])
        sizes = self.share * seconds[self.link] * np.sqrt(limits[self.link])
        units = np.concatenate([sizes[self.left] * sizes[self.left + 1], sizes[self.loose] ** 2])
        return units[:, None, None] * roots.repeat([len(self.left), len(self.loose)], axis=0)

    def curves(self, states: Floats, seconds: Floats) -> list[tuple[Curve, ...]]:
        """Each link's curves, with the yaw that they had."""
        points = np.concatenate([self.points(states, seconds), self.given[..., 3:]], axis=2)
        cuts = np.cumsum(self.counts)[:-1]
        durations = np.split(self.share * seconds[self.link], cuts)
        curves = list(map(Curve, durations, np.split(points, cuts)))
        return [tuple(curves[link :: len(seconds)]) for link in range(len(seconds))]

    def sampler(self, step: float) -> tuple[Any, Ints]:
        """Samples at times that all drones share, about `step` s apart, from start to end.

        Returns the sparse matrix (drones * times, pieces * 8) that takes them from the control
        points, and the piece (drones, times) that each lies in.
        """
        counts = [ceil(seconds / step) for seconds in self.seconds]
        phases = [link + np.arange(count) / count for link, count in enumerate(counts)]
        times = np.concatenate([*phases, [len(counts) - 1e-6]])
        # Each link lasts one unit, and each drone follows the one before.
        starts = np.cumsum(self.share) - self.share
        times = times + len(counts) * np.arange(self.drones)[:, None]
        piece = np.searchsorted(starts, times + 1e-7, "right") - 1
        weights = bernstein(DEGREE, ((times - starts[piece]) / self.share[piece]).clip(0, 1))
        columns = piece[..., None] * (DEGREE + 1) + np.arange(DEGREE + 1)
        entries = weights.ravel(), columns.ravel(), np.arange(piece.size + 1) * (DEGREE + 1)
        return sparse.csr_array(entries, (piece.size, len(starts) * (DEGREE + 1))), piece


def rate_matrix(order: int, samples: int) -> Floats:
    """(samples, 8): a derivative along a piece that lasts 1 s, from its control points."""
    piece = Curve(np.ones(1), np.eye(DEGREE + 1)[None])
    return piece.sample(np.linspace(0, 1, samples), order)
