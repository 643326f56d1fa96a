"""What the shapes that come from an SVG drawing or a bitmap share: size, colour and fill."""

from abc import abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from swarmc.arrays import Floats, Ints
from swarmc.errors import SwarmcError, Where
from swarmc.files.schema_base import InputPath, Length
from swarmc.files.text import Notes
from swarmc.formations.areas import Area, patches_of
from swarmc.formations.artwork.lines import Contour, line_colors, visible_lines
from swarmc.formations.artwork.raster import SAME_COLOR, Raster, greatest_channel
from swarmc.formations.drawn import Drawn
from swarmc.formations.shape import in_space
from swarmc.formations.strokes import Outline
from swarmc.geometry.neighbours import Cloud
from swarmc.light_program import BLACK, WHITE, Color
from swarmc.lights.colors import parse_color

# A light cannot show black. A colour with no channel above this, or a dark grey, is `DIM_WHITE`.
DARK = 0.2
DIM_WHITE: Color = (80, 80, 80)


def _background(given: Any) -> Any:
    return given if given in ("auto", "none") else parse_color(given)


Background = Annotated[
    Literal["auto", "none"] | Color,
    BeforeValidator(_background),
    WithJsonSchema({"type": ["string", "array"]}),
]


@dataclass(frozen=True, eq=False)
class Artwork:
    """A file as it was read: its raster, the lines of its shapes if it has any, and notes."""

    raster: Raster
    drawn: list[Contour]
    notes: Notes = field(default_factory=list)


class Picture(Drawn):
    """A file's picture, with its top towards +y. What it caches does not depend on its size."""

    main_key = "path"
    size_keys = ("width", "height")

    path: InputPath
    width: Length | None = Field(default=None, description="Of what is drawn, without margins.")
    height: Length | None = None
    colors: bool | None = Field(default=None, description="Light the drones as the file is.")
    background: Background = Field(
        default="auto", description="A colour that takes no drones, auto or none."
    )

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        self.one_of("width", "height")
        return self

    @abstractmethod
    def _read(self) -> Artwork: ...

    @property
    @abstractmethod
    def _is_filled(self) -> bool: ...

    @cached_property
    def _artwork(self) -> Artwork:
        artwork = self._read()
        raster, where = artwork.raster, Where(self.path)
        color = None if isinstance(self.background, str) else self.background
        # A plain outline of a drawing keeps its frame, as its paper has already gone.
        if self.background == "auto" and (self._is_filled or self.colors or not artwork.drawn):
            color = raster.page_color() if raster.ink.any() else None
            if color:
                word = {WHITE: "white", BLACK: "black"}.get(color, f'"#{bytes(color).hex()}"')
                artwork.notes.append(
                    f"the {word} of {Path(self.path).name} is taken for its background. Write "
                    f"background: {word} to confirm this, or background: none to give it drones."
                )
        raster = raster.without(color) if color else raster
        if not raster.ink.any() and (color or self._is_filled or self.colors):
            raise SwarmcError("nothing shows in this picture but its background.", where)
        return Artwork(raster, artwork.drawn, artwork.notes)

    @cached_property
    def _lines(self) -> list[Contour]:
        artwork = self._artwork
        if lines := visible_lines(artwork.raster, artwork.drawn):
            return lines
        if not artwork.drawn:
            raise SwarmcError("the image has no clear edges. Use fill: faces.", Where(self.path))
        artwork.notes.append(
            f"no edge of {Path(self.path).name} shows when it is rendered, so its paths are "
            "drawn as they stand. Give them a stroke."
        )
        return artwork.drawn

    @cached_property
    def _patches(self) -> Ints:
        return patches_of(self._artwork.raster, bool(self.colors))

    @cached_property
    def _bounds(self) -> Floats:
        if self._is_filled:
            return self._artwork.raster.bounds
        points = np.concatenate([line.points for line in self._lines])
        return np.array([points.min(axis=0), points.max(axis=0)])

    @property
    def _pitch(self) -> Floats:
        """Metres along x and y for a pixel to the right and downwards."""
        extents = np.ptp(self._bounds, axis=0)
        extent = extents[0 if self.width else 1]
        if extent <= 1e-6 * extents.max():
            given, other = ("width", "height") if self.width else ("height", "width")
            raise SwarmcError(f'the drawing has no {given}. Give "{other}" instead.')
        return np.array([1, -1]) * (self.width or self.height or 0) / extent

    def geometry(self) -> Outline | Area:
        pitch, middle = self._pitch, self._bounds.mean(axis=0)
        if self._is_filled:
            return Area(self._patches, -middle * pitch, pitch[0])
        return Outline([(line.points - middle) * pitch for line in self._lines], legible=True)

    def colors_at(self, places: Floats) -> tuple[Color, ...] | None:
        return as_lights(self._colors_under(places)) if self.colors else None

    def notes_on(self, places: Floats) -> list[str]:
        return list(self._artwork.notes)

    def _colors_under(self, places: Floats) -> Floats:
        """(n, 3) from 0 to 1."""
        raster = self._artwork.raster
        pixels = places[:, :2] / self._pitch + self._bounds.mean(axis=0)
        if self._is_filled:
            return _typical_colors(raster, self._patches, pixels)
        positions, colors = line_colors(raster, self._lines, DARK)
        distances, found = Cloud(in_space(positions)).nearest(in_space(pixels), 4)
        # Where lines run together, the one that is painted last is on top.
        return colors[np.where(distances <= distances[:, :1] + 0.75, found, 0).max(axis=1)]


def as_lights(colors: Floats) -> tuple[Color, ...]:
    """Colours (n, 3) from 0 to 1 as lights show them. A picture that is all black is white."""
    top, bottom = greatest_channel(colors), -greatest_channel(-colors)
    is_dark = (top <= DARK) | ((top <= DIM_WHITE[0] / 255) & (top - bottom < SAME_COLOR))
    levels = np.where(is_dark[:, None], WHITE if is_dark.all() else DIM_WHITE, colors * 255)
    return tuple((r, g, b) for r, g, b in levels.round().astype(int).tolist())


def _typical_colors(raster: Raster, patches: Ints, pixels: Floats) -> Floats:
    """Among the ink around each position in its own patch, the colour most like the others."""
    around = np.indices((5, 5)).reshape(2, -1).T - 2
    last = np.subtract(patches.shape[::-1], 1)
    x, y = np.clip(pixels[:, None] + around, 0, last).astype(np.int64).transpose(2, 0, 1)
    colors, patch, own = raster.colors[y, x], patches[y, x], patches[y[:, 12], x[:, 12], None]
    counts = (patch > 0) & ((patch == own) | (own == 0))
    unlike = (np.abs(colors[:, :, None] - colors[:, None]).sum(axis=3) * counts[:, None]).sum(
        axis=2
    )
    return colors[np.arange(len(pixels)), np.where(counts, unlike, np.inf).argmin(axis=1)]
