"""A way down from wherever drones hover: the lowest first, and none onto another.

A drone with another or an obstacle below it first steps aside, at its own height. Obstacles are
avoided as their bounding boxes. Unlike the show, this is not proved.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from swarmc.arrays import Bools, Floats
from swarmc.world import Point, World
from swarmc_targets.ground.surface import surface_under

# How much further apart than the downwash demands two drones land, if there is room.
_MARGINS = (1.4, 1.05)
_RINGS = 12
_DIRECTIONS = 16
# Paths are compared at points this far apart, in downwash radii.
_STEP = 0.25


@dataclass(frozen=True)
class Descent:
    """Attributes:
    index: the drone.
    spot: where it goes, at its own height, before it descends.
    floor: the height of what it lands on.
    after: the drones that must be down before it moves.
    """

    index: int
    spot: Point
    floor: float
    after: tuple[int, ...]


def plan_descent(world: World, places: Mapping[int, Point]) -> list[Descent]:
    """A descent for each drone, lowest first."""
    order = sorted(places, key=lambda index: places[index][2])
    hovering = np.array([places[index] for index in order]).reshape(-1, 3)
    room = _Room(world)
    spots = hovering.copy()
    plan = []
    for rank, index in enumerate(order):
        spots[rank] = room.spot(hovering[rank], spots[:rank], hovering[rank + 1 :])
        crossed = room.crossings(hovering[: rank + 1], spots[: rank + 1])
        x, y, z = spots[rank].tolist()
        after = tuple(order[i] for i in np.flatnonzero(crossed))
        plan.append(Descent(index, (x, y, z), surface_under(world, (x, y, z)), after))
    return plan


class _Room:
    def __init__(self, world: World) -> None:
        self._world = world
        # Distances between drones are in units of the least that is allowed.
        self._scale = 1 / (2 * np.array(world.downwash))
        self._boxes = np.array([o.bounds for o in world.obstacles]).reshape(-1, 2, 3)
        turns = np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False)
        ring = np.c_[np.cos(turns), np.sin(turns), 0 * turns] * max(world.downwash[:2])
        self._offsets = np.vstack([np.zeros(3), *(ring * k for k in range(1, _RINGS + 1))])

    def spot(self, place: Floats, taken: Floats, higher: Floats) -> Floats:
        """The nearest free spot. Failing that, one above a level top; failing that, `place`."""
        if self._resting(place):
            return place
        spots = place + self._offsets
        gaps = np.linalg.norm(((spots[:, None] - taken) * self._scale)[..., :2], axis=2)
        gaps = gaps.min(axis=1, initial=np.inf)
        passing = self._passing(place, spots, higher)
        # Staying put is always possible, however near a wall or another drone the show has come.
        possible = self._inside(spots)
        possible[0], passing[0] = True, np.inf
        open_below = ~self._blocked(spots[:, None] * [1, 1, 0] + [0, 0, -np.inf], spots[:, None])
        floor = self._world.min[2]
        level = np.array([surface_under(self._world, spot) > floor for spot in spots.tolist()])
        for below in (open_below, level, True):
            for margin in _MARGINS:
                good = possible & below & (gaps >= margin) & (passing >= 1)
                for i in np.flatnonzero(good):
                    path = self._path(place, spots[i])
                    if i == 0 or not self._blocked(path[None, 1:], path[None, 1:], 0.9)[0]:
                        return spots[i]
        return place

    def crossings(self, places: Floats, spots: Floats) -> Bools:
        """Which of the earlier drones' ways come near the last one's, seen from above."""
        flat = self._scale * [1, 1, 0]
        mine = self._path(places[-1], spots[-1]) * flat
        gaps = _to_segments(mine, places[:-1] * flat, spots[:-1] * flat)
        return gaps.min(axis=0) < 1 + _STEP

    def _resting(self, place: Floats) -> bool:
        x, y, z = place.tolist()
        return z - surface_under(self._world, (x, y, z)) < self._world.radius / 2

    def _passing(self, place: Floats, spots: Floats, others: Floats) -> Floats:
        """How near each sidestep comes to any drone that still hovers."""
        scale = self._scale
        return _to_segments(others * scale, place * scale, spots * scale).min(0, initial=np.inf)

    def _path(self, start: Floats, end: Floats) -> Floats:
        length = np.linalg.norm((end - start) * self._scale) * 2
        return np.linspace(start, end, 2 + int(length / _STEP))

    def _inside(self, spots: Floats) -> Bools:
        world = self._world
        low, high = np.add(world.min, world.radius), np.subtract(world.max, world.radius)
        return np.logical_and.reduce(((spots >= low) & (spots <= high))[:, :2], axis=1)

    def _blocked(self, low: Floats, high: Floats, share: float = 1.0) -> Bools:
        """For each row of boxes (rows, boxes, 3), whether any comes near an obstacle."""
        gaps = np.maximum(self._boxes[:, 0] - high[:, :, None], low[:, :, None] - self._boxes[:, 1])
        distances = np.linalg.norm(np.maximum(gaps, 0), axis=3)
        return (distances < self._world.radius * share).any(axis=(1, 2))


def _to_segments(points: Floats, starts: Floats, ends: Floats) -> Floats:
    """Distances (points, segments)."""
    along, offsets = ends - starts, points[:, None] - starts
    share = (offsets * along).sum(axis=2) / np.maximum((along**2).sum(axis=1), 1e-12)
    return np.linalg.norm(offsets - np.clip(share, 0, 1)[..., None] * along, axis=2)
