"""A show with faults in it, cut down to the part whose timing and lights can still be judged."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from swarmc.errors import SwarmcError
from swarmc.lights.check import check_lights
from swarmc.model import Formation, Land, Play, Scene, Show, Stay


def without_doubts(scenes: Sequence[Scene], unread: Collection[int]) -> Iterator[Scene]:
    """The scenes without what depends on an unread one, so that no fault is made up.

    After an unread scene the show's clock is unknown, and so are the drones' places until a scene
    sets them anew.
    """
    has_clock = has_places = True
    for index, scene in enumerate(scenes):
        action = scene.action
        sets_places = isinstance(action, Formation | Land) or (
            isinstance(action, Play) and not action.relative
        )
        if index in unread or not (has_places or sets_places):
            has_clock = has_places = False
            yield Scene(scene.name, Stay(), where=scene.where)
            continue
        duration = scene.duration if has_places else None
        yield replace(scene, duration=duration, at=scene.at if has_clock else None)
        has_places = True


def light_faults(show: Show) -> Iterator[tuple[int, SwarmcError]]:
    """The index of each scene whose lights do not suit it, and why."""
    scenes = list(show.scenes)
    while True:
        try:
            return check_lights(replace(show, scenes=tuple(scenes)))
        except SwarmcError as fault:
            lit = [index for index, scene in enumerate(scenes) if scene.lights]
            own = [index for index in lit if fault.where in dict(scenes[index].lines).values()]
            yield (own or [0])[0], fault
            if not own:
                return None
            scenes[own[0]] = replace(scenes[own[0]], lights=None)
