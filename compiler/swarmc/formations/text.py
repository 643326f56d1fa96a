"""Words, in a single-stroke Hershey font or as the outlines of a font file."""

from functools import cached_property
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from swarmc.arrays import Floats
from swarmc.errors import SwarmcError
from swarmc.files.schema_base import ANY_SCALAR, MAX_TEXT, InputPath, KeyFault, Length, quoted
from swarmc.formations.areas import Area
from swarmc.formations.drawn import Drawn, Fill
from swarmc.formations.glyphs import Glyph, outlined, stroked
from swarmc.formations.sight import View
from swarmc.formations.spacing import TIGHT
from swarmc.formations.strokes import Outline
from swarmc.geometry.neighbours import least_gap

DRONES_A_LETTER = 10
# A dot, a dash or an I needs fewer: a drone for each stroke, and this many to a capital's height.
_DRONES_A_HEIGHT = 4
# The dots of letters are used from the first share of the drones wanted, up to the second.
_DOTTED_SHARES = (0.85, 1.2)
_LINE_PITCH = 1.6
# Hershey draws curves as chords that turn by up to 45 degrees.
_CORNER_DEGREES = 50


def _not_blank(string: str) -> str:
    if not string.strip():
        raise ValueError("has no letters to draw.")
    return string.strip()


def _wanted(glyph: Glyph) -> int:
    """The fewest drones with which a letter reads."""
    return min(DRONES_A_LETTER, len(glyph.strokes) + round(_DRONES_A_HEIGHT * glyph.length))


class Text(Drawn):
    """Letters that read along +x, with their tops towards +y."""

    main_key = "string"
    size_keys = ("height",)

    string: Annotated[str, Field(max_length=MAX_TEXT), AfterValidator(_not_blank), ANY_SCALAR]
    height: Length = Field(description="Of a capital letter.")
    tracking: float = Field(
        default=0.2, ge=-0.5, le=10, description="Extra room between letters, in capital heights."
    )
    font: InputPath | None = Field(default=None, description="A TTF or OTF file to outline.")
    fill: Fill = "edges"

    @model_validator(mode="after")
    def _has_faces(self) -> Self:
        if self.fill == "faces" and not self.font:
            raise KeyFault("fill", 'needs a "font", as the built-in letters are single strokes.')
        return self

    @cached_property
    def _glyphs(self) -> dict[str, Glyph]:
        letters = sorted(set(self.string) - {"\n"})
        if self.font:
            return outlined(letters, Path(self.font))
        return {letter: stroked(letter) for letter in letters}

    @cached_property
    def _closed_glyphs(self) -> dict[str, Glyph]:
        """Letters that are harder to read but hold more drones. Empty if they are the same."""
        closed = {} if self.font else {each: stroked(each, opened=False) for each in self._glyphs}
        differ = any(glyph.length != self._glyphs[each].length for each, glyph in closed.items())
        return closed if differ else {}

    def geometry(self, count: int = 0) -> Outline | Area:
        """With a `count` of about ten a letter, the outline has the letters' dots."""
        return self._laid_out(self._glyphs, count)

    def _laid_out(self, font: dict[str, Glyph], count: int) -> Outline | Area:
        strokes, musts, dots = [], [], []
        for row, line in enumerate(self.string.split("\n")):
            glyphs = [font[letter] for letter in line.strip()]
            edges = np.cumsum([0, *(glyph.advance + self.tracking for glyph in glyphs)])
            for glyph, x in zip(glyphs, edges - edges[-1] / 2, strict=False):
                origin = np.array([x, -row * _LINE_PITCH])
                strokes += [(stroke + origin) * self.height for stroke in glyph.strokes]
                musts += [(part + origin) * self.height for part in glyph.own_parts]
                dots += [(dot + origin) * self.height for dot in glyph.dots]
        if not strokes:
            raise SwarmcError("the font draws nothing for this text. Use another font.")
        points = np.concatenate(strokes)
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        strokes, musts, dots = ([p - middle for p in runs] for runs in (strokes, musts, dots))
        if self.fill == "faces":
            return Area.within(strokes)
        others = sum(_wanted(glyph) for glyph in self._letters if not glyph.dots)
        least, most = (
            len(dots) + _DOTTED_SHARES[0] * others,
            _DOTTED_SHARES[1] * (len(dots) + others),
        )
        dots = dots if least <= count <= most else []
        return Outline(strokes, _CORNER_DEGREES, legible=True, musts=musts, dots=dots)

    def sample(self, count: int, metric: Floats) -> Floats:
        places = self.geometry(count).spread(count, metric)
        if not self._closed_glyphs or least_gap(places @ metric) >= TIGHT:
            return places
        longer = self._laid_out(self._closed_glyphs, 0).spread(count, metric)
        return max(places, longer, key=lambda each: least_gap(each @ metric))

    def sample_as_seen(self, count: int, view: View) -> Floats:
        return self.geometry(count).spread_as_seen(count, view)

    @property
    def _letters(self) -> list[Glyph]:
        return [self._glyphs[letter] for letter in self.string if not letter.isspace()]

    def notes_on(self, places: Floats) -> list[str]:
        text = quoted(self.string.replace("\n", " "))
        wanted = sum(map(_wanted, self._letters)) * (2 if self.font and self.fill == "edges" else 1)
        if len(places) < wanted:
            return [
                f"{text} will be hard to read with {len(places)} drone{'s' * (len(places) != 1)}. "
                f"It needs about {wanted}: use more drones, or fewer letters."
            ]
        layouts = (self._laid_out(font, 0) for font in (self._glyphs, self._closed_glyphs) if font)
        if all(isinstance(layout, Outline) and layout.bare(places) for layout in layouts):
            return [f'a stroke of {text} has no room for a drone. Add "depth", or make it larger.']
        return []
