"""How far each drone could stray at each moment before it met a wall, an obstacle or another."""

from collections.abc import Sequence
from math import ceil

import numpy as np
from scipy.ndimage import minimum_filter1d
from scipy.spatial import cKDTree

from swarmc.arrays import Floats
from swarmc.curve import Curve
from swarmc.exchange.fit.tube import CHECK_STEP_S, sampler
from swarmc.world import World

_POINTS_AT_ONCE = 200_000


def slack_times(duration: float) -> Floats:
    return np.linspace(0, duration, ceil(duration / CHECK_STEP_S) + 1)


def sampled_slack(curves: Sequence[Curve], world: World, times: Floats, cap: float) -> Floats:
    """Metres (drones, times), at most `cap`. Two drones have half of their gap each.

    This only guides the fit. Being sampled, it proves nothing.
    """
    samplers = [sampler(curve) for curve in curves]
    chunks = np.array_split(times, ceil(len(times) * len(curves) / _POINTS_AT_ONCE))
    parts = []
    for chunk in chunks:
        places = np.array([at(chunk)[:, :3] for at in samplers])
        parts.append(np.minimum(_from_room(places, world, cap), _from_others(places, world, cap)))
    return minimum_filter1d(np.concatenate(parts, axis=1), 5, axis=1)


def _from_room(places: Floats, world: World, cap: float) -> Floats:
    sides = (places[..., :2] - world.min[:2]).min(axis=2)
    gaps = np.minimum(sides, (world.max - places).min(axis=2))
    if world.obstacles:
        from swarmc.planner.clearance import Obstacles

        flat = places.reshape(-1, 3)
        distances = Obstacles(world).distances(flat, flat, world.radius + cap)
        gaps = np.minimum(gaps, distances.reshape(gaps.shape))
    return gaps - world.radius


def _from_others(places: Floats, world: World, cap: float) -> Floats:
    drones, times, _ = places.shape
    reach = 2 + 2 * cap / min(world.downwash)
    scaled = places.reshape(-1, 3) / world.downwash
    # A fourth coordinate keeps each moment out of reach of the others.
    moments = np.tile(np.arange(times) * 2 * reach, drones)
    pairs = cKDTree(np.column_stack([scaled, moments])).query_pairs(reach, output_type="ndarray")
    offsets = scaled[pairs[:, 0]] - scaled[pairs[:, 1]]
    apart = np.linalg.norm(offsets, axis=1)
    closing = np.linalg.norm(offsets / world.downwash, axis=1) + 1e-12
    slack = np.full(drones * times, cap)
    for side in pairs.T:
        np.minimum.at(slack, side, (apart - 2) * apart / closing / 2)
    return slack.reshape(drones, times)
