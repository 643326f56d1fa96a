"""Where a show stands in the frame of the positioning system: q = R(angle) p + offset."""

from dataclasses import dataclass, replace
from itertools import product
from math import cos, radians, sin

import numpy as np

from swarmc.arrays import Floats, on_millimetres
from swarmc.world import Box, Cylinder, Hull, Obstacle, Point, World

# Turning takes places off whole millimetres, and rounding moves them back by up to 0.71 mm.
ROUNDING_M = 0.001
# An audience with no place of its own is this far away.
_FAR_M = 10_000


@dataclass(frozen=True)
class Venue:
    """A turn about z, anticlockwise in degrees, then an offset on whole millimetres."""

    rotate: float = 0.0
    offset: Point = (0.0, 0.0, 0.0)

    @property
    def is_oblique(self) -> bool:
        return self.rotate % 90 != 0

    @property
    def rotation(self) -> Floats:
        c, s = cos(radians(self.rotate)), sin(radians(self.rotate))
        matrix = np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]])
        return matrix if self.is_oblique else matrix.round()

    def apply(self, points: Floats) -> Floats:
        """Points (..., 3) of the show, in the venue."""
        return points @ self.rotation.T + self.offset

    def place(self, points: Floats) -> Floats:
        """Likewise on whole millimetres. Noise of float64 never changes which."""
        return on_millimetres(self.apply(points) + 1e-9)

    def world_to_plan(self, world: World) -> World:
        """The world in which to plan, so that the flight is safe once it is turned and rounded.

        The proof's ellipsoid lies along the venue's axes, so at an oblique angle it must be round.
        """
        if not self.is_oblique:
            return world
        across = max(world.downwash[:2]) + ROUNDING_M
        downwash = (across, across, world.downwash[2] + ROUNDING_M)
        return replace(world, downwash=downwash, radius=world.radius + ROUNDING_M)

    def world(self, planned: World) -> World:
        """A `world_to_plan` in the venue. Walls at an oblique angle become four obstacles."""
        corners = self.apply(_corners(planned.min, planned.max))
        low, high = _points(np.stack([corners.min(axis=0), corners.max(axis=0)]))
        spare = ROUNDING_M * self.is_oblique
        x, y, z = (round(size - spare, 9) for size in planned.downwash)
        walls = _walls(corners, low, high) if self.is_oblique else ()
        eye = planned.audience
        if eye is None and self.rotate % 360:
            x0, y0, z0 = np.add(planned.min, planned.max) / 2
            eye = (x0, y0 - _FAR_M, z0)
        return replace(
            planned,
            audience=eye and self.point(eye),
            min=low,
            max=high,
            obstacles=(*map(self._obstacle, planned.obstacles), *walls),
            downwash=(y, x, z) if self.rotate % 180 else (x, y, z),
            radius=round(planned.radius - spare, 9),
            pads=_points(self.place(np.reshape(planned.pads, (-1, 3)))),
        )

    def point(self, point: Point) -> Point:
        return _points(self.place(np.array([point])))[0]

    def in_show(self, point: Point) -> Point:
        """The inverse of `apply`."""
        return _points((np.array([point]) - self.offset) @ self.rotation)[0]

    def _obstacle(self, obstacle: Obstacle) -> Obstacle:
        if isinstance(obstacle, Cylinder):
            return replace(obstacle, base=_points(self.apply(np.array([obstacle.base])))[0])
        if isinstance(obstacle, Hull):
            return replace(obstacle, vertices=_points(self.apply(np.array(obstacle.vertices))))
        corners = self.apply(_corners(obstacle.min, obstacle.max))
        if self.is_oblique:
            return Hull(_points(corners), name=obstacle.name, margin=obstacle.margin)
        low, high = _points(np.stack([corners.min(axis=0), corners.max(axis=0)]))
        return Box(low, high, name=obstacle.name, margin=obstacle.margin)


def _corners(low: Point, high: Point) -> Floats:
    return np.array(list(product(*zip(low, high, strict=True))), float)


def _points(points: Floats) -> tuple[Point, ...]:
    return tuple((x, y, z) for x, y, z in (points.round(9) + 0.0).tolist())


def _walls(corners: Floats, low: Point, high: Point) -> list[Hull]:
    """The wedges between a turned room, by its `_corners`, and the box around it."""
    walls = []
    for along_x, along_y in product((0, 1), repeat=2):
        # The room's corners that touch the two sides which meet in this corner of the box.
        x, y = (low, high)[along_x][0], (low, high)[along_y][1]
        ends = [
            corners[np.abs(corners[:, axis] - at).argmin(), :2] for axis, at in enumerate((x, y))
        ]
        wedge = [(a, b, z) for a, b in np.array([*ends, (x, y)]) for z in (low[2], high[2])]
        walls.append(Hull(_points(np.array(wedge)), name="wall"))
    return walls
