"""How each refinement pass lowers the peaks, as in Preiss et al. (2017)."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator

from swarmc.folder.model import BuiltScene
from swarmc.preview.plots.canvas import shorten
from swarmc.preview.plots.excerpt import Excerpt

_QUANTITIES = ("Peak speed (m/s)", "Peak acceleration (m/s²)", "Peak body rate (rad/s)")
_LEGEND_COLUMNS = 7
_MOST_NAMED = 28


def refined(part: Excerpt) -> list[BuiltScene]:
    """The scenes whose moves were smoothed in passes. A move on straight lines needs none."""
    return [scene for scene in part.scenes if scene.passes]


def draw_passes(figure: FigureBase, part: Excerpt) -> None:
    """No limits are drawn: the peaks are at the planner's pace, before the move is timed."""
    scenes = refined(part)
    palette = colormaps["tab10" if len(scenes) <= 10 else "tab20"]
    for column, axes in enumerate(figure.subplots(1, len(_QUANTITIES))):
        for number, scene in enumerate(scenes):
            peaks = np.array(scene.passes)[:, column]
            color = palette(number % palette.N)
            axes.plot(np.arange(len(peaks)) + 1, peaks, "o-", markersize=3, color=color)
        axes.set(title=_QUANTITIES[column], xlabel="Refinement pass")
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.grid(axis="y", alpha=0.3)
    names = [shorten(scene.name, 18) for scene in scenes[:_MOST_NAMED]]
    lines = axes.get_lines()[:_MOST_NAMED]
    figure.legend(lines, names, loc="outside lower center", ncols=_LEGEND_COLUMNS)
