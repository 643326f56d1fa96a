"""Plans a move on one grid after another, until one serves, and tells the user what it took."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise
from math import prod

import numpy as np

from swarmc.errors import GeometryError, SwarmcError
from swarmc.planner.problem import Move, Route
from swarmc.planner.search.connect import (
    cut_off_fault,
    is_cut_off,
    sealed_fault,
    task_along_edges,
    tasks_on,
)
from swarmc.planner.search.fast import FastSearch
from swarmc.planner.search.lattice import Lattice, lattices
from swarmc.planner.search.legs import Airspace
from swarmc.planner.search.loosening import loosen
from swarmc.planner.search.makespan import DiscretePlan, close_gap, shortest_plan
from swarmc.planner.search.negotiate import Negotiation
from swarmc.planner.search.task import PathSearch, Task, TooLarge
from swarmc.progress import Progress
from swarmc.settings import PlannerSettings

# Finer grids cost more and seldom help drones that are merely in each other's way.
MOST_GRIDS_SEARCHED = 4
# Openings are looked for more finely than any grid is spaced. So once this many grids have left a
# place cut off, those of more cells than this are passed over.
CUT_OFF_GRIDS = 3
CUT_OFF_CELLS = 60_000
# The user is told of a drone that needs this many times, plus this many, its steps alone.
FAR_LONGER = (2, 10)
# The negotiation's work for a patient move, at an effort of 1: about a minute.
PATIENT_WORK = 600_000_000


def search_grids(move: Move, progress: Progress) -> Route:
    """The route of fewest steps that the search finds on the first grid that has one."""
    _check_single_file(move)
    loose, search = _loosened(move), FastSearch(move.settings.effort, progress)
    if move.settings.patient and (route := _patient_route(move, loose, progress)):
        return route
    cut_off: list[GeometryError] = []
    exhausted: list[bool] = []
    for attempt, (space, lattice) in enumerate(_attempts(move)):
        if len(cut_off) >= CUT_OFF_GRIDS and prod(lattice.shape) > CUT_OFF_CELLS:
            continue
        progress(f"laying a grid of {lattice.side:g} m")
        for task, notes in tasks_on(_placed(move, loose, lattice, attempt), space, lattice):
            if is_cut_off(task):
                cut_off.append(cut_off_fault(move, task))
                if len(cut_off) == 2 and not exhausted and (sealed := sealed_fault(move)):
                    raise sealed
                break
            plan, caveats = _plan(task, move.settings, search)
            if plan is not None:
                grid = [_note_on_grid(move, space, lattice)] if attempt else []
                notes = [*grid, *notes, *caveats, *_notes_on_delays(move, task, plan)]
                return _route(move, task, plan, lattice, tuple(notes))
        else:
            exhausted.append(search.exhausted)
        if len(exhausted) == MOST_GRIDS_SEARCHED:
            break
    raise cut_off[-1] if cut_off and not exhausted else _no_way_past(exhausted)


def _patient_route(move: Move, loose: Move, progress: Progress) -> Route | None:
    """By negotiation alone, on the first grid whose own edges get through.

    That takes longer than the usual search, but its legs are shorter and its queues more orderly.
    """
    settings = move.settings
    if settings.optimal or settings.solver == "reference":
        return None
    negotiation = Negotiation(settings.effort, most_work=settings.effort * PATIENT_WORK)
    searched = 0
    for attempt, (space, lattice) in enumerate(_attempts(move)):
        progress(f"laying a grid of {lattice.side:g} m")
        task = task_along_edges(_placed(move, loose, lattice, attempt), space, lattice)
        if is_cut_off(task):
            continue
        if plan := shortest_plan(task, negotiation, progress):
            return _route(move, task, plan, lattice, tuple(_notes_on_delays(move, task, plan)))
        searched += 1
        if searched == MOST_GRIDS_SEARCHED or negotiation.spent:
            break
    return None


def _placed(move: Move, loose: Move, lattice: Lattice, attempt: int) -> Move:
    """The move as written if it lies on the first grid, and else between spread formations."""
    on_grid = attempt == 0 and lattice.holds(np.concatenate([move.starts, move.goals]))
    return move if on_grid else loose


def connected_tasks(move: Move) -> Iterator[Task]:
    """The move on each grid in turn on which its goals can be reached."""
    for space, lattice in _attempts(move):
        task, _ = next(tasks_on(move, space, lattice))
        if not is_cut_off(task):
            yield task


def _check_single_file(move: Move) -> None:
    """Refuse a move that changes the drones' order along a room too narrow for two abreast."""
    space = Airspace(move.world, margin=0)
    spans = ((space.high - space.low + 0.002) / space.unit) ** 2
    axis = int(spans.argmax())
    before = move.start_teams[np.argsort(move.starts[:, axis])]
    after = move.goal_teams[np.argsort(move.goals[:, axis])]
    if spans.sum() - spans[axis] < 1 and (before != after).any():
        raise GeometryError(
            "there is no way for the drones to pass each other. That is certain: the space is too"
            f" narrow for two abreast, and their order along {'xyz'[axis]} must change. Give them"
            " more room, or use `assign: any`."
        )


def _no_way_past(exhausted: list[bool]) -> GeometryError:
    """The refusal, given for each grid searched whether it is proved to have no plan."""
    grids, proved, remedy = len(exhausted), sum(exhausted), "or use `assign: any`"
    if proved == grids:
        certainty = f"That is certain on all {grids} grids tried, though not for ways off them"
    else:
        certainty = "That is not certain: it stopped before it had tried every arrangement"
        certainty += f" on {grids - proved} of {grids} grids" if proved else ""
        remedy = "use `assign: any`, or raise `effort` under `planner:`"
    return GeometryError(
        f"the search found no way for the drones to pass each other. {certainty}. Give them more"
        f" room, spread the formations, {remedy}."
    )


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
    for lattice in islice(lattices(move, bare), 3):
        yield bare, lattice


def _note_on_grid(move: Move, space: Airspace, lattice: Lattice) -> str:
    given = move.settings.grid
    first = f"the grid of {given:g} m" if given else "the first grid"
    margin = "" if space.apart > 1 else ", with no margin to spare"
    return f"No paths were found on {first}, so one of {lattice.side:g} m was used{margin}."


def _notes_on_delays(move: Move, task: Task, plan: DiscretePlan) -> Iterator[str]:
    """Where drones fly far longer than they would alone."""
    alone, taken = np.empty(len(task.starts), np.int64), task.goals_of(plan.paths)
    for (drones, goals), hops in zip(task.teams, task.hop_tables(plan.lower_bound), strict=True):
        alone[drones] = hops[np.arange(len(drones)), np.searchsorted(goals, taken[drones])]
    allowed = FAR_LONGER[0] * alone + FAR_LONGER[1]
    flown = np.count_nonzero(np.diff(plan.paths), axis=1)
    if plan.steps > allowed.max():
        yield (
            f"The drones wait for each other: the move takes {plan.steps} steps, and none of them"
            f" alone would need over {alone.max()}. A wider way would shorten it."
        )
    elif (flown > allowed).any():
        drone = int((flown - allowed).argmax())
        x, y, z = move.starts[drone].tolist()
        yield (
            f"The drone from [{x:g}, {y:g}, {z:g}] flies {flown[drone]} steps to make way for"
            f" others, and alone would need {alone[drone]}."
        )


def _plan(
    task: Task, settings: PlannerSettings, search: FastSearch
) -> tuple[DiscretePlan | None, list[str]]:
    if settings.solver == "reference":
        try:
            return shortest_plan(task, _exact_search(), search.progress), []
        except TooLarge as error:
            raise SwarmcError(f"{error}. Use a coarser grid, or the default solver.") from error
    plan, notes = search.plan(task), []
    if search.stalled:
        notes.append(
            "The drones are so much in each other's way that the complete search was used."
        )
    if plan and settings.optimal and plan.steps > plan.lower_bound:
        try:
            plan = close_gap(task, plan, _exact_search(), search.progress)
        except TooLarge as error:
            notes.append(f"The plan is not proved optimal: {error}.")
    return plan, notes


def _exact_search() -> PathSearch:
    from swarmc.planner.search.ilp import IntegerProgram

    return IntegerProgram()
