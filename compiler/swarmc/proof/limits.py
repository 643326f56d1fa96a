"""Speed, acceleration and body rate, each piece against the limits of its own time."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import NamedTuple

import numpy as np

from swarmc.arrays import Floats
from swarmc.proof import dynamics
from swarmc.proof.bounds import Extreme
from swarmc.proof.pieces import Pieces
from swarmc.world import Limits

# Start and end in real seconds, and the limits that hold between them.
Period = tuple[float, float, Limits]

# The manifest rounds a scene's times to microseconds, and no piece is shorter than a millisecond.
_ROUNDING_S = 1e-4


class Peak(NamedTuple):
    """The greatest value among the pieces that are held to one limit."""

    extreme: Extreme
    limit: float


def peaks(pieces: Pieces, usual: Limits, periods: Sequence[Period]) -> list[list[Peak]]:
    """For speed, acceleration and body rate: a peak for each limit in use, the greatest first."""
    found = []
    for order, limits in enumerate(_limits_of(pieces, usual, periods).T, 1):
        own = []
        for limit in np.unique(limits).tolist():
            held = pieces.take(np.flatnonzero(limits == limit))
            if order < 3:
                own.append(Peak(dynamics.peak_rate(held, order, limit), limit))
            else:
                own.append(Peak(dynamics.peak_body_rate(held, limit), limit))
        found.append(sorted(own, key=lambda peak: -peak.extreme.bound))
    return found


def _limits_of(pieces: Pieces, usual: Limits, periods: Sequence[Period]) -> Floats:
    """(pieces, 3): the strictest limits that hold at any time of each piece.

    `usual` holds wherever no period does.
    """
    middle = (pieces.start + pieces.end) / 2
    first = np.minimum(pieces.start + _ROUNDING_S, middle)
    last = np.maximum(pieces.end - _ROUNDING_S, middle)
    limits = np.full((len(pieces), 3), np.inf)
    covered = first.copy()  # Each piece lies within periods up to this time.
    for start, end, own in sorted(periods, key=lambda period: period[0]):
        overlaps = (start <= last) & (end >= first)
        limits[overlaps] = np.minimum(limits[overlaps], astuple(own))
        covered[overlaps & (start <= covered) & (end > covered)] = end
    outside = (covered < last) | np.isinf(limits[:, 0])
    limits[outside] = np.minimum(limits[outside], astuple(usual))
    return limits
