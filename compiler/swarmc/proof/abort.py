"""The proof of an abort: a brake in real time, and a descent that may be delayed in any way.

In a descent each drone flies straight legs, at any pace, and may stop on one for ever. Two legs
that come too near each other are safe only if one waits for the other to be passed. This is the
action dependency graph of Hönig et al., "Persistent and robust execution of MAPF schedules in
warehouses" (2019).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.curve import Curve
from swarmc.proof import clearance
from swarmc.proof.bounds import ROUNDOFF
from swarmc.proof.separation import least_separation, least_separation_between
from swarmc.target import Decoded
from swarmc.world import World

_ALWAYS = [(0.0, inf)]
_PAIRS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Sweeps:
    """Straight segments, each with a drone somewhere on it.

    Attributes:
        ends: (n, 2, 3) m. Equal ends make a point.
        error: (n,) how far from its segment the drone may be, m.
        time: (n,) s. For a leg, by when it has been passed. For a drone that cannot be
            commanded, from when it may be there.
        drone: (n,) whose it is.
    """

    ends: Floats
    error: Floats
    time: Floats
    drone: Ints

    @classmethod
    def join(cls, parts: Sequence[Sweeps]) -> Sweeps:
        none = cls(np.empty((0, 2, 3)), np.empty(0), np.empty(0), np.empty(0, np.int64))
        columns = zip(*(vars(part).values() for part in (none, *parts)), strict=True)
        return cls(*map(np.concatenate, columns))

    def take(self, index: Ints) -> Sweeps:
        return Sweeps(*(column[index] for column in vars(self).values()))


def brake_fault(braking: Sequence[Decoded], world: World, may_land: bool) -> str | None:
    """The first rule that braking drones break, or None. All curves begin together.

    Drones that `may_land` need not keep the radius from the floor.
    """
    if not least_separation(braking, world.downwash).at_least(1):
        return "two drones come too near each other"
    return _room_fault(braking, world, may_land)


def crossing_fault(
    braking: Sequence[Decoded], others: Sequence[Decoded], world: World
) -> str | None:
    """Hold braking drones against `others` that fly on or stand still."""
    if others and not least_separation_between(braking, others, world.downwash).at_least(1):
        return "a drone comes too near one that does not brake"
    return None


def descent_fault(
    legs: Sweeps, waits: Sequence[Sequence[int]], known: Sweeps, world: World
) -> str | None:
    """The first rule that a descent breaks under some delay, or None.

    Args:
        legs: each drone's are in a row, in the order flown.
        waits: for each leg, the earlier legs that are passed before it begins.
        known: where drones may be that take no part. Only these make the legs' times matter.
    """
    if any(wait >= leg for leg, each in enumerate(waits) for wait in each):
        return "a leg waits for a later one, perhaps for ever"
    firsts = np.flatnonzero(np.diff(legs.drone, prepend=-1))
    lasts = np.flatnonzero(np.diff(legs.drone, append=-1))
    # For each leg, the last leg of each drone that is known to be passed when it begins.
    passed: list[dict[int, int]] = []
    for leg, each in enumerate(waits):
        passed.append(dict(passed[-1]) if leg not in firsts else {})
        for wait in each:
            drone = int(legs.drone[wait])
            passed[-1][drone] = max(wait, passed[-1].get(drone, -1))
    starts, spots = _points(legs.take(firsts), 0), _points(legs.take(lasts), 1)
    for a, b in _near(legs, legs, world):
        if a < b and passed[b].get(int(legs.drone[a]), -1) < a:
            return "two legs come too near each other, and neither waits"
    # A drone stays at its start until its first leg, and at its spot after its last.
    if any(leg < firsts[i] for i, leg in _near(starts, legs, world)):
        return "a leg comes too near a drone that still waits"
    if any(leg > lasts[i] for i, leg in _near(spots, legs, world)):
        return "a leg comes too near a drone that has landed"
    late = any(legs.time[leg] >= known.time[i] for leg, i in _near(legs, known, world))
    if late or any(_near(spots, known, world)):
        return "a drone is in the way of one that cannot be commanded"
    curves = [_flown(legs.take(np.arange(a, b + 1))) for a, b in zip(firsts, lasts, strict=True)]
    return _room_fault(curves, world, may_land=True)


def _room_fault(decoded: Sequence[Decoded], world: World, may_land: bool) -> str | None:
    floor = _ALWAYS if may_land else []
    gap = clearance.least_clearance(decoded, world, floor)
    if not gap.at_least(world.radius) or gap.bound <= 0:
        return f"a drone comes too near {world.label(gap.obstacle or 0)}"
    if not clearance.least_wall_clearance(decoded, world).at_least(world.radius):
        return "a drone comes too near a wall or the ceiling"
    low = clearance.least_flying_height(decoded, world, floor)
    if not (clearance.least_height(decoded, world).at_least(0) and low.at_least(world.radius)):
        return "a drone comes too near the floor"
    return None


def _points(legs: Sweeps, end: int) -> Sweeps:
    return Sweeps(legs.ends[:, [end, end]], legs.error, legs.time, legs.drone)


def _flown(legs: Sweeps) -> Decoded:
    """One drone's legs as a curve. Its pace does not matter to the room."""
    poses = np.pad(legs.ends, ((0, 0), (0, 0), (0, 1)))
    return Decoded(Curve.join(Curve.line(start, end, 1) for start, end in poses), legs.error)


def _near(first: Sweeps, second: Sweeps, world: World) -> Iterator[tuple[int, int]]:
    """The pairs of segments, of two drones, that are not proved to keep a separation of 1."""
    unit = 2 * np.array(world.downwash)
    a, b = first.ends / unit, second.ends / unit
    reach = 1 + (first.error.max(initial=0) + second.error.max(initial=0)) / unit.min()
    low, high = b.min(axis=1) - reach, b.max(axis=1) + reach
    step = max(_PAIRS_AT_ONCE // max(len(b), 1), 1)
    for at in range(0, len(a), step):
        part = a[at : at + step, None]
        i, j = ((part.max(axis=2) >= low) & (part.min(axis=2) <= high)).all(axis=2).nonzero()
        i += at
        # Along any unit direction, the gap between two segments' ends bounds their distance.
        direction = _direction(a[i], b[j])
        along = np.einsum("snea,na->sne", np.stack([a[i], b[j]]), direction)
        charge = (first.error[i] + second.error[j]) * np.linalg.norm(direction / unit, axis=1)
        bound = along[0].min(axis=1) - along[1].max(axis=1) - charge
        near = ~(bound >= 1 - ROUNDOFF) & (first.drone[i] != second.drone[j])
        yield from zip(i[near].tolist(), j[near].tolist(), strict=True)


def _direction(a: Floats, b: Floats) -> Floats:
    """Unit vectors (n, 3) from segments b to segments a (n, 2, 3), where they are nearest.

    The differences a - b fill a parallelogram, whose nearest point to the origin is on an edge
    or is the foot on its plane. A wrong choice would only weaken the bound.
    """
    corners = a[:, [0, 1, 1, 0]] - b[:, [0, 0, 1, 1]]
    edges = np.roll(corners, -1, axis=1) - corners
    shares = -(corners * edges).sum(axis=2) / np.maximum((edges**2).sum(axis=2), 1e-30)
    normal = np.cross(edges[:, 0], edges[:, 1])[:, None]
    choices = np.concatenate([corners + shares.clip(0, 1)[..., None] * edges, normal, -normal], 1)
    choices /= np.maximum(np.linalg.norm(choices, axis=2, keepdims=True), 1e-300)
    best = np.einsum("nca,nka->nck", choices, corners).min(axis=2).argmax(axis=1)
    return choices[np.arange(len(best)), best]
