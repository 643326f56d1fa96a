"""The least distance between any two drones, in the metric of their downwash ellipsoids.

Two pieces cut to the time that they share differ by another Bézier piece. Its component along any
unit direction bounds its length from below, and so does the least such component of its control
points. The direction used is that of its middle.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, inf

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.bezier import elevation
from swarmc.curve import DEGREE
from swarmc.proof.bounds import Extreme, Minimum, middle
from swarmc.proof.boxtree import BoxTree, search_outwards
from swarmc.proof.dynamics import join_steps
from swarmc.proof.pieces import Pieces, along, norm
from swarmc.target import Decoded
from swarmc.world import Point

# Pieces are indexed in parts of this many separations.
_PART_LENGTH = 3.0
# A skew is covered by delays this far apart, in seconds, or by this many delays.
_DELAY_STEP = 0.02
_MOST_DELAYS = 16


def least_separation(decoded: Sequence[Decoded], downwash: Point, skew: float = 0.0) -> Extreme:
    """A lower bound on |(p - q) / downwash| / 2, which is 1 where two ellipsoids touch.

    A drone that finishes early holds its last point. With `skew`, the bound holds whenever no two
    drones' clocks differ by more than that many seconds.
    """
    if len(decoded) < 2:
        return Extreme(inf)
    pieces = _on_own_clocks(decoded)
    scale = 1 / (2 * np.array(downwash))[:, None]
    scaled = pieces.with_points(pieces.points[:, :3] * scale)
    until = float(pieces.end.max()) + skew
    least = Minimum(1.0)
    if skew == 0:
        parts = scaled.held(0, until).chopped(_PART_LENGTH)
        _search(parts, parts, scale, least)
    else:
        parts = scaled.held(-skew, until).chopped(_PART_LENGTH)
        delays = min(ceil(skew / _DELAY_STEP), _MOST_DELAYS)
        slack = skew / delays / 2
        blurred = _blurred(pieces, scale, slack).held(-skew, until).chopped(_PART_LENGTH)
        for delay in slack * np.arange(1, 2 * delays, 2):
            late = replace(blurred, start=blurred.start + delay, end=blurred.end + delay)
            _search(parts, late, scale, least)
    return Extreme(max(least.bound, 0.0), max(least.time, 0.0), tuple(sorted(least.labels)))


def least_separation_between(
    first: Sequence[Decoded], second: Sequence[Decoded], downwash: Point
) -> Extreme:
    """The same bound over the pairs that have a drone of each list, numbered through both."""
    pieces = _on_own_clocks([*first, *second])
    scale = 1 / (2 * np.array(downwash))[:, None]
    scaled = pieces.with_points(pieces.points[:, :3] * scale)
    parts = scaled.held(0, float(pieces.end.max())).chopped(_PART_LENGTH)
    least, is_first = Minimum(1.0), parts.drone < len(first)
    _search(
        parts.take(np.flatnonzero(is_first)), parts.take(np.flatnonzero(~is_first)), scale, least
    )
    return Extreme(max(least.bound, 0.0), max(least.time, 0.0), least.labels)


def _on_own_clocks(decoded: Sequence[Decoded]) -> Pieces:
    """The pieces between the times at which each drone really begins and ends them.

    A drone flies a piece at its stored pace and not stretched to fit, which adds to the error.
    """
    pieces = Pieces.gather(decoded)
    lags = [np.zeros(len(d.error) + 1) if d.lags is None else d.lags for d in decoded]
    first, last = np.concatenate([n[:-1] for n in lags]), np.concatenate([n[1:] for n in lags])
    error = pieces.error.copy()
    error[0] += np.abs(last - first) * norm(pieces.derivative(1)[:, :3]).max(axis=0)
    return replace(pieces, start=pieces.start + first, end=pieces.end + last, error=error)


def _blurred(pieces: Pieces, scale: Floats, slack: float) -> Pieces:
    """Scaled pieces of drones that may be `slack` seconds early or late.

    Such a drone is at p + s * slack * v for some s in -1..1, give or take what acceleration and
    the joins add. So slack * v becomes three more coordinates, and the rest is added to the error.
    """
    velocity = np.tensordot(elevation(DEGREE - 1, DEGREE), pieces.derivative(1)[:, :3], 1)
    points = np.concatenate([pieces.points[:, :3] * scale, velocity * scale * slack], axis=1)
    firsts, lasts = pieces.firsts, pieces.lasts
    acceleration = np.maximum.reduceat(norm(pieces.derivative(2)[:, :3]).max(axis=0), firsts)
    steps, after = join_steps(pieces, 1)
    step = np.maximum(np.maximum.reduceat(steps, firsts), after)
    joins = np.minimum(slack // np.minimum.reduceat(pieces.durations, firsts), lasts - firsts) + 1
    rest = acceleration * slack**2 / 2 + joins * step * slack
    error = pieces.error.copy()
    error[0] = (np.maximum.reduceat(error[0], firsts) + rest)[pieces.drone]
    return replace(pieces, points=points, error=error)


def _search(first: Pieces, second: Pieces, scale: Floats, least: Minimum) -> None:
    """Lower `least` by every pair of pieces, one of each set, of two drones at one time."""

    def add(a: Ints, b: Ints) -> None:
        others = first.drone[a] != second.drone[b]
        _add_pairs(first.take(a[others]), second.take(b[others]), scale, least)

    tree = _tree(first, scale)
    search_outwards(tree, tree if second is first else _tree(second, scale), least, add)


def _tree(pieces: Pieces, scale: Floats) -> BoxTree:
    places, room = pieces.points[:, :3], pieces.error[0] * scale
    if pieces.points.shape[1] > 3:
        room = room + np.abs(pieces.points[:, 3:]).max(axis=0)
    low = np.vstack([places.min(axis=0) - room, pieces.start])
    high = np.vstack([places.max(axis=0) + room, pieces.end])
    return BoxTree(low, high, 1.0)


def _add_pairs(first: Pieces, second: Pieces, scale: Floats, least: Minimum) -> None:
    start, end = np.maximum(first.start, second.start), np.minimum(first.end, second.end)
    offsets = second.between(start, end).points
    offsets[:, :3] -= first.between(start, end).points
    error = first.error[0] + second.error[0]

    def measure(points: Floats, pair: Ints) -> tuple[Floats, Floats]:
        centre = middle(points)
        distance = norm(centre[:3])
        direction = centre[:3] / np.maximum(distance, 1e-300)
        gaps = along(points[:, :3], direction)
        if points.shape[1] > 3:
            gaps -= np.abs(along(points[:, 3:], direction))
            distance -= np.abs(along(centre[None, 3:], direction)[0])
        charge = error[pair] * norm(direction * scale)
        return np.maximum(gaps.min(axis=0) - charge, 0), np.maximum(distance - charge, 0)

    least.add(offsets, start, end, np.stack([first.drone, second.drone]), measure)
