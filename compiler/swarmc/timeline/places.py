"""Places: points (n, 3) on whole millimetres where drones rest.

No two drones share a place, so a place stands for the drone in it. That lets a move be planned,
and cached, before it is known which drone will fly which part.
"""

import numpy as np

from swarmc.arrays import Bools, Floats, Ints
from swarmc.world import World

NOWHERE: Floats = np.empty((0, 3))
# Rounding and a drone's arithmetic may take it this much lower than planned.
FLOOR_MARGIN_M = 0.003


def index_of(wanted: Floats, places: Floats) -> Ints:
    """Where each wanted point stands among `places`, or -1."""
    rows = {key: row for row, key in enumerate(_keys(places))}
    return np.array([rows.get(key, -1) for key in _keys(wanted)], np.int64)


def sort_order(places: Floats, teams: Ints | None = None) -> Ints:
    """An order that depends only on the places: by team, then x, y and z."""
    by_team = [] if teams is None else [teams]
    return np.lexsort([*places.T[::-1], *by_team]).astype(np.int64)


def is_low(places: Floats, world: World) -> Bools:
    """Which places are on a pad or so near the floor that drones reach them only vertically."""
    near_floor = places[:, 2] < world.min[2] + world.radius + FLOOR_MARGIN_M - 1e-9
    return near_floor | on_pad(places, world)


def on_floor(places: Floats, world: World) -> Bools:
    """Which places only a resting drone may have."""
    return (places[:, 2] < world.min[2] + world.radius - 1e-9) | on_pad(places, world)


def on_pad(places: Floats, world: World) -> Bools:
    """Which places are raised pads."""
    if not world.pads:
        return np.zeros(len(places), bool)
    return index_of(places, np.array(world.pads)) >= 0


def spot(place: Floats) -> str:
    return "(" + ", ".join(f"{value:zg}" for value in place) + ")"


def _keys(points: Floats) -> list[tuple[int, ...]]:
    return list(map(tuple, np.round(points * 1000).astype(np.int64).tolist()))
