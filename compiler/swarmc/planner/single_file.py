"""Drones that fly one path in single file, a fixed time apart, between two sets of places.

All fly the path with the same timing. Each joins it from rest by a way of its own, and
leaves it by another. Who goes next is chosen greedily, nearest first, among those whose way is
clear of everybody else; leaving is the same choice with time reversed. Where no order is clear,
drones wait or end at spots beside the path instead. All of this is sampled, and proves nothing.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from math import ceil

import numpy as np

from swarmc.arrays import Floats, on_millimetres
from swarmc.curve import Curve
from swarmc.geometry.neighbours import separation
from swarmc.geometry.room import Room
from swarmc.piecewise import backwards, curve_through, cut_at, equally_long, hold, raised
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
JOINING_TIMES = (1.0, 1.4)
# A way may also bulge upwards, sideways or downwards, by about half of this.
BULGE_M = 1.4
CANDIDATES = 6
# Spots beside the path lie this many ellipsoids apart, across and upwards.
SPOT_PITCH = (2.4, 2.4, 1.4)

# The levels of `_places` for the starts and the goals, best first. At -1 goals are paired.
_LEVELS = ((0, -1), (0, 0), (0, 1), (1, -1), (1, 0), (1, 1), (0, 2), (1, 2), (2, 0), (2, 1), (2, 2))
_STEP_S = 0.025
_LONGEST_WAY_S = 60.0


@dataclass(frozen=True, eq=False)
class _Way:
    """From rest at the place with this index to the path's end."""

    place: int
    curve: Curve


@dataclass(frozen=True, eq=False)
class _Entry:
    """All drones' ways onto a path. `table` (drones, times, 3) has their positions until they
    leave it, in units of the doubled ellipsoid, and NaN from then on."""

    path: Curve
    starts: Floats
    ways: list[_Way]
    times: Floats
    table: Floats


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
        entered = cache(lambda level, pace: self._enter(paths[pace], level))
        for on, off in _LEVELS:
            for pace in range(min(len(paths), PACES if off >= 0 else 2 * self.paired)):
                if (entry := entered(on, pace)) and (curves := self._leave(entry, off)):
                    yield curves

    def paths(self, duration: float | None = None) -> list[Curve]:
        """The path at a few paces at which drones that follow each other on it keep apart."""
        path = curve_through(self.through)
        path = path.stretched(TIME_MARGIN * time_needed(peak_rates(path), self.world.limits))
        spaced = []
        for pace in (path.stretched(1.02**n) for n in range(100)):
            gaps = self._separations(pace)
            # Slower still, each drone would only be nearer to the one before it.
            if next(gaps, APART) < APART:
                break
            spaced += [pace] * all(gap >= APART for gap in gaps)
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

    def _separations(self, path: Curve) -> Iterator[float]:
        """The least between drones that are 1, 2, ... places apart in the file."""
        step = self.follow / ceil(self.follow / _STEP_S)
        beyond = min(self.follow, 0.5)
        points = _extended(path, np.arange(-beyond, path.duration + beyond, step)) / self._size
        shift = round(self.follow / step)
        shifts = range(shift, min(len(points), shift * len(self.starts)), shift)
        return (np.linalg.norm(points[k:] - points[:-k], axis=1).min() for k in shifts)

    def _time_taken(self, path: Curve) -> float:
        ways = 0.0
        for places, end in ((self.starts, path), (self.goals, backwards(path))):
            far = places[np.linalg.norm(places - end.start[:3], axis=1).argmax()]
            ways += 1.3 * next(self._ways_from(far, end), path).duration
        return ways + path.duration + (len(self.starts) - 1) * self.follow

    def _enter(self, path: Curve, level: int) -> _Entry | None:
        starts = self._places(self.starts, level, path, self.hovering)
        if starts is None:
            return None
        entries = np.arange(len(starts)) * self.follow
        middle = (entries[-1] + path.duration) / 2
        # Times lie evenly about the middle, so that reversing the table reverses time.
        half = ceil((middle + self._longest_way(starts)) / _STEP_S)
        times = middle + _STEP_S * np.arange(-half, half + 1)
        table = np.full((len(starts), len(times), 3), np.nan)
        for row, entry in zip(table, entries, strict=True):
            on = (times >= entry) & (times <= entry + path.duration)
            row[on] = path.sample(times[on] - entry)[:, :3] / self._size
        ways = self._join(table, times, path, starts, None)
        return _Entry(path, starts, ways, times, table) if ways else None

    def _leave(self, entry: _Entry, level: int) -> tuple[Curve, ...] | None:
        """Each drone's wait, way on, path and way off, all equally long."""
        back, taken = backwards(entry.path), np.concatenate([self.hovering, entry.starts])
        own = [way.place for way in entry.ways[::-1]] if level < 0 else None
        goals = self._places(self.goals, max(level, 0), back, taken)
        table = entry.table[::-1, ::-1].copy()
        if goals is None or not (offs := self._join(table, entry.times, back, goals, own)):
            return None
        waits = np.arange(len(offs)) * self.follow - [way.curve.duration for way in entry.ways]
        curves = []
        for on, off, wait in zip(entry.ways, offs[::-1], waits - waits.min(), strict=True):
            waiting = [hold(on.curve.start, wait)] if wait > 1e-6 else []
            curves.append(Curve.join([*waiting, on.curve, entry.path, backwards(off.curve)]))
        return tuple(equally_long(curves))

    def _longest_way(self, starts: Floats) -> float:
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
        """Curves from rest at a place to the state in which the path begins, the plainest first."""
        start, limits = np.append(place, 0), self.world.limits
        velocity = path.sample(0, 1)[0]
        aside = np.cross(path.start[:3] - place, [0, 0, 1])
        aside = np.append(aside, 0) / max(float(np.linalg.norm(aside)), 1e-6)
        up = np.eye(4)[2]

        def direct(seconds: float, bulge: Floats) -> Curve:
            arrival = path.start - velocity * seconds * np.array([[2], [1], [0]]) / 5
            points = raised(np.vstack([start, start, start, arrival])[None])
            points[0, 3:5] += bulge
            return Curve(np.array([seconds]), points)

        def tight(seconds: float, bulge: Floats) -> Curve:
            """The sum of a move from rest to rest and a short run-up, which needs less room."""
            speed = float(np.linalg.norm(velocity))
            run = min(max(2 * speed / limits.acceleration, 1.0), seconds - 0.3)
            shares = np.array([0, 0, 0, 0.1, 0.3, 0.5])[:, None]
            run_up = Curve(np.array([run]), raised((velocity * run * shares)[None]))
            gate, knots = path.start - run_up.end, np.array([0, seconds - run, seconds])
            points = raised(np.repeat([start, gate], 3, axis=0)[None])
            points[0, 3:5] += bulge
            curve = cut_at(Curve(np.array([seconds]), points), knots)
            curve.points[1] += run_up.points[0]
            return curve

        seconds = max(1.3, float(np.linalg.norm(path.start - start)) / limits.speed)
        bulges = BULGE_M * np.array([0 * up, up, aside, -aside, -up])
        for bulge, way in product(bulges, (direct, tight)):
            for least in seconds * 1.1 ** np.arange(20):
                if TIME_MARGIN * time_needed(peak_rates(way(least, bulge)), limits) <= 1.02:
                    yield from (way(least * factor, bulge) for factor in JOINING_TIMES)
                    break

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
        nearest = np.linalg.norm((spots - focus) * [1, 1, 2], axis=1).round(6)
        places = np.concatenate([kept, spots[nearest.argsort(kind="stable")]])
        return places[:count] if len(places) >= count else None


def _extended(path: Curve, times: Floats) -> Floats:
    """Positions on a path that goes straight on beyond its ends."""
    beyond = times - times.clip(0, path.duration)
    return (path.sample(times) + beyond[:, None] * path.sample(times, 1))[:, :3]
