"""A drone's present spline, how much time it needs, and what its next one is asked for."""

from dataclasses import dataclass
from math import inf

import numpy as np

from swarmc.arrays import Floats
from swarmc.planner.kernels import kernel
from swarmc.planner.smooth.active_set import worst_ratio
from swarmc.planner.smooth.basis import POINTS, SAMPLES
from swarmc.planner.smooth.forms import Form, Forms
from swarmc.planner.smooth.qp import Solution
from swarmc.world import GRAVITY, Limits

# Speed, acceleration and body rate.
Rates = tuple[float, float, float]

# Rounding to millimetres adds about this much speed, acceleration and body rate to a piece of one
# second, and makes the joins of pieces shorter than the next figure too rough.
ROUNDING = (0.002, 0.02, 0.015)
SHORTEST_PIECE_S = 0.7
# How dear a share of excess time is beside the smoothing cost, which is near 1 at the limits.
STIFFNESS = 20.0
_SAMPLES = len(SAMPLES)


@dataclass(frozen=True, eq=False)
class Fit:
    """A solution with its measures.

    Attributes:
        form: None while the drone still stops at every corner.
        peaks: sampled speed, acceleration and body rate, in nominal time.
        need: the stretch of nominal time at which it is within the limits and rounds well.
    """

    form: Form | None
    solution: Solution
    peaks: Rates
    need: float


def rates_of(limits: Limits) -> Rates:
    return float(limits.speed), float(limits.acceleration), float(limits.body_rate)


def measure(
    form: Form | None, solution: Solution, forms: Forms, limits: Limits, pace: float
) -> Fit:
    shortest = forms.basis(form).shortest if form and form.pieces > 1 else inf
    return Fit(form, solution, *peaks_and_need(solution.values, shortest, rates_of(limits), pace))


@kernel
def peaks_and_need(
    values: Floats, shortest: float, limits: Rates, pace: float
) -> tuple[Rates, float]:
    """Body rate depends a little on the stretch that a spline is flown at, which is `pace`."""
    thrust, peaks, need = sampled_thrust(values, pace), np.empty(3), SHORTEST_PIECE_S / shortest
    for k in range(3):
        order = k + 1.0
        peaks[k] = worst_ratio(values, k + 1, thrust)[0] * (pace * pace if k == 2 else 1.0)
        need = max(need, ((peaks[k] + ROUNDING[k] / shortest**order) / limits[k]) ** (1 / order))
    return (peaks[0], peaks[1], peaks[2]), need


@kernel
def demands(
    shortest: float, limits: Rates, pace: float, allowed: float, bounded: bool
) -> tuple[Floats, float, float]:
    """A `Problem`'s bounds, stiffness and ceiling, for a spline that may need up to `allowed`."""
    bounds = np.empty(3)
    for k in range(3):
        rounded = max(limits[k] - ROUNDING[k] / (shortest * pace) ** (k + 1.0), limits[k] / 2)
        bounds[k] = rounded * (pace * pace if k == 1 else pace) if bounded else inf
    stiffness = STIFFNESS * pace**2.5
    # About the most that a spline within `allowed` can cost: its smoothing, then its excess.
    ceiling = 3 * max(allowed**2.0, allowed**6.0)
    ceiling += (stiffness * ((allowed / pace) ** 3.0 - 1) / 3) ** 2.0
    return bounds, stiffness, ceiling


@kernel
def sampled_thrust(values: Floats, pace: float) -> Floats:
    """Acceleration less gravity (samples, 3), in nominal time, of a flight stretched by `pace`."""
    samples = values.shape[1] // (POINTS + 3 * _SAMPLES) * _SAMPLES
    thrust, first = np.empty((samples, 3)), values.shape[1] - 2 * samples
    for i in range(samples):
        thrust[i, 0], thrust[i, 1] = values[0, first + i], values[1, first + i]
        thrust[i, 2] = values[2, first + i] + GRAVITY * pace * pace
    return thrust
