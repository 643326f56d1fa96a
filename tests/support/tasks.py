"""Small tasks for the path searches, and their answers by brute force."""

from itertools import combinations, pairwise, product

import numpy as np

from swarmc.planner.search.lattice import given_lattice
from swarmc.planner.search.legs import Airspace
from swarmc.planner.search.lines import teams_of
from swarmc.planner.search.roadmap import build_roadmap
from swarmc.planner.search.task import Task
from swarmc.world import Box, World
from tests.support.moves import make_move, sampled_extremes

ELLIPSOIDS = [(0.12, 0.12, 0.3), (0.2, 0.2, 0.2), (0.12, 0.22, 0.45)]


def task_of(move):
    space = Airspace(move.world)
    lattice = given_lattice(space, move.settings.grid)
    parts = build_roadmap(space, lattice, move.starts, move.goals, np.empty((0, 2, 3)))
    return Task(*parts, teams_of(move.start_teams, move.goal_teams))


def small_move(seed, drones=3, teams=None, **settings):
    """From one end of a room of 3 by 3 by 2 cells to the other, round a pillar."""
    rng = np.random.default_rng(seed)
    pillar = Box((0.7, 0.7, 0), (0.8, 0.8, 1))
    world = World((0, 0, 0), (1.5, 1.5, 1), (pillar,), ELLIPSOIDS[seed % 3])
    starts, goals = (
        [(x, y, rng.choice([0.25, 0.75])) for y in rng.permutation([0.25, 0.75, 1.25])[:drones]]
        for x in (0.25, 1.25)
    )
    teams = np.arange(drones) * (seed % 2) if teams is None else teams
    return make_move(world, starts, goals, teams, grid=0.5, **settings)


def fewest_steps(task):
    """By breadth-first search over the joint states of all drones."""
    roadmap = task.roadmap
    arcs = np.arange(len(roadmap.tails))
    clash = roadmap.conflicting(arcs[:, None], arcs[None])
    wanted = [(drones, set(task.goals[goals])) for drones, goals in task.teams]
    frontier, seen = {tuple(task.starts)}, set()
    for steps in range(99):
        if any(all({s[d] for d in team} == goals for team, goals in wanted) for s in frontier):
            return steps
        seen |= frontier
        frontier = {
            tuple(roadmap.heads[list(choice)])
            for state in frontier
            for choice in product(*(range(*roadmap.firsts[v : v + 2]) for v in state))
            if not any(clash[pair] for pair in combinations(choice, 2))
        } - seen
    return None


def is_safe(task, paths):
    separation, _ = sampled_extremes(task.roadmap.space.world, task.roadmap.points[paths])
    arcs = set(zip(task.roadmap.tails, task.roadmap.heads, strict=True))
    joined = all(step in arcs for path in paths for step in pairwise(path))
    arrived = all(set(paths[team, -1]) == set(task.goals[goals]) for team, goals in task.teams)
    return separation >= 1 and joined and arrived and (paths[:, 0] == task.starts).all()
