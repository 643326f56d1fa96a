"""Which scenes make a show late, and which of them are worth planning again."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from swarmc.assembly.timeline import Timeline
from swarmc.model import Scene, Show
from swarmc.planner.problem import Route
from swarmc.timeline.timetable import SceneTimes

# No planning makes up for a time that is under this share of what its moves need.
HOPELESS_SHARE = 0.6


def causes_of_lateness(entries: Sequence[SceneTimes]) -> Iterator[list[SceneTimes]]:
    """Each late scene and, before a late `at`, the scenes that take as long as they need."""
    untimed: list[SceneTimes] = []
    for entry in entries:
        scene = entry.assigned.scene
        if entry.late:
            yield [entry, *(untimed if scene.at is not None else ())]
        if scene.at is not None:
            untimed = []
        elif scene.duration is None:
            untimed.append(entry)


def worth_patience(timeline: Timeline) -> Iterator[frozenset[Scene]]:
    """Scenes whose routes, planned with more patience, may bring a late show in on time.

    First come the causes of lateness. Then earlier scenes join them, if their search took a
    fallback and so decided which drone is where.
    """
    hopeful = [
        entry
        for causes in causes_of_lateness(timeline.entries)
        if _share(causes, timeline.tick) >= HOPELESS_SHARE
        for entry in causes
    ]
    scenes = frozenset(entry.assigned.scene for entry in hopeful if _searched_routes(entry))
    last = max((entry.start for entry in hopeful), default=0)
    deciding = {
        entry.assigned.scene
        for entry in timeline.entries
        if entry.start < last and entry.assigned.scene.assign != "ordered"
        if len(timeline.track.drones) > 1 and any(route.notes for route in _searched_routes(entry))
    }
    yield from dict.fromkeys((scenes, scenes | deciding))


def notes_on_patience(show: Show, patient: Collection[Scene]) -> Iterator[str]:
    for scene in show.scenes:
        if scene in patient:
            yield f'"{scene.name}": the show was late, so this move was planned again.'


def _searched_routes(entry: SceneTimes) -> list[Route]:
    routes = (segment.route for segment in entry.assigned.segments)
    return [route for route in routes if route and route.waypoints.shape[1] > 2]


def _share(causes: Sequence[SceneTimes], tick: float) -> float:
    """The time that the show leaves for the causes of one lateness, as a share of their need."""
    late, scene = causes[0], causes[0].assigned.scene
    due = scene.at / tick if scene.at is not None else late.start + (scene.duration or 0) / tick
    return 1 - (late.arrive - due) / max(sum(entry.arrive - entry.start for entry in causes), 1)
