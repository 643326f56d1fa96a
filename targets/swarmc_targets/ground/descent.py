"""A way down from wherever drones hover: the lowest first, and none onto another.

A drone with another or an obstacle below it first steps aside, at its own height. Unlike the
show, this is not proved.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from swarmc.arrays import Bools, Floats
from swarmc.geometry.room import Room
from swarmc.geometry.surface import surface_under
from swarmc.world import Point, World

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
    chooser = _SpotChooser(world)
    spots = hovering.copy()
    plan = []
    for rank, index in enumerate(order):
        spots[rank] = chooser.spot(hovering[rank], spots[:rank], hovering[rank + 1 :])
        crossed = chooser.crossings(hovering[: rank + 1], spots[: rank + 1])
        x, y, z = spots[rank].tolist()
        after = tuple(order[i] for i in np.flatnonzero(crossed))
        plan.append(Descent(index, (x, y, z), surface_under(world, (x, y, z)), after))
    return plan


class _SpotChooser:
    def __init__(self, world: World) -> None:
        self._world, self._room = world, Room(world)
        # Distances between drones are in units of the least that is allowed.
        self._scale = 1 / (2 * np.array(world.downwash))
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
        possible = self._room.wall_gaps(spots)[..., :2].min(axis=(1, 2)) >= self._world.radius
        possible[0], passing[0] = True, np.inf
        floor = self._world.min[2]
        tests: list[Callable[[int], bool]] = [
            lambda i: self._is_clear(np.append(spots[i, :2], floor), spots[i], 1.0),
            lambda i: surface_under(self._world, spots[i].tolist()) > floor,
            lambda _: True,
        ]
        for can_descend, margin in product(map(cache, tests), _MARGINS):
            for i in np.flatnonzero(possible & (gaps >= margin) & (passing >= 1)).tolist():
                if can_descend(i) and (i == 0 or self._is_clear(place, spots[i], 0.9)):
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

    def _is_clear(self, start: Floats, end: Floats, share: float) -> bool:
        """Whether the way keeps a share of the safety radius from obstacles, once it has begun."""
        need = self._world.radius * share
        return bool(self._room.nearest_obstacle(self._path(start, end)[1:], need)[0].min() >= need)


def _to_segments(points: Floats, starts: Floats, ends: Floats) -> Floats:
    """Distances (points, segments)."""
    along, offsets = ends - starts, points[:, None] - starts
    share = (offsets * along).sum(axis=2) / np.maximum((along**2).sum(axis=1), 1e-12)
    return np.linalg.norm(offsets - np.clip(share, 0, 1)[..., None] * along, axis=2)
