"""The fast search, its bounds and its kernels against the integer program and brute force."""

from itertools import combinations, product

import numpy as np
import pytest

from swarmc.planner.search.bounds import flow_bound, matching_bound
from swarmc.planner.search.cliques import arc_cliques
from swarmc.planner.search.ilp import IntegerProgram
from swarmc.planner.search.lattice import given_lattice
from swarmc.planner.search.legs import Airspace
from swarmc.planner.search.lines import teams_of
from swarmc.planner.search.makespan import DiscretePlan, close_gap, shortest_plan
from swarmc.planner.search.negotiate import Negotiation
from swarmc.planner.search.roadmap import build_roadmap
from swarmc.planner.search.task import Task
from swarmc.planner.search.traffic import Traffic
from swarmc.progress import silent
from swarmc.world import Box, World
from tests.support.moves import assert_sound, make_move, route_of, sampled_extremes

ELLIPSOIDS = [(0.12, 0.12, 0.3), (0.2, 0.2, 0.2), (0.12, 0.22, 0.45)]


def task_of(move):
    space = Airspace(move.world)
    lattice = given_lattice(space, move.settings.grid)
    parts = build_roadmap(space, lattice, move.starts, move.goals, np.empty((0, 2, 3)))
    return Task(*parts, teams_of(move.start_teams, move.goal_teams))


def small_move(seed, drones=3, **settings):
    """From one end of a room of 3 by 3 by 2 cells to the other, round a pillar."""
    rng = np.random.default_rng(seed)
    pillar = Box((0.7, 0.7, 0), (0.8, 0.8, 1))
    world = World((0, 0, 0), (1.5, 1.5, 1), (pillar,), ELLIPSOIDS[seed % 3])
    starts, goals = (
        [(x, y, rng.choice([0.25, 0.75])) for y in rng.permutation([0.25, 0.75, 1.25])[:drones]]
        for x in (0.25, 1.25)
    )
    teams = np.arange(drones) * (seed % 2)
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
    return separation >= 1 and set(paths[:, -1]) == set(task.goals)


@pytest.mark.parametrize("seed", range(12))
def test_the_integer_program_is_exact_and_the_bounds_and_fast_search_enclose_it(seed):
    task = task_of(small_move(seed))
    least = fewest_steps(task)
    if least is None:  # Drones in a ring round the pillar cannot change their order.
        assert IntegerProgram().paths(task, 8) is shortest_plan(task, Negotiation(), silent) is None
        return
    assert matching_bound(task) <= flow_bound(task, matching_bound(task)) <= least
    for search in (IntegerProgram(), Negotiation()):
        assert search.paths(task, least - 1) is None
    assert is_safe(task, IntegerProgram().paths(task, least))
    fast = shortest_plan(task, Negotiation(), silent)
    assert is_safe(task, fast.paths) and fast.lower_bound <= least <= fast.steps <= least + 1


@pytest.mark.parametrize("settings", [{"optimal": True}, {"solver": "reference"}])
def test_the_exact_modes_prove_the_least_steps(settings):
    move = small_move(1, **settings)
    route = route_of(move)
    assert_sound(move, route)
    assert route.steps == route.steps_lower_bound == fewest_steps(task_of(move))


def test_closing_the_gap_shortens_a_plan_that_dawdles():
    task = task_of(small_move(1))
    least = fewest_steps(task)
    plan = close_gap(
        task, DiscretePlan(Negotiation().paths(task, least + 3), 1), IntegerProgram(), silent
    )
    assert plan.steps == plan.lower_bound == least


def test_both_searches_refuse_a_swap_in_a_single_lane():
    lane, ends = World((0, 0, 0), (1.5, 0.5, 0.5)), [(0.25, 0.25, 0.25), (1.25, 0.25, 0.25)]
    task = task_of(make_move(lane, ends, ends[::-1], [0, 1], grid=0.5))
    for search in (IntegerProgram(), Negotiation()):
        assert shortest_plan(task, search, silent) is None


@pytest.mark.parametrize("ellipsoid", ELLIPSOIDS)
@pytest.mark.parametrize("grid", [0.2, 0.5])
def test_the_kernel_and_the_cliques_agree_with_the_geometry_of_conflicts(ellipsoid, grid):
    world = World((0, 0, 0), (0.4 + 4 * grid,) * 3, (), ellipsoid)
    roadmap = task_of(make_move(world, [(0.31, 0.4, 0.33)], [(0.9, 0.8, 0.7)], grid=grid)).roadmap
    arcs = np.arange(len(roadmap.tails))
    some = np.random.default_rng(0).choice(arcs, 60, replace=False)
    clash = roadmap.conflicting(some[:, None], arcs[None])
    traffic = Traffic(roadmap, len(some))
    traffic.add(np.arange(len(some)), some, 1)
    assert np.array_equal(traffic.load, clash) and 0 < clash.mean() < 1
    for clique in map(np.array, arc_cliques(roadmap, some)):
        assert roadmap.conflicting(clique[:, None], clique[None]).all()
