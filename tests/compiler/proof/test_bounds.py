"""Bounds against dense sampling: never on the unsafe side of it, and not far on the other."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import nnls

from swarmc.proof.clearance import least_clearance
from swarmc.proof.dynamics import least_stretch
from swarmc.proof.prove import prove_flight
from swarmc.proof.separation import least_separation
from swarmc.world import GRAVITY, Box, Cylinder, Hull, Limits
from tests.support.flights import ROOM, STOCK, exact, hold, line, wander

SIZE = 2 * np.array(ROOM.downwash)


def swarm(seed, drones=8, spread=3):
    rng = np.random.default_rng(seed)
    starts = rng.uniform(-spread, spread, (drones, 3)) + np.array([0, 0, 5])
    return [wander(rng, start, int(rng.integers(2, 6))) for start in starts]


def sampled(curves, order=0, delay=0.0, count=4000):
    times = np.linspace(-0.5, max(curve.duration for curve in curves) + 0.5, count)
    return np.array([curve.sample(times - delay, order)[:, :3] for curve in curves])


def closest(paths, others):
    gaps = np.linalg.norm((paths[:, None] - others) / SIZE, axis=3).min(axis=2)
    return gaps[~np.eye(len(paths), dtype=bool)].min()


@pytest.mark.parametrize("seed", range(12))
def test_separation_is_just_below_the_sampled_one(seed):
    curves = swarm(seed, 2 + seed, spread=1.5)
    truth = closest(sampled(curves), sampled(curves))
    found = least_separation(exact(*curves), ROOM.downwash)
    assert truth * 0.999 - 1e-3 <= found.bound <= truth
    first, second = (curves[index].sample(found.time)[0, :3] for index in found.drones)
    assert np.linalg.norm((first - second) / SIZE) == pytest.approx(truth, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("skew", [0.02, 0.3])
@pytest.mark.parametrize("seed", range(4))
def test_separation_under_skew_covers_every_delay_up_to_it(seed, skew):
    curves = swarm(seed, 5, spread=1)
    paths = sampled(curves)
    truth = min(closest(paths, sampled(curves, delay=d)) for d in np.linspace(0, skew, 9))
    assert truth - 0.01 <= least_separation(exact(*curves), ROOM.downwash, skew).bound <= truth


@pytest.mark.parametrize("order", [1, -1])
def test_skew_closes_the_gap_whichever_drone_leads(order):
    convoy = [line((0, 0, 1), (3, 0, 1)), line((0.3, 0, 1), (3.3, 0, 1))][::order]
    left = (0.3 - 0.02 * 3 / 4 * 35 / 16) / 0.24
    assert left - 0.002 < least_separation(exact(*convoy), ROOM.downwash, 0.02).bound <= left + 1e-4


def test_the_index_finds_the_one_tight_pair_among_a_thousand_drones():
    rng = np.random.default_rng(0)
    places = np.array(list(np.ndindex(10, 10, 10))) * [0.3, 0.3, 0.7]
    for index in rng.integers(0, 900, 3):
        curves = [hold(place, 6) for place in places]
        curves[index] = line(places[index], places[index] + [0.07, 0, 0], rng.uniform(1, 6))
        found = least_separation(exact(*curves), ROOM.downwash)
        assert found.drones == (index, index + 100)
        assert found.bound == pytest.approx(0.23 / 0.24, rel=3e-4)


def test_drones_far_apart_and_alone_get_a_bound():
    far = exact(hold((0, 0, 1)), hold((480, 0, 1)))
    assert least_separation(far, ROOM.downwash).bound == pytest.approx(2000)
    assert least_separation(far[:1], ROOM.downwash).bound == np.inf


def distances(obstacle, points):
    if isinstance(obstacle, Box):
        return np.linalg.norm(points - np.clip(points, obstacle.min, obstacle.max), axis=1)
    if isinstance(obstacle, Cylinder):
        x, y, z = (points - obstacle.base).T
        side = np.maximum(np.hypot(x, y) - obstacle.radius, 0)
        return np.hypot(side, z - np.clip(z, 0, obstacle.height))
    return np.array([hull_distance(np.array(obstacle.vertices) - point) for point in points])


def hull_distance(vertices):
    weights = nnls(np.vstack([vertices.T, np.ones(len(vertices))]), [0, 0, 0, 1])[0]
    return np.linalg.norm(weights @ vertices / weights.sum())


@pytest.mark.parametrize("seed", range(18))
def test_clearance_is_just_below_the_sampled_one(seed):
    rng = np.random.default_rng(seed)
    corner = rng.uniform(-1, 0, 3) + np.array([0, 0, 5])
    obstacle = [
        Box(tuple(corner), tuple(corner + rng.uniform(0, 1, 3))),
        Cylinder(tuple(corner), *rng.uniform(0.1, 1, 2)),
        Hull(tuple(map(tuple, corner + rng.uniform(0, 1, (2 * seed + 1, 3))))),
    ][seed % 3]
    curves = swarm(seed + 100, 2, spread=1.5)
    truth = distances(obstacle, sampled(curves, count=1000).reshape(-1, 3)).min()
    found = least_clearance(exact(*curves), replace(ROOM, obstacles=(obstacle,)))
    assert truth - 0.002 <= found.bound <= truth + 1e-9


@pytest.mark.parametrize("seed", range(6))
def test_peaks_are_just_above_the_sampled_ones(seed):
    curves = swarm(seed, 3)
    velocity, acceleration, jerk = (sampled(curves, order, count=20000) for order in (1, 2, 3))
    thrust = acceleration + np.array([0, 0, GRAVITY])
    rate = np.cross(thrust, jerk) / np.square(thrust).sum(axis=2, keepdims=True)
    proof = prove_flight(exact(*curves), ROOM)
    peaks = (proof.speed, velocity), (proof.acceleration, acceleration), (proof.body_rate, rate)
    for peak, vectors in peaks:
        truth = np.linalg.norm(vectors, axis=2).max()
        assert truth <= peak.bound <= truth * 1.0005


@pytest.mark.parametrize(
    "limits", [Limits(0.3, 9, 9), Limits(9, 0.5, 9), Limits(9, 9, 0.1), Limits(50, 8, 6)], ids=str
)
@pytest.mark.parametrize("seed", range(3))
def test_the_least_stretch_proves_and_a_thousandth_less_does_not(seed, limits):
    curves, world = swarm(seed, 1), replace(ROOM, limits=limits)
    stretch = least_stretch(exact(*curves), limits)
    assert prove_flight(exact(*(c.stretched(stretch) for c in curves)), world).ok
    assert not prove_flight(exact(*(c.stretched(stretch * 0.999) for c in curves)), world).ok


def test_the_least_stretch_covers_steps_and_is_zero_at_rest():
    kinked = hold((0, 0, 1), 7)
    kinked.points[0, 1:, 0] += 0.06
    assert least_stretch(exact(kinked), Limits()) == pytest.approx(3, rel=1e-4)
    assert least_stretch(exact(hold((0, 0, 1))), Limits()) == 0
    assert least_stretch(STOCK.snap([hold((20, 0, 1), 0.001)]), Limits()) == 0


def test_errors_in_rates_raise_each_peak():
    (rough,) = STOCK.snap([line((30, 30, 1), (31, 30, 1), 2)])
    with_errors, without = prove_flight([rough], ROOM), prove_flight(exact(rough.curve), ROOM)
    for name in ("speed", "acceleration", "body_rate", "velocity_step", "acceleration_step"):
        assert getattr(with_errors, name).bound > getattr(without, name).bound + 0.001


@pytest.mark.parametrize("count", [4, 9, 16, 17, 40])
@pytest.mark.parametrize("extent", [(1, 1, 1), (1, 1, 1e-12), (1, 1, 0), (1, 0, 0)], ids=str)
def test_a_hull_has_its_distance_from_inside_and_out_however_thin(count, extent):
    rng = np.random.default_rng(count)
    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    vertices = rng.uniform(-1, 1, (count, 3)) * extent @ turn + 5
    world = replace(ROOM, obstacles=(Hull(tuple(map(tuple, vertices))),))
    in_its_span = rng.uniform(-2, 2, (5, 3)) * extent @ turn + 5
    for place in (vertices.mean(axis=0), *in_its_span, *rng.uniform(4, 6, (5, 3))):
        found = least_clearance(exact(hold(place)), world).bound
        assert found == pytest.approx(hull_distance(vertices - place), rel=3e-4, abs=1e-6)
