"""A `takeoff` as motions: straight up, and then around what is overhead."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from swarmc.arrays import Bools, Floats
from swarmc.errors import SceneError
from swarmc.jobs.runner import Runner
from swarmc.planner.problem import Move
from swarmc.settings import PlannerSettings
from swarmc.timeline.motions import Lines, Transition
from swarmc.timeline.places import spot
from swarmc.timeline.vertical import Escape, Lift, highest, takeoff_heights
from swarmc.world import World

if TYPE_CHECKING:
    from swarmc.timeline.layout import SceneLayout


def take_off(
    layout: SceneLayout,
    starts: Floats,
    rise: float,
    world: World,
    settings: PlannerSettings,
    runner: Runner,
) -> Floats:
    """Adds the motions and notes of a rise to `rise` m over the floor. Returns where it ends."""
    height = world.min[2] + rise
    tops = runner.run(layout.scene, Lift(world, starts, takeoff_heights(starts, rise, world)))
    if (tops != starts).any():
        layout.motions.append(Lines.between(world, starts, tops))
    if _short_of(height, tops).any():
        tops = _escape(layout, tops, min(height, highest(world)), world, settings, runner)
    if len(short := tops[_short_of(height, tops)]):
        layout.notes.append(
            f"there is no room to rise to z = {height:g} m for {len(short)} of the drones; "
            f"one stops at {spot(short[0])}."
        )
    elif not layout.motions:
        layout.notes.append(f"the drones are at z = {height:g} m or higher, so none rises.")
    return tops


def _escape(
    layout: SceneLayout,
    tops: Floats,
    height: float,
    world: World,
    settings: PlannerSettings,
    runner: Runner,
) -> Floats:
    """Fly drones from under what is over their pads up to `height`, if there is a way."""
    ends = runner.run(layout.scene, Escape(world, tops, _short_of(height, tops), height))
    moves = (ends != tops).any(axis=1)
    if not moves.any():
        return tops
    teams = np.arange(moves.sum())
    move = Move(world, tops[moves], ends[moves], teams, teams, settings)
    transition = Transition(move, tops[~moves])
    try:
        runner.run(layout.scene, transition)
    except SceneError:
        return tops
    layout.motions.append(transition)
    layout.notes.append(
        f"the way up is blocked for {len(teams)} of the drones, so they fly around; "
        f"one ends its takeoff at {spot(ends[moves][0])}."
    )
    return ends


def _short_of(height: float, places: Floats) -> Bools:
    """Which places are lower by more than rounding and the ceiling's margin."""
    return places[:, 2] < height - 0.002
