"""Exact operations on curves: other bases, cuts, and bounds on their distance and extent."""

from collections.abc import Callable, Sequence
from math import comb

import numpy as np

from swarmc.arrays import Floats
from swarmc.bezier import bernstein, elevation, restriction
from swarmc.curve import DEGREE, Curve

# Times this close, in seconds, are one instant.
INSTANT_S = 1e-7
# How long a file of a single pose lasts.
STILL_S = 1.0
# Of two points of a path that are this near, in metres, only the later counts.
SAME_POINT_M = 0.005

POWERS = np.arange(DEGREE + 1)
# In metres and radians: a hundredth of what a drone stores.
LOWERING_ERROR = 1e-5


def _monomials(degree: int) -> Floats:
    """Column j has the control points of u**j."""
    powers = range(degree + 1)
    return np.array([[comb(i, j) / comb(degree, j) for j in powers] for i in powers])


_TO_MONOMIALS = np.linalg.inv(_monomials(DEGREE)).round()
_FIRST_HALF, _SECOND_HALF = restriction(DEGREE, np.array([0, 0.5]), np.array([0.5, 1]))
_MOST_HALVINGS = 12


def from_powers(durations: Floats, coefficients: Floats) -> Floats:
    """Control points from coefficients (pieces, degree + 1, axes) of the seconds into a piece."""
    degree = coefficients.shape[1] - 1
    powers = np.arange(degree + 1)
    return _monomials(degree) @ (coefficients * (durations[:, None] ** powers)[..., None])


def lowered(durations: Floats, points: Floats) -> Curve:
    """Pieces (pieces, degree + 1, 4) of any degree as a curve, within `LOWERING_ERROR`.

    Above degree 7, pieces are halved until the Hermite piece with the same position and three
    derivatives at both ends is that near in every control point.
    """
    degree = points.shape[1] - 1
    if degree <= DEGREE:
        return Curve(durations, points if degree == DEGREE else raised(points))
    up, ends = elevation(DEGREE, degree), [0, 1, 2, 3, -4, -3, -2, -1]
    down = np.linalg.solve(up[ends], np.eye(degree + 1)[ends])
    halves = restriction(degree, np.array([0, 0.5]), np.array([0.5, 1]))
    while True:
        hermite = points[:, :1] + down @ (points - points[:, :1])
        far = np.abs(up @ hermite - points).max(axis=(1, 2)) > LOWERING_ERROR
        if not far.any():
            return Curve(durations, hermite)
        source = np.repeat(np.arange(len(far)), 1 + far)
        split = (halves @ points[far, None]).reshape(-1, *points.shape[1:])
        durations, points = (durations / (1 + far))[source], points[source]
        points[far[source]] = split


def to_powers(curve: Curve) -> Floats:
    """Coefficients (pieces, 8, axes) of the seconds into each piece, constant term first."""
    coefficients = _TO_MONOMIALS @ (curve.points - curve.points[:, :1])
    coefficients[:, 0] = curve.points[:, 0]
    return coefficients / (curve.durations[:, None] ** POWERS)[..., None]


def hold(pose: Floats, duration: float) -> Curve:
    return Curve.line(pose, pose, duration)


def polyline(times: Floats, poses: Floats) -> Curve:
    """Straight lines between poses (n, 4) at rising times, holding the first from time zero."""
    if times[0] > INSTANT_S or len(times) == 1:
        times = np.concatenate([[0.0], times if times[-1] > INSTANT_S else [STILL_S]])
        poses = np.concatenate([poses[:1], poses])
    moves = np.abs(np.diff(poses, axis=0)).max(axis=1) > 0
    corners = np.concatenate([[True], moves[1:] | moves[:-1], [True]])
    times, poses = times[corners], poses[corners]
    return Curve(np.diff(times), raised(np.stack([poses[:-1], poses[1:]], axis=1)))


def raised(points: Floats) -> Floats:
    """Control points (pieces, any, axes) at degree 7. Equal points stay exactly equal."""
    return points[:, :1] + elevation(points.shape[1] - 1, DEGREE) @ (points - points[:, :1])


def equally_long(curves: Sequence[Curve]) -> list[Curve]:
    """Each curve with its last pose held until the longest ends."""
    longest = max(curve.duration for curve in curves)
    return [
        Curve.join([curve, hold(curve.end, longest - curve.duration)])
        if longest - curve.duration > INSTANT_S
        else curve
        for curve in curves
    ]


def merged_knots(*knots: Floats) -> Floats:
    times = np.sort(np.concatenate(knots))
    return times[np.diff(times, prepend=-np.inf) > INSTANT_S]


def cut_at(curve: Curve, knots: Floats) -> Curve:
    """The curve between knots that include its own. Beyond its end it holds its last pose."""
    own = curve.knots
    middles = (knots[:-1] + knots[1:]) / 2
    piece = np.clip(np.searchsorted(own, middles) - 1, 0, len(own) - 2)
    low, high = np.clip(
        (np.stack([knots[:-1], knots[1:]]) - own[piece]) / np.diff(own)[piece], 0, 1
    )
    points = curve.points[piece]
    return Curve(
        np.diff(knots), points[:, :1] + restriction(DEGREE, low, high) @ (points - points[:, :1])
    )


def with_yaw(curve: Curve, yaw: Curve) -> Curve:
    """The positions of one curve with the yaw of another, for as long as the longer lasts."""
    knots = merged_knots(curve.knots, yaw.knots)
    points = cut_at(curve, knots).points
    points[..., 3] = cut_at(yaw, knots).points[..., 3]
    return Curve(np.diff(knots), points)


def unwrapped(curve: Curve) -> Curve:
    """The curve without jumps of whole turns in its yaw."""
    yaw = curve.points[..., 3]
    turns = np.round((yaw[:-1, -1] - yaw[1:, 0]) / (2 * np.pi)).cumsum()
    if not turns.any():
        return curve
    points = curve.points.copy()
    points[1:, :, 3] += 2 * np.pi * turns[:, None]
    return Curve(curve.durations, points)


def distance_bounds(curve: Curve, other: Curve, enough: float) -> Floats:
    """For each piece of `curve`, a bound on its distance from `other` at every instant.

    The difference of two pieces is a piece, which stays in the hull of its control points. Hulls
    are halved until they are within `enough` or a point of the curve itself is not.
    """
    own = curve.knots
    knots = merged_knots(own, other.knots[other.knots < own[-1]])
    gaps = (cut_at(curve, knots).points - cut_at(other, knots).points)[..., :3]
    piece = np.searchsorted(own, (knots[:-1] + knots[1:]) / 2) - 1
    bounds = np.zeros(len(curve.durations))
    for halvings in range(_MOST_HALVINGS + 1):
        lengths = np.linalg.norm(gaps, axis=2)
        hull, ends = lengths.max(axis=1), lengths[:, [0, -1]].max(axis=1)
        undecided = (hull > enough) & (ends <= enough) & (halvings < _MOST_HALVINGS)
        np.maximum.at(bounds, piece[~undecided], hull[~undecided])
        gaps, piece = gaps[undecided], np.tile(piece[undecided], 2)
        gaps = np.concatenate([_FIRST_HALF @ gaps, _SECOND_HALF @ gaps])
    return bounds


def extent(curves: Sequence[Curve]) -> tuple[list[float], list[float]]:
    """The corners of a close box around the curves, on whole centimetres."""
    eighths = restriction(DEGREE, np.arange(8) / 8, np.arange(1, 9) / 8).reshape(-1, DEGREE + 1)
    hulls = ((eighths @ curve.points[..., :3]).reshape(-1, 3) for curve in curves)
    boxes = (np.array([[hull.min(axis=0), hull.max(axis=0)] for hull in hulls]) * 100).round(2)
    low, high = np.floor(boxes[:, 0].min(axis=0)), np.ceil(boxes[:, 1].max(axis=0))
    return (low / 100 + 0.0).tolist(), (high / 100 + 0.0).tolist()


def backwards(curve: Curve) -> Curve:
    return Curve(curve.durations[::-1], curve.points[::-1, ::-1])


def interpolated(spline: Callable[[Floats], Floats], knots: Floats) -> Floats:
    """Control points (pieces, 8, axes) of a function of degree 7 or less between the knots."""
    nodes = np.linspace(0, 1, DEGREE + 1)
    values = spline(knots[:-1, None] + np.diff(knots)[:, None] * nodes)
    return np.asarray(np.linalg.solve(bernstein(DEGREE, nodes), values), float)


def curve_through(points: Floats) -> Curve:
    """The natural cubic spline through points (n, 3), with each leg's time the square root of its
    length. Such centripetal times keep it from swinging wide of corners."""
    from scipy.interpolate import CubicSpline

    points = points[np.append(np.linalg.norm(np.diff(points, axis=0), axis=1) > SAME_POINT_M, True)]
    if len(points) == 1:
        return hold(np.append(points, 0), STILL_S)
    durations = np.linalg.norm(np.diff(points, axis=0), axis=1) ** 0.5
    knots, poses = np.cumsum(np.append(0, durations)), np.pad(points, ((0, 0), (0, 1)))
    powers = CubicSpline(knots, poses, bc_type="natural").c[::-1].swapaxes(0, 1)
    return Curve(durations, raised(from_powers(durations, powers)))
