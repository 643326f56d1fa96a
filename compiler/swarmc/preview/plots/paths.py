"""The paths among the obstacles, in perspective and from above."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import FigureBase
from mpl_toolkits.mplot3d import Axes3D
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from swarmc.arrays import Floats
from swarmc.preview.flight import motion
from swarmc.preview.meshes import faces
from swarmc.preview.plots.canvas import FAINT, OBSTACLE, draw_room
from swarmc.preview.plots.excerpt import Excerpt
from swarmc.world import World

_SAMPLES_PER_S = 15


def draw_paths(figure: FigureBase, part: Excerpt) -> None:
    world = part.build.world
    paths = motion(part.build, part.times(_SAMPLES_PER_S)).swapaxes(0, 1)
    colors = colormaps["turbo"](np.linspace(0.04, 0.96, len(paths))) * [0.88, 0.88, 0.88, 1]
    # The more of the floor's width the paths cover, the finer their lines.
    crowding = np.linalg.norm(np.diff(paths, axis=1), axis=2).sum() / _floor_width(world)
    width = float(np.clip(5 / np.sqrt(max(crowding, 1)), 0.3, 1.4))
    grid = figure.add_gridspec(1, 2, wspace=0.09)
    _draw_solid(figure.add_subplot(grid[0], projection="3d"), world, paths, colors, width)
    _draw_plan(figure.add_subplot(grid[1]), world, paths, colors, width)


def _floor_width(world: World) -> float:
    return max(world.max[0] - world.min[0], world.max[1] - world.min[1])


def _draw_solid(axes: Axes3D, world: World, paths: Floats, colors: Floats, width: float) -> None:
    sides = [face for obstacle in world.obstacles for face in faces(obstacle)]
    size = np.subtract(world.max, world.min)
    # Matplotlib cannot interleave lines with faces, so the paths go over see-through obstacles.
    axes.computed_zorder = False
    if sides:
        polygons = [np.clip(face.corners, world.min, world.max) for face in sides]
        edges = [(FAINT, 0.5 * face.outlined) for face in sides]
        look = {"facecolors": [(OBSTACLE, 0.25)], "edgecolors": edges, "linewidths": 0.4}
        axes.add_collection3d(Poly3DCollection(polygons, **look), autolim=False)
    axes.add_collection3d(Line3DCollection(paths, colors=colors, linewidths=width), autolim=False)
    axes.scatter(*paths[:, -1].T, c=colors, s=8, depthshade=False, zorder=3)
    (x, y, z) = zip(world.min, world.max, strict=True)
    axes.set(xlim=x, ylim=y, zlim=z, xlabel="x (m)", ylabel="y (m)", zlabel="z (m)")
    axes.set_box_aspect(size)
    axes.view_init(elev=26, azim=-66)
    axes.grid(False)
    for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
        axis.set_pane_color("#f4f6fa")
    axes.locator_params(nbins=5)
    axes.locator_params("z", nbins=3)


def _draw_plan(axes: Axes, world: World, paths: Floats, colors: Floats, width: float) -> None:
    draw_room(axes, world, (0, 1))
    axes.add_collection(LineCollection(list(paths[..., :2]), colors=colors, linewidths=width))
    x, y = paths[..., 0], paths[..., 1]
    axes.scatter(x[:, 0], y[:, 0], s=24, facecolors="white", edgecolors=list(colors), zorder=3)
    axes.scatter(x[:, -1], y[:, -1], s=7, c=colors, zorder=4)
    axes.margins(0.01)
    axes.set_title("Paths from above: ○ start, ● end")
