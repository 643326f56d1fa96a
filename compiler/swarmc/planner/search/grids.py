"""Plans a move on one grid after another, until one serves, and tells the user what it took."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import connected_components

from swarmc.arrays import Floats
from swarmc.errors import Culprits, GeometryError, SwarmcError
from swarmc.planner.problem import Move, Route
from swarmc.planner.search.gaps import passages
from swarmc.planner.search.lattice import Lattice, lattices
from swarmc.planner.search.legs import Airspace
from swarmc.planner.search.lines import teams_of
from swarmc.planner.search.loosening import loosen
from swarmc.planner.search.makespan import DiscretePlan, close_gap, shortest_plan
from swarmc.planner.search.negotiate import Negotiation
from swarmc.planner.search.roadmap import build_roadmap
from swarmc.planner.search.task import PathSearch, Task, TooLarge
from swarmc.progress import Progress
from swarmc.settings import PlannerSettings

# Finer grids cost more and seldom help drones that are merely in each other's way.
MOST_GRIDS_SEARCHED = 4


def search_grids(move: Move, progress: Progress) -> Route:
    """The route of fewest steps that the search finds on the first grid that has one."""
    loose, searched, stranded = _loosened(move), 0, None
    for attempt, (space, lattice) in enumerate(_attempts(move)):
        progress(f"laying a grid of {lattice.side:g} m")
        on_grid = attempt == 0 and lattice.holds(np.concatenate([move.starts, move.goals]))
        task, notes = _connect(move if on_grid else loose, space, lattice)
        if fault := _stranded(move, task):
            stranded = fault
            continue
        plan, caveats = _plan(task, move.settings, progress)
        if plan is not None:
            if attempt:
                notes.insert(0, _note_on_grid(move, space, lattice))
            return _route(move, task, plan, lattice, (*notes, *caveats))
        searched += 1
        if searched == MOST_GRIDS_SEARCHED:
            break
    if stranded and not searched:
        raise stranded
    raise GeometryError(
        "the search found no way for the drones to pass each other. Give them more room, spread"
        " the formations, use `assign: any`, or raise `effort` under `planner:`."
    )


def connected_tasks(move: Move) -> Iterator[Task]:
    """The move on each grid in turn on which its goals can be reached."""
    for space, lattice in _attempts(move):
        task, _ = _connect(move, space, lattice)
        if not _stranded(move, task):
            yield task


def _loosened(move: Move) -> Move:
    """The move between the two formations once they are spread. Who may stay put is left there."""
    space = Airspace(move.world)
    starts = list(map(tuple, np.column_stack([move.starts, move.start_teams]).tolist()))
    goals = list(map(tuple, np.column_stack([move.goals, move.goal_teams]).tolist()))
    shared = set(starts) & set(goals)
    return replace(
        move,
        starts=loosen(space, move.starts, np.array([place in shared for place in starts])),
        goals=loosen(space, move.goals, np.array([place in shared for place in goals])),
    )


def _route(
    move: Move, task: Task, plan: DiscretePlan, lattice: Lattice, notes: tuple[str, ...]
) -> Route:
    """The plan, between the legs that spread and gather the formations if it needs them."""
    goal_of = task.goals_of(plan.paths)
    frames = [move.starts, *task.roadmap.points[plan.paths.T], move.goals[goal_of]]
    moved = [after for before, after in pairwise(frames) if (before != after).any()]
    waypoints = np.stack([move.starts, *moved], axis=1)
    return Route(waypoints, goal_of, lattice.side, plan.steps, plan.lower_bound, notes)


def _attempts(move: Move) -> Iterator[tuple[Airspace, Lattice]]:
    space = Airspace(move.world)
    for lattice in lattices(move, space):
        yield space, lattice
    # A gap may be legal and yet have no margin. A route through it can still be flown as it is.
    bare = Airspace(move.world, margin=0)
    for _, lattice in zip(range(3), lattices(move, bare), strict=False):
        yield bare, lattice


def _note_on_grid(move: Move, space: Airspace, lattice: Lattice) -> str:
    given = move.settings.grid
    first = f"the grid of {given:g} m" if given else "the first grid"
    margin = "" if space.apart > 1 else ", with no margin to spare"
    return f"No paths were found on {first}, so one of {lattice.side:g} m was used{margin}."


def _connect(move: Move, space: Airspace, lattice: Lattice) -> tuple[Task, list[str]]:
    """The task on the plain grid or, where that leaves a goal cut off, with narrow passages."""
    teams = teams_of(move.start_teams, move.goal_teams)

    def task_with(segments: Floats) -> Task:
        return Task(*build_roadmap(space, lattice, move.starts, move.goals, segments), teams)

    task = task_with(np.empty((0, 2, 3)))
    if not _stranded(move, task):
        return task, []
    note = "Waypoints were shifted off the grid to pass through a narrow gap."
    return task_with(passages(space, lattice, move.starts, move.goals)), [note]


def _stranded(move: Move, task: Task) -> GeometryError | None:
    """The fault, if some closed part of the room has not as many of a team's goals as drones."""
    parts = connected_components(task.roadmap.matrix(), directed=False)[1]
    sizes = np.bincount(parts)
    for drones, goals in task.teams:
        here, there = parts[task.starts[drones]], parts[task.goals[goals]]
        if (np.sort(here) == np.sort(there)).all():
            continue
        surplus = np.bincount(here, minlength=len(sizes)) - np.bincount(there, minlength=len(sizes))
        # The smallest part is the one that the user will see as shut in.
        part = min(np.flatnonzero(surplus), key=lambda part: (sizes[part], surplus[part]))
        if surplus[part] > 0:
            label, place = "drone", move.starts[drones[here == part][-1]]
            fault = "the drone at {} is cut off from the places that it may take"
        else:
            label, place = "goal", move.goals[goals[there == part][-1]]
            fault = "the place {} is unreachable for the drones that may take it"
        x, y, z = place.tolist()
        return GeometryError(
            f"{fault.format(f'[{x:g}, {y:g}, {z:g}]')}: no opening over"
            f" {2 * move.world.radius:g} m wide was found. Move the {label}, or widen the way.",
            culprits=Culprits(move.world, ((label, (x, y, z)),)),
        )
    return None


def _plan(
    task: Task, settings: PlannerSettings, progress: Progress
) -> tuple[DiscretePlan | None, list[str]]:
    if settings.solver == "reference":
        try:
            return shortest_plan(task, _exact_search(), progress), []
        except TooLarge as error:
            raise SwarmcError(f"{error}. Use a coarser grid, or the default solver.") from error
    plan = shortest_plan(task, Negotiation(settings.effort), progress)
    if plan and settings.optimal and plan.steps > plan.lower_bound:
        try:
            return close_gap(task, plan, _exact_search(), progress), []
        except TooLarge as error:
            return plan, [f"The plan is not proved optimal: {error}."]
    return plan, []


def _exact_search() -> PathSearch:
    from swarmc.planner.search.ilp import IntegerProgram

    return IntegerProgram()
