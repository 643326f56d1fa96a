"""A still of each formation as the audience sees it."""

from math import ceil, sqrt

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from swarmc.arrays import Floats
from swarmc.folder.model import Build, BuiltScene
from swarmc.geometry.neighbours import nearest_others
from swarmc.preview.flight import colors, motion
from swarmc.preview.plots.camera import Camera
from swarmc.preview.plots.canvas import shorten
from swarmc.preview.plots.excerpt import Excerpt

MOST_STILLS = 100
# From this many scenes on, their paths in one figure are a tangle.
MANY_SCENES = 6

_PICTURED = ("formation", "groups", "play")
_SIZE = (560, 400)
_TITLE_IN = 0.3
_MOMENTS = 21
_UNLIT = "#3a445c"
# A lamp's diameter, as a share of the usual gap between lamps and at most of the still's width.
_LAMP_GAPS, _LAMP_WIDTHS = 0.55, 0.034
# Discs that make a lamp and its glow: the diameter in lamps, and the opacity.
_GLOW = ((2.4, 0.05), (1.8, 0.09), (1.35, 0.2), (1, 1))


def pictured(part: Excerpt) -> list[BuiltScene]:
    """The scenes that bring a new picture, or all if none does."""
    return [scene for scene in part.scenes if scene.kind in _PICTURED] or list(part.scenes)


def height_of(part: Excerpt, width: float) -> float:
    """Of the storyboard, in inches."""
    rows, columns = _grid(part)
    return rows * (width / columns * _SIZE[1] / _SIZE[0] + _TITLE_IN)


def draw_storyboard(figure: FigureBase, part: Excerpt, width: float) -> None:
    rows, columns = _grid(part)
    for number, scene in enumerate(pictured(part)[:MOST_STILLS], 1):
        axes = figure.add_subplot(rows, columns, number)
        _draw_still(axes, part.build, scene, 72 * width / columns)
        size = min(10, 40 / columns)
        axes.set_title(shorten(scene.name, 22), fontsize=size)
        axes.set_title(f"{scene.arrive:.1f} s", loc="right", fontsize=size, fontweight="normal")


def _grid(part: Excerpt) -> tuple[int, int]:
    stills = min(len(pictured(part)), MOST_STILLS)
    columns = stills if stills <= 3 else min(ceil(sqrt(stills)), 8)
    return ceil(stills / columns), columns


def _draw_still(axes: Axes, build: Build, scene: BuiltScene, width_pt: float) -> None:
    places, lights = _moment(build, scene)
    shown = np.setdiff1d(np.arange(len(places)), scene.parked)
    shown = shown if len(shown) else np.arange(len(places))
    camera = Camera(build.world, places[shown], "eye", _SIZE)
    pixels, is_lit = camera.pixels(places), lights.max(axis=1) > 0.02
    gaps = nearest_others(np.pad(pixels[shown], ((0, 0), (0, 1))))[0]
    lamp = width_pt * np.clip(_LAMP_GAPS * np.median(gaps) / _SIZE[0], 0.004, _LAMP_WIDTHS)
    axes.imshow(camera.room, extent=(0, _SIZE[0], _SIZE[1], 0))
    axes.set_autoscale_on(False)
    axes.set_axis_off()
    dark = shown[~is_lit[shown]]
    x, y = pixels.T
    axes.scatter(x[dark], y[dark], s=(lamp / 2) ** 2, c=_UNLIT, linewidths=0)
    for diameter, opacity in _GLOW if is_lit.any() else ():
        size = (lamp * diameter) ** 2
        axes.scatter(x[is_lit], y[is_lit], s=size, c=lights[is_lit], alpha=opacity, linewidths=0)


def _moment(build: Build, scene: BuiltScene) -> tuple[Floats, Floats]:
    """Places and colours (drones, 3) in the middle of the hold, or as near as is not in a blink."""
    # The next scene's lights begin at the very end.
    times = np.minimum(np.linspace(scene.arrive, scene.end, _MOMENTS), scene.end - 0.002)
    lights = colors(build, times)
    brightness = lights.max(axis=2).sum(axis=1)
    bright = np.flatnonzero(brightness >= 0.6 * brightness.max())
    chosen = bright[np.abs(bright - _MOMENTS // 2).argmin()]
    return motion(build, times[[chosen]])[0], lights[chosen]
