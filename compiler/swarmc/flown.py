"""Where drones really flew, and how far that was from their plans."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from swarmc.arrays import Floats
from swarmc.curve import Curve
from swarmc.hardware import Allowance

_LAG_STEP_S = 0.005
# Beyond twice the controller's lag: for the start, and for the age of a position sample.
_SLACK_S = 0.05
_SAMPLES_FOR_THE_LAG = 4000


@dataclass(frozen=True, eq=False)
class FlownPath:
    """One drone's positions (k, 3) at ascending `times` (k,) of the show. There may be none."""

    times: Floats
    positions: Floats


@dataclass(frozen=True, eq=False)
class Deviation:
    """Attributes:
    lag: seconds by which the swarm as a whole was behind its plan.
    errors: for each drone, metres (k, 2) from its plan at that lag, sideways and vertical.
    """

    lag: float
    errors: list[Floats]

    @property
    def worst(self) -> Floats:
        """Sideways and vertical."""
        return np.vstack([np.zeros((1, 2)), *self.errors]).max(axis=0)


def deviation(
    paths: Sequence[FlownPath], plans: Sequence[Curve], allowance: Allowance | None
) -> Deviation:
    """Of each path from its plan. Only a build with an allowance expects its drones to lag."""
    lag = _shared_lag(paths, plans, 2 * allowance.lag + _SLACK_S) if allowance else 0.0
    offsets = (
        path.positions - plan.sample(path.times - lag)[:, :3]
        for path, plan in zip(paths, plans, strict=True)
    )
    return Deviation(lag, [np.c_[np.hypot(*off[:, :2].T), np.abs(off[:, 2])] for off in offsets])


def _shared_lag(paths: Sequence[FlownPath], plans: Sequence[Curve], most: float) -> float:
    """The one from 0 to `most` that leaves the least sum of squared distances."""
    lags = np.arange(0, most, _LAG_STEP_S)
    stride = 1 + sum(len(path.times) for path in paths) // _SAMPLES_FOR_THE_LAG
    squares = np.zeros(len(lags))
    for path, plan in zip(paths, plans, strict=True):
        times = path.times[::stride] - lags[:, None]
        planned = plan.sample(times.ravel())[:, :3].reshape(*times.shape, 3)
        squares += ((planned - path.positions[::stride]) ** 2).sum(axis=(1, 2))
    return float(lags[squares.argmin()])
