"""The discrete stage's entry point: from a move to straight legs that are safe."""

from contextlib import nullcontext

import numpy as np

from swarmc.errors import SwarmcError
from swarmc.jobs.executor import Executor
from swarmc.planner.problem import Move, Route
from swarmc.planner.search.detours import bend_lines
from swarmc.planner.search.legs import Airspace
from swarmc.planner.search.lines import assign_goals, mostly_blocked, trade_goals
from swarmc.planner.search.verify import route_fault
from swarmc.planner.smooth import precompile
from swarmc.progress import Progress


def find_route(move: Move, executor: Executor, progress: Progress) -> Route:
    """The simplest route found: straight lines, lines with one bend, or a plan on a grid.

    The search is sequential, so it leaves `executor` free for other moves.

    Raises:
        GeometryError: a goal is unreachable, or the drones cannot pass each other.
        SwarmcError: the grid has too many cells.
    """
    with precompile.beside_the_search() if executor.workers > 1 else nullcontext():
        route = _direct_route(move)
        if route is None:
            from swarmc.planner.search.grids import search_grids

            route = search_grids(move, progress)
    if fault := route_fault(move, route):
        raise SwarmcError(f"the path search made a route in which {fault}. Please report this bug.")
    return route


def _direct_route(move: Move) -> Route | None:
    space = Airspace(move.world)
    if mostly_blocked(move, space):
        return None
    goal_of = assign_goals(move, space)
    if (traded := trade_goals(move, space, goal_of)) is not None:
        return Route(np.stack([move.starts, move.goals[traded]], axis=1), traded)
    # Whoever sets a grid or asks for the optimum wants steps that can be counted.
    if move.settings.grid is not None or move.settings.optimal:
        return None
    waypoints = bend_lines(space, move.starts, move.goals[goal_of], move.settings.patient)
    return None if waypoints is None else Route(waypoints, goal_of)
