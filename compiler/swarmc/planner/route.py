"""The discrete stage's entry point: from a move to straight legs that are safe."""

import numpy as np

from swarmc.errors import GeometryError
from swarmc.executor import Executor
from swarmc.planner.problem import Move, Route
from swarmc.planner.search.legs import Airspace
from swarmc.planner.search.lines import assign_goals, teams_of, trade_goals
from swarmc.progress import Progress


def find_route(move: Move, executor: Executor, progress: Progress) -> Route:
    """Straight lines if they are clear, and otherwise a plan on a grid."""
    space = Airspace(move.world)
    goal_of = trade_goals(move, space, assign_goals(move, space))
    if goal_of is not None:
        route = Route(np.stack([move.starts, move.goals[goal_of]], axis=1), goal_of)
    else:
        route = _search_grids(move, space, progress)
    if Airspace(move.world, 0).unsafe(route.waypoints).any():
        raise GeometryError("the path search made an unsafe route. This is a bug in swarmc.")
    return route


def _search_grids(move: Move, space: Airspace, progress: Progress) -> Route:
    from scipy.sparse.csgraph import connected_components

    from swarmc.planner.search.lattice import lattices
    from swarmc.planner.search.makespan import shortest_plan
    from swarmc.planner.search.negotiate import Negotiation
    from swarmc.planner.search.roadmap import build_roadmap
    from swarmc.planner.search.task import Task

    for lattice in lattices(move, space):
        built = build_roadmap(space, lattice, move.starts, move.goals, np.empty((0, 3)))
        task = Task(*built, teams_of(move.start_teams, move.goal_teams))
        part = connected_components(task.roadmap.matrix())[1]
        if any(sorted(part[s]) != sorted(part[g]) for s, g in task.team_vertices()):
            continue
        if plan := shortest_plan(task, Negotiation(move.settings.effort), progress):
            order = np.argsort(task.goals)
            goal_of = order[np.searchsorted(task.goals[order], plan.paths[:, -1])]
            waypoints = task.roadmap.points[plan.paths]
            return Route(waypoints, goal_of, lattice.side, plan.steps, plan.lower_bound)
    raise GeometryError("no paths lead to this formation. Give the drones more room.")
