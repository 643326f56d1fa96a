"""Words, in a single-stroke Hershey font or as the outlines of a font file."""

import io
import unicodedata
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field

from swarmc.arrays import Floats
from swarmc.errors import SwarmcError, Where
from swarmc.files.schema_base import ANY_SCALAR, MAX_TEXT, InputPath, Length
from swarmc.files.text import read_bytes
from swarmc.formations.shape import Shape, centred
from swarmc.formations.strokes import along_strokes
from swarmc.formations.svg import flatten

_LINE_PITCH = 1.6
# In Hershey's units, whose y runs downwards.
_BASELINE = 9
_CAPITAL = 21
_LARGEST_DOT = 2
# Hershey draws curves as chords that turn by up to 45 degrees.
_CORNER_DEGREES = 50
# In dots, the narrow angles of Hershey's M and W blur, and the gaps in its ! and i vanish. These
# take their place, as strokes and a width in capital heights.
_REDRAWN: dict[str, tuple[list[list[tuple[float, float]]], float]] = {
    "M": ([[(0.2, 0), (0.2, 1), (0.7, 0.4), (1.2, 1), (1.2, 0)]], 1.4),
    "W": ([[(0.1, 1), (0.45, 0), (0.8, 0.65), (1.15, 0), (1.5, 1)]], 1.6),
    "!": ([[(0.24, 1), (0.24, 0.45)], [(0.24, 0)]], 0.48),
    "i": ([[(0.2, 0), (0.2, 0.6)], [(0.2, 1.05)]], 0.4),
}
# The font has only ASCII. These marks stand on the middle of a letter's top, in capital heights.
_ACCENTS: dict[str, list[list[tuple[float, float]]]] = {
    "\N{COMBINING GRAVE ACCENT}": [[(-0.15, 0.4), (0.1, 0.2)]],
    "\N{COMBINING ACUTE ACCENT}": [[(-0.1, 0.2), (0.15, 0.4)]],
    "\N{COMBINING CIRCUMFLEX ACCENT}": [[(-0.2, 0.2), (0, 0.4), (0.2, 0.2)]],
    "\N{COMBINING CARON}": [[(-0.2, 0.4), (0, 0.2), (0.2, 0.4)]],
    "\N{COMBINING TILDE}": [[(-0.25, 0.22), (-0.1, 0.32), (0.1, 0.22), (0.25, 0.32)]],
    "\N{COMBINING DIAERESIS}": [[(-0.16, 0.28)], [(0.16, 0.28)]],
    "\N{COMBINING DOT ABOVE}": [[(0, 0.28)]],
}


@dataclass(frozen=True, eq=False)
class Glyph:
    """Strokes (n, 2) from the start of the baseline, and the width, in capital heights."""

    strokes: list[Floats]
    advance: float


def _not_blank(string: str) -> str:
    if not string.strip():
        raise ValueError("has no letters to draw.")
    return string.strip()


class Text(Shape):
    """Letters that read along +x, with their tops towards +y."""

    main_key = "string"
    size_keys = ("height",)

    string: Annotated[str, Field(max_length=MAX_TEXT), AfterValidator(_not_blank), ANY_SCALAR]
    height: Length = Field(description="Of a capital letter.")
    tracking: float = Field(
        default=0.2, ge=-0.5, le=10, description="Extra room between letters, in capital heights."
    )
    font: InputPath | None = Field(default=None, description="A TTF or OTF file to outline.")

    @cached_property
    def _glyphs(self) -> dict[str, Glyph]:
        letters = sorted(set(self.string) - {"\n"})
        if self.font:
            return _outlined(letters, Path(self.font))
        return {letter: _stroked(letter) for letter in letters}

    def sample(self, count: int, metric: Floats) -> Floats:
        strokes = []
        for row, line in enumerate(self.string.split("\n")):
            glyphs = [self._glyphs[letter] for letter in line.strip()]
            edges = np.cumsum([0, *(glyph.advance + self.tracking for glyph in glyphs)])
            for glyph, x in zip(glyphs, edges - edges[-1] / 2, strict=False):
                origin = np.array([x, -row * _LINE_PITCH])
                strokes += [(stroke + origin) * self.height for stroke in glyph.strokes]
        if not strokes:
            raise SwarmcError("the font draws nothing for this text. Use another font.")
        return along_strokes(
            centred(strokes), count, metric, corner_degrees=_CORNER_DEGREES, legible=True
        )


@cache
def _hershey() -> dict[str, Any]:
    from HersheyFonts import HersheyFonts

    return HersheyFonts(load_default_font="futural").all_glyphs


def _ascii(letter: str) -> Glyph:
    if letter in _REDRAWN:
        lines, advance = _REDRAWN[letter]
        return Glyph([np.array(line, float) for line in lines], advance)
    glyph, strokes = _hershey()[letter], []
    for line in glyph.strokes:
        stroke = np.array(line, float)
        # Hershey draws a dot as a tiny diamond. One drone is that dot.
        if np.ptp(stroke, axis=0).max() <= _LARGEST_DOT:
            stroke = stroke[1:].mean(axis=0, keepdims=True)
        strokes.append((stroke - [glyph.left_offset, _BASELINE]) * [1, -1] / _CAPITAL)
    return Glyph(strokes, glyph.char_width / _CAPITAL)


def _stroked(letter: str) -> Glyph:
    parts = unicodedata.normalize("NFKD", letter.replace("\N{RIGHT SINGLE QUOTATION MARK}", "'"))
    base, accents = parts[0], parts[1:]
    if not " " <= base <= "~" or not set(accents) <= set(_ACCENTS):
        raise SwarmcError(
            f'the built-in font has no "{letter}". Respell it, or name a TTF file under "font".'
        )
    glyph = _ascii(base)
    strokes, advance = glyph.strokes, glyph.advance
    for accent in accents:
        strokes = [stroke for stroke in strokes if len(stroke) > 1]
        top = max((stroke[:, 1].max() for stroke in strokes), default=1)
        strokes += [np.add(stroke, [advance / 2, top]) for stroke in _ACCENTS[accent]]
    return Glyph(strokes, advance)


def _outlined(letters: list[str], path: Path) -> dict[str, Glyph]:
    import svgelements
    from fontTools.pens.svgPathPen import SVGPathPen
    from fontTools.ttLib import TTFont

    data, glyphs = read_bytes(path), {}
    try:
        font = TTFont(io.BytesIO(data), fontNumber=0)
        names, drawings = font.getBestCmap(), font.getGlyphSet()
        for letter in {*letters, "H"}:
            if name := names.get(ord(letter)):
                drawings[name].draw(pen := SVGPathPen(drawings))
                glyphs[letter] = flatten(svgelements.Path(pen.getCommands())), drawings[name].width
        tops = [stroke[:, 1].max() for stroke in glyphs.get("H", ([], 0))[0]]
        capital = max(tops, default=0) or 0.7 * font["head"].unitsPerEm
    except Exception:  # fontTools lets through whatever a damaged file causes.
        raise SwarmcError("this is not a TTF or OTF font.", Where(str(path))) from None
    if missing := [letter for letter in letters if letter not in glyphs]:
        raise SwarmcError(f'{path.name} has no "{missing[0]}". Use another font.')
    return {
        letter: Glyph([stroke / capital for stroke in strokes], width / capital)
        for letter, (strokes, width) in glyphs.items()
    }
