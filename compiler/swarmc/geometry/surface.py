"""What a drone could stand on: the floor, or the level top of an obstacle."""

from math import atan2, hypot, pi, tau

from swarmc.world import Box, Cylinder, Obstacle, Point, World

#: Half the side, in metres, of the square on which a Crazyflie's four feet stand.
FEET_M = 0.035
# Heights that differ by less than this are one level.
_LEVEL_M = 0.002


def surface_under(world: World, place: Point) -> float:
    """The height of the highest level top that would carry a drone at `place`, or of the floor.

    A top carries a drone if its centre and all four feet are over it, or over tops of the same
    height. One up to half a drone's radius above `place` counts, as an estimate may be that low.
    Slopes and edges carry nothing, so the way down to this height need not be free.
    """
    x, y, z = place
    feet = [(x, y), *((x + i * FEET_M, y + j * FEET_M) for i in (-1, 1) for j in (-1, 1))]
    tops = [(obstacle.bounds[1][2], obstacle) for obstacle in world.obstacles]
    heights = {top for top, o in tops if top <= z + world.radius / 2 and _covers(o, top, x, y)}
    for height in sorted(heights, reverse=True):
        level = [(top, o) for top, o in tops if abs(top - height) <= _LEVEL_M]
        if all(any(_covers(o, top, *foot) for top, o in level) for foot in feet):
            return max(height, world.min[2])
    return world.min[2]


def _covers(obstacle: Obstacle, top: float, x: float, y: float) -> bool:
    """Whether the obstacle has a level face at its greatest height, `top`, with (x, y) on it."""
    if isinstance(obstacle, Box):
        return obstacle.min[0] <= x <= obstacle.max[0] and obstacle.min[1] <= y <= obstacle.max[1]
    if isinstance(obstacle, Cylinder):
        return hypot(x - obstacle.base[0], y - obstacle.base[1]) <= obstacle.radius
    corners = [(a - x, b - y) for a, b, c in obstacle.vertices if top - c <= _LEVEL_M]
    if (0, 0) in corners:
        return True
    # A point is in a convex polygon if no two neighbouring corners are over half a turn apart.
    bearings = sorted(atan2(b, a) for a, b in corners)
    following = [*bearings[1:], bearings[0] + tau]
    return max(b - a for a, b in zip(bearings, following, strict=True)) <= pi + 1e-9
