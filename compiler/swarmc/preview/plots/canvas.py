"""The look that all figures share, and writing them to a file."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from swarmc.preview.meshes import outline, vertices
from swarmc.world import Obstacle, World

INK, FAINT, ALARM, ACCENT = "#1d2433", "#8a93a6", "#d92d20", "#2563eb"
OBSTACLE = "#c9cfdb"
# The axes of the room that run across and up a flat view.
Plane = tuple[int, int]

_STYLE: dict[str, Any] = {
    # Names are users' text: a $ in one must not start a formula.
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "swarmc",
    "savefig.dpi": 150,
    "font.size": 9,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": FAINT,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "figure.titleweight": "bold",
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
}
# Without a date, the same build gives the same file.
_METADATA = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@contextmanager
def new_figure(width: float, height: float) -> Iterator[Figure]:
    """A figure, sized in inches, in our style whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The bundled font lacks some scripts. Those letters become boxes, except in SVG.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield Figure((width, height), layout="constrained")


def encode(figure: Figure, kind: str) -> bytes:
    """The figure as a png, svg or pdf file. Call it within `new_figure`."""
    file = BytesIO()
    figure.savefig(file, format=kind, metadata=_METADATA.get(kind))
    return file.getvalue()


def shorten(name: str, letters: int = 28) -> str:
    """A user's name on one line, short enough to leave room for the figure."""
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    return name if len(name) <= letters else f"{name[: letters - 1]}…"


def draw_room(axes: Axes, world: World, plane: Plane) -> None:
    """The walls and obstacles, seen square on."""
    (x, y), low, high = plane, world.min, world.max
    size = high[x] - low[x], high[y] - low[y]
    axes.add_patch(Rectangle((low[x], low[y]), *size, fill=False, edgecolor=INK, linewidth=1))
    draw_obstacles(axes, world.obstacles, plane, facecolor=OBSTACLE, edgecolor=FAINT, alpha=0.55)
    axes.set(xlabel=f"{'xyz'[x]} (m)", ylabel=f"{'xyz'[y]} (m)", aspect="equal")


def draw_obstacles(axes: Axes, obstacles: Sequence[Obstacle], plane: Plane, **look: Any) -> None:
    shapes = [outline(vertices(obstacle)[:, plane]) for obstacle in obstacles]
    axes.add_collection(PolyCollection(shapes, linewidth=0.8, **look), autolim=False)
