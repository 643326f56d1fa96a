"""Rests on the floor between flights, through which stock firmware keeps the motors running.

The PID controller integrates the height error that the floor will not let it remove, and then
overshoots the next take-off by up to a metre. The Mellinger controller bounds its integral.
"""

from collections.abc import Sequence

import numpy as np

from swarmc.curve import Curve
from swarmc.errors import SwarmcError
from swarmc.geometry.surface import surface_under
from swarmc.model import Show
from swarmc.target import Track
from swarmc.world import World

#: After a rest of this length, the PID's thrust may be some 7 % of the drone's weight off.
LONGEST_PID_REST_S = 2.0
_STILL_M = 0.002
_STANDING_M = 0.05


def winding_rest(curve: Curve, world: World) -> str | None:
    """Words for the first rest on the floor that is too long for the PID, if there is one."""
    still = np.ptp(curve.points[..., :3], axis=1).max(axis=1) <= _STILL_M
    # A rest that no flight follows begins but never ends.
    turns = np.flatnonzero(np.diff(still, prepend=False)).tolist()
    for first, after in zip(turns[::2], turns[1::2], strict=False):
        start, end = curve.knots[[first, after]].tolist()
        x, y, z, _ = curve.points[first, 0].tolist()
        if end - start > LONGEST_PID_REST_S and z - surface_under(world, (x, y, z)) <= _STANDING_M:
            return (
                f"rests on the floor for {end - start:.1f} s from {start:.1f} s with its motors "
                "running, which winds up the PID controller"
            )
    return None


def refuse_winding_rests(show: Show, tracks: Sequence[Track]) -> None:
    if show.world.hardware and show.world.hardware.controller == "pid":
        for drone, track in zip(show.drones, tracks, strict=True):
            if rest := winding_rest(track.curve, show.world):
                raise SwarmcError(
                    f"{drone.name} {rest}. Write controller: mellinger, rest for at most "
                    f"{LONGEST_PID_REST_S:g} s, or use --target app, which stops the motors.",
                    show.where_is("hardware.controller"),
                )
