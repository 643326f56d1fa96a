"""A change of places as motions: up from the floor, across, and down to it, as far as needed."""

from dataclasses import replace

import numpy as np

from swarmc.jobs.runner import Runner
from swarmc.model import Scene
from swarmc.planner.problem import Move
from swarmc.timeline.motions import Lines, Motion, Transition
from swarmc.timeline.places import is_low, on_floor, sort_order
from swarmc.timeline.vertical import Lift, VerticalCheck, hover_heights

# A played file may begin this far from the pads, by rounding, without a hop to get there.
NUDGE_M = 0.0035


def travel(wanted: Transition, scene: Scene, runner: Runner) -> list[Motion]:
    """The motions for a transition whose ends may be on the floor. There may be none."""
    move, world = _sorted(wanted.move), wanted.move.world
    if np.array_equal(move.starts, move.goals):
        return []
    if not is_low(np.concatenate([move.starts, move.goals]), world).any():
        return [Transition(move, wanted.bystanders)]
    if np.abs(move.starts - move.goals).max() < NUDGE_M:
        return [Lines.between(world, move.starts, move.goals)]

    # Hovering bystanders may have to give way. Those that have landed stay down.
    landed = on_floor(wanted.bystanders, world)
    move = _sorted(replace(wanted, bystanders=wanted.bystanders[~landed]).with_bystanders())
    starts, goals = move.starts, move.goals
    vertical = np.array_equal(starts[:, :2], goals[:, :2])
    if vertical and runner.run(scene, VerticalCheck(world, starts, goals)):
        return [Lines.between(world, starts, goals)]
    risen, above_goals = (
        runner.run(scene, Lift(world, ends, hover_heights(ends, world)))
        if is_low(ends, world).any()
        else ends
        for ends in (starts, goals)
    )
    across = _sorted(replace(move, starts=risen, goals=above_goals))
    stages: list[tuple[Motion, bool]] = [
        (Lines.between(world, starts, risen), np.array_equal(starts, risen)),
        (
            Transition(across, wanted.bystanders[landed]),
            np.array_equal(across.starts, across.goals),
        ),
        (Lines.between(world, above_goals, goals), np.array_equal(above_goals, goals)),
    ]
    return [motion for motion, still in stages if not still]


def _sorted(move: Move) -> Move:
    """The same move in an order that depends only on its places, so that the cache knows it."""
    starts = sort_order(move.starts, move.start_teams)
    goals = sort_order(move.goals, move.goal_teams)
    # Teams are numbered without gaps, which parked drones would leave.
    teams = np.unique(move.start_teams[starts], return_inverse=True)[1]
    return Move(move.world, move.starts[starts], move.goals[goals], teams, teams, move.settings)
