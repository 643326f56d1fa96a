"""Where the drones are and what they show, from their decoded bytes. Times are real seconds."""

from itertools import takewhile

import numpy as np

from swarmc.arrays import Floats
from swarmc.folder.model import Build
from swarmc.lights.program import BLACK, Color, LightProgram, Phrase, Step

# A show without lights would be invisible, so its drones are drawn in this colour.
UNLIT: Color = (150, 190, 255)
_BOUNDS_SAMPLES = 400


def motion(build: Build, times: Floats, order: int = 0) -> Floats:
    """Positions, or a derivative of them, as (times, drones, 3)."""
    return np.stack([flight.curve.sample(times, order)[:, :3] for flight in build.decoded], axis=1)


def stage_bounds(build: Build) -> tuple[Floats, Floats]:
    """The box that a camera should take in: the whole flight and the floor beneath it."""
    places = motion(build, np.linspace(0, build.duration, _BOUNDS_SAMPLES)).reshape(-1, 3)
    room = max(build.world.radius, 0.25)
    low, high = places.min(axis=0) - room, places.max(axis=0) + room
    low[2] = build.world.min[2]
    return low, high


def has_lights(build: Build) -> bool:
    return any(
        step.color != BLACK
        for program in _programs(build)
        for phrase in program.phrases
        for step in phrase.steps
    )


def shown_lights(build: Build) -> list[LightProgram]:
    """The program to draw for each drone."""
    if has_lights(build):
        return _programs(build)
    return [LightProgram((Phrase((Step(UNLIT, 0),)),))] * len(build.drones)


def colors(build: Build, times: Floats) -> Floats:
    """Red, green and blue from 0 to 1, as (times, drones, 3). `times` ascend."""
    programs = shown_lights(build)
    sampled = {program: _sample(program, times * 1000) for program in set(programs)}
    return np.stack([sampled[program] for program in programs], axis=1) / 255


def _programs(build: Build) -> list[LightProgram]:
    """From the image where the target stores lights there, else from beside it."""
    return [
        drone.lights if flight.lights is None else flight.lights
        for drone, flight in zip(build.drones, build.decoded, strict=True)
    ]


def _sample(program: LightProgram, millis: Floats) -> Floats:
    knots = [(0, *BLACK)]
    for begin, step in takewhile(lambda timed: timed[0] <= millis[-1], program.timed_steps()):
        if not step.fade:
            knots.append((begin, *step.color))
        knots.append((begin + step.millis, *step.color))
    at, *channels = np.array(knots, float).T
    return np.stack([np.interp(millis, at, channel) for channel in channels], axis=1)
