"""Holds homes and the points of formations against the room and each other."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from swarmc.arrays import Floats
from swarmc.errors import Culprits, GeometryError, Where
from swarmc.geometry.neighbours import nearest_others
from swarmc.show.room import ShowRoom
from swarmc.show.snap import NOISE_M, snap

_SIDES = (
    ("the wall at x", "the wall at y", "the floor at z"),
    ("the wall at x", "the wall at y", "the ceiling at z"),
)


@dataclass(frozen=True, eq=False)
class Places:
    """Points (n, 3) as typed or sampled.

    Attributes:
        describe: a point's name and line, by its index.
        may_rest: whether they may lie on the floor or a level top, as homes may.
        context: words for a message, such as ' in scene "ring"'.
    """

    points: Floats
    describe: Callable[[int], tuple[str, Where]]
    may_rest: bool = False
    context: str = ""


def settle(places: Places, room: ShowRoom) -> Floats:
    """The places on whole millimetres, or a `GeometryError` for the worst that is not legal."""
    points = room.unsunk(places.points) if places.may_rest else places.points
    _Inspection(places, points, room).run()
    snapped = snap(points, room, places.may_rest)
    _Inspection(places, snapped, room, " once rounded to the millimetres that drones store").run()
    return snapped


@dataclass(frozen=True, eq=False)
class _Inspection:
    places: Places
    points: Floats
    room: ShowRoom
    proviso: str = ""

    def run(self) -> None:
        self._check_walls()
        self._check_obstacles()
        self._check_pairs()

    def _check_walls(self) -> None:
        world = self.room.world
        gaps = self.room.wall_gaps(self.points)
        needed = np.full((2, 3), world.radius)
        needed[0, 2] *= not self.places.may_rest
        point, side, axis = map(int, np.unravel_index((gaps - needed).argmin(), gaps.shape))
        gap, need = gaps[point, side, axis], needed[side, axis]
        if gap >= need - NOISE_M:
            return
        wall = f"{_SIDES[side][axis]} = {(world.min, world.max)[side][axis]:g}"
        if gap < 0:
            cause = f"is outside the space, {_metres(-gap)} beyond {wall}"
        else:
            cause = f"is {_metres(gap)} from {wall}; {need:g} m is needed"
        advice = f"Move it {_metres(need - gap, np.ceil)} inwards, or enlarge the space."
        span, most = np.ptp(self.points[:, axis]), (gaps - needed)[0, :, axis].sum()
        if span > most + NOISE_M:
            advice = (
                f"The places span {_metres(span, np.ceil)} along {'xyz'[axis]}, and there is room "
                f"for {_metres(max(most, 0))}. Draw them closer together, or enlarge the space."
            )
        elif (side, axis) == (0, 2) and abs(gap) < NOISE_M:
            advice = 'Formations are in the air: raise it, or use "land" to come down.'
        raise self._fault([point], cause, advice)

    def _check_obstacles(self) -> None:
        distances, obstacles = self.room.nearest_solid(self.points, self.places.may_rest)
        point, need = int(distances.argmin()), self.room.world.radius
        if distances[point] >= need - NOISE_M:
            return
        obstacle = self.room.world.obstacles[obstacles[point]]
        how = "inside" if distances[point] == 0 else f"{_metres(distances[point])} from"
        cause = f"is {how} {self.room.name_of(obstacles[point])}; {need:g} m of clearance is needed"
        advice = "Move one of them."
        if self.places.may_rest and not obstacle.margin:
            advice += " A drone may stand on a level top, at its height and 35 mm from its edges."
        raise self._fault([point], cause, advice, (int(obstacles[point]),))

    def _check_pairs(self) -> None:
        size = 2 * np.array(self.room.world.downwash)
        gaps, others = nearest_others(self.points / size)
        point = int(gaps.argmin())
        if gaps[point] >= 1 - NOISE_M:
            return
        other = int(others[point])
        step = self.points[point] - self.points[other]
        apart = float(np.linalg.norm(step))
        if apart < NOISE_M:
            cause = f"are the same place; {size[:2].min():g} m side by side is needed"
        else:
            why = ", as one is in the other's downwash" if np.abs(step / size).argmax() == 2 else ""
            need = _metres(apart / gaps[point], np.ceil)
            cause = f"are {_metres(apart)} apart; {need} is needed{why}"
        raise self._fault(sorted([point, other]), cause, "Move them apart.")

    def _fault(
        self, points: list[int], cause: str, advice: str, obstacles: tuple[int, ...] = ()
    ) -> GeometryError:
        names, lines = zip(*map(self.places.describe, points), strict=True)
        spots = [(x, y, z) for x, y, z in (self.points[points].round(4) + 0.0).tolist()]
        named = tuple(zip(names, spots, strict=True))
        subject = " and ".join(f"{name} at [{x:g}, {y:g}, {z:g}]" for name, (x, y, z) in named)
        return GeometryError(
            f"{subject}{self.places.context} {cause}{self.proviso}. {advice}",
            lines[-1],
            Culprits(self.room.world, named, obstacles),
        )


def _metres(length: float, to_whole: Callable[[float], float] = np.floor) -> str:
    """A length to 0.1 mm: down for what there is, up for what is needed, so that they differ."""
    return f"{to_whole(round(length * 10_000, 4)) / 10_000 + 0.0:g} m"
