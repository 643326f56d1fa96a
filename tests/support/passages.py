"""Seeded shows with one narrow place: a passing bay, a window, or a slanted tunnel."""

from itertools import product

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

RADIUS = 0.15


def swap_show(size, obstacles, starts, goals, low=(0, 0, 0)):
    """Each drone flies from its start, in the air, to its own goal."""
    return {
        "space": {"min": list(low), "max": list(size), "obstacles": obstacles},
        "drones": [{"name": f"d{n}", "home": _listed(home)} for n, home in enumerate(starts)],
        "scenes": [{"formation": {"points": _listed(goals)}, "assign": "ordered"}],
    }


def bay_show(seed):
    """Two drones swap the ends of a passage for one, which has a bay for one."""
    rng = np.random.default_rng(seed)
    length, width = round(rng.uniform(4, 8), 2), round(rng.uniform(0.34, 0.45), 2)
    at, wide = rng.uniform(0.8, length - 1.3), rng.uniform(0.34, 0.5)
    size = [length, round(width + rng.uniform(0.4, 0.6), 2), 0.6]
    walls = [_box([0, width, 0], [at, *size[1:]]), _box([at + wide, width, 0], size)]
    ends = [[x, width / 2, 0.3] for x in (0.3, length - 0.3)]
    return swap_show(size, walls, ends, ends[::-1])


def window_show(seed):
    """A long wall with a way round its end, and a window. Also the least length of a flight."""
    rng = np.random.default_rng(seed)
    half, thick = rng.uniform(0.17, 0.35), rng.uniform(0.02, 0.4)
    centre = np.array([0, rng.uniform(-1, 3), rng.uniform(0.7, 2.3)])
    (y0, z0), (y1, z1) = centre[1:] - half, centre[1:] + half
    spans = [(-2, 0, y0, 3), (y1, 0, 18, 3), (y0, 0, y1, z0), (y0, z1, y1, 3)]
    wall = [_box([-thick / 2, a, b], [thick / 2, c, d]) for a, b, c, d in spans]
    ends = [[x, rng.uniform(-1, 1), rng.uniform(1, 2)] for x in (-2, 2)]
    show = swap_show([3, 20, 3], wall, ends[:1], ends[1:], low=(-3, -2, 0))
    return show, _least_length(ends, centre, np.eye(3), half, thick)


def tunnel_show(seed):
    """A slanted slab across the room, with a square tunnel. Also the least length of a flight."""
    rng = np.random.default_rng(seed)
    half, thick = rng.uniform(0.17, 0.22), rng.uniform(0.6, 1.6)
    angles = rng.uniform([-35, -20, 0], [35, 20, 90])
    turn = Rotation.from_euler("ZYX", angles, degrees=True).as_matrix()
    centre = rng.uniform([-0.3, -0.5, 1.2], [0.3, 0.5, 1.8])
    spans = [((-9, -half), (-9, 9)), ((half, 9), (-9, 9))]
    spans += [((-half, half), (-9, -half)), ((-half, half), (half, 9))]
    corners = (np.array(list(product((-thick / 2, thick / 2), *span))) for span in spans)
    slabs = [{"hull": _listed(centre + points @ turn.T)} for points in corners]
    ends = [[x, rng.uniform(-1, 1), rng.uniform(1, 2)] for x in (-3.3, 3.3)]
    show = swap_show([4, 2, 3], slabs, ends[:1], ends[1:], low=(-4, -2, 0))
    return show, _least_length(ends, centre, turn, half, thick)


def walled_show(slit):
    """A drone, and a wall across a hall with a slit that may be too narrow for it."""
    wall = [_box([9.9, 0, 0], [10.1, 7.03, 6]), _box([9.9, 7.03 + slit, 0], [10.1, 15, 6])]
    return swap_show([20, 15, 6], wall, [[8, 7, 2]], [[12, 8, 2]])


def _least_length(ends, centre, turn, half, thick):
    """No flight is shorter than three lines that cross both mouths a radius from their sides."""

    def length(across):
        mouths = np.column_stack([[-thick / 2, thick / 2], across.reshape(2, 2)]) @ turn.T + centre
        return np.linalg.norm(np.diff([ends[0], *mouths, ends[1]], axis=0), axis=1).sum()

    return minimize(length, np.zeros(4), bounds=[(RADIUS - half, half - RADIUS)] * 4).fun


def _box(low, high):
    return {"box": {"min": _listed(low), "max": _listed(high)}}


def _listed(points):
    return np.round(np.array(points, float), 3).tolist()
