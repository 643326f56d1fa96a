"""The firmware's plain trajectory format: 132 bytes a piece.

A piece is 33 little-endian float32: eight coefficients each for x, y, z and yaw, constant term
first, then the duration.
"""

import numpy as np

from swarmc.curve import DEGREE, Curve
from swarmc.errors import SwarmcError, Where
from swarmc.files import limits
from swarmc.piecewise import INSTANT_S, from_powers, to_powers

SUFFIX = ".bin"
PIECE = np.dtype([("coefficients", "<f4", (4, DEGREE + 1)), ("duration", "<f4")])
# What the 4,096 bytes of the trajectory memory hold.
MOST_PIECES = 31


def encode_poly4d(curve: Curve) -> bytes:
    pieces = np.empty(len(curve.durations), PIECE)
    pieces["coefficients"], pieces["duration"] = to_powers(curve).swapaxes(1, 2), curve.durations
    return pieces.tobytes()


def decode_poly4d(data: bytes, file: str) -> Curve:
    refusal = SwarmcError(
        f"this is not a trajectory of plain {PIECE.itemsize}-byte pieces. A build's own images "
        "must go through `swarmc export` first.",
        Where(file),
    )
    if not data or len(data) % PIECE.itemsize:
        raise refusal
    pieces = np.frombuffer(data, PIECE)
    with np.errstate(all="ignore"):
        durations = pieces["duration"].astype(float)
        points = from_powers(durations, pieces["coefficients"].astype(float).swapaxes(1, 2))
    if not ((durations > INSTANT_S).all() and (np.abs(points) <= limits.COORDINATE_M).all()):
        raise refusal
    return Curve(durations, points)
