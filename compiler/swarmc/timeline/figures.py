"""Spins and waves: motion within a formation, from rest to rest.

In both, each drone's offset is a fixed mix of two functions of time that all drones share.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil, tau

import numpy as np

from swarmc.arrays import Floats, on_millimetres
from swarmc.bezier import bernstein, restriction
from swarmc.curve import DEGREE, Curve
from swarmc.model import Spin, Wave
from swarmc.planner.fit.shared import fit_shared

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

_RESTING = (DEGREE + 1) // 2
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
        shared = fit_shared(self._phases, self._error_weights, self._error, tolerance, rounds)
        pieces = len(shared)
        durations = np.full(pieces, 10 * max(rounds, 0.5) / pieces)
        points = self._positions(shared.reshape(-1, 2)).reshape(-1, pieces, DEGREE + 1, 3)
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

    def _error_weights(self, wanted: Floats) -> Floats:
        """A spin's error counts in full along the radius, and little along the circle."""
        if isinstance(self.action, Spin):
            return np.stack([wanted, LAG_WEIGHT * wanted[:, ::-1] * [-1, 1]], axis=1)
        return np.tile(np.eye(2), (len(wanted), 1, 1))

    def _error(self, fitted: Floats, wanted: Floats) -> float:
        if isinstance(self.action, Spin):
            return float(np.abs(np.linalg.norm(fitted, axis=1) - 1).max())
        return float(np.linalg.norm(fitted - wanted, axis=1).max())


def _circle(angles: Floats) -> Floats:
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def _cruise(times: Floats, ramp: float) -> Floats:
    """Progress from 0 to 1 at a steady speed, gathered and lost over a share `ramp` of the time."""
    early = np.minimum(times, 1 - times)
    u = np.minimum(early / ramp, 1)
    # The integral of the quintic smoothstep.
    covered = (ramp * u**4 * (2.5 - 3 * u + u**2) + np.maximum(early - ramp, 0)) / (1 - ramp)
    return np.where(times <= 0.5, covered, 1 - covered)
