"""The long exposure: all the light of a show in one photograph."""

import numpy as np
from matplotlib.figure import FigureBase
from PIL import Image

from swarmc.arrays import Floats
from swarmc.preview.flight import colors, motion
from swarmc.preview.plots.camera import Camera
from swarmc.preview.plots.excerpt import Excerpt

SIZE = (1600, 900)
_SAMPLES_PER_S = 30
# The light of a path at one pixel of its length, and that of a drone at rest for a second.
_STREAK, _REST = 2.6, 22.0
# The mean light on the film beyond which the shutter is stopped down.
_MOST_LIGHT = 0.11


def draw_exposure(figure: FigureBase, part: Excerpt, view: str) -> None:
    axes = figure.add_axes((0, 0, 1, 1))
    axes.imshow(long_exposure(part, view), interpolation="none")
    axes.set_axis_off()


def long_exposure(part: Excerpt, view: str) -> Image.Image:
    times = part.times(_SAMPLES_PER_S)
    places, lights = motion(part.build, times), colors(part.build, times)
    camera = Camera(part.build.world, places, view, SIZE)
    pixels = camera.pixels(places)
    film = streaks(camera, pixels, lights * _STREAK)
    film += camera.expose(
        pixels.reshape(-1, 2), lights.reshape(-1, 3) * _REST * (times[1] - times[0])
    )
    return camera.develop(film / max(film.mean() / _MOST_LIGHT, 1), blur=0.8, halo=0.35)


def streaks(camera: Camera, pixels: Floats, lights: Floats) -> Floats:
    """A film with lines through `pixels` (times, drones, 2), as bright as `lights` at any speed."""
    starts, moves = pixels[:-1].reshape(-1, 2), np.diff(pixels, axis=0).reshape(-1, 2)
    lengths = np.linalg.norm(moves, axis=1)
    dots = np.ceil(lengths).astype(np.int64)
    move = np.repeat(np.arange(len(dots)), dots)
    share = (np.arange(len(move)) - np.repeat(dots.cumsum() - dots, dots)) / dots[move]
    light = lights[:-1].reshape(-1, 3)[move] * (lengths[move] / dots[move])[:, None]
    return camera.expose(starts[move] + moves[move] * share[:, None], light)
