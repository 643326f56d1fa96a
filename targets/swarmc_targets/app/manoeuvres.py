"""What the player flies when it is told to halt and to descend. See swarmc_player.c."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from swarmc.arrays import Floats
from swarmc.curve import Curve
from swarmc.piecewise import cut_at, merged_knots
from swarmc.target import Decoded
from swarmc_targets.ground.abort.commander import Brake

BRAKING_S = 2.0
_LANDING_M_PER_S = 0.5
_LEAST_SIDESTEP_S = 1.5
_DESCENT_RAMP_S = 1.0
# The show's clock, as it slows to a stop: seconds of the show after so many of the brake.
_REAL = np.linspace(0, BRAKING_S, 21)
_SHOWN = _REAL - BRAKING_S * (_REAL / BRAKING_S) ** 3 * (1 - _REAL / BRAKING_S / 2)
# Between two of the times above, the clock is this near to a straight line.
_CHORD_S = 0.001


class AppPace:
    joined = True

    def sidestep(self, offsets: Floats) -> Floats:
        return _LEAST_SIDESTEP_S + np.abs(offsets).sum(axis=1) / _LANDING_M_PER_S

    def descent(self, heights: Floats, share: Floats | float) -> Floats:
        return _DESCENT_RAMP_S / 2 + heights * share / _LANDING_M_PER_S


def brakes(shows: Sequence[Decoded], moments: Floats) -> Iterator[list[Brake]]:
    """The player has one brake: all slow the show's clock to a stop together."""
    poses = np.array([show.curve.sample(moments + _SHOWN[-1]) for show in shows]).swapaxes(0, 1)
    errors = np.array([show.error.max() for show in shows])
    for moment, rests in zip(moments.tolist(), poses, strict=True):
        yield [Brake(moment, (BRAKING_S,), rests, errors, partial(_paths, shows, moment))]


def _paths(shows: Sequence[Decoded], moment: float) -> list[Decoded]:
    paths = []
    for show in shows:
        own = show.curve.knots - moment
        knots = merged_knots(_SHOWN, own[(own > 0) & (own < _SHOWN[-1])])
        part = cut_at(show.curve, moment + knots)
        speeds = np.linalg.norm(part.derivative(1)[..., :3], axis=2).max(axis=1)
        slowed = Curve(np.diff(np.interp(knots, _SHOWN, _REAL)), part.points)
        paths.append(Decoded(slowed, show.error.max() + speeds * _CHORD_S))
    return paths
