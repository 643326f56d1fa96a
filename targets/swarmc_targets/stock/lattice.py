"""Whole-number control points that keep a curve smooth.

Rounding each point of a degree-7 piece alone adds about 0.27 / T³ m/s³ of jerk and leaves steps at
the joins. Instead each piece gets a short list of nearby lattice points whose error is smooth, and
dynamic programming picks one from each list so that the errors also agree across the joins.
"""

from functools import cache
from itertools import product
from math import perm

import numpy as np

from swarmc.arrays import Bools, Floats, Ints
from swarmc.bezier import bernstein
from swarmc.curve import DEGREE
from swarmc.world import ACCELERATION_STEP, VELOCITY_STEP

# The most that a curve moves along one axis, in counts: 0.9 mm over three axes.
MAX_SHIFT = 0.51
# Jerk that is as unwelcome as a full step at a join, in m/s³.
JERK_NOISE = 1.0
# The weight of the shift against jerk when the short list is drawn up.
SHIFT_WEIGHT = 2.0
SHORTLIST = 8
_CHUNK = 2048

_SAMPLES = np.linspace(0, 1, 17)
_SHIFT = bernstein(DEGREE, _SAMPLES)
_JERK = bernstein(DEGREE - 3, _SAMPLES[::2]) @ np.diff(np.eye(DEGREE + 1), 3, axis=0)


def nearest(values: Floats) -> Floats:
    """Round to whole numbers so that values equal but for float noise go the same way."""
    return np.floor(values + (0.5 + 1e-6))


def smooth_points(
    wanted: Floats, fixed: Floats, free: Bools, seconds: Floats, counts: Ints
) -> Floats:
    """Control points (pieces, axes, 8) in counts, whole wherever they are free.

    Ends go to the nearest count, points that rest on an end stay on it, and no point leaves the
    range of its piece's rounded points.

    Args:
        wanted: (pieces, axes, 8) the curves, one after another.
        fixed: like `wanted`; the result where `free` (pieces, axes) is false.
        seconds: (pieces,) durations.
        counts: (curves,) pieces in each.
    """
    rows = wanted[free]
    lists = [_shortlist(rows[at : at + _CHUNK]) for at in range(0, len(rows), _CHUNK)]
    if not lists:
        return fixed
    options = np.repeat(fixed[:, :, None], SHORTLIST, axis=2)
    options[free] = np.concatenate(lists)
    choice = _cheapest_chain((options - wanted[:, :, None]) / 1000, seconds, counts)
    return np.take_along_axis(options, choice[..., None, None], axis=2)[:, :, 0]


@cache
def _moves() -> tuple[Floats, Floats, Floats]:
    """The moves (m, 8) from the nearest lattice point, with the terms of their quadratic cost."""
    inner = np.array(list(product((0.0, -1.0, 1.0), repeat=DEGREE - 1)))
    moves = np.pad(inner, ((0, 0), (1, 1)))
    # Rounding errors are at most a half, so no rougher move than this can cancel them.
    moves = moves[np.abs(np.diff(moves, 3)).max(axis=1) <= 4]
    metric = _JERK.T @ _JERK + SHIFT_WEIGHT * _SHIFT.T @ _SHIFT
    return moves, 2 * metric @ moves.T, np.einsum("mi,ij,mj->m", moves, metric, moves)


def _shortlist(wanted: Floats) -> Floats:
    """The smoothest allowed roundings (n, SHORTLIST, 8) of pieces (n, 8)."""
    moves, linear, constant = _moves()
    plain = nearest(wanted)
    pinned = _resting(wanted) | _resting(wanted[:, ::-1])[:, ::-1]
    no_fall = pinned | (plain == plain.min(axis=1, keepdims=True))
    no_rise = pinned | (plain == plain.max(axis=1, keepdims=True))
    bits = (1 << np.arange(2 * (DEGREE + 1))).astype(np.uint16)
    barred = (np.hstack([no_fall, no_rise]) @ bits)[:, None] & np.hstack(
        [moves < 0, moves > 0]
    ) @ bits
    # Errors on a binary grid make ties exact, whatever noise the curve carries.
    error = np.round((plain - wanted) * 4096) / 4096
    cost = np.where(barred != 0, np.inf, error @ linear + constant)
    best = np.argpartition(cost, SHORTLIST - 1, axis=1)[:, :SHORTLIST]
    best[:, -1] = 0  # Plain rounding is always allowed.
    shift = np.abs((error[:, None] + moves[best]) @ _SHIFT.T).max(axis=2)
    allowed = np.isfinite(np.take_along_axis(cost, best, axis=1)) & (shift <= MAX_SHIFT)
    return plain[:, None] + moves[np.where(allowed, best, 0)]


def _resting(points: Floats) -> Bools:
    """The leading run of points that coincide with the first."""
    return np.logical_and.accumulate(np.abs(points - points[:, :1]) < 1e-6, axis=1)


def _cheapest_chain(errors: Floats, seconds: Floats, counts: Ints) -> Ints:
    """The option (pieces, axes) to take, given the errors (pieces, axes, options, 8) in metres."""
    seconds = seconds[:, None, None]
    jerk = errors @ _JERK.T * (perm(DEGREE, 3) / JERK_NOISE / seconds[..., None] ** 3)
    total = np.square(jerk).max(axis=3)
    enter, leave = _end_steps(errors, seconds), _end_steps(errors[..., ::-1], -seconds)
    lasts = np.cumsum(counts) - 1
    firsts = lasts - counts + 1
    total[firsts] += np.square(enter[:, firsts]).sum(axis=0)
    total[lasts] += np.square(leave[:, lasts]).sum(axis=0)
    before = np.zeros(total.shape, np.int64)
    later = [firsts[counts > index] + index for index in range(1, counts.max())]
    for rows in later:
        steps = enter[:, rows][..., None] - leave[:, rows - 1][..., None, :]
        through = np.square(steps).sum(axis=0) + total[rows - 1][..., None, :]
        before[rows] = through.argmin(axis=3)
        total[rows] += through.min(axis=3)
    choice = total.argmin(axis=2)
    for rows in reversed(later):
        choice[rows - 1] = np.take_along_axis(before[rows], choice[rows][..., None], axis=2)[..., 0]
    return choice


def _end_steps(errors: Floats, seconds: Floats) -> Floats:
    """Velocity and acceleration (2, ...) at the first point, as shares of the steps allowed."""
    velocity = errors[..., 1] - errors[..., 0]
    acceleration = errors[..., 2] - errors[..., 1] - velocity
    return np.stack(
        [
            velocity * (perm(DEGREE, 1) / VELOCITY_STEP / seconds),
            acceleration * (perm(DEGREE, 2) / ACCELERATION_STEP / seconds**2),
        ]
    )
