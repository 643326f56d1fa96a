"""A curve as few cubics, and the bytes that Skybrush's Crazyflie encoder makes of them."""

from collections.abc import Callable
from math import ceil

import numpy as np

from swarmc.arrays import Bools, Floats, Ints
from swarmc.bezier import bernstein
from swarmc.curve import Curve
from swarmc.piecewise import distance_bounds, raised

DECIMALS = 5
# The encoder cuts longer segments up.
LONGEST_SEGMENT_S = 65

_GRID_MS = 10
_LENGTHS = np.unique(np.geomspace(1, 1000 * LONGEST_SEGMENT_S // _GRID_MS, 240).astype(np.int64))
# The encoder takes floor(1000 * seconds), so it would cut a millisecond off some durations.
_LENGTHS = _LENGTHS[np.floor(_LENGTHS * _GRID_MS / 1000 * 1000) == _LENGTHS * _GRID_MS]
_PROBES = np.linspace(0, 1, 13)[1:-1]
# Probes may miss the greatest error by this share.
_PROBE_MARGIN = 0.93


def end_ms(curve: Curve) -> int:
    return ceil(curve.duration * 1000 - 1e-6)


def halved_until(millis: Ints, passes: Callable[[Floats], Bools]) -> Floats:
    """Seconds on whole ms: those given, and more until every span between them passes."""
    while (wide := ~passes(millis / 1000) & (np.diff(millis) > 1)).any():
        millis = np.union1d(millis, ((millis[:-1] + millis[1:]) // 2)[wide])
    return millis / 1000


def coarsest_cubics(curve: Curve, tolerance: float) -> tuple[Floats, Floats]:
    """Times (n + 1,) and control points (n, 4, 3) of cubics within `tolerance` metres of a curve.

    Each has the curve's position and velocity at its ends, and reaches as far as it can.
    """
    moves = np.ptp(curve.points[..., :3], axis=1).any(axis=1)
    knots = np.append(np.round(curve.knots[:-1] * 1000), end_ms(curve)).astype(np.int64)
    runs = knots[np.flatnonzero(np.diff(moves, prepend=False, append=False))].reshape(-1, 2)
    millis = [knots[[0, -1]], *(_reaches(curve, a, b, tolerance) for a, b in runs.tolist())]

    def close(times: Floats) -> Bools:
        cubics = Curve(np.diff(times), raised(_hermite(curve, times)))
        return distance_bounds(cubics, curve, tolerance) <= tolerance

    times = halved_until(np.unique(np.concatenate(millis)), close)
    return times, _hermite(curve, times)[..., :3]


def _reaches(curve: Curve, begin: int, end: int, tolerance: float) -> Ints:
    """Milliseconds from `begin` to `end`, each the furthest that a cubic from the last can go."""
    millis = np.append(np.arange(begin, end, _GRID_MS), end)
    times, last = millis / 1000, len(millis) - 1
    places, velocities = (curve.sample(times, order)[:, :3] for order in (0, 1))
    chosen = [0]
    while (start := chosen[-1]) < last:
        stops = np.append(
            start + _LENGTHS[last - start > _LENGTHS], min(last, start + _LENGTHS[-1])
        )
        spans = (times[stops] - times[start])[:, None]
        probes = start + np.round(np.outer(stops - start, _PROBES)).astype(np.int64)
        weights = bernstein(3, (times[probes] - times[start]) / spans)
        ends = np.broadcast_arrays(
            places[start],
            places[start] + velocities[start] * spans / 3,
            places[stops] - velocities[stops] * spans / 3,
            places[stops],
        )
        errors = np.square(weights @ np.stack(ends, axis=1) - places[probes]).sum(axis=2)
        chosen.append(int(stops[errors.max(axis=1) <= (_PROBE_MARGIN * tolerance) ** 2][-1]))
    return millis[chosen]


def _hermite(curve: Curve, times: Floats) -> Floats:
    """Control points (spans, 4, 4) that match the curve's position and velocity at the times."""
    poses, thirds = curve.sample(times), np.diff(times)[:, None] / 3
    velocities = curve.sample(times, 1)
    ahead, behind = poses[:-1] + velocities[:-1] * thirds, poses[1:] - velocities[1:] * thirds
    return np.stack([poses[:-1], ahead, behind, poses[1:]], axis=1).round(DECIMALS)


def encoded_bytes(times: Floats, cubics: Floats) -> int:
    """8 for the start and 3 for the end; for a segment 3, and 6 for each axis that moves.

    An axis moves if its control points differ once they are truncated to millimetres.
    """
    moving = np.ptp(np.trunc(cubics * 1000), axis=1).astype(bool).sum(axis=1)
    durations = np.diff(times).round(3)
    parts = np.where(durations > LONGEST_SEGMENT_S, durations // LONGEST_SEGMENT_S + 1, 1)
    return int(8 + 3 + parts @ (3 + 6 * moving))
