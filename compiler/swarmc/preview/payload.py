"""The JSON that the page's scripts play. web/show.js reads it."""

from base64 import b64encode
from typing import Any

import numpy as np

from swarmc.arrays import Floats
from swarmc.folder.model import Build
from swarmc.light_program import LightProgram
from swarmc.preview.charts import Chart
from swarmc.preview.flight import bearing, envelope, motion, shown_lights
from swarmc.preview.meshes import faces
from swarmc.world import Obstacle, Point

_ENVELOPE_SAMPLES = 300


def payload(build: Build, charts: list[Chart]) -> dict[str, Any]:
    world, curves = build.world, [flight.curve for flight in build.decoded]
    numbers: dict[LightProgram, int] = {}
    lights = [numbers.setdefault(program, len(numbers)) for program in shown_lights(build)]
    frame = _envelope(build)
    return {
        "duration": build.duration,
        "room": {"min": world.min, "max": world.max},
        "envelope": _rounded(frame),
        "audience": _audience(world.audience, frame),
        "downwash": world.downwash,
        "obstacles": [_obstacle(obstacle) for obstacle in world.obstacles],
        "scenes": [{"name": s.name, "start": s.start, "end": s.end} for s in build.scenes],
        "drones": [
            {"name": drone.name, "home": drone.home, "pieces": len(c.durations), "lights": number}
            for drone, c, number in zip(build.drones, curves, lights, strict=True)
        ],
        "ends": _packed(np.concatenate([curve.knots[1:] for curve in curves]), "<f8"),
        # Single precision is within 0.5 mm out to 16 km.
        "points": _packed(np.concatenate([curve.points for curve in curves]), "<f4"),
        "programs": [_program(program) for program in numbers],
        "charts": [_chart(chart) for chart in charts],
    }


def _envelope(build: Build) -> Floats:
    """Around the whole flight and the floor beneath its middle."""
    places = motion(build, np.linspace(0, build.duration, _ENVELOPE_SAMPLES)).reshape(-1, 3)
    beneath = [*places.mean(axis=0)[:2], build.world.min[2]]
    return envelope(np.vstack([places, beneath]))


def _audience(eye: Point | None, frame: Floats) -> dict[str, float]:
    """What the audience's view takes from their eye. The page's camera stays above the floor."""
    if eye is None:
        return {}
    azimuth, elevation = bearing(eye, (frame.min(axis=0) + frame.max(axis=0)) / 2)
    return {"azimuth": azimuth, "elevation": max(elevation, 0)}


def _packed(values: Floats, kind: str) -> str:
    return b64encode(values.astype(kind).tobytes()).decode()


def _rounded(values: Floats) -> list[Any]:
    return values.round(4).tolist()


def _obstacle(obstacle: Obstacle) -> list[dict[str, Any]]:
    return [
        {"corners": _rounded(f.corners), "normal": _rounded(f.normal), "outlined": f.outlined}
        for f in faces(obstacle)
    ]


def _program(program: LightProgram) -> list[dict[str, Any]]:
    return [
        {"repeat": phrase.repeat, "steps": [[*s.color, s.millis, +s.fade] for s in phrase.steps]}
        for phrase in program.phrases
        if phrase.steps and phrase.repeat
    ]


def _chart(chart: Chart) -> dict[str, Any]:
    return {
        "unit": chart.unit,
        "limit": chart.limit,
        "steps": chart.steps,
        "least": chart.least,
        "tightest": {"time": chart.proved.time, "drones": chart.proved.drones},
        "series": [vars(series) for series in chart.series],
    }
