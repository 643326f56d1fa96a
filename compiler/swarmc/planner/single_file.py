"""Drones that fly one path in single file, a fixed time apart, between two sets of places.

All fly the path with the same timing. Each joins it from rest along one quintic piece, and
leaves it along another. Who goes next is chosen greedily, nearest first, among those whose way is
clear of everybody else; leaving is the same choice with time reversed. Where no order is clear,
drones wait or end at spots beside the path instead. All of this is sampled, and proves nothing.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import ceil

import numpy as np

from swarmc.arrays import Floats, on_millimetres
from swarmc.curve import Curve
from swarmc.geometry.neighbours import separation
from swarmc.geometry.room import Room
from swarmc.piecewise import backwards, curve_through, equally_long, hold, raised
from swarmc.planner.straight import peak_rates, time_needed
from swarmc.world import World

# The time that the limits need is lengthened by this, for the fit.
TIME_MARGIN = 1.08
# Separations, where 1 is touching: what drones keep, and what a spot keeps from the path.
APART = 1.08
ASIDE = 1.6
CLEARANCE_MARGIN_M = 0.012
# Slower paces of the path that are tried, each this factor from the last, and how many.
PACE_STEP, PACES = 1.3, 5
# Ways onto the path take these multiples of their least time, in turn.
JOINING_TIMES = (1.0, 1.3, 1.7)
CANDIDATES = 8
# Spots beside the path lie this many ellipsoids apart, across and upwards.
SPOT_PITCH = (2.4, 2.4, 1.4)

_STEP_S = 0.025
_LONGEST_WAY_S = 60.0


@dataclass(frozen=True, eq=False)
class _Way:
    """From rest at the place with this index to the path's end."""

    place: int
    curve: Curve


@dataclass(frozen=True, eq=False)
class SingleFile:
    """Attributes:
    through: (points, 3) on the path, two or more.
    follow: seconds from each drone to the next.
    starts, goals: (drones, 3) and (at most drones, 3).
    paired: whether each drone should end at the goal in its own row.
    hovering: (n, 3) drones that take no part.
    """

    world: World
    through: Floats
    follow: float
    starts: Floats
    goals: Floats
    paired: bool
    hovering: Floats

    def plans(self, duration: float | None = None) -> Iterator[tuple[Curve, ...]]:
        """Each drone's curve, leader first, best plan first. Their starts may not be `starts`.

        The quickest pace comes first, or with a `duration` the slowest that fits in it.
        """
        paths = self.paths(duration)
        for level in range(3):
            for path in paths:
                starts = self._places(self.starts, level, path, self.hovering)
                if (curves := self._plan(path, starts)) is not None:
                    yield curves

    def paths(self, duration: float | None = None) -> list[Curve]:
        """The path at a few paces at which drones that follow each other on it keep apart."""
        path = curve_through(self.through)
        path = path.stretched(TIME_MARGIN * time_needed(peak_rates(path), self.world.limits))
        paces = (path.stretched(1.02**n) for n in range(100))
        spaced = [pace for pace in paces if self._least_separation(pace) >= APART]
        if duration is not None:
            # The ways on and off are guessed, and what is left over is spent hovering.
            fitting = [pace for pace in spaced if self._time_taken(pace) <= duration]
            spaced = fitting[::-1] or spaced
        chosen = spaced[:1]
        for pace in spaced:
            ratio = pace.duration / chosen[-1].duration
            chosen += [pace] * (max(ratio, 1 / ratio) >= PACE_STEP)
        return chosen[:PACES]

    @cached_property
    def _room(self) -> Room:
        return Room(self.world)

    @property
    def _size(self) -> Floats:
        return 2 * np.array(self.world.downwash)

    def _least_separation(self, path: Curve) -> float:
        """Between any two of the file, which goes straight on beyond the path's ends."""
        step = self.follow / ceil(self.follow / _STEP_S)
        beyond = min(self.follow, 0.5)
        points = _extended(path, np.arange(-beyond, path.duration + beyond, step)) / self._size
        shift = round(self.follow / step)
        shifts = range(shift, min(len(points), shift * len(self.starts)), shift)
        gaps = (np.linalg.norm(points[k:] - points[:-k], axis=1).min() for k in shifts)
        return float(min(gaps, default=np.inf))

    def _time_taken(self, path: Curve) -> float:
        ways = 0.0
        for places, end in ((self.starts, path), (self.goals, backwards(path))):
            far = places[np.linalg.norm(places - end.start[:3], axis=1).argmax()]
            ways += JOINING_TIMES[1] * next(self._ways_from(far, end), path).duration
        return ways + path.duration + (len(self.starts) - 1) * self.follow

    def _plan(self, path: Curve, starts: Floats | None) -> tuple[Curve, ...] | None:
        if starts is None:
            return None
        count, back = len(starts), backwards(path)
        entries = np.arange(count, dtype=float) * self.follow
        middle = (entries[-1] + path.duration) / 2
        # Times lie evenly about the middle, so that reversing the table reverses time.
        half = ceil((middle + self._longest_way(path, starts)) / _STEP_S)
        times = middle + _STEP_S * np.arange(-half, half + 1)
        table = np.full((count, len(times), 3), np.nan)
        for row, entry in zip(table, entries, strict=True):
            on = (times >= entry) & (times <= entry + path.duration)
            row[on] = path.sample(times[on] - entry)[:, :3] / self._size
        ons = self._join(table, times, path, starts, None)
        if ons is None:
            return None
        own = [way.place for way in ons[::-1]]
        for level in range(-self.paired, 3):
            taken = np.concatenate([self.hovering, starts]) if level > 0 else self.hovering
            goals = self._places(self.goals, max(level, 0), back, taken)
            if goals is None:
                continue
            reverse = table[::-1, ::-1].copy()
            if offs := self._join(reverse, times, back, goals, own if level < 0 else None):
                return _joined([way.curve for way in ons], path, offs[::-1], entries)
        return None

    def _longest_way(self, path: Curve, starts: Floats) -> float:
        """Seconds that a table must reach beyond the path, for ways from far places."""
        places = np.concatenate([starts, self.goals, self.through])
        length = float(np.linalg.norm(np.ptp(places, axis=0))) + 2
        peaks = length * np.array([1.9, 5.8, 60])
        return min(2 * time_needed(peaks, self.world.limits) + 4, _LONGEST_WAY_S)

    def _join(
        self, table: Floats, times: Floats, path: Curve, places: Floats, order: list[int] | None
    ) -> list[_Way] | None:
        """A way onto the path for each row in turn, which is entered into the table."""
        gate = _extended(path, np.array([-0.5]))
        waiting = np.linalg.norm((places - gate) / self._size, axis=1).argsort(kind="stable")
        left, ways = waiting.tolist(), []
        for row in range(len(table)):
            entry = row * self.follow
            before = times < entry
            others = np.delete(table[:, before], row, axis=0)
            options = (
                _Way(place, curve)
                for place in (left[:CANDIDATES] if order is None else order[row : row + 1])
                for curve in self._ways_from(places[place], path)
                if entry - curve.duration > times[0]
            )
            for way in options:
                points = way.curve.sample(times[before] - entry + way.curve.duration)[:, :3]
                standing = np.concatenate(
                    [places[[n for n in left if n != way.place]], self.hovering]
                )
                if self._is_clear(points, way.curve.duration, standing, others):
                    break
            else:
                return None
            table[row, before] = points / self._size
            left.remove(way.place)
            ways.append(way)
        return ways

    def _is_clear(self, points: Floats, seconds: float, standing: Floats, others: Floats) -> bool:
        """Whether a drone that waits, then moves for the last `seconds` of `points`, keeps apart
        from those `standing` and the `others` (drones, times, 3), and keeps inside the room.

        Where it starts or ends with less than the margin, it need only keep what it has.
        """
        moving = points[-ceil(seconds / _STEP_S) - 2 :]
        room = self._room
        gaps = np.minimum(room.wall_gaps(moving).min(axis=(1, 2)), room.clearance(moving, moving))
        if gaps.min() < min(self.world.radius + CLEARANCE_MARGIN_M, gaps[0], gaps[-1]) - 5e-4:
            return False
        for offsets in ((moving - standing[:, None]) / self._size, points / self._size - others):
            apart = np.sqrt(np.einsum("dta,dta->dt", offsets, offsets))
            if (apart < np.fmin(APART - 0.03, apart[:, :1] - 0.002).clip(min=0.999)).any():
                return False
        return True

    def _ways_from(self, place: Floats, path: Curve) -> Iterator[Curve]:
        """Quintic pieces from rest at a place to the state in which the path begins."""
        start, velocity = np.append(place, 0), path.sample(0, 1)

        def way(seconds: float) -> Curve:
            arrival = path.start - velocity * seconds * np.array([[2], [1], [0]]) / 5
            return Curve(
                np.array([seconds]), raised(np.vstack([start, start, start, arrival])[None])
            )

        seconds = max(1.0, float(np.linalg.norm(path.start - start)) / self.world.limits.speed)
        while TIME_MARGIN * time_needed(peak_rates(way(seconds)), self.world.limits) > 1.02:
            if (seconds := seconds * 1.1) > _LONGEST_WAY_S:
                return
        yield from (way(seconds * factor) for factor in JOINING_TIMES)

    def _places(self, wanted: Floats, level: int, path: Curve, taken: Floats) -> Floats | None:
        """One for each drone: at level 0 those wanted, at 1 those of them that are off the path,
        and at 2 none of them. The rest are spots near where the path begins."""
        world, count = self.world, len(self.starts)
        track = _extended(path, np.arange(-0.6, path.duration + 0.6, _STEP_S))
        kept = wanted[separation(wanted, track, world) >= (0, ASIDE, np.inf)[level]]
        if len(kept) == count:
            return kept if level == 0 else None
        pitch, focus = self._size * SPOT_PITCH, _extended(path, np.array([-1.0]))
        reach = ceil(np.sqrt(count)) + 5
        steps = np.indices((2 * reach + 1, 2 * reach + 1, 9)).reshape(3, -1).T - [reach, reach, 4]
        spots = on_millimetres(path.start[:3] + steps * pitch)
        spots = spots[self._room.holds(spots, 0.05)]
        spots = spots[separation(spots, np.concatenate([track, kept, taken]), world) >= ASIDE]
        spots = spots[self._room.is_clear(spots, np.broadcast_to(path.start[:3], spots.shape), 0.0)]
        nearest = np.linalg.norm((spots - focus) * [1, 1, 1.5], axis=1).round(6)
        places = np.concatenate([kept, spots[nearest.argsort(kind="stable")]])
        return places[:count] if len(places) >= count else None


def _extended(path: Curve, times: Floats) -> Floats:
    """Positions on a path that goes straight on beyond its ends."""
    beyond = times - times.clip(0, path.duration)
    return (path.sample(times) + beyond[:, None] * path.sample(times, 1))[:, :3]


def _joined(ons: list[Curve], path: Curve, offs: list[_Way], entries: Floats) -> tuple[Curve, ...]:
    """Each drone's wait, way on, path and way off, all equally long."""
    departures = entries - [curve.duration for curve in ons]
    curves = []
    for on, off, wait in zip(ons, offs, departures - departures.min(), strict=True):
        waiting = [hold(on.start, wait)] if wait > 1e-6 else []
        curves.append(Curve.join([*waiting, on, path, backwards(off.curve)]))
    return tuple(equally_long(curves))
