"""Puts legal places on whole millimetres, so that they stay legal and have a little to spare.

A place that is typed exactly at a limit leaves the proof no room for the firmware's arithmetic,
and plain rounding may push it over. Such places choose among the millimetres around them, one
after another, until none can do better.
"""

from itertools import product

import numpy as np

from swarmc.arrays import Bools, Floats, Ints
from swarmc.formations.spacing import tree_of
from swarmc.show.room import Room

NOISE_M = 1e-9
SPARE_M = 0.001
MAX_NUDGE_M = 0.0017

_MAX_SWEEPS = 12
_STEPS = np.array(sorted(product(range(-2, 3), repeat=3), key=lambda s: np.dot(s, s)), float)[:81]


def snap(points: Floats, room: Room) -> Floats:
    """Points (n, 3) on whole millimetres, each within `MAX_NUDGE_M` of the one given."""
    world = room.world
    rests = points[:, 2] < world.min[2] + world.radius - NOISE_M
    millimetres = np.round(points * 1000)
    millimetres[:, 2] = np.maximum(millimetres[:, 2], np.ceil(world.min[2] * 1000 - 1e-6))
    places = millimetres / 1000 + 0.0
    neighbours = _neighbours(points, room)
    cramped = _spare_in_room(places, rests, room) < SPARE_M - NOISE_M
    movers = np.array(sorted({*np.flatnonzero(cramped).tolist(), *neighbours}), np.int64)
    if not len(movers):
        return places

    options = (millimetres[movers, None] + _STEPS) / 1000 + 0.0
    nudges = np.linalg.norm(options - points[movers, None], axis=2)
    allowed = (nudges <= MAX_NUDGE_M) & ~(rests[movers, None] & (_STEPS[:, 2] != 0))
    spare = _spare_in_room(options[allowed], rests[movers[allowed.nonzero()[0]]], room)
    costs = np.full(allowed.shape, np.inf)
    costs[allowed] = _cost(spare) + nudges[allowed] / 10
    size = 2 * np.array(world.downwash)
    for _ in range(_MAX_SWEEPS):
        before = places.copy()
        for mover, spots, cost in zip(movers.tolist(), options, costs, strict=True):
            if mover in neighbours:
                gaps = np.linalg.norm((spots[:, None] - places[neighbours[mover]]) / size, axis=2)
                cost = cost + _cost((gaps - 1) * size.min()).sum(axis=1)
            places[mover] = spots[cost.round(9).argmin()]
        if np.array_equal(before, places):
            break
    return places


def _cost(spare: Floats) -> Floats:
    """Nothing for enough room, 1 for none to spare, and far more for too little."""
    short = np.maximum(1 - spare / SPARE_M, 0)
    return short**2 + 1000 * short * (spare < -NOISE_M / 10)


def _spare_in_room(places: Floats, rests: Bools, room: Room) -> Floats:
    world = room.world
    gaps = np.column_stack([places - world.min, world.max - places, room.clearance(places)[0]])
    gaps[rests, 2] = np.inf
    return gaps.min(axis=1) - world.radius


def _neighbours(points: Floats, room: Room) -> dict[int, list[int]]:
    """For each point that has any, the others that a nudge could bring too near."""
    size = 2 * np.array(room.world.downwash)
    reach = 1 + (SPARE_M + 2 * MAX_NUDGE_M) / size.min()
    pairs: Ints = tree_of(points / size).query_pairs(reach, output_type="ndarray")
    neighbours: dict[int, list[int]] = {}
    for one, other in sorted(pairs.tolist()):
        neighbours.setdefault(one, []).append(other)
        neighbours.setdefault(other, []).append(one)
    return neighbours
