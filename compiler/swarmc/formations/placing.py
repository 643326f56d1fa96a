"""Puts a figure's places in the room, and finds the sizes and counts that it leaves open."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from swarmc.arrays import Bools, Floats
from swarmc.formations.depth import slide
from swarmc.formations.shape import Shape
from swarmc.formations.sight import View, lines_of_sight
from swarmc.formations.spacing import ROOMY
from swarmc.formations.spec import Figure
from swarmc.geometry.neighbours import least_gap, separation
from swarmc.geometry.room import Room
from swarmc.world import Point

# What is left between neighbours, and to the room, which outlasts rounding to millimetres.
SPARE_M = 0.005
# What a size of `fit` leaves to the walls besides the safety radius, so that drones can turn in.
FIT_SPARE_M = 0.02
_LEAST_SIZE_M = 0.001
_FIT_PRECISION = 1.003
# A shape that meets an obstacle shrinks by this factor, this many times at most.
_SHRINK, _MOST_SHRINKS = 0.96, 60


@dataclass(frozen=True, eq=False)
class Site:
    """Where a figure stands: the room, and the places (n, 3) of other figures in it."""

    room: Room
    taken: Floats = field(default_factory=lambda: np.empty((0, 3)))

    @property
    def eye(self) -> Point | None:
        return self.room.world.audience

    @property
    def touching(self) -> Floats:
        """(3,) how far apart two drones must be along each axis alone."""
        return 2 * np.array(self.room.world.downwash)

    @property
    def wanted_gap(self) -> float:
        """The least gap, where 1 is touching, that rounding cannot spoil."""
        return 1 + SPARE_M / self.touching.min()

    def is_inside(self, points: Floats, spare: float = SPARE_M) -> Bools:
        return self.room.wall_gaps(points).min(axis=(1, 2)) >= self.room.world.radius + spare

    def is_free(self, points: Floats, spare: float = SPARE_M) -> Bools:
        """Whether each point is clear of the walls, the obstacles and the places of others."""
        world = self.room.world
        free = self.is_inside(points, spare)
        if world.obstacles:
            reach = world.radius + spare
            free &= self.room.nearest_obstacle(points, reach)[0] >= reach
        if len(self.taken):
            free &= separation(points, self.taken, world) >= self.wanted_gap
        return free

    def slid(self, points: Floats, depth: float, confined: bool = True) -> Floats:
        """The points, parted along the lines of sight. If that fails, they are as they were."""
        sights, best = lines_of_sight(points, self.eye), points
        is_free = self.is_free if confined else lambda spots: np.ones(len(spots), bool)
        # Some room to spare, if there is any, lets the drones arrive and leave more directly.
        for gap in (self.wanted_gap, max(ROOMY, self.wanted_gap)):
            if (found := slide(points, sights, depth, self.touching, gap, is_free)) is None:
                break
            best = found
        return best


@dataclass(frozen=True, eq=False)
class Placement:
    """A figure with a shape, sampled for at most `drones` drones.

    Attributes:
        own: (n, 3) the places as the shape gave them.
        points: (n, 3) in the room.
    """

    figure: Figure
    site: Site
    drones: int
    own: Floats
    points: Floats

    @property
    def shape(self) -> Shape:
        return _shape(self.figure)

    @property
    def center(self) -> Floats:
        return _center(self.figure, self.site)

    @property
    def gap(self) -> float:
        """Between the nearest two places, where 1 is touching."""
        return least_gap(self.points / self.site.touching)

    @property
    def is_spaced(self) -> bool:
        return self.gap >= self.site.wanted_gap - 1e-9

    @property
    def works(self) -> bool:
        return self.is_spaced and bool(self.site.is_free(self.points, 0).all())

    def with_keys(self, confined: bool = True, **keys: Any) -> "Placement":
        """As it would be with these keys of the show file changed."""
        drones = keys.pop("count", self.drones)
        return place(_changed(self.figure, keys), drones, self.site, confined)

    def size(self, key: str) -> Any:
        return getattr(self.figure if key == "scale" else self.shape, key)


def place(figure: Figure, drones: int, site: Site, confined: bool = True) -> Placement:
    """The figure as its keys stand. With `confined`, depth keeps clear of the room."""
    shape, center = _shape(figure), _center(figure, site)
    count = shape.count_for(drones)
    if figure.depth:
        own = shape.sample_as_seen(count, View.of(figure.transform, center, site.eye))
        points = site.slid(own @ figure.transform + center, figure.depth, confined)
    else:
        own = shape.sample(count, figure.transform / site.touching)
        points = own @ figure.transform + center
    return Placement(figure, site, drones, own, points)


def resolve(figure: Figure, drones: int, site: Site) -> Placement:
    """The figure, with numbers found for each size of `fit` and for `count: auto`."""
    placement = place(figure, drones, site)
    if keys := [*_shape(figure).keys_to_fit, *figure.keys_to_fit]:
        placement = _fitted(placement, keys)
    if figure.count == "auto" and not placement.is_spaced:
        placement = fullest(placement)
    return placement


def fullest(placement: Placement) -> Placement:
    """About the most drones that a figure holds, of fewer than it has now."""

    def holds(trial: Placement) -> bool:
        return trial.is_spaced and (trial.works or not is_in_room)

    is_in_room = placement.site.is_free(placement.points, 0).all()
    best, too_many = placement.with_keys(count=1), len(placement.points)
    while too_many - best.drones > max(1, best.drones // 100):
        trial = placement.with_keys(count=(best.drones + too_many) // 2)
        best, too_many = (trial, too_many) if holds(trial) else (best, trial.drones)
    # Some counts suit a shape better than others, so a few more may fit where one more does not.
    for count in range(min(too_many + 3, len(placement.points) - 1), too_many, -1):
        if count <= 100 and holds(trial := placement.with_keys(count=count)):
            return trial
    return best


def largest(placement: Placement, keys: list[str], axis: int | None = None) -> Placement | None:
    """The figure with these sizes times the greatest factor that keeps it clear of the room.

    Args:
        axis: of a size with several numbers, the only one to change.
    """
    site = placement.site

    def times(factor: float) -> dict[str, Any]:
        return {key: scaled(placement.size(key), factor, math.floor, axis) for key in keys}

    def is_inside(factor: float) -> bool:
        points = placement.with_keys(depth=None, **times(factor)).points
        return bool(site.is_inside(points, FIT_SPARE_M).all())

    sizes = np.concatenate([np.ravel(placement.size(key)) for key in keys])
    diagonal = math.dist(site.room.world.min, site.room.world.max)
    # A factor of `scale` is no length: a drawing in metres may be a thousandth of the room.
    low, high = (
        _LEAST_SIZE_M / sizes.min(),
        diagonal * (1e3 if "scale" in keys else 1) / sizes.min(),
    )
    factor = _greatest(is_inside, low, high)
    for _ in range(_MOST_SHRINKS):
        if factor < low:
            break
        trial = placement.with_keys(**times(factor))
        if site.is_free(trial.points).all():
            return trial
        factor *= _SHRINK if site.is_inside(trial.points).all() else 0.99
    return None


def scaled(
    size: Any, factor: float, to_whole: Callable[[float], int], axis: int | None = None
) -> Any:
    """A number or a tuple of them times a factor, rounded to three figures."""
    if isinstance(size, tuple):
        return tuple(
            scaled(part, factor, to_whole) if axis in (None, index) else part
            for index, part in enumerate(size)
        )
    digits = 2 - math.floor(math.log10(size * factor))
    return round(to_whole(round(size * factor * 10**digits, 6)) / 10**digits, digits)


def _fitted(placement: Placement, keys: list[str]) -> Placement:
    """All sizes grow together, and then each as far as it can alone."""
    best = largest(placement, keys) or placement
    parts = [
        (key, axis)
        for key in keys
        for axis in range(1 if key == "scale" else np.size(placement.size(key)))
    ]
    for key, axis in parts if len(parts) > 1 else ():
        best = largest(best, [key], None if key == "scale" else axis) or best
    return best


def _greatest(holds: Callable[[float], bool], low: float, high: float) -> float:
    while high > low * _FIT_PRECISION:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def _changed(figure: Figure, keys: Mapping[str, Any]) -> Figure:
    shape = _shape(figure)
    sizes = {key: value for key, value in keys.items() if key in shape.size_keys}
    others = {key: value for key, value in keys.items() if key not in sizes}
    return figure.model_copy(update=others | {figure.kind: shape.model_copy(update=sizes)})


def _shape(figure: Figure) -> Shape:
    return getattr(figure, figure.kind)


def _center(figure: Figure, site: Site) -> Floats:
    world = site.room.world
    middle = np.add(world.min, world.max) / 2
    return np.array(figure.center or _shape(figure).own_center or middle, float)
