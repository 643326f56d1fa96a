"""Moves of a single leg.

The assignment of least squared distance keeps straight lines apart wherever both formations have
a separation of sqrt(2) or more (Turpin, Michael and Kumar, 2014), and often in tighter ones.
"""

import numpy as np

from swarmc.arrays import Ints
from swarmc.planner.problem import Move
from swarmc.planner.search.legs import Airspace, norm
from swarmc.planner.search.matching import least_squares

# With more unsafe lines than this, trading goals seldom clears them all.
MOST_TO_REPAIR = 24
PARTNERS_TRIED = 8
# A fleet of over twice this size is first tried on a sample, as assignment takes long.
SAMPLE = 200


def teams_of(start_teams: Ints, goal_teams: Ints) -> list[tuple[Ints, Ints]]:
    """The drones and the goals of each team."""
    drones, goals = np.argsort(start_teams, kind="stable"), np.argsort(goal_teams, kind="stable")
    cuts = np.flatnonzero(np.diff(start_teams[drones])) + 1
    return list(zip(np.split(drones, cuts), np.split(goals, cuts), strict=True))


def assign_goals(move: Move, space: Airspace) -> Ints:
    """Each drone's goal, for the least sum of squared distances in the ellipsoid's metric."""
    goal_of = np.empty(len(move.starts), np.int64)
    for drones, goals in teams_of(move.start_teams, move.goal_teams):
        starts, ends = move.starts[drones] / space.unit, move.goals[goals] / space.unit
        goal_of[drones] = goals[least_squares(starts, ends) if len(drones) > 1 else 0]
    return goal_of


def mostly_blocked(move: Move, space: Airspace) -> bool:
    """Whether a sample of a large team shows that obstacles cut most of its lines."""
    drones, goals = max(teams_of(move.start_teams, move.goal_teams), key=lambda team: len(team[0]))
    if len(drones) <= 2 * SAMPLE or not move.world.obstacles:
        return False
    picked = np.linspace(0, len(drones) - 1, SAMPLE).astype(int)
    a, b = move.starts[drones[picked]], move.goals[goals[picked]]
    return bool(space.blocked(a, b[least_squares(a / space.unit, b / space.unit)]).mean() > 0.75)


def trade_goals(move: Move, space: Airspace, goal_of: Ints) -> Ints | None:
    """An assignment near `goal_of` whose lines are all safe, if trades within teams find one."""
    goal_of = goal_of.copy()
    unsafe = np.flatnonzero(space.unsafe(np.stack([move.starts, move.goals[goal_of]], axis=1)))
    if len(unsafe) > MOST_TO_REPAIR:
        return None
    for drone in unsafe.tolist():
        if _is_safe(move, space, goal_of, [drone]):
            continue
        for partner in _partners(move, space, goal_of, drone):
            traded = goal_of.copy()
            traded[[drone, partner]] = goal_of[[partner, drone]]
            if _is_safe(move, space, traded, [drone, partner]):
                goal_of = traded
                break
    mended = all(_is_safe(move, space, goal_of, [drone]) for drone in unsafe.tolist())
    return goal_of if mended else None


def _partners(move: Move, space: Airspace, goal_of: Ints, drone: int) -> Ints:
    """The team mates with the nearest goals, so that a trade lengthens no line by much."""
    mates = np.flatnonzero(move.start_teams == move.start_teams[drone])
    away = norm((move.goals[goal_of[mates]] - move.goals[goal_of[drone]]) / space.unit)
    return mates[np.argsort(away, kind="stable")[1 : PARTNERS_TRIED + 1]]


def _is_safe(move: Move, space: Airspace, goal_of: Ints, drones: list[int]) -> bool:
    a, b = move.starts, move.goals[goal_of]
    hits = space.too_close((a[drones, None] - a) / space.unit, (b[drones, None] - b) / space.unit)
    # Each drone hits itself.
    return hits.sum() == len(drones) and not space.blocked(a[drones], b[drones]).any()
