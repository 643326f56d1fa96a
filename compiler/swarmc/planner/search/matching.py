"""The assignment of least squared distance: exact for a small team, and nearly so for a large one.

The exact solver takes cubic time and square memory. A large team is therefore solved in blocks,
each exactly, which can only lower the sum. The first blocks are drawn from the whole team, and
later ones from ever smaller neighbourhoods, so that no two drones that pass near each other would
gain by trading. That, and not the least sum itself, is what keeps straight lines apart.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path

import numpy as np
import scipy

from swarmc.arrays import Floats, Ints

MOST_EXACT = 2000
BLOCK = 256
# Rounds of blocks for each size of neighbourhood, and the most rounds at the smallest size.
ROUNDS_PER_SIZE = 2
MOST_LAST_ROUNDS = 12


def least_squares(starts: Floats, goals: Floats) -> Ints:
    """(n,) the goal of each start, for points (n, 3)."""
    if len(starts) <= MOST_EXACT:
        return _exact(starts, goals)
    starts, goals, draws = _normalised(starts), _normalised(goals), np.random.RandomState(0)
    goal_of, halvings = np.arange(len(starts)), int(np.ceil(np.log2(len(starts) / BLOCK)))
    coarse = np.repeat(np.arange(halvings), ROUNDS_PER_SIZE).tolist()
    for depth in coarse + [halvings] * MOST_LAST_ROUNDS:
        # Neighbours at some moment of the flight, along axes that change from round to round.
        places = starts + draws.uniform() * (goals[goal_of] - starts)
        places = places @ np.linalg.qr(draws.normal(size=(3, 3)))[0]
        before = goal_of.copy()
        for drones in _neighbourhoods(places, draws.permutation(len(starts)), depth, draws):
            for block in np.array_split(draws.permutation(drones), 2 ** (halvings - depth)):
                goal_of[block] = goal_of[block[_exact(starts[block], goals[goal_of[block]])]]
        if depth == halvings and np.array_equal(before, goal_of):
            break
    return goal_of


def _neighbourhoods(
    places: Floats, drones: Ints, depth: int, draws: np.random.RandomState
) -> list[Ints]:
    """The drones, cut about in half across their longest side, `depth` times over."""
    if depth == 0:
        return [drones]
    own = places[drones]
    drones = drones[np.argsort(own[:, np.ptp(own, axis=0).argmax()], kind="stable")]
    halves = np.split(drones, [int(len(drones) * draws.uniform(0.45, 0.55))])
    return [part for half in halves for part in _neighbourhoods(places, half, depth - 1, draws)]


def _exact(starts: Floats, goals: Floats) -> Ints:
    # Shifting or scaling a formation leaves the answer as it is, and the solver is far quicker
    # when the two lie on top of each other.
    a, b = _normalised(starts).T, _normalised(goals).T
    x, y, z = (np.subtract.outer(a[k], b[k]) ** 2 for k in range(3))
    return cheapest_matching(x + y + z)


def cheapest_matching(costs: Floats) -> Ints:
    """(n,) a column for each row of a square matrix, with the least sum."""
    return _solver()(costs)[1]


@cache
def _solver() -> Callable[[Floats], tuple[Ints, Ints]]:
    """scipy's `linear_sum_assignment`, if possible without the rest of `scipy.optimize`.

    Importing that takes a sixth of a small show's build.
    """
    spec = PathFinder.find_spec("_lsap", [str(Path(scipy.__path__[0], "optimize"))])
    if spec and spec.loader:
        with suppress(ImportError, AttributeError):
            module = module_from_spec(spec)
            spec.loader.exec_module(module)
            return module.linear_sum_assignment
    from scipy.optimize import linear_sum_assignment

    return linear_sum_assignment


def _normalised(points: Floats) -> Floats:
    centred = points - points.mean(axis=0)
    return centred / max(float(np.sqrt((centred**2).mean())), 1e-9)
