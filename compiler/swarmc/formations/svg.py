"""The outlines in an SVG drawing."""

import io
import re
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from swarmc.arrays import Floats
from swarmc.errors import SwarmcError, Where
from swarmc.files.schema_base import InputPath, Length
from swarmc.formations.shape import Shape, centred
from swarmc.formations.strokes import along_strokes
from swarmc.formations.svgfile import read_svg

_POINTS_A_CURVE = 32


class Svg(Shape):
    """The outlines in an SVG file, with its top towards +y."""

    main_key = "path"
    size_keys = ("width", "height")

    path: InputPath
    width: Length | None = None
    height: Length | None = None

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        self.one_of("width", "height")
        return self

    @cached_property
    def _outlines(self) -> list[Floats]:
        return centred([stroke * [1, -1] for stroke in read_outlines(Path(self.path))])

    def sample(self, count: int, metric: Floats) -> Floats:
        extents = np.ptp(np.concatenate(self._outlines), axis=0)
        extent = extents[0 if self.width else 1]
        if extent <= 1e-6 * extents.max():
            given, other = ("width", "height") if self.width else ("height", "width")
            raise SwarmcError(f'the drawing has no {given}. Give "{other}" instead.')
        factor = (self.width or self.height or 0) / extent
        return along_strokes(
            [line * factor for line in self._outlines], count, metric, legible=True
        )


def read_outlines(path: Path) -> list[Floats]:
    """A polyline (n, 2) for each subpath that shows, in the drawing's own units."""
    import svgelements

    where = Where(str(path))
    text = read_svg(path)
    try:
        drawing = svgelements.SVG.parse(io.StringIO(text), on_error="raise")
        shown = [element for element in drawing.elements() if _shows(element)]
        shapes = [element for element in shown if isinstance(element, svgelements.Shape)]
        strokes = [
            line
            for shape in _without_page(shapes)
            for line in flatten(abs(svgelements.Path(shape)))
        ]
    except Exception:  # svgelements lets through whatever a damaged file causes.
        raise SwarmcError("a shape here is damaged. Save it again as plain SVG.", where) from None
    if any(
        isinstance(element, svgelements.Text) and (element.text or "").strip() for element in shown
    ):
        raise SwarmcError("the drawing has text. Convert it to paths in your editor.", where)
    if any(isinstance(element, svgelements.Image) for element in shown):
        raise SwarmcError("the drawing has a bitmap. Trace it to paths, or remove it.", where)
    if not strokes:
        raise SwarmcError("the drawing has no visible paths or shapes.", where)
    if not all((np.abs(stroke) < 1e12).all() for stroke in strokes):
        raise SwarmcError("a coordinate is not finite or is far out. Correct it.", where)
    return strokes


def flatten(path: Any) -> list[Floats]:
    """The subpaths of an `svgelements.Path` as polylines (n, 2)."""
    from svgelements import Linear, Move

    runs: list[list[Any]] = [[]]
    for segment in path:
        if isinstance(segment, Move):
            runs.append([[tuple(segment.end)]])
        elif isinstance(segment, Linear):
            runs[-1].append([tuple(segment.end)])
        else:
            runs[-1].append(segment.npoint(np.linspace(0, 1, _POINTS_A_CURVE + 1)[1:]))
    return [np.concatenate(run, dtype=float) for run in runs if len(run) > 1]


def _shows(element: Any) -> bool:
    style = element.values
    hidden = style.get("visibility") in ("hidden", "collapse") or _is_zero(style.get("opacity"))
    return not hidden and (_paints(style, "fill", "black") or _paints(style, "stroke", "none"))


def _paints(style: dict[str, Any], part: str, default: str) -> bool:
    clear = style.get(part, default) in ("none", "transparent")
    return not clear and not _is_zero(style.get(f"{part}-opacity"))


def _is_zero(value: str | None) -> bool:
    return bool(re.fullmatch(r"[0.]+%?", (value or "").strip()))


def _without_page(shapes: list[Any]) -> list[Any]:
    """Editors put a white rectangle behind a drawing. It is the paper, not a part of the logo."""
    from svgelements import Rect

    if len(shapes) < 2 or not isinstance(page := shapes[0], Rect):
        return shapes
    white = [shape.fill.hexrgb == "#ffffff" for shape in shapes]
    if not white[0] or all(white) or _paints(page.values, "stroke", "none"):
        return shapes
    around = np.array(page.bbox()) * [-1, -1, 1, 1]
    boxes = np.array([shape.bbox() or page.bbox() for shape in shapes[1:]]) * [-1, -1, 1, 1]
    return shapes[1:] if (boxes <= around + 1e-6).all() else shapes
