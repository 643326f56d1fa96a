"""Where each drone lies along a gradient or a chase."""

import numpy as np

from swarmc.arrays import Floats
from swarmc.lights.design import Along

# Drones nearer than this along the direction, in metres, count as level with each other.
_LEVEL_M = 0.002


def spread(positions: Floats, along: Along, cyclic: bool) -> list[float]:
    """A share from 0 to 1 for each position (drones, 3), given in the order of their points.

    With `cyclic`, 1 means the same as 0, so the last drone stops one gap short of it.
    """
    centered = positions - positions.mean(axis=0)
    extents = np.ptp(positions, axis=0).round(3)
    if along == "around":
        turn = _turn(centered, extents)
        # A ring has no ends, so a gradient that does not repeat goes there and back.
        return (turn if cyclic else 1 - abs(1 - 2 * turn)).tolist()
    if along == "order":
        values = np.arange(len(positions), dtype=float)
    elif along == "outward":
        values = np.linalg.norm(centered, axis=1)
    elif along == "longest":
        values = centered[:, extents.argmax()]
    else:
        values = centered[:, "xyz".index(along[-1])] * (-1 if along[0] == "-" else 1)
    gaps = int((np.diff(np.sort(values)) > _LEVEL_M).sum())
    if gaps == 0:
        return [0.0] * len(values)
    shares = (values - values.min()) / np.ptp(values)
    return (shares * gaps / (gaps + 1) if cyclic else shares).tolist()


def _turn(centered: Floats, extents: Floats) -> Floats:
    """The share of a turn about the axis on which the formation is thinnest; z on a tie."""
    axis = 2 - int(extents[::-1].argmin())
    first, second = np.delete(centered.round(6) + 0.0, axis, axis=1).T
    return np.arctan2(second, first) / (2 * np.pi) % 1
