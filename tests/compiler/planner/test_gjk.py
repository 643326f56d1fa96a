import cvxpy as cp
import numpy as np
import pytest

from swarmc.planner.clearance import Obstacles
from swarmc.planner.gjk import widest_gap
from swarmc.world import Box, Cylinder, Hull, World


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


@pytest.mark.parametrize(
    ("obstacle", "distance"),
    [
        (Box((0, 0.3, 0), (1, 1, 2)), 0.3),
        (Cylinder((0, 1, 0), 0.6, 2), 0.4),
        (Cylinder((0, 0, 0), 0.6, 0.5), 0.5),
        (Hull(((0, 0.2, 1), (1, 1, 1), (-1, 1, 1))), 0.2),
        (Box((0, -1, 0), (0.001, 1, 2)), 0.0),
        (Box((0, 3, 0), (1, 4, 2)), 1.0),
    ],
)
def test_distance_from_a_segment_up_to_the_cap(obstacle, distance):
    obstacles = Obstacles(World((-5, -5, 0), (5, 5, 3), (obstacle,)))
    found = obstacles.distances(np.array([[-2.0, 0, 1]]), np.array([[2.0, 0, 1]]), cap=1.0)
    assert found == pytest.approx([distance], abs=1e-5)
