"""From curves to the whole numbers that the format stores. Every range is checked here."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from swarmc.arrays import Bools, Floats, Ints
from swarmc.bezier import elevation, restriction
from swarmc.curve import DEGREE, Curve
from swarmc.errors import SwarmcError
from swarmc_targets.stock.lattice import nearest, smooth_points
from swarmc_targets.stock.segments import DEGREES, MAX_COUNT, MAX_MILLIS, SCALE, Segments, elevated

# In counts: values this close are the same, and an axis this close to a lower degree takes it.
_SAME = 1e-4
_NEARLY = 0.01


def quantise(curves: Sequence[Curve], clock: float) -> Segments:
    """The segments nearest to the curves. A curve that is already storable stays as it is."""
    parts = [_on_milliseconds(curve, clock) for curve in curves]
    counts = np.array([len(millis) for millis, _ in parts])
    millis = np.concatenate([millis for millis, _ in parts])
    wanted = np.concatenate([points for _, points in parts]).swapaxes(1, 2) * SCALE[:, None]
    # The format stores each knot once.
    follows = np.setdiff1d(np.arange(len(millis)), np.cumsum(counts) - counts)
    wanted[follows, :, 0] = wanted[follows - 1, :, -1]
    degrees, points, settled = _lowest_degrees(wanted)
    smooth = smooth_points(wanted, elevated(points, degrees), ~settled, millis / 1000, counts)
    degrees[~settled], points[~settled], _ = _lowest_degrees(smooth[~settled])
    for axis in range(len(SCALE)):
        check_range(axis, points[:, axis] / SCALE[axis], "the path has a control point at")
    return Segments(counts, millis, degrees, points)


def check_range(axis: int, values: Floats, subject: str) -> None:
    """Refuse values along an axis, in metres or radians, that 16 bits cannot hold."""
    worst = float(values.flat[np.abs(values).argmax()])
    if abs(round(worst * SCALE[axis])) <= MAX_COUNT:
        return
    if axis < 3:
        raise SwarmcError(
            f"{subject} {'xyz'[axis]} = {worst:.3f} m, but stock firmware stores only "
            f"±{MAX_COUNT / 1000} m. Move the show nearer the origin, or use --target app."
        )
    raise SwarmcError(
        f"{subject} a yaw of {np.degrees(worst):.0f}°, counting every turn so far, but stock "
        f"firmware stores only ±{MAX_COUNT / 10}°. Turn back the other way, or use --target app."
    )


def merge_holds(curve: Curve) -> Curve:
    """The same motion with each run of holds as one piece."""
    still = np.ptp(curve.points * SCALE, axis=1).max(axis=1) < _SAME
    firsts = np.flatnonzero(~np.concatenate([[False], still[1:] & still[:-1]]))
    return Curve(np.add.reduceat(curve.durations, firsts), curve.points[firsts])


def _on_milliseconds(curve: Curve, clock: float) -> tuple[Ints, Floats]:
    """Durations in stored ms that 16 bits hold, and the control points that go with them."""
    if not (np.isfinite(curve.points).all() and 0 <= curve.duration < np.inf):
        raise SwarmcError("a path is not finite.")
    knots = nearest(curve.knots * (1000 / clock)).astype(np.int64)
    knots[-1] = max(knots[-1], 1)
    millis, points = knots[1:] - knots[:-1], curve.points
    if millis.min() <= 0:  # A duration of zero would end the trajectory.
        millis, points = millis[millis > 0], points[millis > 0]
        points[0, 0], points[-1, -1] = curve.start, curve.end
    if millis.max() <= MAX_MILLIS:
        return millis, points
    cuts = [np.linspace(0, m, -(-m // MAX_MILLIS) + 1).round().astype(np.int64) for m in millis]
    pieces = [
        piece[0] + restriction(DEGREE, low / cut[-1], high / cut[-1]) @ (piece - piece[0])
        for piece, cut in zip(points, cuts, strict=True)
        for low, high in pairwise(cut)
    ]
    return np.concatenate([np.diff(cut) for cut in cuts]), np.array(pieces)


def _lowest_degrees(wanted: Floats) -> tuple[Ints, Ints, Bools]:
    """The degree (...) and plainly rounded points (..., 8) of each axis of each piece.

    The third result is false where the axis needs degree 7 and is not yet whole.
    """
    degrees = np.full(wanted.shape[:-1], DEGREE)
    points = nearest(wanted)
    settled = whole = np.abs(points - wanted).max(axis=-1) < _SAME
    for degree in DEGREES[-2::-1]:
        lower = _reduced(wanted, degree)
        own = np.where(whole[..., None], nearest(lower), lower)
        fits = np.abs(own @ elevation(degree, DEGREE).T - wanted).max(axis=-1) < _NEARLY
        if degree == 0:
            fits &= nearest(wanted[..., 0]) == nearest(wanted[..., -1])
        degrees[fits] = degree
        points[fits] = np.pad(nearest(lower[fits]), ((0, 0), (0, DEGREE - degree)))
        settled = settled | fits
    # Clipping keeps the cast defined, and leaves the value out of range for `check_range`.
    return degrees, np.clip(points, -(2**53), 2**53).astype(np.int64), settled


def _reduced(points: Floats, degree: int) -> Floats:
    """The piece (..., degree + 1) with the same ends and, for a cubic, the same slopes there."""
    first, last = points[..., 0], points[..., -1]
    if degree < 3:
        return np.stack([first, last][: degree + 1], axis=-1)
    ahead, behind = points[..., 1] - first, points[..., -2] - last
    return np.stack([first, first + ahead * DEGREE / 3, last + behind * DEGREE / 3, last], axis=-1)
