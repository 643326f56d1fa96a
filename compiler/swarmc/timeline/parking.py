"""Where the drones that a formation does not need wait, dark, until it is their turn again."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from swarmc.arrays import Floats, Ints, on_millimetres
from swarmc.errors import SwarmcError
from swarmc.geometry.neighbours import Cloud, separation
from swarmc.geometry.room import Room
from swarmc.jobs.runner import JobContext
from swarmc.world import World

# Separations, where 1 is touching: the least at which a drone stays parked beside a formation,
# and the most that is worth flying for.
STAY_SEPARATION = 1.3
AMPLE_SEPARATION = 4.0
# Spots lie this many ellipsoids apart across and upwards, and this many metres clear of walls and
# obstacles: generously if the room allows it, else tightly.
LAYOUTS = ((2.5, 1.35, 0.15), (1.3, 1.1, 0.03), (1.05, 1.05, 0.01))
# The audience's view fans out this much to each side.
SIGHT_MARGIN_M = 0.5
# What a spot's faults cost, in metres of distance from the formation.
CROWDING_COST = 10.0
IN_FRONT_COST = 12.0
BEHIND_COST = 2.0
WALLED_OFF_COST = 50.0
LOW_COST = 3.0
LOW_M = 0.5


@dataclass(frozen=True, eq=False)
class Parking:
    """Which parked drones stay where they are, and new spots for the rest.

    Attributes:
        swept: (n, 3) points that the flying drones will pass until they are next assigned.
        parked: (p, 3) drones that are parked now.
        teams: (p,) their teams.
        spare: (teams,) how many drones of each team the formation does not need.
    """

    world: World
    swept: Floats
    parked: Floats
    teams: Ints
    spare: Ints

    def run(self, context: JobContext) -> tuple[Floats, Floats, Ints]:
        """The places of those that stay, then the new spots and their teams."""
        room, spare, staying = Room(self.world), self.spare.copy(), []
        gaps = separation(self.parked, self.swept, self.world)
        for drone in np.argsort(-gaps, kind="stable"):
            if gaps[drone] >= STAY_SEPARATION and spare[self.teams[drone]] > 0:
                spare[self.teams[drone]] -= 1
                staying.append(drone)
        kept = self.parked[sorted(staying)]
        spots = self._spots(room, kept, int(spare.sum())) if spare.any() else kept[:0]
        return kept, spots, np.repeat(np.arange(len(spare)), spare)

    def _spots(self, room: Room, kept: Floats, count: int) -> Floats:
        for across, upwards, margin in LAYOUTS:
            pitch = 2 * np.array(self.world.downwash) * [across, across, upwards]
            spots = self._lattice(pitch, margin, count + len(kept))
            spots = spots[room.holds(spots, margin)]
            spots = spots[separation(spots, kept, self.world) >= min(across, upwards) - 0.01]
            spots = spots[separation(spots, self.swept, self.world) >= min(across, STAY_SEPARATION)]
            if len(spots) >= count:
                return spots[self._costs(room, spots).round(6).argsort(kind="stable")[:count]]
        raise SwarmcError(
            f"there is no room to park the {count + len(kept)} drones that the formation does not "
            "need. Give it more points, or make the space larger."
        )

    def _lattice(self, pitch: Floats, margin: float, count: int) -> Floats:
        """Points of the room, as far around the swept points as `count` drones could need."""
        inset = self.world.radius + margin
        low, high = np.add(self.world.min, inset), np.subtract(self.world.max, inset)
        reach = pitch * (4 + np.sqrt(count))
        first = np.ceil((np.maximum(self.swept.min(axis=0) - reach, low) - low) / pitch)
        last = np.floor((np.minimum(self.swept.max(axis=0) + reach, high) - low) / pitch)
        # A vast formation has room enough on a sparser lattice.
        points = np.prod(np.maximum(last - first + 1, 0))
        stride = np.ceil(max(points / (50_000 + 50 * count), 1) ** (1 / 3))
        axes = [np.arange(a, b + 1, stride) for a, b in zip(first, last, strict=True)]
        steps = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
        return on_millimetres(low + 0.001 + steps * pitch)

    def _as_seen(self, points: Floats) -> Floats:
        """Metres (n, 2) to the audience's right, and away from them."""
        if self.world.audience is None:
            return points[:, :2]
        x, y, _ = self.swept.mean(axis=0) - self.world.audience
        cos, sin = np.cos(turn := np.arctan2(x, y)), np.sin(turn)
        return points[:, :2] @ np.array([[cos, sin], [-sin, cos]])

    def _costs(self, room: Room, spots: Floats) -> Floats:
        distance, nearest = Cloud(self.swept).nearest(spots)
        seen, swept = self._as_seen(spots), self._as_seen(self.swept)
        low, high = swept.min(axis=0), swept.max(axis=0)
        beyond = np.maximum(low - seen, seen - high)
        in_line = beyond[:, 0] < SIGHT_MARGIN_M
        apart = separation(spots, self.swept, self.world)
        return (
            distance[:, 0]
            + CROWDING_COST * np.maximum(AMPLE_SEPARATION - apart, 0)
            + np.where(seen[:, 1] > high[1], BEHIND_COST, IN_FRONT_COST) * in_line
            + BEHIND_COST * (seen[:, 1] < low[1])
            + WALLED_OFF_COST * ~room.is_clear(spots, self.swept[nearest[:, 0]], 0.0)
            + LOW_COST * (spots[:, 2] < self.world.min[2] + LOW_M)
        )
