"""The `speed` or `scale` with which a refused file passes. Each is tried before it is offered."""

from collections.abc import Callable
from dataclasses import replace
from math import ceil, floor, log10

from swarmc.errors import SwarmcError
from swarmc.files import limits
from swarmc.planner.fit.drone import FitError
from swarmc.planner.fit.fleet import ClearanceError
from swarmc.planner.fit.playback import PlayFit
from swarmc.world import World

MOST_SLOWING = 100
MOST_GROWTH = 100
# Beyond the scale at which two drones just touch, in turn.
SCALE_MARGINS = (1.02, 1.05, 1.1, 1.2, 1.5)
_BISECTIONS = 4
_MOST_CULPRITS = 12


def passing_speed(fitting: PlayFit, drone: int) -> float | None:
    """About the greatest lower speed at which all drones fit. `drone` failed at the present one."""
    for _ in range(_MOST_CULPRITS):
        speed = _speed_for(fitting, drone)
        if speed is None:
            break
        fitting = fitting.changed(speed=speed)
        try:
            fitting.run()
        except FitError as failure:
            drone = failure.drone
        except ClearanceError as near:
            drone = near.violation.drones[0]
        else:
            return speed
    return None


def passing_scale(fitting: PlayFit, separation: float) -> PlayFit | None:
    """The scene made larger, and slower if it then must be, so that it passes in an open space.

    `separation` is the least between two drones at the present scale, where 1 is touching.
    """
    if separation * MOST_GROWTH < 1:
        return None
    unbounded = replace(fitting, world=open_space(fitting.world))
    for margin in SCALE_MARGINS:
        scale = rounded(fitting.play.scale * margin / min(separation, 1), 3, ceil)
        larger = unbounded.changed(scale=scale)
        try:
            larger.run()
        except ClearanceError:
            continue
        except FitError as failure:
            speed = passing_speed(larger, failure.drone)
            return None if speed is None else fitting.changed(scale=scale, speed=speed)
        except SwarmcError:  # It has outgrown what the target can store.
            return None
        return fitting.changed(scale=scale)
    return None


def open_space(world: World) -> World:
    """The world without walls, floor or obstacles."""
    far = 1e3 * limits.COORDINATE_M
    return replace(world, min=(-far, -far, -far), max=(far, far, far), obstacles=())


def _speed_for(fitting: PlayFit, drone: int) -> float | None:
    high = fitting.play.speed
    slowest = max(
        high / MOST_SLOWING, fitting.play.recording.curves[0].duration / limits.DURATION_S
    )
    low = rounded(high * 0.7)
    while low >= slowest and not fitting.changed(speed=low).fits_alone(drone):
        high, low = low, rounded(low / 2)
    if low < slowest:
        return None
    for _ in range(_BISECTIONS):
        middle = rounded((low * high) ** 0.5)
        if middle > low:
            fits = fitting.changed(speed=middle).fits_alone(drone)
            low, high = (middle, high) if fits else (low, middle)
    return low


def rounded(value: float, figures: int = 2, towards: Callable[[float], int] = floor) -> float:
    """A positive value short enough to type, so that the one offered is the one that was tried."""
    decimals = figures - 1 - floor(log10(value))
    return round(towards(round(value * 10.0**decimals, 9)) / 10.0**decimals, decimals)
