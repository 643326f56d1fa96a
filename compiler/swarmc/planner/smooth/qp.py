"""One drone's smoothing problem, apart from any solver."""

from dataclasses import dataclass

from swarmc.arrays import Floats
from swarmc.planner.smooth.basis import Basis
from swarmc.planner.smooth.corridor import Corridor


@dataclass(frozen=True, eq=False)
class Problem:
    """The paper's corridor QP, with the limits added as soft bounds.

    Minimise |unknowns|² + (stiffness * excess)² over the spline from `start` that meets `ends`
    and whose control points lie in the corridor. At each sample, the derivative of order k has a
    norm of at most `bounds[k - 1] * (1 + k * excess)`, so `excess` is about the share by which the
    drone needs more time. For jerk, that norm is the body rate: its part across `thrust`, divided
    by |thrust|.

    Attributes:
        ends: (conditions, 3) as `Basis` lists them.
        free: (3,) 1 for an axis that may be shaped, 0 for one that follows `basis.blends`.
        bounds: (3,) speed, acceleration and body rate; infinite to leave the limits out.
        thrust: (samples, 3) acceleration less gravity, on the drone's present curve.
        ceiling: solutions that cost more are of no use.
    """

    basis: Basis
    corridor: Corridor
    start: Floats
    ends: Floats
    free: Floats
    bounds: Floats
    thrust: Floats
    stiffness: float
    ceiling: float


@dataclass(frozen=True, eq=False)
class Solution:
    """Attributes:
    unknowns: (3, n) for each axis.
    values: (3, columns) the spline at the basis's columns.
    """

    unknowns: Floats
    values: Floats


class SolverStalled(Exception):
    """The solver found neither a solution nor that there is none."""
