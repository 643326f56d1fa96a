"""A PNG or JPEG image as a shape."""

from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, WithJsonSchema

from swarmc.arrays import Floats
from swarmc.files.text import Notes
from swarmc.formations.artwork.bitmap import read_bitmap
from swarmc.formations.artwork.raster import SIDE_PX, Raster
from swarmc.formations.drawn import fill_from_switch
from swarmc.formations.picture import Artwork, Picture
from swarmc.formations.shape import in_space
from swarmc.formations.sight import View

# A picture with less ink than this share does not get a finer grid of pixels.
_LEAST_DENSITY = 0.005


class Bitmap(Picture):
    """What a PNG or JPEG file shows, with its top towards +y."""

    colors: bool = Field(default=True, description="Light the drones as the file is.")
    fill: Annotated[
        Literal["faces", "edges", "pixels"],
        BeforeValidator(fill_from_switch),
        WithJsonSchema({"enum": ["faces", "edges", "pixels", True, False]}),
    ] = Field(default="faces", description="Evenly spread, on its edges, or in rows and columns.")

    @property
    def _is_filled(self) -> bool:
        return self.fill != "edges"

    @cached_property
    def _bitmap(self) -> tuple[Any, Notes]:
        notes: Notes = []
        return read_bitmap(Path(self.path), notes), notes

    @property
    def _zoom(self) -> int:
        """The raster's pixels along one of the file's."""
        return max(SIDE_PX // max(self._bitmap[0].size), 1)

    def _read(self) -> Artwork:
        image, notes = self._bitmap
        zoomed = np.asarray(image).repeat(self._zoom, axis=0).repeat(self._zoom, axis=1)
        return Artwork(Raster.of(zoomed), [], list(notes))

    def count_for(self, drones: int) -> int:
        return len(self._cells(drones)) if self.fill == "pixels" else drones

    def sample(self, count: int, metric: Floats) -> Floats:
        if not self._is_in_pixels(count):
            return super().sample(count, metric)
        return in_space((self._cells(count) - self._bounds.mean(axis=0)) * self._pitch)

    def sample_as_seen(self, count: int, view: View) -> Floats:
        if self._is_in_pixels(count):
            return self.sample(count, view.metric)
        return super().sample_as_seen(count, view)

    def _is_in_pixels(self, count: int) -> bool:
        """With a drone for each pixel, the pixels are also the most even spread."""
        pixels = np.count_nonzero(self._artwork.raster.ink) / self._zoom**2
        return self.fill == "pixels" or (self.fill == "faces" and pixels == count)

    def _cells(self, most: int) -> Floats:
        """The middles (n, 2) of the inked cells of the finest grid that has at most so many.

        The grid is never finer than the file's pixels.
        """
        raster, (low, high) = self._artwork.raster, self._bounds
        size = high - low
        # A grid with more cells than this would have too many on the ink.
        budget = most / max(np.count_nonzero(raster.ink) / size.prod(), _LEAST_DENSITY)
        finest = min(size.max() / self._zoom, 2 + 1.5 * np.sqrt(budget * size.max() / size.min()))
        for across in range(round(finest), 0, -1):
            counts = np.maximum(np.round(size * across / size.max()), 1).astype(np.int64)
            cells = np.indices(counts[::-1]).reshape(2, -1).T[:, ::-1]
            middles = high * [0, 1] + low * [1, 0] + (cells + 0.5) * size / counts * [1, -1]
            middles = middles[raster.ink[*middles.astype(np.int64).T[::-1]]]
            if 0 < len(middles) <= most:
                return middles
        return np.argwhere(raster.ink)[-1:, ::-1].astype(float) + 0.5
