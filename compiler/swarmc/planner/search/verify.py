"""The last check of a route, from its waypoints alone and with none of the search's tables."""

import numpy as np

from swarmc.planner.problem import Move, Route
from swarmc.planner.search.legs import Airspace


def route_fault(move: Move, route: Route) -> str | None:
    """What is wrong with a route, as a clause, or None if it is safe and does the move."""
    waypoints, goal_of = route.waypoints, route.goal_of
    if not np.array_equal(np.sort(goal_of), np.arange(len(move.goals))):
        return "a goal stays empty"
    if not np.array_equal(move.goal_teams[goal_of], move.start_teams):
        return "a drone takes another team's goal"
    if not np.array_equal(waypoints[:, 0], move.starts):
        return "a drone does not leave from its start"
    if not np.array_equal(waypoints[:, -1], move.goals[goal_of]):
        return "a drone does not end at its goal"
    space = Airspace(move.world, margin=0)
    if not space.inside(waypoints).all():
        return "a drone comes too near a wall, the ceiling or the floor"
    if space.unsafe(waypoints).any():
        return "a drone comes too near another or an obstacle"
    return None
