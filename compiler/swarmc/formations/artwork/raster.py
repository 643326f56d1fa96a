"""A picture as pixels."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from swarmc.arrays import Bools, Floats
from swarmc.light_program import BLACK, WHITE, Color

# The longer side of a raster. A show has far fewer drones across than this.
SIDE_PX = 512
# What is less opaque than this share of a picture's most opaque part is faint, as a shadow is.
# It is a whole level of 255, so that rounding to those does not make a shape faint.
FAINT = 85 / 255
# Colours whose channels, from 0 to 1, all differ by less than this count as one.
SAME_COLOR = 0.12
# A page with no channel above this, of 255, is dark.
_DARK_PAGE = 64
# Transparent pixels around a raster, so that ink which touches its side has an edge there.
MARGIN_PX = 2


@dataclass(frozen=True, eq=False)
class Raster:
    """Pixels, with y running downwards. Positions are in pixels from the top left corner.

    Attributes:
        colors: (rows, columns, 3) from 0 to 1, not multiplied by the opacity.
        opacity: (rows, columns) from 0 to 1, where 1 is the picture's greatest.
    """

    colors: Floats
    opacity: Floats

    @classmethod
    def of(cls, image: Any) -> Self:
        """From RGBA bytes (rows, columns, 4) or such a Pillow image. Adds the margin."""
        margin = ((MARGIN_PX, MARGIN_PX), (MARGIN_PX, MARGIN_PX), (0, 0))
        pixels = np.pad(np.asarray(image), margin).astype(np.float32) / 255
        return cls(pixels[..., :3], pixels[..., 3] / max(pixels[..., 3].max(), 1e-9))

    @cached_property
    def ink(self) -> Bools:
        """(rows, columns), true where there is something to draw."""
        return self.opacity >= FAINT

    @cached_property
    def bounds(self) -> Floats:
        """The least and the greatest position (2, 2) of the ink."""
        x, y = (np.flatnonzero(self.ink.any(axis=axis)) for axis in (0, 1))
        return np.array([[x[0], y[0]], [x[-1] + 1, y[-1] + 1]], float)

    def at(self, positions: Floats) -> tuple[Floats, Floats]:
        """The colours (..., 3) and opacities (...) of the pixels under positions (..., 2)."""
        last = np.subtract(self.opacity.shape[::-1], 1)
        x, y = np.moveaxis(np.clip(positions, 0, last).astype(np.int64), -1, 0)
        return self.colors[y, x], self.opacity[y, x]

    def edges(self, contrast: float) -> Bools:
        """The ink whose neighbour is no ink, or differs by over `contrast` in a channel."""
        found = np.zeros_like(self.ink)
        for here, there in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
            step = greatest_channel(np.abs(self.colors[here] - self.colors[there]))
            differs = (step > contrast) | (self.ink[here] != self.ink[there])
            found[here] |= differs
            found[there] |= differs
        return found & self.ink

    def without(self, color: Color) -> Self:
        """The picture with one colour made transparent, and the fringes that blend into it."""
        from scipy.ndimage import maximum_filter, minimum_filter

        distance = greatest_channel(np.abs(self.colors - np.divide(color, 255))) * self.ink
        share = distance / np.maximum(maximum_filter(distance, 5), 1e-9)
        is_clear = (distance > SAME_COLOR) & ((share > 0.5) | ~_beside(distance <= SAME_COLOR))
        # JPEG leaves pale specks around an edge. Pale ink counts only where it is solid.
        is_solid = maximum_filter(minimum_filter(is_clear, 5), 7)
        is_clear &= is_solid | (distance > 3 * SAME_COLOR)
        return replace(self, opacity=self.opacity * is_clear)

    def page_color(self) -> Color | None:
        """White or a dark colour, if the picture is an opaque rectangle on such a background."""
        (x0, y0), (x1, y1) = self.bounds.astype(np.int64)
        # The outermost pixels may be only partly covered.
        inset = int(min(x1 - x0, y1 - y0) > 8)
        within = np.s_[y0 + inset : y1 - inset, x0 + inset : x1 - inset]
        if not self.ink[within].all():
            return None
        r, g, b = (round(255 * float(level)) for level in self.colors[within][0, 0])
        dark = (r, g, b) if SAME_COLOR * 255 < max(r, g, b) <= _DARK_PAGE else BLACK
        # White is also a colour of flags, so more of the border must have it.
        for color, least_share in ((WHITE, 0.9), (dark, 0.5)):
            differences = np.abs(self.colors[within] - np.divide(color, 255, dtype=np.float32))
            like = greatest_channel(differences) <= SAME_COLOR
            border = np.concatenate([like[0], like[-1], like[:, 0], like[:, -1]])
            corners = like[[0, 0, -1, -1], [0, -1, 0, -1]]
            if corners.all() and border.mean() >= least_share and not like.all():
                return color
        return None


def greatest_channel(colors: Floats) -> Floats:
    """`colors.max(axis=-1)`, which numpy does ten times as slowly on so short an axis."""
    return np.maximum(np.maximum(colors[..., 0], colors[..., 1]), colors[..., 2])


def _beside(pixels: Bools) -> Bools:
    from scipy.ndimage import maximum_filter

    return maximum_filter(pixels, 3)
