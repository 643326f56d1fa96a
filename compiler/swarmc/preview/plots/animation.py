"""The show as a GIF that loops."""

from collections.abc import Iterator
from io import BytesIO
from math import ceil, sqrt

import numpy as np
from PIL import Image, ImageDraw

from swarmc.preview.flight import colors, motion
from swarmc.preview.plots.camera import Camera
from swarmc.preview.plots.excerpt import Excerpt
from swarmc.preview.plots.exposure import streaks

SIZE = (640, 360)
# GIFs count in hundredths of a second.
FRAME_MS = 70
MOST_FRAMES = 400
_TRAIL_S = 1.6
_SAMPLES_PER_S = 12
_LAMP, _TRAIL, _UNLIT_BODY = 110.0, 2.6, 1.5
_PALETTE_FRAMES = 12


def speed_up(part: Excerpt) -> int:
    """How many times too fast the GIF plays, so that it stays within `MOST_FRAMES`."""
    return max(ceil((part.end - part.start) * 1000 / (FRAME_MS * MOST_FRAMES)), 1)


def animate(part: Excerpt, view: str) -> bytes:
    first, *rest = _with_one_palette(_frames(part, view))
    file = BytesIO()
    first.save(file, "GIF", save_all=True, append_images=rest, duration=FRAME_MS, loop=0)
    return file.getvalue()


def _with_one_palette(frames: Iterator[Image.Image]) -> Iterator[Image.Image]:
    """The room then keeps its pixels from frame to frame, and is stored once.

    Colours are chosen on a square-root scale, which gives the night and the halos their share.
    """
    roots = [round(sqrt(level * 255)) for level in range(256)] * 3
    lifted = [frame.point(roots) for frame in frames]
    chosen = lifted[:: ceil(len(lifted) / _PALETTE_FRAMES)]
    sample = Image.fromarray(np.concatenate([np.asarray(frame) for frame in chosen]))
    palette = sample.quantize(255, Image.Quantize.MAXCOVERAGE)
    levels = [round(root**2 / 255) for root in palette.getpalette() or []]
    for frame in lifted:
        indexed = frame.quantize(palette=palette, dither=Image.Dither.NONE)
        indexed.putpalette(levels)
        yield indexed


def _frames(part: Excerpt, view: str) -> Iterator[Image.Image]:
    speed = speed_up(part)
    between = speed * FRAME_MS / 1000
    stride = ceil(between * _SAMPLES_PER_S)
    count = int((part.end - part.start) / between) + 1
    times = part.start + np.arange(count * stride + 1) * between / stride
    times = np.minimum(times, part.end)
    places, lights = motion(part.build, times), colors(part.build, times)
    camera = Camera(part.build.world, places, view, SIZE)
    pixels, tail = camera.pixels(places), ceil(_TRAIL_S * stride / between)
    fading = np.linspace(0, _TRAIL, tail + 1)[:, None, None]
    crowding = min(1, 12 / np.sqrt(len(part.build.drones)))
    for now in range(0, len(times), stride):
        past = slice(max(now - tail, 0), now + 1)
        film = streaks(camera, pixels[past], lights[past] * fading[past.start - past.stop :])
        film += camera.expose(pixels[now], lights[now] * _LAMP + _UNLIT_BODY)
        frame = camera.develop(film * crowding, blur=1.0, halo=0.7)
        caption = f"{times[now]:.1f} s" + (f"   {speed}x" if speed > 1 else "")
        ImageDraw.Draw(frame).text((10, SIZE[1] - 20), caption, (138, 149, 176))
        yield frame
