"""Where the drones are and what they show, from their decoded bytes. Times are real seconds."""

from itertools import product, takewhile
from math import atan2, hypot

import numpy as np

from swarmc.arrays import Floats
from swarmc.folder.model import Build
from swarmc.light_program import BLACK, Color, LightProgram, Phrase, Step
from swarmc.world import Point

# A show without lights would be invisible, so its drones are drawn in this colour.
UNLIT: Color = (40, 150, 255)
_ENVELOPE_M = 0.35


def motion(build: Build, times: Floats, order: int = 0) -> Floats:
    """Positions, or a derivative of them, as (times, drones, 3)."""
    return np.stack([flight.curve.sample(times, order)[:, :3] for flight in build.decoded], axis=1)


def envelope(places: Floats) -> Floats:
    """A few points (n, 3) just outside `places` (..., 3). A camera that sees them sees all."""
    directions = np.array([way for way in product(range(-2, 3), repeat=3) if 2 in map(abs, way)])
    points = places.reshape(-1, 3)
    outermost = points[[(points @ direction).argmax() for direction in directions]]
    return outermost + _ENVELOPE_M * directions / np.linalg.norm(directions, axis=1)[:, None]


def bearing(eye: Point, target: Floats) -> tuple[float, float]:
    """A camera's azimuth, 0 along +y, and its elevation above the target, in radians."""
    x, y, z = target - eye
    return atan2(-x, y), atan2(-z, hypot(x, y))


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
