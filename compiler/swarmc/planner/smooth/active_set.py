"""The fast QP solver: the dual active-set method of Goldfarb and Idnani (1983).

It starts from the unconstrained optimum and adds the most violated constraint until none is left.
A corridor has thousands of rows and a few dozen that matter, so most are only ever evaluated.
A bound on a norm enters as the tangent plane at the point that breaks it. The cost only rises on
the way, which shows early that a problem is infeasible or above its ceiling.
"""

from math import inf, sqrt

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.kernels import large_kernel, subroutine
from swarmc.planner.smooth.basis import POINTS
from swarmc.planner.smooth.qp import Problem, Solution, SolverStalled

SOLVED, NO_SOLUTION, STALLED = range(3)
FACE_TOLERANCE_M = 1e-6
BOUND_TOLERANCE = 3e-3
# Metres of corridor that are as urgent as a limit broken by 100 %.
BOUND_URGENCY_M = 0.05
ITERATIONS_PER_UNKNOWN = 100


def solve_fast(problem: Problem) -> Solution | None:
    """The optimum, or None if there is none under the ceiling. Raises `SolverStalled`."""
    basis, corridor = problem.basis, problem.corridor
    x, values = np.empty(3 * len(basis.shapes) + 1), np.empty((3, basis.blends.shape[1]))
    status = solve_arrays(
        x, values, basis.blends, basis.shapes, problem.start, problem.ends, problem.free,
        corridor.normals, corridor.offsets, corridor.intervals,
        problem.bounds, problem.thrust, problem.stiffness, problem.ceiling,
    )  # fmt: skip
    if status == STALLED:
        raise SolverStalled
    return Solution(x[:-1].reshape(3, -1), values) if status == SOLVED else None


@subroutine
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@subroutine
def _add_multiple(total: Floats, factor: float, part: Floats) -> None:
    for i in range(len(total)):
        total[i] += factor * part[i]


@subroutine
def _worst_face(
    values: Floats, normals: Floats, offsets: Floats, intervals: Ints
) -> tuple[float, int, float, float, float]:
    """The deepest violation of the corridor in metres, with its column and normal."""
    worst, column, face = 0.0, 0, 0
    xs, ys, zs = values[0], values[1], values[2]
    for f in range(len(normals)):
        x, y, z = normals[f, 0], normals[f, 1], normals[f, 2]
        first, deeper = np.uint64(intervals[f] * POINTS), False
        # Few faces are deeper, and a test without branches runs on vector instructions.
        for d in range(POINTS):
            at = first + np.uint64(d)
            deeper |= x * xs[at] + y * ys[at] + z * zs[at] - offsets[f, d] > worst
        for d in range(POINTS if deeper else 0):
            at = first + np.uint64(d)
            depth = x * xs[at] + y * ys[at] + z * zs[at] - offsets[f, d]
            if depth > worst:
                worst, column, face = depth, intervals[f] * POINTS + d, f
    return worst, column, normals[face, 0], normals[face, 1], normals[face, 2]


@subroutine
def worst_ratio(
    values: Floats, order: int, thrust: Floats
) -> tuple[float, int, float, float, float]:
    """The largest sampled speed, acceleration or body rate, with its column and gradient."""
    worst, column, gx, gy, gz = 0.0, 0, 0.0, 0.0, 0.0
    first = values.shape[1] - (4 - order) * len(thrust)
    for i in range(len(thrust)):
        x, y, z, weight = values[0, first + i], values[1, first + i], values[2, first + i], 1.0
        if order == 3:
            u, v, w = thrust[i, 0], thrust[i, 1], thrust[i, 2]
            weight = 1 / (u * u + v * v + w * w + 1e-12)
            along = (x * u + y * v + z * w) * weight
            x, y, z = x - along * u, y - along * v, z - along * w
        square = (x * x + y * y + z * z) * weight
        if square > worst:
            worst, column, gx, gy, gz = square, first + i, x * weight, y * weight, z * weight
    norm = sqrt(worst) + 1e-300
    return norm, column, gx / norm, gy / norm, gz / norm


@subroutine
def _rotate(a: Floats, b: Floats, cos: float, sin: float) -> None:
    for i in range(len(a)):
        a[i], b[i] = cos * a[i] + sin * b[i], cos * b[i] - sin * a[i]


@subroutine
def _activate(x: Floats, q: Floats, r: Floats, work: Floats, active: int, violation: float) -> int:
    """Move x onto the constraint whose row is `q[active]`, dropping those that hold it back.

    The active rows are `r.T @ q`, with q orthonormal and r upper triangular; `work[0]` holds their
    multipliers. Returns the new number of active rows, or -1 if the constraints contradict.
    """
    multipliers, rates = work[0], work[1]
    length = sqrt(_dot(q[active], q[active]))
    for i in range(active + 1):
        r[i, active] = 0.0
    for _ in range(2):  # The second round restores the orthogonality that rounding took.
        for i in range(active):
            part = _dot(q[i], q[active])
            r[i, active] += part
            _add_multiple(q[active], -part, q[i])
    multipliers[active] = 0.0
    while True:
        rest = sqrt(_dot(q[active], q[active]))
        full = violation / (rest * rest) if rest > 1e-10 * length else inf
        step, blocker = full, -1
        for i in range(active - 1, -1, -1):
            rate = r[i, active]
            for j in range(i + 1, active):
                rate -= r[i, j] * rates[j]
            rates[i] = rate / r[i, i]
            if rates[i] > 0 and multipliers[i] / rates[i] < step:
                step, blocker = multipliers[i] / rates[i], i
        if step == inf:
            return -1
        for i in range(active):
            multipliers[i] -= step * rates[i]
        multipliers[active] += step
        if full < inf:
            _add_multiple(x, -step, q[active])
            violation -= step * rest * rest
        if blocker < 0:
            r[active, active] = rest
            for i in range(len(x)):
                q[active, i] /= rest
            return active + 1
        for j in range(blocker, active):
            multipliers[j] = multipliers[j + 1]
            for i in range(active):
                r[i, j] = r[i, j + 1] if i <= j + 1 else 0.0
        active -= 1
        for j in range(blocker, active):
            norm = sqrt(r[j, j] * r[j, j] + r[j + 1, j] * r[j + 1, j])
            cos, sin = r[j, j] / norm, r[j + 1, j] / norm
            _rotate(r[j, j : active + 1], r[j + 1, j : active + 1], cos, sin)
            _rotate(q[j], q[j + 1], cos, sin)
        # The direction that was freed returns to the part of the new row outside the active ones.
        for i in range(len(x)):
            q[active, i] = q[active + 1, i] + r[active, active] * q[active, i]


@large_kernel
def solve_arrays(
    x: Floats,
    values: Floats,
    blends: Floats,
    shapes: Floats,
    start: Floats,
    ends: Floats,
    free: Floats,
    normals: Floats,
    offsets: Floats,
    intervals: Ints,
    bounds: Floats,
    thrust: Floats,
    stiffness: float,
    ceiling: float,
) -> int:
    """Fill x with the unknowns, axis by axis, then stiffness * excess; and `values` to match."""
    n, columns = len(shapes), values.shape[1]
    active = 0 * n  # For a literal 0, numba would compile `_activate` a second time.
    size = len(x)
    q, r, work = np.empty((size + 1, size)), np.empty((size + 1, size + 1)), np.empty((2, size + 1))
    for i in range(size):
        x[i] = 0.0
    base = np.empty((3, columns))
    for axis in range(3):
        for i in range(columns):
            base[axis, i] = start[axis] if i < columns - 3 * len(thrust) else 0.0
        for j in range(len(ends)):
            _add_multiple(base[axis], ends[j, axis], blends[j])
    for _ in range(ITERATIONS_PER_UNKNOWN * size):
        for axis in range(3):
            for i in range(columns):
                values[axis, i] = base[axis, i]
        for j in range(n):
            for axis in range(3):
                if x[axis * n + j] != 0:
                    _add_multiple(values[axis], x[axis * n + j], shapes[j])

        violation, column, gx, gy, gz = _worst_face(values, normals, offsets, intervals)
        urgency, give = violation if violation > FACE_TOLERANCE_M else 0.0, 0.0
        for order in range(1, 4):
            bound = bounds[order - 1]
            if bound < inf:
                norm, at, u, v, w = worst_ratio(values, order, thrust)
                allowed = 1 + order * x[-1] / stiffness
                over = norm / bound - allowed
                if over > BOUND_TOLERANCE * allowed and over * BOUND_URGENCY_M > urgency:
                    urgency, violation, column = over * BOUND_URGENCY_M, over, at
                    gx, gy, gz, give = u / bound, v / bound, w / bound, order / stiffness
        if urgency == 0:
            return SOLVED

        for j in range(n):
            q[active, j] = gx * free[0] * shapes[j, column]
            q[active, n + j] = gy * free[1] * shapes[j, column]
            q[active, 2 * n + j] = gz * free[2] * shapes[j, column]
        q[active, 3 * n] = -give
        active = _activate(x, q, r, work, active, violation)
        cost = _dot(x, x)
        if active < 0 or cost > ceiling:
            return NO_SOLUTION
        if not cost < inf:
            break
    return STALLED
