"""Motion as a B-spline of degree 7 with whole coefficients and knots on whole milliseconds.

A knot that is repeated m times leaves 7 - m derivatives continuous whatever the coefficients are,
so rounding them cannot spoil a join. Conversions use blossoms (Ramshaw's polar forms): a
coefficient is the blossom, at seven consecutive knots, of any piece that it bears on.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.curve import DEGREE, Curve
from swarmc.errors import SwarmcError

# Counts per metre of x, y and z, and per radian of yaw.
SCALE = np.array([4000.0, 4000.0, 4000.0, 1000.0])
# With the player's 8 fractional bits, the difference of two coefficients still fits an int32.
MAX_COUNT = 2**22 - 1
MAX_MILLIS = 24 * 3600 * 1000
# The repeats of a knot at which the curve is C4, C3, C2, or only unbroken.
MULTIPLICITIES = (3, 4, 5, DEGREE)

# A derivative is taken as continuous if making it so moves a control point by less than this.
SMOOTH_WITHIN_M = 1e-5
STILL_WITHIN_M = 1e-9
# A wider gap between two pieces is a fault in the curve, not rounding.
GAP_M = 0.002
# Bounds the memory of one vectorised fit.
CURVES_PER_BATCH = 64
SETTLING_ROUNDS = 8


@dataclass(frozen=True, eq=False)
class StoredSpline:
    """One drone's motion as it is stored.

    Attributes:
        millis: (pieces,) durations, each at least 1.
        multiplicity: (pieces,) repeats of the knot that ends each piece. The last is 7.
        coefficients: (1 + multiplicity.sum(), 4) x, y, z and yaw in counts. The first is the start.
    """

    millis: Ints
    multiplicity: Ints
    coefficients: Ints


def snap(curves: Sequence[Curve]) -> list[tuple[StoredSpline, Curve]]:
    """The stored form of each curve, and the curve that it describes, which snaps to itself."""
    snapped: list[tuple[StoredSpline, Curve]] = []
    for first in range(0, len(curves), CURVES_PER_BATCH):
        batch = [_without_slivers(curve) for curve in curves[first : first + CURVES_PER_BATCH]]
        splines = _fit(batch)
        # Rounding can leave a join smoother than it was, or at a standstill, which changes its
        # knot. Fit again until that ends, or packing would round a second time.
        for _ in range(SETTLING_ROUNDS):
            batch = to_curves(splines)
            used = np.concatenate([spline.multiplicity for spline in splines])
            if np.array_equal(_multiplicities(Curve.join(batch), _ends(batch)), used):
                break
            splines = _fit(batch)
        else:
            batch = to_curves(splines)
        snapped += zip(splines, batch, strict=True)
    return snapped


def to_curves(splines: Sequence[StoredSpline]) -> list[Curve]:
    """The Bézier pieces of each spline, in metres, radians and seconds."""
    ends = np.cumsum([len(spline.millis) for spline in splines])
    millis = np.concatenate([spline.millis for spline in splines])
    repeats = _chained(np.concatenate([spline.multiplicity for spline in splines]), ends)
    knots = np.repeat(np.concatenate([[0], np.cumsum(millis)]), repeats)
    first = (np.cumsum(repeats[:-1]) - DEGREE)[:, None]
    windows = knots[first + np.arange(2 * DEGREE)]
    points = np.concatenate([spline.coefficients for spline in splines]).astype(float)
    points = points[first + np.arange(DEGREE + 1)]
    _clamp_start(points, windows)
    _clamp_start(points[:, ::-1], -windows[:, ::-1])
    points /= SCALE
    inner = np.delete(np.arange(len(millis)), ends - 1)
    points[inner + 1, 0] = points[inner, -1]
    return [Curve(millis[a:b] / 1000, points[a:b]) for a, b in pairwise([0, *ends])]


def _clamp_start(points: Floats, knots: Ints) -> None:
    """Insert each piece's first knot until it stands seven times, changing both arrays."""
    start = knots[:, DEGREE - 1, None]
    missing = DEGREE - min(MULTIPLICITIES)
    for inserted in range(missing):
        count = missing - inserted
        low, high = knots[:, inserted:missing], knots[:, DEGREE : DEGREE + count]
        share = ((start - low) / (high - low))[..., None]
        points[:, :count] += share * (points[:, 1 : count + 1] - points[:, :count])
    knots[:, :DEGREE] = start


def _fit(curves: Sequence[Curve]) -> list[StoredSpline]:
    """Round curves, all as one chain of pieces. Breaks are the times between pieces."""
    chain, ends = Curve.join(curves), _ends(curves)
    wanted = np.concatenate([curve.knots[1:] for curve in curves]) * 1000
    stored = _nearest(wanted)
    starts = np.concatenate([[0], stored[:-1]])
    starts[ends[:-1]] = 0
    millis = (stored - starts).astype(np.int64)
    multiplicity = _multiplicities(chain, ends)
    repeats = _chained(multiplicity, ends)
    values = _nearest(_blossoms(chain, millis, repeats) * SCALE)
    _check_range(values)
    coefficients = values.astype(np.int64)
    splines, first = [], 0
    for a, b in pairwise([0, *ends]):
        last = first + 1 + int(multiplicity[a:b].sum())
        splines.append(StoredSpline(millis[a:b], multiplicity[a:b], coefficients[first:last]))
        first = last
    return splines


def _blossoms(chain: Curve, millis: Ints, repeats: Ints) -> Floats:
    """Coefficients (n, 4) that follow `chain` in time although its breaks have moved.

    Time is stretched evenly between sevenfold knots, which keeps the rest that is there.
    """
    stored = np.concatenate([[0.0], np.cumsum(millis)])
    # How far each break has moved, and so where it now falls in the chain's own time.
    moved = np.concatenate([[0.0], np.cumsum(millis - chain.durations * 1000)])
    fixed = repeats >= DEGREE
    stretch = np.interp(stored, stored[fixed], moved[fixed])

    breaks = np.repeat(np.arange(len(repeats)), repeats)
    count = len(breaks) - DEGREE + 1
    window = breaks[np.arange(count)[:, None] + np.arange(DEGREE)]
    # A window spans two pieces at most. The longer one is extrapolated the least.
    following = np.append(breaks[DEGREE:], breaks[-1])
    early = np.minimum(window[:, 0], following - 1)
    late = np.maximum(window[:, -1] - 1, early)
    piece = np.where(millis[late] > millis[early], late, early)

    since = (stored[window] - stored[piece, None]) + (moved[piece, None] - stretch[window])
    shares = since / (chain.durations[piece, None] * 1000)
    weights = np.zeros((DEGREE + 1, count))
    weights[0] = 1
    for factor, share in enumerate(shares.T, 1):
        shifted = weights[:factor] * share
        weights[:factor] -= shifted
        weights[1 : factor + 1] += shifted
    origins = chain.points[:, 0]
    offsets = chain.points - origins[:, None]
    return origins[piece] + (weights.T[:, None] @ offsets[piece])[:, 0]


def _multiplicities(chain: Curve, ends: Ints) -> Ints:
    """The fewest repeats (pieces,) that the knot after each piece needs.

    A standstill gets all seven, so that what is stored on one side does not depend on the other.
    """
    before, after = chain.points[:-1, -5:], chain.points[1:, :5]
    shorter = np.minimum(chain.durations[:-1], chain.durations[1:])[:, None]
    scale_before = shorter / chain.durations[:-1, None]
    scale_after = shorter / chain.durations[1:, None]
    jumps, still = [], np.ones(len(shorter), bool)
    for order in range(1, 5):
        before, after = np.diff(before, axis=1), np.diff(after, axis=1)
        left, right = before[:, -1], after[:, 0]
        jumps.append(np.abs(left * scale_before**order - right * scale_after**order).max(axis=1))
        if order <= 2:
            still &= (np.abs(left) + np.abs(right)).max(axis=1) < STILL_WITHIN_M
    continuity = np.logical_and.accumulate(np.array(jumps) < SMOOTH_WITHIN_M).sum(axis=0)
    multiplicity = np.append(np.where(still | (continuity < 2), DEGREE, DEGREE - continuity), 0)
    multiplicity[ends - 1] = DEGREE
    return multiplicity


def _chained(multiplicity: Ints, ends: Ints) -> Ints:
    """Repeats (pieces + 1,) of every break. An eighth repeat parts one curve from the next."""
    repeats = np.concatenate([[DEGREE], multiplicity])
    repeats[ends[:-1]] = DEGREE + 1
    return repeats


def _ends(curves: Sequence[Curve]) -> Ints:
    return np.cumsum([len(curve.durations) for curve in curves])


def _nearest(values: Floats) -> Floats:
    """Whole numbers. Values that differ only by float noise round alike, even at a half."""
    return np.floor(values + (0.5 + 1e-5))


def _without_slivers(curve: Curve) -> Curve:
    """The curve less its pieces that round to no time. Refuses one that cannot be stored."""
    if not (np.isfinite(curve.points).all() and (curve.durations >= 0).all()):
        raise SwarmcError("a path is not finite, or runs backwards in time.")
    if not curve.duration * 1000 <= MAX_MILLIS:
        raise SwarmcError(f"a path lasts {curve.duration:.0f} s; the app target stores 24 hours.")
    gap = np.abs(curve.points[1:, 0] - curve.points[:-1, -1]).max(initial=0)
    if gap > GAP_M:
        raise SwarmcError(f"a path jumps by {gap:.3f} m or rad between two pieces.")
    knots = curve.knots
    stored = _nearest(knots * 1000)
    kept = stored[1:] > stored[:-1]
    if kept.all():
        return curve
    if not kept.any():
        return Curve.line(curve.start, curve.end, 0.001)
    points = curve.points[kept]
    points[0, 0], points[-1, -1] = curve.start, curve.end
    return Curve(np.diff([0, *knots[1:][kept]]), points)


def _check_range(counts: Floats) -> None:
    worst = np.abs(counts).max(axis=0)
    for axis in np.flatnonzero(worst > MAX_COUNT):
        name, unit = ("xyz"[axis], "m") if axis < 3 else ("yaw", "rad")
        raise SwarmcError(
            f"a path has a control point {worst[axis] / SCALE[axis]:.0f} {unit} from zero in "
            f"{name}, but the app target stores only ±{MAX_COUNT // SCALE[axis]:.0f} {unit}."
        )
