"""Leaving the floor and coming down to it, always straight up and down.

All drones share one speed profile, so the gap within each pair changes along a straight line and
is known exactly. A landing is a lift flown backwards.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from swarmc.arrays import Bools, Floats, Ints, on_millimetres
from swarmc.errors import Culprits, GeometryError
from swarmc.geometry.neighbours import Cloud, separation
from swarmc.geometry.room import Room
from swarmc.geometry.surface import surface_under
from swarmc.jobs.runner import JobContext
from swarmc.timeline.places import is_low, on_pad, spot
from swarmc.world import World

# How high drones hover over their pads between the floor and a move, where there is room.
HOVER_M = 0.5
# A lift ends at least this far inside the space that flying drones may use, below and above.
AIRBORNE_MARGIN_M = 0.01
CEILING_MARGIN_M = 0.001
# It stops this far short of an obstacle or a neighbour's ellipsoid, where it can.
HEADROOM_M = 0.03
LOWERING_STEP_M = 0.05
# How far sideways a drone under an obstacle looks for open air.
ESCAPE_M = 4.0
ESCAPE_STEP_M = 0.1

_NOISE = 1e-6


def hover_heights(places: Floats, world: World) -> Floats:
    """The z (n,) from which a move can begin: over the pad for drones on the floor."""
    ground = np.where(on_pad(places, world), places[:, 2], world.min[2])
    return np.where(is_low(places, world), ground + max(HOVER_M, 2 * world.radius), places[:, 2])


def takeoff_heights(places: Floats, height: float, world: World) -> Floats:
    """The z (n,) to rise to: `height` over the floor, and from a raised pad some way over that."""
    rise = on_pad(places, world) * min(height, max(HOVER_M, 2 * world.radius))
    return np.maximum(places[:, 2] + rise, world.min[2] + height)


def highest(world: World) -> float:
    """The greatest z to which drones are lifted."""
    return world.max[2] - world.radius - CEILING_MARGIN_M


@dataclass(frozen=True, eq=False)
class Lift:
    """The places (n, 3) that drones reach by rising as near to `heights` as they can.

    Every drone ends in the air. One that hovers just over another's pad rises out of its way.
    """

    world: World
    places: Floats
    heights: Floats

    def run(self, context: JobContext) -> Floats:
        world, places, z = self.world, self.places, self.places[:, 2]
        room = Room(world)
        # A pad with no obstacle under it is as good as a place in the air.
        on_top = on_pad(places, world) & (room.clearance(places, places) < world.radius)
        airborne = np.where(on_top, z, world.min[2]) + world.radius + AIRBORNE_MARGIN_M
        least = np.where(is_low(places, world), np.maximum(airborne, z), z)
        heights = np.minimum(self.heights, highest(world))
        wanted = np.minimum(_clearance(room, places, places), world.radius + HEADROOM_M) - _NOISE
        while True:
            heights = np.maximum(heights, least)
            tops = on_millimetres(np.column_stack([places[:, :2], heights]))
            clearance = _clearance(room, places, tops)
            lower, upper = _closing_pairs(places, tops, world, HEADROOM_M)
            yields = (clearance < wanted) | np.isin(np.arange(len(places)), lower)
            yields &= heights > least
            if yields.any():
                heights[yields] -= np.maximum((heights - least)[yields] / 10, LOWERING_STEP_M)
            elif len(lower):
                np.maximum.at(least, upper, z[upper] + tops[lower, 2] - z[lower])
            else:
                too_high = (tops[:, 2] > z) & (tops[:, 2] > world.max[2] - world.radius)
                self._refuse(too_high | (clearance < np.minimum(wanted, world.radius)))
                return tops

    def _refuse(self, stuck: Bools) -> None:
        if stuck.any():
            x, y, z = place = self.places[stuck.argmax()]
            raise GeometryError(
                f"there is no headroom over {spot(place)}: drones leave the floor and land "
                f"straight up and down, through at least {self.world.radius:g} m. Move the place "
                "or what is above it.",
                culprits=Culprits(self.world, (("no headroom", (x, y, z)),)),
            )


@dataclass(frozen=True, eq=False)
class VerticalCheck:
    """Whether drones can fly straight up or down from `starts` to `ends`, all at once."""

    world: World
    starts: Floats
    ends: Floats

    def run(self, context: JobContext) -> bool:
        room = Room(self.world)
        at_rest = np.minimum(*(_clearance(room, ends, ends) for ends in (self.starts, self.ends)))
        wanted = np.minimum(at_rest, self.world.radius + HEADROOM_M) - _NOISE
        _, gaps = _pair_gaps(self.starts, self.ends, self.world, HEADROOM_M)
        return bool(
            (_clearance(room, self.starts, self.ends) >= wanted).all()
            and (gaps.min(axis=0) >= np.minimum(gaps[:2].min(axis=0), 2.02) - _NOISE).all()
        )


@dataclass(frozen=True, eq=False)
class Escape:
    """Where drones that a lift left `short` of `height` can reach it: sideways, then up.

    A drone with no open air near it keeps its place.
    """

    world: World
    places: Floats
    short: Bools
    height: float

    def run(self, context: JobContext) -> Floats:
        room, places = Room(self.world), self.places.copy()
        reach = np.arange(-ESCAPE_M, ESCAPE_M + _NOISE, ESCAPE_STEP_M)
        offsets = np.stack(np.meshgrid(reach, reach, [0.0]), axis=-1).reshape(-1, 3)
        offsets = offsets[np.linalg.norm(offsets, axis=1).round(6).argsort(kind="stable")]
        for drone in np.flatnonzero(self.short):
            aside = on_millimetres(places[drone] + offsets)
            tops = on_millimetres(aside * [1, 1, 0] + [0, 0, self.height])
            under = np.broadcast_to(places[drone], aside.shape)
            free = room.holds(tops, CEILING_MARGIN_M / 2) & room.is_clear(
                aside, tops, 2 * HEADROOM_M
            )
            free &= room.is_clear(under, aside, 0.0)
            free &= separation(tops, np.delete(places, drone, axis=0), self.world) >= 1.5
            if free.any():
                places[drone] = tops[free.argmax()]
        return places


def _clearance(room: Room, starts: Floats, ends: Floats) -> Floats:
    """Of vertical segments (n,). One that rises from a pad is held only against what is higher."""
    clearance = room.clearance(starts, ends)
    lowest = np.where(starts[:, 2:] <= ends[:, 2:], starts, ends)
    raised = np.flatnonzero(on_pad(lowest, room.world))
    tops = np.array([surface_under(room.world, tuple(place)) for place in lowest[raised]])
    for top in np.unique(tops):
        on_it = raised[tops == top]
        clearance[on_it] = room.above(top)[0].clearance(starts[on_it], ends[on_it])
    return clearance


def _pair_gaps(starts: Floats, ends: Floats, world: World, margin: float) -> tuple[Ints, Floats]:
    """Pairs (m, 2) in one column, lower first, and their gaps (3, m): first, last and least.

    Gaps are in downwash radii, so 2 is touching.
    """
    first, last = starts / world.downwash, ends / world.downwash
    reach = 2 + margin / min(world.downwash)
    pairs = Cloud(first[:, :2]).pairs(reach)
    pairs = np.take_along_axis(pairs, first[pairs, 2].argsort(axis=1), axis=1)
    before, after = (np.diff(places[pairs], axis=1)[:, 0] for places in (first, last))
    heights = [before[:, 2], after[:, 2], np.clip(after[:, 2], 0, before[:, 2])]
    return pairs, np.hypot(np.linalg.norm(before[:, :2], axis=1), heights)


def _closing_pairs(starts: Floats, ends: Floats, world: World, margin: float) -> tuple[Ints, Ints]:
    """The lower and upper drones of the pairs that a lift would bring within a margin."""
    pairs, (first, _, least) = _pair_gaps(starts, ends, world, margin)
    closing = least < np.minimum(first, 2 + margin / max(world.downwash)) - _NOISE
    return pairs[closing, 0], pairs[closing, 1]
