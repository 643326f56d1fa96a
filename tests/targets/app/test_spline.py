import numpy as np
import pytest
from scipy.interpolate import BSpline

from swarmc.curve import Curve
from swarmc.errors import SwarmcError
from swarmc.target import Image
from swarmc_targets.app.spline import SCALE, snap
from tests.support.app import APP, FIELD, image_of, long_flight, smooth_move
from tests.support.flights import hold, line, steady, wander


def jumps(curve, order):
    points = curve.derivative(order)
    return np.abs(points[1:, 0] - points[:-1, -1]).max()


def distance(a, b):
    times = np.linspace(0, a.duration, 2001)
    return np.linalg.norm((a.sample(times) - b.sample(times))[:, :3], axis=1).max()


@pytest.mark.parametrize("start", [(0, 0, 1), (-500, 500, 500), (990, -990, 3)])
@pytest.mark.parametrize("seed", range(4))
def test_a_planned_move_is_exactly_smooth_to_the_fourth_derivative_once_stored(seed, start):
    move = smooth_move(np.random.default_rng(seed), start, pieces=8)
    stored = APP.decode(Image(image_of(move, world=FIELD))).curve
    assert len(stored.durations) == 8
    assert max(jumps(stored, order) for order in range(5)) < 1e-7
    assert jumps(stored, 5) > 1
    # Coefficients move by an eighth of a millimetre an axis, and knots by half a millisecond.
    speed = np.linalg.norm(move.derivative(1)[..., :3], axis=-1).max()
    assert distance(move, stored) < 0.00025 + 0.0005 * speed


@pytest.mark.parametrize("seed", range(4))
def test_a_move_on_whole_milliseconds_is_stored_within_a_quarter_millimetre(seed):
    move = smooth_move(np.random.default_rng(seed), (-500, 500, 500), 8, seconds=(1.5, 1.5))
    assert distance(move, APP.decode(Image(image_of(move, world=FIELD))).curve) < 0.00025


@pytest.mark.parametrize(("continuity", "repeats"), [(6, 3), (4, 3), (3, 4), (2, 5), (1, 7)])
def test_a_knot_is_repeated_only_as_often_as_its_join_needs(continuity, repeats):
    move = smooth_move(np.random.default_rng(1), (0, 0, 1), 9, continuity)
    [(spline, stored)] = snap([move])
    assert spline.multiplicity.tolist() == [*[repeats] * 8, 7]
    assert distance(move, stored) < 0.001


def test_the_pieces_are_the_spline_that_scipy_reads_from_the_same_numbers():
    [(spline, stored)] = snap([long_flight(np.random.default_rng(2), (1, 2, 3), 90)])
    repeats = [8, *spline.multiplicity[:-1], 8]
    knots = np.repeat(np.r_[0, spline.millis.cumsum()] / 1000, repeats)
    times = np.linspace(0, knots[-1], 5000)
    reference = BSpline(knots, spline.coefficients / SCALE, 7)(times)
    assert np.abs(stored.sample(times) - reference).max() < 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_packing_snapped_curves_end_to_end_changes_no_motion(seed):
    rng = np.random.default_rng(seed)
    parts = [hold((0.001, -3.217, 0), 0.7)]
    for reach in (0.5, 0.002, 0.0003, 3):
        parts.append(smooth_move(rng, parts[-1].end, rng.integers(1, 9), reach=reach))
        parts.append(wander(rng, parts[-1].end))
        parts.append(hold(parts[-1].end, rng.uniform(0.1, 2)))
    joined = Curve.join(decoded.curve for decoded in APP.snap(parts))
    stored = APP.decode(Image(image_of(joined))).curve
    assert stored.duration == pytest.approx(joined.duration, abs=1e-9)
    assert distance(joined, stored) < 1e-9


def test_snapping_keeps_millimetre_ends_at_rest_and_equal_lengths_equal():
    rng = np.random.default_rng(3)
    moves = [smooth_move(rng, (0.123, -4.567, 1.001), pieces) for pieces in range(1, 9)]
    moves = [move.stretched(7.7775 / move.duration) for move in moves]
    snapped = [decoded.curve for decoded in APP.snap(moves)]
    assert len({round(curve.duration, 9) for curve in snapped}) == 1
    for move, curve in zip(moves, snapped, strict=True):
        assert np.allclose(curve.points[0, :4], move.start, rtol=0, atol=1e-12)
        assert np.allclose(curve.points[-1, 4:], move.end, rtol=0, atol=1e-12)


def test_a_curve_snaps_alike_alone_and_among_others():
    rng = np.random.default_rng(4)
    moves = [smooth_move(rng, (n, 0, 1), 1 + n % 5) for n in range(70)]
    for move, together in zip(moves, APP.snap(moves), strict=True):
        assert np.allclose(APP.snap([move])[0].curve.points, together.curve.points, atol=1e-12)


def test_a_piece_shorter_than_a_millisecond_is_dropped():
    curve = Curve.join([hold((0, 0, 1), 0.0003), line((0, 0, 1), (1, 0, 1), 2)])
    [decoded] = APP.snap([curve])
    assert decoded.curve.durations.tolist() == [2]


@pytest.mark.parametrize(
    ("curve", "cause"),
    [
        (line((0, 0, 0), (1049, 0, 0)), "1049 m from zero in x"),
        (line((0, 0, 0), (0, 0, 0, -5000)), "rad from zero in yaw"),
        (line((0, 0, 0), (np.nan, 0, 0)), "not finite"),
        (hold((0, 0, 0), 90_000), "24 hours"),
        (Curve.join([hold((0, 0, 0)), steady((0.1, 0, 0), (1, 0, 0), 1)]), "jumps by 0.100"),
    ],
)
def test_what_cannot_be_stored_is_refused_and_never_wrapped(curve, cause):
    with pytest.raises(SwarmcError, match=cause):
        APP.snap([curve])
