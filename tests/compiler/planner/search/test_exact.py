"""The fast search, its bounds and its kernels against the integer program and brute force."""

import numpy as np
import pytest

from swarmc.planner.search.bounds import flow_bound, matching_bound
from swarmc.planner.search.cliques import arc_cliques
from swarmc.planner.search.ilp import IntegerProgram
from swarmc.planner.search.makespan import DiscretePlan, close_gap, shortest_plan
from swarmc.planner.search.negotiate import Negotiation
from swarmc.planner.search.traffic import Traffic
from swarmc.progress import silent
from swarmc.world import World
from tests.support.moves import assert_sound, make_move, route_of
from tests.support.tasks import ELLIPSOIDS, fewest_steps, is_safe, small_move, task_of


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
