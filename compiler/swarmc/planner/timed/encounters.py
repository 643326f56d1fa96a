"""Which curves come too near each other in real time. A curve stays where it ends."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from swarmc.arrays import Bools, Floats
from swarmc.curve import Curve
from swarmc.piecewise import cut_at, hold, merged_knots
from swarmc.planner.search.legs import Airspace, nearest_approach, norm
from swarmc.world import World

# Curves are compared as chords of this many seconds, which miss a t²/8: 0.2 mm at 4 m/s².
CHORD_S = 0.02
# Neighbours are looked up once for this many chords.
CHORDS_PER_LOOKUP = 32
# Rounding moves each drone of a pair by up to this much, and this much along its path.
ROUNDED_PLACE_M = 0.001
ROUNDED_TIME_S = 0.0005


def pair_margin(world: World) -> float:
    """What two drones at the speed limit keep to spare for rounding, m."""
    return 2 * (ROUNDED_PLACE_M + ROUNDED_TIME_S * world.limits.speed)


def window(curve: Curve, begin: float, end: float) -> Curve:
    """The curve between two times, from time zero. Outside its own time it holds still."""
    if begin < 0:
        return window(Curve.join([hold(curve.start, -begin), curve]), 0, end - begin)
    knots = curve.knots
    return cut_at(
        curve, merged_knots(np.array([begin, end]), knots[(knots > begin) & (knots < end)])
    )


def horizon(curves: Sequence[Curve]) -> float:
    """The time from which all the curves stand still, s."""
    return max((curve.duration for curve in curves), default=0.0)


def within_reach(curves: Sequence[Curve], low: Floats, high: Floats, world: World) -> Bools:
    """Which curves may come too near a drone in the box from `low` to `high`."""
    reach = 2 * np.array(world.downwash) + 2 * pair_margin(world)
    hulls = (curve.points[..., :3].reshape(-1, 3) for curve in curves)
    boxes = np.array([(hull.min(axis=0), hull.max(axis=0)) for hull in hulls]).reshape(-1, 2, 3)
    return ((boxes[:, 0] < high + reach) & (boxes[:, 1] > low - reach)).all(axis=1)


def encounters(
    curves: Sequence[Curve], known: Sequence[Curve], world: World, until: float | None = None
) -> Bools:
    """(curves, known) which pairs come within each other's downwash and `pair_margin`.

    A pair that begins or ends with less than the margin need only keep what it has then.

    Args:
        until: the comparison ends then, or with `curves` if that is later. By default it ends
            when all stand still.
    """
    return last_encounters(curves, known, world, until) >= 0


def last_encounters(
    curves: Sequence[Curve], known: Sequence[Curve], world: World, until: float | None = None
) -> Floats:
    """(curves, known) the time at which each pair's last encounter ends, s, or -1 for none."""
    last = np.full((len(curves), len(known)), -1.0)
    if not last.size:
        return last
    hull = np.concatenate([curve.points[..., :3].reshape(-1, 3) for curve in curves])
    near = np.flatnonzero(within_reach(known, hull.min(axis=0), hull.max(axis=0), world))
    if not len(near):
        return last
    others = [known[i] for i in near.tolist()]
    end = max(horizon(curves), min(horizon(others), np.inf if until is None else until))
    times = np.linspace(0, end, int(end / CHORD_S) + 2)
    space = Airspace(world, pair_margin(world))
    ours, theirs = (
        np.array([curve.sample(times)[:, :3] for curve in group]) / space.unit
        for group in (curves, others)
    )
    for first in range(0, len(times) - 1, CHORDS_PER_LOOKUP):
        block = slice(first, first + CHORDS_PER_LOOKUP + 1)
        (a, a_radius), (b, b_radius) = _spheres(ours[:, block]), _spheres(theirs[:, block])
        reach = space.apart + a_radius + b_radius
        pairs = cKDTree(a).sparse_distance_matrix(cKDTree(b), reach, output_type="ndarray")
        i, j = pairs["i"], pairs["j"]
        given = np.minimum(norm(ours[i, 0] - theirs[j, 0]), norm(ours[i, -1] - theirs[j, -1]))
        gaps = ours[i, block] - theirs[j, block]
        pair, chord = np.nonzero(
            nearest_approach(gaps[:, :-1], gaps[:, 1:]) < space.needed(given)[:, None]
        )
        np.maximum.at(last, (i[pair], near[j[pair]]), times[first + chord + 1])
    return last


def _spheres(samples: Floats) -> tuple[Floats, float]:
    """A centre for each row of points (n, samples, 3), and one radius that holds them all."""
    centres = samples.mean(axis=1)
    return centres, float(norm(samples - centres[:, None]).max())
