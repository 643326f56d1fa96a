"""Rests on the floor between flights, through which stock firmware keeps the motors running.

The PID controller integrates the height error that the floor will not let it remove, and then
overshoots the next take-off by up to a metre. The Mellinger controller bounds its integral.
"""

import numpy as np

from swarmc.curve import Curve

#: After a rest of this length, the PID's thrust may be some 7 % of the drone's weight off.
LONGEST_PID_REST_S = 2.0
_STILL_M = 0.002
_ON_THE_FLOOR_M = 0.05


def winding_rest(curve: Curve, floor: float) -> tuple[float, float] | None:
    """The start and length of the first rest at height `floor` that is too long for the PID."""
    still = np.ptp(curve.points[..., :3], axis=1).max(axis=1) <= _STILL_M
    resting = still & (curve.points[:, 0, 2] <= floor + _ON_THE_FLOOR_M)
    # A rest that no flight follows begins but never ends.
    turns = curve.knots[np.flatnonzero(np.diff(resting, prepend=False))].tolist()
    rests = ((start, end - start) for start, end in zip(turns[::2], turns[1::2], strict=False))
    return next((rest for rest in rests if rest[1] > LONGEST_PID_REST_S), None)
