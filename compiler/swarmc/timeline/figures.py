"""Spins and waves: motion within a formation, from rest to rest.

In both, each drone's offset is a fixed mix of two functions of time that all drones share. Those
two are fitted once, as splines of degree 7 with triple knots, which are C4.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil, tau

import numpy as np

from swarmc.arrays import Floats, on_millimetres
from swarmc.bezier import bernstein, restriction
from swarmc.curve import DEGREE, Curve
from swarmc.model import Spin, Wave

# How far a spin may stray from its circle, and a wave from its shape as a share of its amplitude.
SPIN_TOLERANCE_M = 0.001
WAVE_TOLERANCE = 0.03
# A show that is short of memory multiplies both by this.
THRIFT = 8
# A spin gathers speed over this many turns, and a wave swells over this many cycles.
SPIN_EASING = 0.25
WAVE_EASING = 1.0
# A spin that runs early or late stays on its circle, so the fit minds that much less.
LAG_WEIGHT = 0.02
SWEEP_STEP_M = 0.05

_KNOT_REPEATS = 3
_RESTING = (DEGREE + 1) // 2
_SAMPLES_A_PIECE = 24
_EASE = np.repeat([0.0, 1.0], _RESTING)


def easing_points(durations: Floats) -> Floats:
    """Control points (pieces, 8) of one rest-to-rest rise from 0 to 1 across all the pieces."""
    knots = np.concatenate([[0.0], np.cumsum(durations)]) / durations.sum()
    points = restriction(DEGREE, knots[:-1], knots[1:]) @ _EASE
    points[0, :_RESTING], points[-1, _RESTING:] = 0, 1
    return points


@dataclass(frozen=True, eq=False)
class Manoeuvre:
    """A spin or a wave of the drones at `places`."""

    action: Spin | Wave
    places: Floats

    @property
    def ends(self) -> Floats:
        return on_millimetres(self._positions(self._phases(np.ones(1)))[:, 0])

    def sweep(self) -> Floats:
        """Points (n, 3) close together along every drone's path."""
        reach = np.linalg.norm(self._mix(), axis=2).max()
        share = np.linspace(0, 1, min(ceil(tau * reach / SWEEP_STEP_M) + 2, 400))
        turns = np.clip(self.action.turns, -1, 1) if isinstance(self.action, Spin) else 1
        return self._positions(_circle(tau * turns * share)).reshape(-1, 3)

    def curves(self, thrifty: bool = False) -> tuple[Curve, ...]:
        """The fewest equal pieces that are true to the figure, at about a turn in 10 seconds."""
        spin = isinstance(self.action, Spin)
        rounds = abs(self.action.turns if isinstance(self.action, Spin) else self.action.cycles)
        reach = max(np.linalg.norm(self._mix(), axis=2).max(), SPIN_TOLERANCE_M)
        tolerance = (SPIN_TOLERANCE_M / reach if spin else WAVE_TOLERANCE) * THRIFT**thrifty
        pieces = max(ceil(rounds), 2)
        while (fit := self._fit(pieces))[1] > tolerance and pieces < 16 * (rounds + 1):
            pieces += ceil(pieces / 10)
        durations = np.full(pieces, 10 * max(rounds, 0.5) / pieces)
        points = self._positions(fit[0].reshape(-1, 2)).reshape(-1, pieces, DEGREE + 1, 3)
        rounding = self.ends - points[:, -1, -1]
        points += easing_points(durations)[..., None] * rounding[:, None, None]
        return tuple(Curve(durations, np.pad(p, ((0, 0), (0, 0), (0, 1)))) for p in points)

    def _mix(self) -> Floats:
        """Each drone's offset (n, 2, 3) for a unit of each of the two shared functions."""
        action, axis = self.action, np.array(self.action.axis)
        if isinstance(action, Spin):
            arms = self.places - (action.center or self.places.mean(axis=0))
            arms -= np.outer(arms @ axis, axis)
            return np.stack([arms, np.cross(axis, arms)], axis=1)
        along = self.places @ action.direction
        lags = _circle(tau * (along - along.min()) / action.wavelength)
        return action.amplitude * (lags[:, ::-1] * [-1, 1])[..., None] * axis

    def _phases(self, times: Floats) -> Floats:
        """The two shared functions (len(times), 2), as a point on or in the unit circle."""
        if isinstance(self.action, Spin):
            turns = abs(self.action.turns)
            ramp = min(2 * SPIN_EASING / (turns + 2 * SPIN_EASING), 0.5)
            return _circle(tau * self.action.turns * _cruise(times, ramp))
        ramp = min(WAVE_EASING / self.action.cycles, 0.5)
        swell = bernstein(DEGREE, np.minimum(np.minimum(times, 1 - times) / ramp, 1)) @ _EASE
        return swell[:, None] * _circle(tau * self.action.cycles * times)

    def _positions(self, phases: Floats) -> Floats:
        return self.places[:, None] + (phases - self._phases(np.zeros(1))) @ self._mix()

    def _fit(self, pieces: int) -> tuple[Floats, float]:
        """Control points (pieces, 8, 2) of the shared functions, and their greatest error."""
        times = np.linspace(0, 1, pieces * _SAMPLES_A_PIECE + 1)
        wanted = self._phases(times)
        if isinstance(self.action, Spin):
            weights = np.stack([wanted, LAG_WEIGHT * wanted[:, ::-1] * [-1, 1]], axis=1)
            points, fitted = _fit_spline(times, wanted, weights, pieces)
            return points, np.abs(np.linalg.norm(fitted, axis=1) - 1).max()
        points, fitted = _fit_spline(times, wanted, np.tile(np.eye(2), (len(times), 1, 1)), pieces)
        return points, np.linalg.norm(fitted - wanted, axis=1).max()


def _circle(angles: Floats) -> Floats:
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def _cruise(times: Floats, ramp: float) -> Floats:
    """Progress from 0 to 1 at a steady speed, gathered and lost over a share `ramp` of the time."""
    early = np.minimum(times, 1 - times)
    u = np.minimum(early / ramp, 1)
    # The integral of the quintic smoothstep.
    covered = (ramp * u**4 * (2.5 - 3 * u + u**2) + np.maximum(early - ramp, 0)) / (1 - ramp)
    return np.where(times <= 0.5, covered, 1 - covered)


def _fit_spline(
    times: Floats, wanted: Floats, weights: Floats, pieces: int
) -> tuple[Floats, Floats]:
    """The spline at rest at both ends with the least sum of |weights[i] @ error[i]|².

    Returns its control points (pieces, 8, 2) and its values at the times, which span 0 to 1.
    """
    from scipy import sparse
    from scipy.interpolate import BSpline
    from scipy.sparse.linalg import spsolve

    edges = np.linspace(0, 1, pieces + 1)
    knots = np.repeat(edges, [DEGREE + 1, *[_KNOT_REPEATS] * (pieces - 1), DEGREE + 1])
    basis = BSpline.design_matrix(times, knots, DEGREE)
    coefficients = np.zeros((basis.shape[1], 2))
    coefficients[:_RESTING], coefficients[-_RESTING:] = wanted[0], wanted[-1]
    weighing = sparse.bsr_array((weights, np.arange(len(times)), np.arange(len(times) + 1)))
    system = weighing @ sparse.kron(basis[:, _RESTING:-_RESTING], sparse.eye(2))
    residual = weighing @ (wanted - basis @ coefficients).ravel()
    free = spsolve((system.T @ system).tocsc(), system.T @ residual)
    coefficients[_RESTING:-_RESTING] = free.reshape(-1, 2)

    nodes = np.linspace(0, 1, DEGREE + 1)
    values = BSpline(knots, coefficients, DEGREE)(edges[:-1, None] + nodes / pieces)
    points = np.linalg.solve(bernstein(DEGREE, nodes), values)
    points[0, :_RESTING], points[-1, -_RESTING:] = wanted[0], wanted[-1]
    return points, basis @ coefficients
