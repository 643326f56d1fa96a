"""How near flown bodies came to each other and to the room, and what they touched."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, sqrt

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.kernels import kernel
from swarmc.world import Point, World
from swarmc_targets.physics.bodies import Positions
from swarmc_targets.physics.compiled import inner
from swarmc_targets.physics.dynamics import STEP_S
from swarmc_targets.physics.solids import Obstacles, distance, obstacles_of, to_segment
from swarmc_targets.physics.surfaces import Tops, top_between

# Two drones touch within an ellipsoid that is two reaches wide each way, and this high.
_BODY_HEIGHT_M = 0.05
# A drone stands on a top where its setpoint rests at most this high over it.
_STANDING_M = 0.06
_RESTING_SPEED = 0.05
# Within this distance sideways of such a place, all that is no higher counts as floor.
_PAD_M = 0.3
# Pairs are compared along straight lines over this many steps, which bend by about 1 mm.
_STRIDE = 4


@dataclass(frozen=True)
class Contact:
    """A drone's first. `what` is "drone", "obstacle", "wall" or "floor"; `other` is its index."""

    step: int
    drone: int
    what: str
    other: int | None = None


@dataclass(frozen=True)
class Margins:
    """The worst of one run. Infinite where there is no second drone or no obstacle.

    Attributes:
        separation: at 1 two ellipsoids touch.
        clearance: metres from a drone's centre to an obstacle, or to its margin.
        walls: likewise to a wall or the ceiling.
        max_error: metres from a drone to its setpoint.
    """

    separation: float
    clearance: float
    walls: float
    max_error: float
    contacts: tuple[Contact, ...]


class Judge:
    """Measures runs that flew the same `setpoints` (steps, n, 3).

    Args:
        downwash: the radii of the ellipsoids that the bodies are to keep apart.
        reach: metres from a drone's centre to its rim.
    """

    def __init__(
        self, world: World, tops: Tops, setpoints: Positions, downwash: Point, reach: float
    ) -> None:
        self._low, self._high = np.array(world.min, float), np.array(world.max, float)
        self._obstacles = obstacles_of(world)
        self._setpoints = setpoints
        self._size = 2 * np.array(downwash, float)
        self._reach = reach
        self._pads = [_pads(tops, setpoints[:, drone]) for drone in range(setpoints.shape[1])]

    def __call__(self, flown: Positions, crashes: Mapping[int, int]) -> Margins:
        """`crashes` has the step at which a drone hit the floor or a top."""
        count, reach = flown.shape[1], self._reach
        met, hit, left = (np.full((count, 2), -1) for _ in range(3))
        body = np.array([2 * reach, 2 * reach, _BODY_HEIGHT_M])
        separation = _separation(flown, np.argsort(flown[0, :, 0]), self._size, body, met)
        clearance = inf
        for drone, pads in enumerate(self._pads if len(self._obstacles.kinds) else ()):
            clearance = _clearance(flown, drone, self._obstacles, pads, reach, clearance, hit)
        walls, error = _walls_and_error(flown, self._setpoints, self._low, self._high, reach, left)
        contacts = [Contact(step, drone, "floor") for drone, step in crashes.items()]
        for what, found in (("drone", met), ("obstacle", hit), ("wall", left)):
            contacts += [
                Contact(step, drone, what, None if other < 0 else other)
                for drone, (step, other) in enumerate(found.tolist())
                if step >= 0
            ]
        first: dict[int, Contact] = {}
        for contact in sorted(contacts, key=lambda contact: contact.step):
            first.setdefault(contact.drone, contact)
        return Margins(separation, clearance, walls, error, tuple(first.values()))


def _pads(tops: Tops, path: Positions) -> Floats:
    """The places (m, 3) on level tops where one drone's setpoints (steps, 3) come to rest."""
    if not len(tops.heights):
        return np.empty((0, 3))
    resting = np.abs(np.diff(path, axis=0)).max(axis=1) < _RESTING_SPEED * STEP_S
    turns = np.flatnonzero(np.diff(resting, prepend=False, append=False))
    places = path[turns].tolist()
    under = [(x, y, top_between(tops, x, y, z - _STANDING_M, z)) for x, y, z in places]
    return np.array([(x, y, tops.heights[top]) for x, y, top in under if top >= 0]).reshape(-1, 3)


@kernel
def _separation(flown: Positions, order: Ints, size: Floats, body: Floats, met: Ints) -> float:
    """The least in units of `size`. Notes in `met` (n, 2) the step and partner of contacts."""
    least = inf
    for step in range(0, len(flown), _STRIDE):
        now, then, moved = flown[step], flown[min(step + _STRIDE, len(flown) - 1)], 0.0
        for a in range(len(order)):
            i, b = order[a], a
            moved = max(moved, abs(then[i, 0] - now[i, 0]), abs(then[i, 1] - now[i, 1]))
            while b > 0 and now[order[b - 1], 0] > now[i, 0]:
                order[b] = order[b - 1]
                b -= 1
            order[b] = i
        for a in range(len(order)):
            for b in range(a + 1, len(order)):
                i, j = order[a], order[b]
                near = max(least * max(size[0], size[1]), body[0]) + 2 * moved
                if now[j, 0] - now[i, 0] > near:
                    break
                if abs(now[j, 1] - now[i, 1]) > near:
                    continue
                least = min(least, _approach(now, then, i, j, size))
                if min(met[i, 0], met[j, 0]) < 0 and _approach(now, then, i, j, body) < 1:
                    for one, other in ((i, j), (j, i)):
                        if met[one, 0] < 0:
                            met[one, 0], met[one, 1] = step, other
    return least


@inner
def _approach(now: Positions, then: Positions, i: int, j: int, size: Floats) -> float:
    x, y, z = size[0], size[1], size[2]
    first = (now[i, 0] - now[j, 0]) / x, (now[i, 1] - now[j, 1]) / y, (now[i, 2] - now[j, 2]) / z
    last = (then[i, 0] - then[j, 0]) / x, (then[i, 1] - then[j, 1]) / y
    return to_segment(first, (*last, (then[i, 2] - then[j, 2]) / z))


@kernel
def _clearance(
    flown: Positions,
    drone: int,
    obstacles: Obstacles,
    pads: Floats,
    reach: float,
    least: float,
    hit: Ints,
) -> float:
    """`least`, lowered by one drone's flight. Notes its first contact's step and obstacle."""
    spare, last = -1.0, (0.0, 0.0, 0.0)
    for step in range(len(flown)):
        x, y, z = flown[step, drone, 0], flown[step, drone, 1], flown[step, drone, 2]
        point = (np.float64(x), np.float64(y), np.float64(z))
        # A drone cannot come nearer to anything than by the distance that it has moved.
        if sqrt((x - last[0]) ** 2 + (y - last[1]) ** 2 + (z - last[2]) ** 2) < spare:
            continue
        floor, nearest, culprit, kept = -inf, inf, -1, inf
        for pad in range(len(pads)):
            if (x - pads[pad, 0]) ** 2 + (y - pads[pad, 1]) ** 2 < _PAD_M**2:
                floor = max(floor, min(pads[pad, 2], point[2]) + 0.01)
        for k in range(len(obstacles.kinds)):
            if obstacles.bounds[k, 1, 2] > floor:
                gap = distance(obstacles, k, point, max(nearest, kept + obstacles.margins[k]))
                kept = min(kept, max(gap - obstacles.margins[k], 0.0))
                if gap < nearest:
                    nearest, culprit = gap, k
        least = min(least, kept)
        if nearest < reach and hit[drone, 0] < 0:
            hit[drone, 0], hit[drone, 1] = step, culprit
        spare, last = min(nearest - reach, kept - least) if floor == -inf else 0.01, point
    return least


@kernel
def _walls_and_error(
    flown: Positions, setpoints: Positions, low: Floats, high: Floats, reach: float, left: Ints
) -> tuple[float, float]:
    walls, squared = inf, 0.0
    for step in range(len(flown)):
        for drone in range(flown.shape[1]):
            x, y, z = flown[step, drone, 0], flown[step, drone, 1], flown[step, drone, 2]
            gap = min(x - low[0], y - low[1], high[0] - x, high[1] - y, high[2] - z)
            walls = min(walls, gap)
            if gap < reach and left[drone, 0] < 0:
                left[drone, 0] = step
            error = (x - setpoints[step, drone, 0]) ** 2 + (y - setpoints[step, drone, 1]) ** 2
            squared = max(squared, error + (z - setpoints[step, drone, 2]) ** 2)
    return walls, sqrt(squared)
