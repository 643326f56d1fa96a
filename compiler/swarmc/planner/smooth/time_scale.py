"""A spline's time scale: the least factor on its nominal time that keeps it within the limits.

Stretching time by s divides derivative k by s^k, so s = max_k (peak_k / limit_k)^(1/k).
"""

from dataclasses import dataclass
from math import inf

import numpy as np

from swarmc.arrays import Floats
from swarmc.kernels import kernel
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
# The cost of a share of excess time, beside the smoothing cost, which is near 1 at the limits.
STIFFNESS = 20.0
_SAMPLES = len(SAMPLES)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A QP's solution, with its peaks and its time scale.

    Attributes:
        form: None while the drone still stops at every corner.
        peaks: sampled speed, acceleration and body rate, in nominal time.
        time_scale: s, with what rounding adds to each peak, and no piece under `SHORTEST_PIECE_S`.
    """

    form: Form | None
    solution: Solution
    peaks: Rates
    time_scale: float


def rates_of(limits: Limits) -> Rates:
    return float(limits.speed), float(limits.acceleration), float(limits.body_rate)


def measure(
    form: Form | None, solution: Solution, forms: Forms, limits: Limits, target: float
) -> Candidate:
    shortest = forms.basis(form).shortest if form and form.pieces > 1 else inf
    return Candidate(
        form, solution, *peaks_and_time_scale(solution.values, shortest, rates_of(limits), target)
    )


@kernel
def peaks_and_time_scale(
    values: Floats, shortest: float, limits: Rates, target: float
) -> tuple[Rates, float]:
    """Body rate depends a little on the time scale, so it is taken at the scale `target`."""
    thrust, peaks, scale = (
        sampled_thrust(values, target),
        np.empty(3),
        SHORTEST_PIECE_S / shortest,
    )
    for k in range(3):
        order = k + 1.0
        peaks[k] = worst_ratio(values, k + 1, thrust)[0] * (target * target if k == 2 else 1.0)
        scale = max(scale, ((peaks[k] + ROUNDING[k] / shortest**order) / limits[k]) ** (1 / order))
    return (peaks[0], peaks[1], peaks[2]), scale


@kernel
def qp_bounds(
    shortest: float, limits: Rates, target: float, allowed: float, bounded: bool
) -> tuple[Floats, float, float]:
    """A `Problem`'s bounds, stiffness and ceiling, for a time scale of up to `allowed`."""
    bounds = np.empty(3)
    for k in range(3):
        rounded = max(limits[k] - ROUNDING[k] / (shortest * target) ** (k + 1.0), limits[k] / 2)
        bounds[k] = rounded * (target * target if k == 1 else target) if bounded else inf
    stiffness = STIFFNESS * target**2.5
    # About the most that a spline within `allowed` can cost: its smoothing, then its excess.
    ceiling = 3 * max(allowed**2.0, allowed**6.0)
    ceiling += (stiffness * ((allowed / target) ** 3.0 - 1) / 3) ** 2.0
    return bounds, stiffness, ceiling


@kernel
def sampled_thrust(values: Floats, target: float) -> Floats:
    """Acceleration less gravity (samples, 3), in nominal time, at the time scale `target`."""
    samples = values.shape[1] // (POINTS + 3 * _SAMPLES) * _SAMPLES
    thrust, first = np.empty((samples, 3)), values.shape[1] - 2 * samples
    for i in range(samples):
        thrust[i, 0], thrust[i, 1] = values[0, first + i], values[1, first + i]
        thrust[i, 2] = values[2, first + i] + GRAVITY * target * target
    return thrust
