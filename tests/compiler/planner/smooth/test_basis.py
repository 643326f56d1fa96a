import numpy as np
import pytest

from swarmc.planner.smooth.basis import POINTS, SAMPLES, Style, make_basis
from swarmc.planner.smooth.fallback import without_yaw

EDGES = np.array([0, 0.3, 0.8, 1.0, 1.7, 2.1, 2.6, 3.5])
KNOTS = np.array([0, 2, 5, 7])
WEIGHTS = (0.1, 1.0, 0.5, 0.01)
STYLES = [Style(7, 4, WEIGHTS), Style(7, 6, WEIGHTS), Style(5, 3, WEIGHTS), Style(4, 2, WEIGHTS)]


def spline(basis, unknowns):
    points = basis.piece_blend + basis.piece_shapes @ unknowns
    return without_yaw(basis.durations, np.repeat(points[..., None], 3, axis=2))


def some_unknowns(basis):
    return np.random.default_rng(3).normal(size=len(basis.shapes))


def mean_cost(curve):
    times = (np.arange(20_000) + 0.5) / 20_000 * curve.duration
    return sum(w * (curve.sample(times, k)[:, 0] ** 2).mean() for k, w in enumerate(WEIGHTS, 1))


@pytest.mark.parametrize("style", STYLES)
def test_every_spline_is_continuous_and_rests_at_its_ends(style):
    basis = make_basis(EDGES, KNOTS, style)
    curve = spline(basis, some_unknowns(basis))
    assert len(basis.shapes) == style.unknowns(3)
    assert (curve.start[0], curve.end[0]) == pytest.approx((0, 1))
    for order in range(style.continuity + 1):
        points = curve.derivative(order)
        np.testing.assert_allclose(points[:-1, -1], points[1:, 0], atol=1e-7)
    for order in (1, 2):
        np.testing.assert_allclose(curve.sample([0, curve.duration], order), 0, atol=1e-9)


@pytest.mark.parametrize("style", STYLES)
def test_the_cost_beyond_the_least_is_the_sum_of_squares(style):
    basis = make_basis(EDGES, KNOTS, style)
    unknowns = some_unknowns(basis)
    extra = mean_cost(spline(basis, unknowns)) - mean_cost(spline(basis, 0 * unknowns))
    assert extra == pytest.approx(unknowns @ unknowns, rel=1e-3)


def test_the_columns_describe_the_same_spline_as_the_pieces():
    basis = make_basis(EDGES, KNOTS, STYLES[0])
    unknowns = some_unknowns(basis)
    curve, columns = spline(basis, unknowns), basis.blends[0] + unknowns @ basis.shapes
    points, derivatives = np.split(columns, [POINTS * (len(EDGES) - 1)])
    cut = without_yaw(np.diff(EDGES), np.repeat(points.reshape(-1, POINTS, 1), 3, axis=2))
    times = (EDGES[:-1, None] + np.diff(EDGES)[:, None] * SAMPLES).ravel()
    np.testing.assert_allclose(cut.sample(times), curve.sample(times), atol=1e-9)
    expected = [curve.sample(times, order)[:, 0] for order in (1, 2, 3)]
    np.testing.assert_allclose(derivatives.reshape(3, -1), expected, atol=1e-7)
