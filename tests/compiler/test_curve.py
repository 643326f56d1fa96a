import numpy as np
import pytest
from scipy.interpolate import BPoly

from swarmc.bezier import bernstein, elevation, restriction
from swarmc.curve import Curve

U = np.linspace(0, 1, 11)


@pytest.fixture
def curve():
    rng = np.random.default_rng(1)
    return Curve(rng.uniform(0.5, 2, 3), rng.normal(size=(3, 8, 4)))


@pytest.mark.parametrize("order", range(4))
def test_samples_match_scipy(curve, order):
    times = np.linspace(0, curve.duration, 50)
    expected = BPoly(np.moveaxis(curve.points, 1, 0), curve.knots)(times, order)
    np.testing.assert_allclose(curve.sample(times, order), expected, atol=1e-9)


def test_times_beyond_the_ends_are_taken_at_the_ends(curve):
    np.testing.assert_allclose(curve.sample([-1, 99]), [curve.start, curve.end])


def test_stretching_slows_the_same_path(curve):
    slow = curve.stretched(2)
    np.testing.assert_allclose(slow.sample(2 * U, 2), curve.sample(U, 2) / 4)


def test_a_line_rests_at_both_ends():
    line = Curve.line([0, 0, 0, 0], [1, 2, 3, 4], 2.0)
    for order in (1, 2, 3):
        assert not line.sample([0, 2], order).any()
    np.testing.assert_allclose(line.sample(1.0), [[0.5, 1, 1.5, 2]])


def test_elevation_and_restriction_keep_the_curve():
    points = np.random.default_rng(2).normal(size=4)
    raised = elevation(3, 7) @ points
    np.testing.assert_allclose(bernstein(7, U) @ raised, bernstein(3, U) @ points)
    part = restriction(3, 0.2, 0.7) @ points
    np.testing.assert_allclose(bernstein(3, U) @ part, bernstein(3, 0.2 + 0.5 * U) @ points)
