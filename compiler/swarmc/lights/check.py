"""Holds each scene's lights against the fleet and the scene, and says on which line they fail."""

from collections.abc import Iterator, Sequence

from swarmc.errors import SwarmcError, Where
from swarmc.files.schema_base import quoted, suggest
from swarmc.lights.design import GroupedLook, LightDesign
from swarmc.model import Drone, Formation, Land, Play, Scene, Show, Takeoff


def check_lights(show: Show) -> None:
    """Raise `SwarmcError` for the faults that need no plan: wrong groups and counts of points."""
    points: int | None = len(show.drones)
    for scene in show.scenes:
        if isinstance(scene.action, Formation):
            points = len(scene.action.points)
        elif isinstance(scene.action, Play) and not scene.action.is_shared:
            points = len(scene.action.recording.curves)
        elif isinstance(scene.action, Land | Takeoff):
            points = len(show.drones)
        elif scene.parts:
            points = None  # Only the plan tells how many drones the groups leave lit.
        for each in (scene, *scene.parts):
            for key, look in looks_in(each.lights):
                check_groups(each, key, look, show.drones)
                if points is not None:
                    check_points(each, key, look.points, points)


def looks_in(design: LightDesign | None) -> Iterator[tuple[str, GroupedLook]]:
    """The scene's first look and its cues, each with its dotted key."""
    if design is not None:
        yield "lights", design
        yield from ((f"lights.cues.{i}", cue) for i, cue in enumerate(design.cues))


def check_groups(scene: Scene, key: str, look: GroupedLook, drones: Sequence[Drone]) -> None:
    known = sorted({drone.group for drone in drones if drone.group is not None})
    for group in look.groups:
        if group not in known:
            advice = suggest(group, known) if known else 'Give drones a "group" under "drones".'
            raise SwarmcError(
                f"lights: no drone is in the group {quoted(group)}. {advice}",
                where_is(scene, f"{key}.groups.{group}"),
            )


def check_points(scene: Scene, key: str, colors: Sequence[object] | None, points: int) -> None:
    if colors is not None and len(colors) != points:
        raise SwarmcError(
            f'lights: "points" has {len(colors)} colours for {points} lit drones in '
            f'{quoted(scene.name)}. Give one colour for each, or use "gradient" or "groups".',
            where_is(scene, f"{key}.points"),
        )


def where_is(scene: Scene, key: str) -> Where | None:
    """The line of a dotted key, or of the nearest key around it that the scene knows."""
    lines = dict(scene.lines)
    while key and key not in lines:
        key = key.rpartition(".")[0]
    return scene.where_is(key)
