"""What a drone could stand on: the floor, or the level top of an obstacle."""

from math import atan2, hypot, pi, tau

from swarmc.world import Box, Cylinder, Obstacle, Point, World

#: Half the side, in metres, of the square on which a Crazyflie's four feet stand.
FEET_M = 0.035
#: A place up to this many metres over a level top is on it.
PAD_M = 0.05
# Heights that differ by less than this are one level.
LEVEL_M = 0.002


def surface_under(world: World, place: Point) -> float:
    """The height of the highest level top that would carry a drone at `place`, or of the floor.

    A top carries a drone if its centre and all four feet are over it, or over tops of the same
    height. One up to half a drone's radius above `place` counts, as an estimate may be that low.
    Slopes and edges carry nothing, so the way down to this height need not be free.
    No top with a margin counts. A pad with no obstacle under it does, for a place right over it.
    """
    x, y, z = place
    feet = [(x, y), *((x + i * FEET_M, y + j * FEET_M) for i in (-1, 1) for j in (-1, 1))]
    tops = [
        (obstacle.bounds[1][2], obstacle) for obstacle in world.obstacles if not obstacle.margin
    ]
    heights = {top for top, o in tops if top <= z + world.radius / 2 and _covers(o, top, x, y)}
    for height in sorted(heights, reverse=True):
        level = [(top, o) for top, o in tops if abs(top - height) <= LEVEL_M]
        if all(any(_covers(o, top, *foot) for top, o in level) for foot in feet):
            return max(height, *_pads_under(world, place, height), world.min[2])
    return max([*_pads_under(world, place, world.min[2]), world.min[2]])


def _pads_under(world: World, place: Point, top: float) -> list[float]:
    """The heights of the pads under a place that do not stand on `top`."""
    x, y, z = place
    near = (c for a, b, c in world.pads if hypot(a - x, b - y) <= FEET_M)
    return [height for height in near if top + PAD_M < height <= z + world.radius / 2]


def _covers(obstacle: Obstacle, top: float, x: float, y: float) -> bool:
    """Whether the obstacle has a level face at its greatest height, `top`, with (x, y) on it."""
    if isinstance(obstacle, Box):
        return obstacle.min[0] <= x <= obstacle.max[0] and obstacle.min[1] <= y <= obstacle.max[1]
    if isinstance(obstacle, Cylinder):
        return hypot(x - obstacle.base[0], y - obstacle.base[1]) <= obstacle.radius
    corners = [(a - x, b - y) for a, b, c in obstacle.vertices if top - c <= LEVEL_M]
    if (0, 0) in corners:
        return True
    # A point is in a convex polygon if no two neighbouring corners are over half a turn apart.
    bearings = sorted(atan2(b, a) for a, b in corners)
    following = [*bearings[1:], bearings[0] + tau]
    return max(b - a for a, b in zip(bearings, following, strict=True)) <= pi + 1e-9
