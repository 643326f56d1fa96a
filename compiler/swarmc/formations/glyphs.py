"""The strokes of letters: a single-stroke Hershey font, or the outlines of a font file."""

import io
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from swarmc.arrays import Floats
from swarmc.errors import SwarmcError, Where
from swarmc.files.text import read_bytes
from swarmc.formations.artwork.svgshapes import flatten
from swarmc.formations.shape import in_space
from swarmc.formations.strokes import in_steps
from swarmc.geometry.neighbours import Cloud

# In capital heights: where a stroke is this far from the others, a drone on it is its own.
_APART, _STEP = 0.12, 0.02
# In Hershey's units, whose y runs downwards.
_BASELINE = 9
_CAPITAL = 21
_LARGEST_DOT = 2
# fmt: off
_AMPERSAND = [
    (1.06, 0), (0.86, 0.2), (0.67, 0.4), (0.48, 0.6), (0.34, 0.74), (0.31, 0.81), (0.33, 0.9),
    (0.4, 0.97), (0.5, 1), (0.6, 0.97), (0.67, 0.9), (0.69, 0.81), (0.64, 0.72), (0.48, 0.6),
    (0.29, 0.49), (0.2, 0.42), (0.15, 0.33), (0.15, 0.22), (0.21, 0.11), (0.35, 0.02), (0.53, 0),
    (0.7, 0.06), (0.86, 0.2), (0.98, 0.34), (1.06, 0.48),
]
_SIX = [
    (0.62, 1), (0.24, 0.48), (0.18, 0.31), (0.22, 0.15), (0.34, 0.04), (0.49, 0), (0.65, 0.04),
    (0.76, 0.15), (0.8, 0.31), (0.76, 0.46), (0.65, 0.57), (0.49, 0.61), (0.32, 0.58),
]
_STEM = [(0.19, y) for y in (1, 0.76, 0.52, 0.26, 0)]
# An even spread of about ten drones loses the loops and joints of these letters. These dots do not.
_DOTS: dict[str, list[tuple[float, float]]] = {
    "A": [(0.43, 1), (0.3, 0.67), (0.56, 0.67), (0.17, 0.33), (0.43, 0.33), (0.69, 0.33),
          (0.05, 0), (0.81, 0)],
    "B": [*_STEM, (0.58, 1), (0.86, 0.76), (0.62, 0.52), (0.86, 0.26), (0.58, 0)],
    "K": [*((0.19, y) for y in (1, 0.67, 0.33, 0)), (0.86, 1), (0.64, 0.78), (0.43, 0.57),
          (0.64, 0.29), (0.86, 0)],
    "N": [*((x, y) for x in (0.19, 0.86) for y in (1, 0.67, 0.33, 0)), (0.36, 0.75), (0.52, 0.5),
          (0.69, 0.25)],
    "Q": [(0.38, 0.98), (0.68, 0.97), (0.89, 0.68), (0.89, 0.34), (0.4, 0), (0.16, 0.32),
          (0.16, 0.68), (0.57, 0.19), (0.72, 0.05), (0.86, -0.1)],
    "R": [*_STEM, (0.5, 1), (0.79, 0.92), (0.8, 0.61), (0.52, 0.52), (0.69, 0.26), (0.86, 0)],
    "8": [(0.34, 0.99), (0.62, 0.99), (0.2, 0.76), (0.76, 0.76), (0.48, 0.58), (0.15, 0.35),
          (0.81, 0.35), (0.2, 0.08), (0.48, 0), (0.76, 0.08)],
    "&": [(1.06, 0), (0.86, 0.2), (0.67, 0.4), (0.48, 0.6), (0.31, 0.81), (0.5, 1), (0.69, 0.81),
          (0.22, 0.44), (0.17, 0.18), (0.37, 0.02), (0.64, 0.04), (1.06, 0.48)],
}
# fmt: on
# In dots, the narrow angles of Hershey's M and W blur, and the gaps in its ! and i vanish.
# These take their place, as strokes and a width in capital heights.
_REDRAWN: dict[str, tuple[list[list[tuple[float, float]]], float]] = {
    "M": ([[(0.2, 0), (0.2, 1), (0.7, 0.4), (1.2, 1), (1.2, 0)]], 1.4),
    "W": ([[(0.1, 1), (0.45, 0), (0.8, 0.65), (1.15, 0), (1.5, 1)]], 1.6),
    "!": ([[(0.24, 1), (0.24, 0.45)], [(0.24, 0)]], 0.48),
    "i": ([[(0.2, 0), (0.2, 0.6)], [(0.2, 1.05)]], 0.4),
}
# Where a stroke curls back to within a drone's gap of its letter, the eye closes the opening, and
# reads c as o, and 6 and 9 as 8. These letters are opened: redrawn, or with the first stroke cut.
_OPENED = {"&": _AMPERSAND, "6": _SIX, "9": [(0.95 - x, 1 - y) for x, y in _SIX]}
_CUT = {
    "c": slice(1, -1),
    "e": slice(None, -1),
    "s": slice(1, -1),
    "C": slice(1, -1),
    "G": slice(1, None),
    "S": slice(1, -1),
    "3": slice(None, -1),
    "5": slice(None, -2),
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
    """Strokes (n, 2) from the start of the baseline, width and dots, in capital heights."""

    strokes: list[Floats]
    advance: float
    dots: Sequence[tuple[float, float]] = ()

    @cached_property
    def own_parts(self) -> list[Floats]:
        """For each stroke, close points (n, 2) away from the other strokes, the farthest first."""
        lines = [in_space(in_steps(stroke, _STEP)) for stroke in self.strokes]
        parts = []
        for index, line in enumerate(lines):
            others = [*lines[:index], *lines[index + 1 :]]
            apart = Cloud(np.concatenate(others)).distances(line) if others else np.ones(len(line))
            order = np.argsort(-apart.round(6), kind="stable")
            parts.append(line[order[apart[order] >= min(_APART, apart.max() / 2)], :2])
        return parts

    @property
    def length(self) -> float:
        return sum(np.hypot(*np.diff(stroke, axis=0).T).sum() for stroke in self.strokes)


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


@cache
def stroked(letter: str, opened: bool = True) -> Glyph:
    """A letter of the built-in font. If not `opened` it is longer, and so holds more drones."""
    parts = unicodedata.normalize("NFKD", letter.replace("\N{RIGHT SINGLE QUOTATION MARK}", "'"))
    base, accents = parts[0], parts[1:]
    if not " " <= base <= "~" or not set(accents) <= set(_ACCENTS):
        raise SwarmcError(
            f'the built-in font has no "{letter}". Respell it, or name a TTF file under "font".'
        )
    glyph = _ascii(base)
    strokes, advance = glyph.strokes, glyph.advance
    if opened and base in _OPENED:
        strokes = [np.array(_OPENED[base], float)]
    elif opened and base in _CUT:
        strokes = [strokes[0][_CUT[base]], *strokes[1:]]
    for accent in accents:
        strokes = [stroke for stroke in strokes if len(stroke) > 1]
        top = max((stroke[:, 1].max() for stroke in strokes), default=1)
        strokes += [np.add(stroke, [advance / 2, top]) for stroke in _ACCENTS[accent]]
    return Glyph(strokes, advance, _DOTS.get(base, ()) if opened else ())


def outlined(letters: list[str], path: Path) -> dict[str, Glyph]:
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
