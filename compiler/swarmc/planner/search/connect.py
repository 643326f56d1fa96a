"""Puts a move on a grid, with the passages that it needs, and says why a place is cut off."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.errors import Culprits, GeometryError
from swarmc.planner.problem import Move
from swarmc.planner.search.gaps import Passages, detours, ridges, slid_edges
from swarmc.planner.search.lattice import Lattice
from swarmc.planner.search.legs import Airspace
from swarmc.planner.search.lines import teams_of
from swarmc.planner.search.roadmap import build_roadmap
from swarmc.planner.search.task import Task

# To prove a place cut off, the room is cut into at most this many cubes, at least this large.
MAX_CUBES = 1_000_000
SMALLEST_CUBE_RADII = 0.25


def tasks_on(move: Move, space: Airspace, lattice: Lattice) -> Iterator[tuple[Task, list[str]]]:
    """The task with the passages that join or shorten its routes, then with bays as well.

    Each comes with its notes for the user. If the first is cut off, there is no second.
    """
    task_with = partial(_task_with, move, space, lattice)

    def among(*candidates: Floats) -> Passages:
        return Passages(space, lattice, move.starts, move.goals, np.concatenate(candidates))

    plain = task = task_with()
    passages, lanes = None, np.empty((0, 2, 3))
    if is_cut_off(task):
        # Slid edges give a crowd more lanes through a slit than the ridge alone does.
        edges = slid_edges(space, lattice)
        slid, passages = among(edges), among(ridges(space, lattice))
        lanes = slid.join()
        task = task_with(lanes, passages.join())
        if is_cut_off(task):
            passages = among(edges, ridges(space, lattice))
            task = task_with(lanes, passages.join())
    # Whoever sets a grid wants its steps, so it is left only where it must be.
    if move.settings.grid is None and not is_cut_off(task) and len(pairs := detours(task, lattice)):
        passages = passages or among(ridges(space, lattice))
        if len(shortcuts := passages.shorten(pairs)):
            task = task_with(lanes, shortcuts)
    shifted = "Waypoints were shifted off the grid to pass through a narrow gap."
    notes = [] if task is plain else [shifted]
    yield task, notes

    if move.world.obstacles and not is_cut_off(task):
        passages = passages or among(ridges(space, lattice))
        if len(passages.segments) < len(with_bays := passages.add_bays()):
            bays = "Waypoints were added off the grid, where drones can let each other pass."
            yield task_with(lanes, with_bays), [*notes, bays]


def task_along_edges(move: Move, space: Airspace, lattice: Lattice) -> Task:
    """The task on the grid's own edges, slid into openings only where it would be cut off."""
    task = _task_with(move, space, lattice)
    if not is_cut_off(task):
        return task
    slid = Passages(space, lattice, move.starts, move.goals, slid_edges(space, lattice))
    return _task_with(move, space, lattice, slid.strict_ways())


def _task_with(move: Move, space: Airspace, lattice: Lattice, *segments: Floats) -> Task:
    chosen = np.concatenate([np.empty((0, 2, 3)), *segments])
    teams = teams_of(move.start_teams, move.goal_teams)
    return Task(*build_roadmap(space, lattice, move.starts, move.goals, chosen), teams)


def is_cut_off(task: Task) -> bool:
    """Whether some closed part of the roadmap has not as many of a team's goals as drones."""
    parts = task.roadmap.parts
    return (
        _shut_in(task.teams, parts[task.starts], parts[task.goals], np.bincount(parts)) is not None
    )


def cut_off_fault(move: Move, task: Task) -> GeometryError:
    """The refusal of a task that is cut off, for a room that may yet have an opening."""
    parts = task.roadmap.parts
    culprit = _shut_in(task.teams, parts[task.starts], parts[task.goals], np.bincount(parts))
    cause = "no opening over {:g} m wide was found, though one that barely fits can be missed"
    return _fault(move, culprit or ("drone", 0), cause)


def sealed_fault(move: Move) -> GeometryError | None:
    """The refusal of a move, if it is certain that no curve at all leads to one of its goals.

    No drone can be anywhere in a cube whose centre is nearer to an obstacle than its radius less
    half the cube's diagonal. So every curve stays within cubes of the other kind that touch.
    """
    from scipy.ndimage import label

    space, radius = Airspace(move.world, margin=0), move.world.radius
    low, size = space.low - 0.001, space.high - space.low + 0.002
    side = SMALLEST_CUBE_RADII * radius
    while np.ceil(size / side).prod() > MAX_CUBES:
        side *= 1.1
    if (least := radius - side * np.sqrt(3) / 2 - 0.001) <= 0:
        return None
    shape = np.ceil(size / side).astype(int)
    centres = low + side * (np.indices(tuple(shape)).reshape(3, -1).T + 0.5)
    usable = (space.clearance(centres, centres) >= least).reshape(shape)
    parts = label(usable, np.ones((3, 3, 3)))[0]
    here, there = (
        parts[tuple(np.clip(((places - low) / side).astype(int), 0, shape - 1).T)]
        for places in (move.starts, move.goals)
    )
    teams = teams_of(move.start_teams, move.goal_teams)
    culprit = _shut_in(teams, here, there, np.bincount(parts.ravel()))
    return culprit and _fault(
        move, culprit, "it is certain that there is no opening over {:g} m wide"
    )


def _shut_in(
    teams: list[tuple[Ints, Ints]], starts: Ints, goals: Ints, sizes: Ints
) -> tuple[str, int] | None:
    """A "drone" or a "goal", and its index, in a part that has too many of them.

    Args:
        starts, goals: the part of the room in which each lies; `sizes` has each part's size.
    """
    for drones, places in teams:
        here, there = starts[drones], goals[places]
        if (np.sort(here) == np.sort(there)).all():
            continue
        surplus = np.bincount(here, minlength=len(sizes)) - np.bincount(there, minlength=len(sizes))
        # The smallest part is the one that the user will see as shut in.
        part = min(np.flatnonzero(surplus), key=lambda part: (sizes[part], surplus[part]))
        if surplus[part] > 0:
            return "drone", int(drones[here == part][-1])
        return "goal", int(places[there == part][-1])
    return None


def _fault(move: Move, culprit: tuple[str, int], cause: str) -> GeometryError:
    label, index = culprit
    x, y, z = (move.starts if label == "drone" else move.goals)[index].tolist()
    place = f"[{x:g}, {y:g}, {z:g}]"
    fault = (
        f"the drone at {place} is cut off from the places that it may take"
        if label == "drone"
        else f"the place {place} is unreachable for the drones that may take it"
    )
    cause = cause.format(2 * move.world.radius)
    if any(obstacle.margin for obstacle in move.world.obstacles):
        cause += ", once the obstacles' margins are taken off"
    return GeometryError(
        f"{fault}: {cause}. Move the {label}, or widen the way.",
        culprits=Culprits(move.world, ((label, (x, y, z)),)),
    )
