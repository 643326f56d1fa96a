"""A drone's present spline, and how much time it needs."""

from dataclasses import dataclass
from math import inf

from swarmc.arrays import Floats
from swarmc.planner.smooth.active_set import worst_ratio
from swarmc.planner.smooth.basis import POINTS, SAMPLES
from swarmc.planner.smooth.forms import Form, Forms
from swarmc.planner.smooth.qp import Solution
from swarmc.world import GRAVITY, Limits

# Rounding to millimetres adds about this much speed, acceleration and body rate to a piece of one
# second, and makes the joins of pieces shorter than the next figure too rough.
ROUNDING = (0.002, 0.02, 0.015)
SHORTEST_PIECE_S = 0.7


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
    peaks: tuple[float, float, float]
    need: float


def measure(
    form: Form | None, solution: Solution, forms: Forms, limits: Limits, pace: float
) -> Fit:
    """Body rate depends a little on the stretch that a spline is flown at, which is `pace`."""
    thrust = sampled_thrust(solution, forms.intervals, pace)
    speed, acceleration, rate = [worst_ratio(solution.values, k, thrust)[0] for k in (1, 2, 3)]
    rate *= pace**2
    shortest = forms.basis(form).shortest if form and form.pieces > 1 else inf
    added = added_by_rounding(shortest)
    need = max(
        (speed + added[0]) / limits.speed,
        ((acceleration + added[1]) / limits.acceleration) ** (1 / 2),
        ((rate + added[2]) / limits.body_rate) ** (1 / 3),
        SHORTEST_PIECE_S / shortest,
    )
    return Fit(form, solution, (speed, acceleration, rate), need)


def added_by_rounding(duration: float) -> tuple[float, float, float]:
    """To the speed, acceleration and body rate of a piece that lasts so long."""
    return ROUNDING[0] / duration, ROUNDING[1] / duration**2, ROUNDING[2] / duration**3


def sampled_thrust(solution: Solution, intervals: int, pace: float) -> Floats:
    """Acceleration less gravity (samples, 3), in nominal time, of a flight stretched by `pace`."""
    samples = len(SAMPLES) * intervals
    first = POINTS * intervals + samples
    thrust = solution.values[:, first : first + samples].T.copy()
    thrust[:, 2] += GRAVITY * pace**2
    return thrust
