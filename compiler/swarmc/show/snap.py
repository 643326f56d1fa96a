"""Puts legal places on whole millimetres, so that they stay legal and have a little to spare.

A place that is typed exactly at a limit leaves the proof no room for the firmware's arithmetic,
and plain rounding may push it over. Such places choose among the millimetres around them, one
after another, until none can do better.
"""

from itertools import product

import numpy as np

from swarmc.arrays import Bools, Floats
from swarmc.geometry.neighbours import Cloud
from swarmc.show.room import ShowRoom

NOISE_M = 1e-9
SPARE_M = 0.001
MAX_NUDGE_M = 0.0017

_LEAST_TURNS = 5000
_TURNS_A_PLACE = 10
# The 81 nearest steps reach every millimetre that a nudge may.
_STEPS = np.array(sorted(product(range(-2, 3), repeat=3), key=lambda s: np.dot(s, s)), float)[:81]


def snap(points: Floats, room: ShowRoom, may_rest: bool = False) -> Floats:
    """Points (n, 3) on whole millimetres, each within `MAX_NUDGE_M` of the one given."""
    world = room.world
    rests = points[:, 2] < world.min[2] + world.radius - NOISE_M
    millimetres = np.round(points * 1000)
    millimetres[:, 2] = np.maximum(millimetres[:, 2], np.ceil(world.min[2] * 1000 - 1e-6))
    places = millimetres / 1000 + 0.0
    neighbours = _neighbours(points, room)
    cramped = _spare_in_room(places, rests, room, may_rest) < SPARE_M - NOISE_M
    movers = np.array(sorted({*np.flatnonzero(cramped).tolist(), *neighbours}), np.int64)
    if not len(movers):
        return places

    options = (millimetres[movers, None] + _STEPS) / 1000 + 0.0
    nudges = np.linalg.norm(options - points[movers, None], axis=2)
    allowed = (nudges <= MAX_NUDGE_M) & ~(rests[movers, None] & (_STEPS[:, 2] != 0))
    spare = _spare_in_room(options[allowed], rests[movers[allowed.nonzero()[0]]], room, may_rest)
    costs = np.full(allowed.shape, np.inf)
    costs[allowed] = _crampedness(spare) + 1e6 * _trespass(spare) + nudges[allowed] / 10
    choices = dict(zip(movers.tolist(), zip(options, costs, strict=True), strict=True))
    return _negotiate(places, choices, neighbours, 2 * np.array(world.downwash))


def _negotiate(
    places: Floats,
    choices: dict[int, tuple[Floats, Floats]],
    neighbours: dict[int, list[int]],
    touching: Floats,
) -> Floats:
    """Let each place take the cheapest of its spots (n, 3), given their own costs (n,).

    A pair that stays too close grows dearer, until it pushes its other neighbours aside. So the
    shortfall travels along a row to where there is room. If there is none, nothing moves.
    """
    prices = {mover: np.ones(len(neighbours.get(mover, []))) for mover in choices}
    waiting, turns = set(choices), 0
    rounded, places, is_legal = places, places.copy(), True
    while waiting and turns < _LEAST_TURNS + _TURNS_A_PLACE * len(choices):
        sweep, waiting, is_legal = sorted(waiting), set(), True
        turns += len(sweep)
        for mover in sweep:
            (spots, costs), others = choices[mover], np.array(neighbours.get(mover, []), np.int64)
            gaps = np.linalg.norm((spots[:, None] - places[others]) / touching, axis=2)
            spare = (gaps - 1) * touching.min()
            costs = costs + (_crampedness(spare) + _trespass(spare) * prices[mover]).sum(axis=1)
            best = costs.round(9).argmin()
            if (spots[best] != places[mover]).any():
                places[mover] = spots[best]
                waiting.update(others.tolist())
            for index in np.flatnonzero(_trespass(spare[best])):
                other = int(others[index])
                prices[mover][index] += 1
                prices[other][neighbours[other].index(mover)] += 1
                waiting.update((mover, other))
                is_legal = False
    return places if is_legal else rounded


def _crampedness(spare: Floats) -> Floats:
    """Nothing for enough room, and 1 for none to spare."""
    return np.clip(1 - spare / SPARE_M, 0, 1) ** 2


def _trespass(spare: Floats) -> Floats:
    """Nothing for a legal gap, and otherwise more than any crampedness can make up for."""
    return np.where(spare < -NOISE_M / 10, 20 * (1 - spare / SPARE_M), 0)


def _spare_in_room(places: Floats, rests: Bools, room: ShowRoom, may_rest: bool) -> Floats:
    clearance = room.nearest_solid(places, may_rest)[0]
    gaps = np.column_stack([room.wall_gaps(places).reshape(-1, 6), clearance])
    gaps[rests, 2] = np.inf
    return gaps.min(axis=1) - room.world.radius


def _neighbours(points: Floats, room: ShowRoom) -> dict[int, list[int]]:
    """For each point that has any, the others that a nudge could bring too near."""
    size = 2 * np.array(room.world.downwash)
    reach = 1 + (SPARE_M + 2 * MAX_NUDGE_M) / size.min()
    pairs = Cloud(points / size).pairs(reach)
    neighbours: dict[int, list[int]] = {}
    for one, other in sorted(pairs.tolist()):
        neighbours.setdefault(one, []).append(other)
        neighbours.setdefault(other, []).append(one)
    return neighbours
