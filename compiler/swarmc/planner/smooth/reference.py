"""The reference QP solver: the same problem, stated in cvxpy and solved by ECOS or Clarabel."""

import threading
import warnings

import cvxpy as cp
import numpy as np
from scipy import sparse

from swarmc.arrays import Floats
from swarmc.planner.smooth.basis import POINTS
from swarmc.planner.smooth.qp import Problem, Solution, SolverStalled

# ECOS is installed only where it has wheels.
SOLVER = cp.ECOS if cp.ECOS in cp.installed_solvers() else cp.CLARABEL
# A solution that strays farther from its corridor is not trusted.
FACE_TOLERANCE_M = 2e-5
# cvxpy numbers its variables with a counter that threads must not share.
_ONE_AT_A_TIME = threading.Lock()


def solve_reference(problem: Problem) -> Solution | None:
    """The optimum, or None if there is none under the ceiling. Raises `SolverStalled`."""
    basis = problem.basis
    columns = basis.blends.shape[1]
    positions = columns - 3 * len(problem.thrust)
    base = problem.ends.T @ basis.blends
    base[:, :positions] += problem.start[:, None]
    faces, offsets = _face_rows(problem, columns)
    # A spare row of zeros gives a one-piece basis, which has no unknowns, a variable to solve for.
    shapes = np.vstack([basis.shapes, np.zeros(columns)])

    with _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        unknowns, slack, values = (
            cp.Variable((3, len(shapes))),
            cp.Variable(),
            cp.Variable(base.shape),
        )
        rules = [
            values == base + np.diag(problem.free) @ unknowns @ shapes,
            faces @ cp.vec(values, order="C") <= offsets,
            *_limit_rules(problem, values[:, positions:], slack / problem.stiffness),
        ]
        norm = cp.norm(cp.hstack([cp.vec(unknowns, order="C"), slack]))
        program = cp.Problem(cp.Minimize(norm), rules)
        try:
            program.solve(solver=SOLVER)
        except cp.SolverError as error:
            raise SolverStalled from error
    if program.status in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE):
        return None
    if unknowns.value is None:
        raise SolverStalled
    if program.value**2 > problem.ceiling:
        return None
    found = problem.free[:, None] * unknowns.value[:, :-1]
    exact = base + found @ basis.shapes
    if (faces @ exact.ravel() - offsets).max() > FACE_TOLERANCE_M:
        raise SolverStalled
    return Solution(found, exact)


def _face_rows(problem: Problem, columns: int) -> tuple[sparse.csr_array, Floats]:
    """The corridor as `rows @ values.ravel() <= offsets`."""
    corridor = problem.corridor
    at = (corridor.intervals[:, None] * POINTS + np.arange(POINTS)).reshape(-1, 1)
    entries = np.repeat(corridor.normals, POINTS, axis=0).ravel()
    places = np.repeat(np.arange(len(at)), 3), (at + columns * np.arange(3)).ravel()
    return sparse.csr_array((entries, places), (len(at), 3 * columns)), corridor.offsets.ravel()


def _limit_rules(
    problem: Problem, derivatives: cp.Expression, excess: cp.Expression
) -> list[cp.Constraint]:
    samples = len(problem.thrust)
    velocity, acceleration, jerk = (
        derivatives[:, k * samples : (k + 1) * samples] for k in range(3)
    )
    lever = problem.thrust.T / (problem.thrust**2).sum(axis=1)
    rate = cp.vstack(
        [
            cp.multiply(lever[i], jerk[j]) - cp.multiply(lever[j], jerk[i])
            for i, j in ((1, 2), (2, 0), (0, 1))
        ]
    )
    vectors = (velocity, acceleration, rate)
    return [
        cp.norm(vector / bound, axis=0) <= 1 + order * excess
        for order, (vector, bound) in enumerate(zip(vectors, problem.bounds, strict=True), 1)
        if np.isfinite(bound)
    ]
