"""How near each drone is to a wall, an obstacle or another drone, and which way is safer.

All of this only guides the fit. Being sampled, it proves nothing.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from swarmc.arrays import Floats, Ints
from swarmc.curve import Curve
from swarmc.geometry.neighbours import simultaneous_pairs
from swarmc.geometry.room import PROBE_M, Room
from swarmc.planner.fit.tube import CHECK_STEP_S, Narrowing, sampler
from swarmc.world import World

# A drone slower than this, in m/s, or this near an end of its curve, in s, is shifted less.
_MOVING = 0.02
_TAPER_S = 0.5
_SMOOTHING_SAMPLES = 11
_POINTS_AT_ONCE = 200_000


class _Contacts(NamedTuple):
    """The points that are near something, their metres of slack, and unit vectors away from it."""

    points: Ints
    slack: Floats
    away: Floats


@dataclass(frozen=True, eq=False)
class SampledSlack:
    """Sampled curves. Slack beyond `reach` metres is of no interest."""

    times: Floats
    places: Floats
    world: World
    reach: float

    @classmethod
    def of(cls, curves: Sequence[Curve], world: World, reach: float) -> SampledSlack:
        times = np.linspace(0, curves[0].duration, ceil(curves[0].duration / CHECK_STEP_S) + 1)
        return cls(times, np.array([sampler(c)(times)[:, :3] for c in curves]), world, reach)

    def least_slack(self) -> Floats:
        """For each drone. Two drones have half of their gap each."""
        return self._measure(self.places)[0].min(axis=1)

    def narrowing(self, share: float) -> list[Narrowing]:
        """For each drone, a tube within `reach` of its curve that uses a share of its slack.

        The tube's middle is shifted away from what is near, which keeps it wide even where the
        curve itself has no slack at all.
        """
        pushes = self._measure(self.places)[1]
        lengths = np.linalg.norm(pushes, axis=2, keepdims=True)
        pushes *= self.reach / np.maximum(2 * lengths, self.reach)
        speeds = np.linalg.norm(np.gradient(self.places, self.times, axis=1), axis=2)
        from_ends = np.minimum(self.times, self.times[-1] - self.times)
        pushes *= np.minimum(speeds / _MOVING, 1)[..., None]
        shifts = uniform_filter1d(pushes, _SMOOTHING_SAMPLES, axis=1)
        shifts *= np.minimum(from_ends / _TAPER_S, 1)[:, None]
        heights = np.maximum(self.places[..., 2] - self.world.min[2], 0)
        shifts[..., 2] = np.maximum(shifts[..., 2], -heights)
        slack = minimum_filter1d(self._measure(self.places + shifts)[0], 3, axis=1)
        radii = np.minimum(share * slack, self.reach - np.linalg.norm(shifts, axis=2))
        return [Narrowing(self.times, *own) for own in zip(shifts, radii, strict=True)]

    def _measure(self, places: Floats) -> tuple[Floats, Floats]:
        """Slack (drones, times), and the summed pushes (drones, times, 3) off all that is near."""
        slacks, pushes = [], []
        for part in np.array_split(places, ceil(places.size / 3 / _POINTS_AT_ONCE), axis=1):
            slack, push = np.full(part.size // 3, 2 * self.reach), np.zeros((part.size // 3, 3))
            for near in (*self._in_room(part.reshape(-1, 3)), *self._each_other(part)):
                np.minimum.at(slack, near.points, near.slack)
                strength = np.maximum(self.reach - near.slack, 0) / 2
                np.add.at(push, near.points, strength[:, None] * near.away)
            slacks.append(slack.reshape(part.shape[:2]))
            pushes.append(push.reshape(part.shape))
        return np.concatenate(slacks, axis=1), np.concatenate(pushes, axis=1)

    def _in_room(self, points: Floats) -> Iterator[_Contacts]:
        world, far = self.world, self.world.radius + 2 * self.reach
        room = Room(world)
        gaps = room.wall_gaps(points).reshape(-1, 6)[:, [3, 4, 5, 0, 1]]
        point, wall = np.nonzero(gaps < far)
        inwards = np.vstack([-np.eye(3), np.eye(3)[:2]])
        yield _Contacts(point, gaps[point, wall] - world.radius, inwards[wall])
        distances = room.clearance(points, points, far)
        point = np.flatnonzero(distances < far - PROBE_M)
        away = room.away_from_obstacles(points[point], far)
        yield _Contacts(point, distances[point] - world.radius, away)

    def _each_other(self, places: Floats) -> Iterator[_Contacts]:
        downwash, times = self.world.downwash, places.shape[1]
        scaled = places / downwash
        i, j, t = simultaneous_pairs(scaled, 2 + 4 * self.reach / min(downwash))
        offsets = scaled[i, t] - scaled[j, t]
        apart, normals = np.linalg.norm(offsets, axis=1), offsets / downwash
        lengths = np.linalg.norm(normals, axis=1) + 1e-12
        for drone, sign in ((i, 1), (j, -1)):
            away = sign * normals / lengths[:, None]
            yield _Contacts(drone * times + t, (apart - 2) * apart / lengths / 2, away)
