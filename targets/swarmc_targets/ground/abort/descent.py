"""A way down for hovering drones: each steps aside at its own height, if it must, and descends.

Drones are planned one after another. Each keeps clear of the places of those still to come and of
the spots of those before, and waits wherever it would cross an earlier one's way. So the plan is
safe under any delay, and time matters only against drones that cannot be commanded.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import ceil, dist, inf

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.geometry.room import Room
from swarmc.geometry.surface import FEET_M, surface_under
from swarmc.proof.abort import Sweeps
from swarmc.world import World
from swarmc_targets.ground.abort.commander import SETTLE_S, Command, Hovering, Pace

#: Against a drone that flies on, every leg may be this much later than expected.
LATE_S = 2.0
# A descent is split into legs of this height, so that others need wait only for its upper part.
_LEG_M = 0.7
# A drone whose place another will reach this soon is planned first.
_THREATENED_S = 30.0
# Spots lie on rings around a drone, the first this many downwash radii apart.
_RING_STEP, _RING_GROWTH, _DIRECTIONS = 1.1, 1.12, 24
_BATCH = 32
# Room beyond the rules that is worth a longer way: a separation, and metres from obstacles.
# Giving up all of either costs `_TIGHT_S`.
_ROOMY, _ROOMY_M, _TIGHT_S = 1.3, 0.08, 2.0
# Ways are held against obstacles at points this far apart: all roughly, and the best finely.
_ROUGH_M, _FINE_M = 0.15, 0.025
_SPARE_M = 0.001
# Where the rules cannot be kept, these shares of them are tried.
_LENIENT = (0.999, 0.75, 0.5)


@dataclass(frozen=True)
class Descent:
    """`commands` are in an order in which each waits only for earlier ones. The drones in `stuck`
    have no way that keeps the rules."""

    commands: tuple[Command, ...]
    stuck: tuple[int, ...] = ()


def plan_descent(
    world: World,
    pace: Pace,
    hovering: Mapping[int, Hovering],
    known: Sweeps,
    start: float,
    latency: float,
    lenient: bool = False,
) -> Descent:
    """Plan from the show time `start`, with `latency` seconds for each command to arrive.

    `known` is where the other drones may be. With `lenient`, stuck drones get the least bad way.
    """
    planner = _Planner(world, pace, hovering, known, start, latency)
    threats = planner.threats()
    if not lenient and (caught := threats < start + LATE_S).any():
        return Descent((), tuple(planner.drones[caught].tolist()))
    threats[threats > start + _THREATENED_S] = inf
    left = np.lexsort((planner.places[:, 2], threats)).tolist()
    left = [i for i in left if not planner.place(i, straight=threats[i] == inf)]
    # A drone that leaves may open a way for one that was tried before it.
    while len(still := [i for i in left if not planner.place(i)]) < len(left):
        left = still
    for i in left if lenient else ():
        if not any(planner.place(i, share=share) for share in _LENIENT):
            x, y, z = planner.places[i].tolist()
            planner.add(i, np.array([x, y, min(surface_under(world, (x, y, z)), z)]))
    return Descent(tuple(planner.commands), tuple(planner.drones[left].tolist()))


class _Planner:
    def __init__(
        self,
        world: World,
        pace: Pace,
        hovering: Mapping[int, Hovering],
        known: Sweeps,
        start: float,
        latency: float,
    ) -> None:
        self.drones = np.array(list(hovering), np.int64)
        self.places = np.array([each.place for each in hovering.values()], float).reshape(-1, 3)
        self.commands: list[Command] = []
        self._world, self._pace, self._start, self._latency = world, pace, start, latency
        self._unit = 2 * np.array(world.downwash)
        self._errors = np.array([each.error for each in hovering.values()], float)
        never = np.full(len(hovering), -inf)
        # The first rows are the drones: at their places until planned, and then at their spots.
        own = Sweeps(_segments(self.places, self.places), self._errors, never, self.drones)
        self._blockers = Sweeps.join([own, known])
        # The legs so far, with the times at which they are expected to be passed.
        self._legs = Sweeps.join([])
        self._labels: list[tuple[int, int]] = []
        self._rooms = {world.min[2]: Room(world)}
        self._offsets = _rings(world)

    def threats(self) -> Floats:
        """The time at which a drone that flies on first comes too near each place."""
        moving = self._blockers.take(np.flatnonzero(self._blockers.time > -inf))
        gaps = self._gaps(_segments(self.places, self.places), self._errors.max(initial=0), moving)
        return np.where(gaps < 1, moving.time, inf).min(axis=1, initial=inf)

    def place(self, i: int, straight: bool = False, share: float = 1.0) -> bool:
        """Give drone `i` its best way, if it has one that keeps this share of the rules."""
        for spots in self._spots(i, straight):
            spots = self._free(i, spots, share)
            for at in range(0, len(spots), _BATCH):
                if (spot := self._best(i, spots[at : at + _BATCH], share)) is not None:
                    self.add(i, spot)
                    return True
        return False

    def add(self, i: int, spot: Floats) -> None:
        place, pace = self.places[i], self._pace
        corner, height = np.append(spot[:2], place[2]), max(place[2] - spot[2], 0.0)
        shares = np.linspace(0, 1, max(ceil(height / _LEG_M), 1) + 1)
        column = np.linspace(corner, spot, len(shares))
        down = pace.descent(np.array([height]), shares[1:])
        aside = pace.sidestep((corner - place)[None, :2])
        if np.array_equal(corner, place):
            self._add_command(i, column, down, True)
        elif pace.joined:
            self._add_command(i, np.vstack([place, column]), np.append(aside, aside + down), True)
        else:
            self._add_command(i, np.array([place, corner]), aside, False)
            self._add_command(i, column, down, True)
        self._blockers.ends[i] = spot

    def _add_command(self, i: int, path: Floats, passed: Floats, lands: bool) -> None:
        ends, drone = _segments(path[:-1], path[1:]), int(self.drones[i])
        crossed = (self._gaps(ends, self._errors[i], self._legs) < 1).any(axis=0)
        rows = np.flatnonzero(crossed | (self._legs.drone == drone))
        last = dict(zip(self._legs.drone[rows].tolist(), rows.tolist(), strict=True))
        begins = float(self._legs.time[rows].max(initial=self._start))
        waits = tuple(self._labels[row] for row in last.values())
        points = tuple((x, y, z) for x, y, z in path.tolist())
        self._labels += [(len(self.commands), leg) for leg in range(len(ends))]
        self.commands.append(Command(drone, points, tuple(passed.tolist()), lands, begins, waits))
        times = begins + self._latency + passed + SETTLE_S
        errors, drones = np.full(len(ends), self._errors[i]), np.full(len(ends), drone)
        self._legs = Sweeps.join([self._legs, Sweeps(ends, errors, times, drones)])

    def _spots(self, i: int, straight: bool) -> Iterator[Floats]:
        """Groups of spots (n, 3), nearest first: a pad below, open floor, then level tops."""
        world, place = self._world, self.places[i]
        floor, below = world.min[2], surface_under(world, (place[0], place[1], place[2]))
        if place[2] - below < world.radius:
            # It is too low to fly sideways.
            yield np.array([[*place[:2], below]])
            return
        if any(dist(pad, (*place[:2], below)) <= FEET_M for pad in world.pads):
            yield np.array([[*place[:2], below]])
        if straight:
            yield np.array([[*place[:2], floor]])
            return
        spots = np.array([*place[:2], floor]) + self._offsets
        walls = self._rooms[floor].wall_gaps(spots)[..., :2].min(axis=(1, 2))
        inside = walls >= world.radius + self._errors[i] + _SPARE_M
        spots = spots[inside | (np.arange(len(spots)) == 0)]
        yield from np.split(spots, [6 * _DIRECTIONS, 14 * _DIRECTIONS])
        for part in np.array_split(spots, ceil(len(spots) / _BATCH)) if world.obstacles else ():
            tops = np.array([surface_under(world, (x, y, place[2])) for x, y, _ in part.tolist()])
            yield np.c_[part[:, :2], tops][(tops > floor) & (tops <= place[2] - world.radius)]

    def _free(self, i: int, spots: Floats, share: float) -> Floats:
        """The spots that no other drone will ever come near."""
        gaps = self._gaps(_segments(spots, spots), self._errors[i], self._blockers)
        gaps[:, i] = inf
        return spots[gaps.min(axis=1) >= share]

    def _best(self, i: int, spots: Floats, share: float) -> Floats | None:
        place, error, pace = self.places[i], self._errors[i], self._pace
        corners = np.c_[spots[:, :2], np.full(len(spots), place[2])]
        starts = np.broadcast_to(place, corners.shape)
        ways = np.concatenate([_segments(starts, corners), _segments(corners, spots)])
        moves = (corners != place).any(axis=1)
        aside = pace.sidestep(corners[:, :2] - place[:2]) * moves
        down = pace.descent(np.maximum(place[2] - spots[:, 2], 0), 1.0)

        crossed = self._gaps(ways, error, self._legs) < 1
        ready = np.where(crossed, self._legs.time, -inf).max(axis=1, initial=self._start)
        ready, step = ready.reshape(2, -1), self._latency + SETTLE_S
        if pace.joined:
            at_corner = ready.max(axis=0) + step + aside
            at_spot = at_corner + down
        else:
            at_corner = ready[0] + step + aside
            at_spot = np.maximum(ready[1], np.where(moves, at_corner, -inf)) + step + down

        gaps = self._gaps(np.concatenate([ways, [[place, place]]]), error, self._blockers)
        gaps[:, i] = inf
        gaps, now = gaps[:-1], gaps[-1]
        gaps[np.append(at_corner, at_spot)[:, None] + LATE_S < self._blockers.time] = inf
        needed = 1 if share == 1 else np.minimum(now, 1) * share
        good = np.flatnonzero((gaps >= needed).all(axis=1).reshape(2, -1).all(axis=0))
        if not len(good):
            return None
        squeeze = (np.minimum(now, _ROOMY) - gaps).max(axis=1).reshape(2, -1).max(axis=0)
        cost = at_spot + _TIGHT_S * squeeze.clip(0) / (_ROOMY - 1)
        return self._best_in_room(i, spots[good], cost[good], share)

    def _best_in_room(self, i: int, spots: Floats, cost: Floats, share: float) -> Floats | None:
        if not self._world.obstacles:
            return spots[cost.argmin()]
        place, radius = self.places[i], self._world.radius + self._errors[i] + _SPARE_M
        if len(spots) > 1:
            gaps, now = self._clearances(place, spots, _ROUGH_M)
            cost = cost + _TIGHT_S * (min(now, radius + _ROOMY_M) - gaps).clip(0) / _ROOMY_M
            cost[gaps < min(radius, now) * share - 1e-9] = inf
        for choice in np.argsort(cost)[: np.isfinite(cost).sum()]:
            gaps, now = self._clearances(place, spots[[choice]], _FINE_M)
            if gaps[0] >= min(radius, now) * share - 1e-9 and gaps[0] > 0:
                return spots[choice]
        return None

    def _clearances(self, place: Floats, spots: Floats, step: float) -> tuple[Floats, float]:
        """The least distance to obstacles on the way to each spot, sampled; and at the start."""
        corners = np.c_[spots[:, :2], np.full(len(spots), place[2])]
        reach = self._world.radius + self._errors.max() + _ROOMY_M + _SPARE_M
        least = np.full(len(spots), reach)
        # Only a drone that is too low to step aside may be nearer to a top than the radius.
        points, way = _samples(np.broadcast_to(place, corners.shape), corners, step)
        moves = (corners != place).any(axis=1)[way]
        open_floor = self._rooms[self._world.min[2]]
        np.minimum.at(least, way[moves], open_floor.nearest_obstacle(points[moves], reach)[0])
        for level in np.unique(spots[:, 2]).tolist():
            chosen = np.flatnonzero(spots[:, 2] == level)
            points, way = _samples(corners[chosen], spots[chosen], step)
            np.minimum.at(least, chosen[way], self._above(level).nearest_obstacle(points, reach)[0])
        now = self._above(float(spots[:, 2].min())).nearest_obstacle(place[None], reach)[0][0]
        return least, min(float(now), reach)

    def _above(self, level: float) -> Room:
        if level not in self._rooms:
            self._rooms[level] = self._rooms[self._world.min[2]].above(level)[0]
        return self._rooms[level]

    def _gaps(self, ends: Floats, error: float, others: Sweeps) -> Floats:
        """Separations (segments, others), less their errors. Beyond `_ROOMY` they may be inf."""
        gaps = np.full((len(ends), len(others.ends)), inf)
        if gaps.size:
            a, b = ends / self._unit, others.ends / self._unit
            charge = (error + others.error) / self._unit.min() + 1e-9
            reach = (_ROOMY + charge)[:, None]
            low, high = np.minimum(b[:, 0], b[:, 1]) - reach, np.maximum(b[:, 0], b[:, 1]) + reach
            least, most = a.min(axis=1)[:, None], a.max(axis=1)[:, None]
            near = np.flatnonzero(((most.max(0) >= low) & (least.min(0) <= high)).all(axis=1))
            i, j = ((most >= low[near]) & (least <= high[near])).all(axis=2).nonzero()
            if len(i):
                gaps[i, near[j]] = _distances(a[i], b[near[j]]) - charge[near[j]]
        return gaps


def _rings(world: World) -> Floats:
    """Level offsets (n, 3), nearest first: none, and then rings out to the room's far corner."""
    step, radii = _RING_STEP * max(world.downwash[:2]), [0.0]
    while radii[-1] < np.hypot(*np.subtract(world.max, world.min)[:2]):
        radii.append(max(radii[-1] + step, radii[-1] * _RING_GROWTH))
    turns = np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False)
    ring = np.c_[np.cos(turns), np.sin(turns), 0 * turns]
    return np.vstack([np.zeros(3), *(ring * radius for radius in radii[1:])])


def _segments(starts: Floats, ends: Floats) -> Floats:
    return np.stack([starts, ends], axis=1)


def _samples(starts: Floats, ends: Floats, step: float) -> tuple[Floats, Ints]:
    """Points at most `step` apart along segments, and the segment of each."""
    counts = np.ceil(np.linalg.norm(ends - starts, axis=1) / step).astype(np.int64) + 2
    which = np.repeat(np.arange(len(counts)), counts)
    shares = (np.arange(len(which)) - (counts.cumsum() - counts)[which]) / (counts[which] - 1)
    return starts[which] + shares[:, None] * (ends - starts)[which], which


def _distances(a: Floats, b: Floats) -> Floats:
    """Between pairs of segments (n, 2, 3). See Ericson, Real-Time Collision Detection, 5.1.9."""
    u, v, w = a[:, 1] - a[:, 0], b[:, 1] - b[:, 0], a[:, 0] - b[:, 0]
    uu, vv, uv, uw, vw = np.einsum("kna,kna->kn", np.array([u, v, u, u, v]), [u, v, v, w, w])
    s = ((uv * vw - vv * uw) / np.maximum(uu * vv - uv**2, 1e-18)).clip(0, 1)
    t = ((uv * s + vw) / np.maximum(vv, 1e-18)).clip(0, 1)
    s = ((uv * t - uw) / np.maximum(uu, 1e-18)).clip(0, 1)
    return np.linalg.norm(w + s[:, None] * u - t[:, None] * v, axis=1)
