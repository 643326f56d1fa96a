"""Which scenes make a show late, and which of them are worth planning again."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from swarmc.assembly.timeline import Timeline
from swarmc.model import Scene, Show
from swarmc.timeline.timetable import SceneTimes

# No planning makes up for a time that is under this share of what a scene needs.
HOPELESS_SHARE = 0.6


def causes_of_lateness(entries: Sequence[SceneTimes]) -> Iterator[SceneTimes]:
    """Each late scene and, before a late `at`, the scenes that take as long as they need."""
    untimed: list[SceneTimes] = []
    for entry in entries:
        scene = entry.assigned.scene
        if entry.late:
            yield entry
        if scene.at is not None:
            yield from untimed if entry.late else ()
            untimed = []
        elif scene.duration is None:
            untimed.append(entry)


def worth_patience(timeline: Timeline) -> frozenset[Scene]:
    """The scenes whose routes, planned with more patience, may bring a late show in on time.

    Before the causes of lateness, that is any scene whose search took a fallback: it decides which
    drone is where.
    """
    late = [entry for entry in timeline.entries if entry.late]
    if not late or min(_share(entry, timeline.tick) for entry in late) < HOPELESS_SHARE:
        return frozenset()
    causes = set(causes_of_lateness(timeline.entries))
    return frozenset(
        entry.assigned.scene
        for entry in timeline.entries
        for route in (segment.route for segment in entry.assigned.segments)
        if route and route.waypoints.shape[1] > 2
        if entry in causes or (route.notes and entry.start < late[-1].start)
    )


def notes_on_patience(show: Show, patient: Collection[Scene]) -> Iterator[str]:
    for scene in show.scenes:
        if scene in patient:
            yield f'"{scene.name}": the show was late, so this move was planned again, for longer.'


def _share(late: SceneTimes, tick: float) -> float:
    """The time that a late scene asks for, as a share of the time that it got."""
    scene = late.assigned.scene
    if scene.at is not None:
        return scene.at / (late.arrive * tick)
    return (scene.duration or 0) / ((late.arrive - late.start) * tick)
