"""The outlines in an SVG drawing."""

import io
import re
from functools import cached_property
from pathlib import Path
from typing import Any, Self
from xml.etree import ElementTree

import numpy as np
from pydantic import model_validator

from swarmc.arrays import Floats
from swarmc.errors import SwarmcError, Where
from swarmc.files import limits
from swarmc.files.text import read_text
from swarmc.formations.shape import Shape, centred
from swarmc.formations.strokes import along_strokes
from swarmc.show.schema_base import InputPath, Length

SVG_BYTES = 2 * limits.MEGABYTE
SVG_ELEMENTS = 20_000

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
    # The declaration may name an encoding that the text no longer has.
    text = re.sub(r"\A\s*<\?xml[^>]*>", "", read_text(path, [], SVG_BYTES))
    _check_xml(text, where)
    try:
        drawing = svgelements.SVG.parse(io.StringIO(text), on_error="raise")
        shown = [element for element in drawing.elements() if _shows(element)]
        shapes = [element for element in shown if isinstance(element, svgelements.Shape)]
        strokes = [line for shape in shapes for line in flatten(abs(svgelements.Path(shape)))]
    except Exception:  # svgelements lets through whatever a damaged file causes.
        raise SwarmcError("a shape here is damaged. Save it again as plain SVG.", where) from None
    if any(
        isinstance(element, svgelements.Text) and (element.text or "").strip() for element in shown
    ):
        raise SwarmcError("the drawing has text. Convert it to paths in your editor.", where)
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
    unpainted = style.get("fill") == style.get("stroke", "none") == "none"
    return not unpainted and style.get("visibility") != "hidden"


def _check_xml(text: str, where: Where) -> None:
    """Refuse bad XML, and a file whose <use> elements multiply without bound."""
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        message = f"this is not valid SVG ({error.msg.partition(':')[0]}). Save it again."
        raise SwarmcError(message, Where(where.file, error.position[0])) from None
    by_id = {f"#{element.get('id')}": element for element in root.iter()}
    waiting, elements, size = [(root, 1)], 0, 0
    while waiting:
        element, depth = waiting.pop()
        elements, size = elements + 1, size + sum(map(len, element.attrib.values()))
        limits.enforce(elements, SVG_ELEMENTS, "elements, counting each <use>", where)
        limits.enforce(size, SVG_BYTES, "bytes, counting each <use>", where)
        limits.enforce(depth, limits.NESTING, "nested elements", where)
        used = [by_id[v] for key, v in element.items() if key.endswith("href") and v in by_id]
        waiting += [(inner, depth + 1) for inner in [*element, *used]]
