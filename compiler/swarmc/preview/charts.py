"""The page's charts: the swarm's worst value of each quantity over time, against its limit."""

from dataclasses import dataclass
from math import isfinite

import numpy as np

from swarmc.arrays import Bools, Floats, Ints
from swarmc.folder.model import Build
from swarmc.preview.flight import motion
from swarmc.preview.nearness import clearances, separations
from swarmc.proof.bounds import Extreme
from swarmc.proof.result import Proof
from swarmc.world import GRAVITY

# A chart keeps the worst sample in each of this many equal spans of the show.
SPANS = 800
_SAMPLES_PER_S = 20
# Drones times samples. A long show of a large fleet is sampled less often.
_MOST_SAMPLES = 1_500_000
_AT_REST_M_S = 1e-6
_ON_FLOOR_M = 0.01


@dataclass(frozen=True)
class Series:
    """For each span: the worst value, when, and whose. The value is None where nobody counts."""

    parked: bool
    values: list[float | None]
    times: list[float]
    drones: list[list[int]]


@dataclass(frozen=True)
class Chart:
    """`least` says that the limit is a lower one. `proved` is the bound over the whole show.

    `limit` holds where `proved` is found. `steps` has each scene's start and limit, if they differ.
    A `measured` chart is of a flight, and its `proved` is only the worst sample.
    """

    title: str
    unit: str
    limit: float
    least: bool
    proved: Extreme
    series: list[Series]
    steps: tuple[tuple[float, float], ...] = ()
    measured: bool = False


def measure_charts(build: Build, proof: Proof) -> list[Chart]:
    world, limits = build.world, proof.limits
    nearest = min(proof.clearance, proof.walls, key=lambda extreme: extreme.bound)
    extremes = (proof.separation, nearest, proof.speed, proof.acceleration, proof.body_rate)
    times = _sample_times(build, [extreme.time for extreme in extremes])
    places = motion(build, times)
    speed = np.linalg.norm(motion(build, times, 1), axis=2)
    acceleration = motion(build, times, 2)
    body_rate = _body_rate(acceleration, motion(build, times, 3))
    parked = _parked(build, times, places, speed)
    span = np.minimum(times / max(times[-1], 1e-9) * SPANS, SPANS - 1).astype(np.int64)

    def lows(values: Floats, partners: Ints | None = None) -> list[Series]:
        kinds = [kind for kind in (False, True) if np.isfinite(values[parked == kind]).any()]
        return [
            _worst(np.where(parked == kind, values, np.inf), times, span, partners, parked=kind)
            for kind in kinds
        ]

    def highs(title: str, unit: str, key: str, values: Floats) -> Chart:
        limit, series = getattr(limits, key), [_worst(values, times, span, sign=-1)]
        steps = tuple((s.start, getattr(s.limits or world.limits, key)) for s in build.scenes)
        varies = any(own != limit for _, own in steps)
        return Chart(title, unit, limit, False, getattr(proof, key), series, steps * varies)

    apart = lows(*separations(places, parked, world.downwash))
    clear = lows(clearances(places, world))
    charts = [
        Chart("Separation", "\N{MULTIPLICATION SIGN}", 1.0, True, proof.separation, apart),
        Chart("Clearance", "m", world.radius, True, nearest, clear),
        highs("Speed", "m/s", "speed", speed),
        highs("Acceleration", "m/s²", "acceleration", np.linalg.norm(acceleration, axis=2)),
        highs("Body rate", "rad/s", "body_rate", body_rate),
    ]
    return [chart for chart in charts if chart.series]


def _sample_times(build: Build, also: list[float]) -> Floats:
    """At least one time in each span, and those at which the proof found its extremes."""
    wanted = min(build.duration * _SAMPLES_PER_S, _MOST_SAMPLES / len(build.drones))
    count = SPANS * max(round(wanted / SPANS), 1)
    even = (np.arange(count) + 0.5) * build.duration / count
    return np.sort(np.concatenate([even, np.clip(also, 0, build.duration), [0, build.duration]]))


def _body_rate(acceleration: Floats, jerk: Floats) -> Floats:
    thrust = acceleration + np.array([0, 0, GRAVITY])
    return np.linalg.norm(np.cross(thrust, jerk), axis=2) / np.maximum((thrust**2).sum(2), 1e-9)


def _parked(build: Build, times: Floats, places: Floats, speed: Floats) -> Bools:
    """(times, drones): at rest, and either on the floor or left out of the scene."""
    aside = places[..., 2] <= build.world.min[2] + _ON_FLOOR_M
    for scene in build.scenes:
        during = (times >= scene.start) & (times <= scene.end)
        aside[np.ix_(during, np.array(scene.parked, np.int64))] = True
    return aside & (speed < _AT_REST_M_S)


def _worst(
    values: Floats,
    times: Floats,
    span: Ints,
    partners: Ints | None = None,
    *,
    sign: int = 1,
    parked: bool = False,
) -> Series:
    """The least of `sign * values` (times, drones) in each span."""
    drone = (sign * values).argmin(axis=1)
    worst = values[np.arange(len(times)), drone]
    by_span = np.lexsort((sign * worst, span))
    kept = by_span[np.unique(span[by_span], return_index=True)[1]]
    who = [drone[kept]] if partners is None else [drone[kept], partners[kept, drone[kept]]]
    return Series(
        parked,
        [value if isfinite(value) else None for value in worst[kept].round(4).tolist()],
        times[kept].round(3).tolist(),
        np.sort(who, axis=0).T.tolist(),
    )
