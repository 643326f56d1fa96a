"""Lays out the printed map of the pads, in millimetres of paper with y down."""

from dataclasses import dataclass
from math import ceil, degrees, floor

import numpy as np

from swarmc.arrays import Floats
from swarmc.folder.model import Build
from swarmc.geometry.neighbours import least_gap
from swarmc.preview.meshes import outline, vertices
from swarmc.world import Box, World

_WIDTH_MM = 168.0
# The map shares its page with the table unless its pads would then lie closer than `_ROOMY_MM`.
_SHARED_HEIGHT_MM, _FULL_HEIGHT_MM = 110.0, 205.0
_ROOMY_MM = 9.0
_GRID_STEPS_M = (0.25, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000)
_LEAST_GRID_MM = 11
_LARGEST_PAD_MM, _SMALLEST_PAD_MM = 3.6, 0.8
_LARGEST_TYPE_MM, _SMALLEST_TYPE_MM = 3.2, 1.7
# The width of an average letter, as a share of the type's size.
_LETTER = 0.62


@dataclass(frozen=True)
class Pad:
    """Pads above each other share one mark. `numbers` count from 1; `heading` is in degrees."""

    x: float
    y: float
    heading: float
    numbers: list[int]
    names: list[str]


@dataclass(frozen=True)
class PadMap:
    """Attributes:
    columns: the grid's lines of equal x, each as (place on paper, metres); `rows` is for y.
    name_size: of the type for names, or None if the pads are too close for them.
    """

    width: float
    height: float
    step: float
    columns: list[tuple[float, float]]
    rows: list[tuple[float, float]]
    room: list[list[float]]
    obstacles: list[list[list[float]]]
    pads: list[Pad]
    radius: float
    name_size: float | None


def lay_out_pads(build: Build) -> PadMap:
    world = build.world
    homes = np.array([drone.home[:2] for drone in build.drones])
    low, high, scale = _window(homes, world)

    def on_paper(points: Floats) -> Floats:
        return ((points - [low[0], high[1]]) * [scale, -scale]).round(2)

    step = next(step for step in _GRID_STEPS_M if step * scale >= _LEAST_GRID_MM)
    xs, ys = (
        [n * step for n in range(ceil(a / step), floor(b / step) + 1)]
        for a, b in zip(low, high, strict=True)
    )
    pads = _pads(build, on_paper(homes))
    pitch = min(least_gap(np.unique(homes, axis=0)) * scale, _WIDTH_MM / 2)
    longest = max(len(", ".join(pad.names)) for pad in pads)
    name_size = min(_LARGEST_TYPE_MM, pitch / 4, 0.95 * pitch / (_LETTER * max(longest, 1)))
    is_named = name_size >= _SMALLEST_TYPE_MM
    radius = min(_LARGEST_PAD_MM, pitch * (0.3 if is_named else 0.39))
    width, height = ((high - low) * scale).round(2).tolist()
    return PadMap(
        width=width,
        height=height,
        step=step,
        columns=[(round((x - low[0]) * scale, 2), x) for x in xs],
        rows=[(round((high[1] - y) * scale, 2), y) for y in ys],
        room=on_paper(outline(vertices(Box(world.min, world.max))[:, :2])).tolist(),
        obstacles=[on_paper(outline(vertices(o)[:, :2])).tolist() for o in world.obstacles],
        pads=pads,
        radius=round(max(radius, _SMALLEST_PAD_MM), 2),
        name_size=round(name_size, 2) if is_named else None,
    )


def _window(homes: Floats, world: World) -> tuple[Floats, Floats, float]:
    """The corners of the floor that the map shows, and its millimetres to the metre."""
    border = max(0.6, 0.04 * np.ptp(homes, axis=0).max())
    low, high = homes.min(axis=0) - border, homes.max(axis=0) + border
    width, depth = high - low
    is_roomy = least_gap(np.unique(homes, axis=0)) * _SHARED_HEIGHT_MM / depth >= _ROOMY_MM
    scale = min(_WIDTH_MM / width, (_SHARED_HEIGHT_MM if is_roomy else _FULL_HEIGHT_MM) / depth)
    # Paper to spare goes towards the middle of the room.
    shown = _WIDTH_MM / scale
    low[0] = np.clip((world.min[0] + world.max[0] - shown) / 2, high[0] - shown, low[0])
    high[0] = low[0] + shown
    return low, high, float(scale)


def _pads(build: Build, spots: Floats) -> list[Pad]:
    pads: dict[tuple[float, float], Pad] = {}
    for index, (x, y) in enumerate(spots.tolist()):
        heading = round(degrees(build.decoded[index].curve.start[3]), 1)
        pad = pads.setdefault((x, y), Pad(x, y, heading, [], []))
        pad.numbers.append(index + 1)
        pad.names.append(build.drones[index].name)
    return list(pads.values())
