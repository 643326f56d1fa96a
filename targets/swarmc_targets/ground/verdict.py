"""After a flight: whether the drones kept within the error that the build allows for."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, hypot

import numpy as np

from swarmc.flown import FlownPath, deviation
from swarmc.folder.model import Build
from swarmc.hardware import MOST_TRACKING_M, POSITION_ERROR, SIGMAS
from swarmc_targets.ground.tracking import DroneLog


@dataclass(frozen=True)
class TrackingVerdict:
    """Pairs are metres, sideways and vertical.

    Attributes:
        measured: the worst that the drones reported, against their plans `lag` seconds earlier.
        covering: that together with the error of their positioning, which they cannot report.
    """

    within: bool
    lag: float
    measured: tuple[float, float]
    allowed: tuple[float, float]
    covering: tuple[float, float]

    def lines(self) -> list[str]:
        figures = (
            f"{self.measured[0] * 100:.1f} cm sideways and {self.measured[1] * 100:.1f} cm "
            f"vertically, of {self.allowed[0] * 100:.1f} and {self.allowed[1] * 100:.1f} cm"
        )
        outcome = "stayed within" if self.within else "exceeded"
        said = f"The error {outcome} the allowance: {figures}, besides a lag of {self.lag:.2f} s."
        if max(self.covering) > MOST_TRACKING_M:
            return [said, "No `tracking` covers that. Find the drone at fault in the flight log."]
        return [
            said,
            "Under `hardware`, this would cover it and the positioning's own error:",
            f"  tracking: [{self.covering[0]:g}, {self.covering[1]:g}]",
        ]


def tracking_verdict(build: Build, logs: Sequence[DroneLog]) -> TrackingVerdict | None:
    """None for a build without hardware, and for a flight that logged no position."""
    hardware, allowance = build.world.hardware, build.world.allowance
    if hardware is None or allowance is None or not any(log.fixes for log in logs):
        return None
    rows = [np.reshape([(fix.time, *fix.position) for fix in log.fixes], (-1, 4)) for log in logs]
    paths = [FlownPath(each[:, 0], each[:, 1:]) for each in rows]
    found = deviation(paths, [decoded.curve for decoded in build.decoded], allowance)
    sideways, vertical = found.worst.tolist()
    unseen = SIGMAS * POSITION_ERROR[hardware.positioning]
    whole = hypot(sideways, unseen), hypot(vertical, unseen)
    # The estimate has a part for the positioning. A measured figure may have none.
    within = (np.array(found.worst if hardware.tracking else whole) <= allowance.tracking).all()
    covering = ceil(whole[0] * 1000) / 1000, ceil(whole[1] * 1000) / 1000
    measured = round(sideways, 4), round(vertical, 4)
    return TrackingVerdict(
        bool(within), round(found.lag, 3), measured, allowance.tracking, covering
    )
