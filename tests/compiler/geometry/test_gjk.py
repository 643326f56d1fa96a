import cvxpy as cp
import numpy as np
import pytest

from swarmc.geometry.gjk import widest_gap


def distance_by_cvxpy(points, vertices, disc):
    a, b, rim = cp.Variable(len(points)), cp.Variable(len(vertices)), cp.Variable(2)
    rules = [a >= 0, b >= 0, cp.sum(a) == 1, cp.sum(b) == 1, cp.norm(rim) <= disc]
    between = a @ points - b @ vertices - cp.hstack([rim, 0])
    return cp.Problem(cp.Minimize(cp.norm(between)), rules).solve(solver="CLARABEL")


@pytest.mark.parametrize("seed", range(30))
def test_the_gap_is_the_distance_between_the_hulls(seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(rng.integers(1, 9), 3)) + rng.normal(size=3) * 3
    vertices = rng.normal(size=(rng.integers(1, 9), 3)) * rng.integers(0, 2, 3)
    disc = float(rng.choice([0, 0.4]))
    gap = widest_gap(points, vertices, disc, np.empty((4, 3)))[3]
    assert max(gap, 0) == pytest.approx(distance_by_cvxpy(points, vertices, disc), abs=1e-4)


def test_hulls_that_meet_have_no_gap():
    segment = np.array([[-1.0, 0.1, 0], [1, 0.1, 0]])
    square = np.array([[0.0, y, z] for y in (-1, 1) for z in (-1, 1)])
    assert widest_gap(segment, square, 0.0, np.empty((4, 3)))[3] <= 0
