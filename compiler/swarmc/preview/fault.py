"""The picture of a geometric fault: the drones and obstacles to blame, from three sides."""

import textwrap
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Ellipse, Rectangle

from swarmc.arrays import Floats
from swarmc.errors import Culprits
from swarmc.folder.atomic import write_file
from swarmc.preview.plots import canvas
from swarmc.preview.plots.canvas import ACCENT, ALARM, INK, Plane

_CLOSE_UPS: dict[str, Plane] = {"From above": (0, 1), "From the audience": (0, 2), "Side": (1, 2)}
_MOST_NAMES = 12
_CAPTION_COLUMNS, _CAPTION_LINES = 125, 6


def draw_fault(culprits: Culprits, path: Path, message: str = "") -> None:
    """Write a PNG of the fault, with `message` as its caption."""
    write_file(path, fault_picture(culprits, message))


def fault_picture(culprits: Culprits, message: str = "") -> bytes:
    low, high = _close_up(culprits)
    with canvas.new_figure(11, 7.6) as figure:
        grid = figure.add_gridspec(2, 3, hspace=0.06)
        for column, (title, plane) in enumerate(_CLOSE_UPS.items()):
            axes = figure.add_subplot(grid[1, column], title=title)
            _draw_view(axes, culprits, plane, low, high)
            _draw_names(axes, culprits, plane)
        _draw_overview(figure.add_subplot(grid[0, 0]), culprits, low, high)
        _draw_key(figure.add_subplot(grid[0, 1:]), culprits)
        lines = textwrap.wrap(message, _CAPTION_COLUMNS, max_lines=_CAPTION_LINES)
        caption = "\n".join(canvas.shorten(line, _CAPTION_COLUMNS) for line in lines)
        figure.suptitle(caption, x=0.01, ha="left", color=ALARM, fontsize=10, weight="normal")
        return canvas.encode(figure, "png")


def _places(culprits: Culprits) -> Floats:
    return np.array([place for _, place in culprits.places], float).reshape(-1, 3)


def _close_up(culprits: Culprits) -> tuple[Floats, Floats]:
    """A cube around the drones to blame, or around the room if there are none."""
    world = culprits.world
    points = _places(culprits) if culprits.places else np.array([world.min, world.max])
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    reach = np.ptp(points, axis=0).max() * 0.55 + 2.5 * max(*world.downwash, world.radius)
    return middle - reach, middle + reach


def _draw_overview(axes: Axes, culprits: Culprits, low: Floats, high: Floats) -> None:
    world = culprits.world
    least, most = np.minimum(low, world.min), np.maximum(high, world.max)
    border = 0.02 * (most - least).max()
    _draw_view(axes, culprits, (0, 1), least - border, most + border)
    frame = Rectangle((low[0], low[1]), *(high - low)[:2], fill=False, color=ACCENT, linestyle=":")
    axes.add_patch(frame)
    axes.set_title("Where in the room")


def _draw_view(axes: Axes, culprits: Culprits, plane: Plane, low: Floats, high: Floats) -> None:
    world, (x, y) = culprits.world, plane
    canvas.draw_room(axes, world, plane)
    blamed = [world.obstacles[index] for index in culprits.obstacles]
    canvas.draw_obstacles(axes, blamed, plane, facecolor=(ALARM, 0.3), edgecolor=ALARM)
    places = _places(culprits)[:, plane]
    width, height = 2 * world.downwash[x], 2 * world.downwash[y]
    for place in places:
        axes.add_patch(Ellipse(place, width, height, facecolor=(ACCENT, 0.25), edgecolor=ACCENT))
        axes.add_patch(Circle(place, world.radius, fill=False, edgecolor=INK, linestyle="--"))
    axes.scatter(places[:, 0], places[:, 1], s=12, color=INK, zorder=3)
    axes.set(xlim=(low[x], high[x]), ylim=(low[y], high[y]))
    axes.locator_params(nbins=5)


def _draw_names(axes: Axes, culprits: Culprits, plane: Plane) -> None:
    """Each name at its own height, since the drones may lie on one spot in this view."""
    named = sorted(culprits.places[:_MOST_NAMES], key=lambda entry: -entry[1][plane[1]])
    for row, (name, place) in enumerate(named):
        axes.annotate(
            canvas.shorten(name, 20),
            (place[plane[0]], place[plane[1]]),
            (0.03, 0.94 - 0.88 * row / max(len(named) - 1, 1)),
            textcoords="axes fraction",
            va="center",
            weight="bold",
            arrowprops={"arrowstyle": "-", "color": INK, "linewidth": 0.6},
        )


def _draw_key(axes: Axes, culprits: Culprits) -> None:
    world = culprits.world
    lines = [
        f"{canvas.shorten(name, 20)} at ({x:z.3f}, {y:z.3f}, {z:z.3f})"
        for name, (x, y, z) in culprits.places[:_MOST_NAMES]
    ]
    if (more := len(culprits.places) - _MOST_NAMES) > 0:
        lines.append(f"and {more} more")
    lines += ["", "Blue: downwash. Two must not overlap."]
    lines.append(f"Dashed: {world.radius:g} m to keep from obstacles and walls.")
    if culprits.obstacles:
        labels = ", ".join(map(world.label, culprits.obstacles))
        lines.append(canvas.shorten(f"Red: {labels}.", 48))
    axes.text(0, 1, "\n".join(lines), va="top", linespacing=1.4, transform=axes.transAxes)
    axes.set_axis_off()
