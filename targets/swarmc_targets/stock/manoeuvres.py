"""What the high-level commander flies when it is told to brake, to go to a place and to land.

Each is one piece of degree 7 that ends at rest. `go_to` begins with the setpoint's velocity and
acceleration and no jerk, and `land` begins at rest. See planner.c and poly7_nojerk in pptraj.c.

The only brake that a broadcast can give to all is a relative `go_to` of no distance. In a time T it
takes a drone on by 0.23 v T and back again, with a peak acceleration of about 5 v / T. On the way
out drones keep close to their paths, and on the way back they do not. So the brake is given twice:
the second, at T / 3, catches the drones as they turn.
"""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from math import perm

import numpy as np
from numpy.linalg import matrix_power

from swarmc.arrays import Floats
from swarmc.bezier import bernstein, restriction
from swarmc.curve import DEGREE, Curve
from swarmc.target import Decoded
from swarmc.world import Limits
from swarmc_targets.ground.abort.commander import Brake

# A brake that cannot keep the show's limit may ask for this much, in m/s², and more in a hurry.
HARSHEST, HARSHEST_IN_A_HURRY = 5.5, 7.0
# Upwards, a laden Crazyflie 2.1 has this much to spare.
_HARSHEST_UP = 3.9
# The values of T that are tried, down from the first of at least `_USUAL_S` that keeps the limit.
_SECONDS = np.array([0.6, 0.8, 1.0, 1.15, 1.3, 1.45, 1.6, 1.8, 2.1, 2.5, 3.0, 3.8, 5.0])
_USUAL_S = 1.3
_TURN = 1 / 3
# The second `go_to` takes as long again as the way out, and at least this.
_LEAST_CATCH_S = 0.55
# The commander's float32 arithmetic, in metres for each metre from the origin and of a move.
_FLOAT32 = 2e-5
# As in the show, drones are taken to share one clock, to within this many seconds.
_JITTER_S = 0.0001
# What the control points of a brake add to its start, in units of v T and of a T².
_BY_VELOCITY = np.array([0, 1, 2, 3, 0, 0, 0, 0]) / DEGREE
_BY_ACCELERATION = np.array([0, 0, 1, 3, 0, 0, 0, 0]) / (DEGREE * (DEGREE - 1))
_SHARES = np.linspace(0, 1, 25)
_SAMPLES = bernstein(DEGREE, _SHARES[::2])
_BENDS = perm(DEGREE, 2) * bernstein(DEGREE - 2, _SHARES[::2]) @ np.diff(np.eye(DEGREE + 1), 2, 0)
_WAY_OUT = restriction(DEGREE, 0, _TURN)

# Peak speed, acceleration and jerk of a move from rest to rest, for unit length and time.
_PEAKS = (2.1875, 7.52, 52.5)
_PROGRESS = bernstein(DEGREE, _SHARES)[:, 4:].sum(axis=1)
# Whatever the show allows, a drone does not descend into its own downwash faster than this.
_FASTEST = Limits(speed=1.5, acceleration=1.5, body_rate=0.5)
_LEAST_MOVE_S = 1.0


class StockPace:
    joined = False

    def __init__(self, limits: Limits) -> None:
        self._speed = min(limits.speed, _FASTEST.speed)
        self._acceleration = min(limits.acceleration, _FASTEST.acceleration)
        self._jerk = 9.81 * min(limits.body_rate, _FASTEST.body_rate)

    def sidestep(self, offsets: Floats) -> Floats:
        return self._seconds(np.linalg.norm(offsets, axis=1))

    def descent(self, heights: Floats, share: Floats | float) -> Floats:
        # Between samples the time is rounded up.
        passed = np.minimum(np.searchsorted(_PROGRESS, share), len(_SHARES) - 1)
        return self._seconds(heights) * _SHARES[passed]

    def _seconds(self, metres: Floats) -> Floats:
        speed, acceleration, jerk = (peak * metres for peak in _PEAKS)
        needs = [speed / self._speed, np.sqrt(acceleration / self._acceleration)]
        return np.maximum(np.max([*needs, np.cbrt(jerk / self._jerk)], axis=0), _LEAST_MOVE_S)


def brakes(
    shows: Sequence[Decoded],
    moments: Floats,
    volley: tuple[int, float],
    limit: float,
    hurry_at: float,
) -> Iterator[list[Brake]]:
    """For each moment, the gentlest first. None needs to be gentler than `limit`, in m/s².

    `volley` is how many copies come before a command's last one, and the seconds between them.
    """
    firsts = moments - volley[0] * volley[1]
    states = np.array([[_motion(show.curve, firsts, n) for show in shows] for n in range(3)])
    rounding = np.array([show.error.max() for show in shows])
    # (choices, 2): the way out, and the catch.
    durations = np.c_[_SECONDS * _TURN, np.maximum(_SECONDS * _TURN, _LEAST_CATCH_S)]
    for moment, state in zip(moments.tolist(), states.transpose(2, 0, 1, 3), strict=True):
        points = np.array([_pieces(state, a, b, volley) for a, b in durations.tolist()])
        bends = _BENDS @ points[..., :3] / durations[:, None, :, None, None] ** 2
        peaks = np.linalg.norm(bends, axis=4).max(axis=(1, 2, 3))
        harshest = max(HARSHEST if moment < hurry_at else HARSHEST_IN_A_HURRY, 1.5 * limit)
        upwards = bends[..., 2].max(axis=(1, 2, 3))
        flyable = (peaks <= harshest) & (upwards <= max(_HARSHEST_UP, 1.1 * limit))
        gentle = (peaks <= limit) & (_SECONDS >= _USUAL_S)
        longest = int(gentle.argmax()) if gentle.any() else len(_SECONDS) - 1
        choices = []
        for k in np.flatnonzero(flyable[: longest + 1])[::-1]:
            places = points[k, ..., :3]
            errors = rounding + _FLOAT32 * np.abs(places).max(axis=(1, 2, 3))
            errors += _JITTER_S * np.linalg.norm(state[1, :, :3], axis=1)
            paths = partial(_paths, durations[k], points[k], errors)
            sketch = (_SAMPLES @ places).reshape(len(shows), -1, 3)
            stages = tuple(durations[k].tolist())
            choices.append(Brake(moment, stages, points[k, :, -1, -1], errors, paths, sketch))
        yield choices


def go_to_seconds(brake: Brake) -> tuple[float, float]:
    """The durations that the two commands of a brake are given."""
    return brake.stages[0] / _TURN, brake.stages[1]


def _motion(curve: Curve, times: Floats, order: int) -> Floats:
    return curve.sample(times, order) * (order == 0 or (times < curve.duration)[:, None])


def _pieces(state: Floats, out_s: float, catch_s: float, volley: tuple[int, float]) -> Floats:
    """Control points (drones, 2, 8, 4), from a state (3, drones, 4) at the first copy.

    Each copy plans anew from where the one before has led, and so drops the jerk.
    """
    (copies, apart), seconds = volley, out_s / _TURN
    state = np.tensordot(matrix_power(_progress(seconds, apart), copies), state, 1)
    out = state[0][:, None] + _WAY_OUT @ _excursion(state[1], state[2], seconds)
    repeats = matrix_power(_progress(catch_s, apart), copies)
    state = np.tensordot(repeats @ _progress(seconds, out_s - copies * apart), state, 1)
    return np.stack([out, state[0][:, None] + _excursion(state[1], state[2], catch_s)], axis=1)


@cache
def _progress(seconds: float, after: float) -> Floats:
    """The matrix that takes a position, velocity and acceleration some time into a brake."""
    _, velocity, acceleration = units = np.eye(3)
    points = units[0] + _excursion(velocity[None], acceleration[None], seconds)[0]
    curve = Curve(np.array([seconds]), points[None])
    return np.concatenate([curve.sample(after, order) for order in range(3)])


def _excursion(velocity: Floats, acceleration: Floats, seconds: float) -> Floats:
    """Control points (drones, 8, 4) of a relative `go_to` of no distance, from its start."""
    by_velocity = _BY_VELOCITY[:, None] * velocity[:, None]
    return (by_velocity + _BY_ACCELERATION[:, None] * acceleration[:, None] * seconds) * seconds


def _paths(durations: Floats, points: Floats, errors: Floats) -> list[Decoded]:
    each = zip(points, errors, strict=True)
    return [Decoded(Curve(durations, own), np.full(2, error)) for own, error in each]
