"""What `flow` means: where one motion runs on into the next, and where it cannot."""

from collections.abc import Iterator, Sequence

import numpy as np

from swarmc.planner.problem import Replay
from swarmc.timeline.assignment import AssignedScene, Segment
from swarmc.timeline.manoeuvre import Manoeuvre
from swarmc.timeline.motions import Lines, Parallel, Transition


def junctions(scenes: Sequence[AssignedScene]) -> Iterator[tuple[Segment, Segment]]:
    """The pairs of segments between which the drones do not stop."""
    for number, assigned in enumerate(scenes):
        if assigned.scene.flow and not _cause_of_rest(scenes, number):
            yield assigned.segments[-1], _following(scenes, number)[0].segments[0]


def unmet_flows(scenes: Sequence[AssignedScene]) -> Iterator[tuple[AssignedScene, str]]:
    """A note for each scene that has `flow: true` written in it, and yet ends at rest."""
    for number, assigned in enumerate(scenes):
        written = assigned.scene.flow and "flow" in dict(assigned.scene.lines)
        if written and (cause := _cause_of_rest(scenes, number)):
            yield assigned, f'the drones come to rest in spite of "flow", as {cause}.'


def _following(scenes: Sequence[AssignedScene], number: int) -> list[AssignedScene]:
    """The next scene that takes any time, if there is one."""
    for assigned in scenes[number + 1 :]:
        scene = assigned.scene
        if assigned.segments or assigned.replay or scene.hold or scene.duration or scene.at:
            return [assigned]
    return []


def _cause_of_rest(scenes: Sequence[AssignedScene], number: int) -> str | None:
    assigned, following = scenes[number], _following(scenes, number)
    if not following:
        return "no motion follows"
    if assigned.replay or (following[0].replay and not following[0].segments):
        return "a played file begins and ends at rest"
    if assigned.scene.stagger or following[0].scene.stagger:
        return "staggered drones wait for their turn"
    if not assigned.segments or not following[0].segments:
        return "the next scene does not move" if assigned.segments else "this scene does not move"
    last, first = assigned.segments[-1].motion, following[0].segments[0].motion
    if any(isinstance(motion, Replay) for motion in (last, first)):
        return "drones in single file wait for their turn"
    if any(isinstance(motion, Manoeuvre) and motion.bent for motion in (last, first)):
        return "a motion that is bent begins and ends at rest"
    if any(each.scene.bend and each.scene.parts for each in (assigned, *following)):
        return "groups that may bend begin and end at rest"
    if not isinstance(first, Transition | Manoeuvre | Parallel):
        return "the next scene begins straight up or down, or on the spot"
    if isinstance(last, Lines):
        steps = np.diff(last.waypoints, axis=1)
        if steps[..., :2].any() or steps.min() < 0 or not steps.any():
            return "this scene ends straight down, or on the spot"
    return None
