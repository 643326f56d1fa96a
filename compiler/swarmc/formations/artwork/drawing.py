"""What an SVG file shows.

resvg renders the file, and its pixels decide what is visible and in which colour. The file's own
geometry then gives the visible lines their exact course.
"""

import io
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from swarmc.arrays import Floats
from swarmc.errors import SwarmcError, Where
from swarmc.files.text import Notes
from swarmc.formations.artwork.lines import Contour
from swarmc.formations.artwork.raster import FAINT, MARGIN_PX, SIDE_PX, Raster
from swarmc.formations.artwork.svgfile import read_svg
from swarmc.formations.artwork.svgpaint import Painted, count_paper, named_content, referred
from swarmc.formations.artwork.svgshapes import Walker
from swarmc.formations.artwork.svgstyle import cascade, write_styles

# Hairlines are rendered this wide, so that they are not taken for faint.
_LEAST_STROKE_PX = 2.0
_FARTHEST = 1e12
_EFFECTS = ("clip-path", "mask", "filter", "marker", "marker-start", "marker-mid", "marker-end")


@dataclass(frozen=True, eq=False)
class Drawing:
    """The rendered file, and its shapes' lines, hidden parts too, in the raster's pixels.

    Attributes:
        corner, pitch: a position in pixels is `corner + pitch * position` in the page's units.
        paths: (n, 2) in the page's units, as they are written, of all but the paper.
    """

    raster: Raster
    lines: list[Contour]
    corner: Floats
    pitch: float
    paths: list[Floats]


def read_drawing(path: Path, notes: Notes, keep_paper: bool = False) -> Drawing:
    """Raises `SwarmcError`, with the name of any visible thing that cannot be drawn."""
    where, root = Where(str(path)), read_svg(path)
    try:
        with np.errstate(all="ignore"):
            return _drawing(root, path.name, notes, keep_paper)
    except SwarmcError as error:
        raise SwarmcError(error.message, where) from None
    except BaseException as error:  # The parsers let through whatever a damaged file causes.
        # A panic of the renderer is no `Exception`, and its class cannot be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise SwarmcError("a shape here is damaged. Save it again as plain SVG.", where) from None


def _drawing(root: Element, name: str, notes: Notes, keep_paper: bool) -> Drawing:
    walker = Walker(root, cascade(root))
    painted = [Painted.of(leaf, walker) for leaf in list(walker.leaves())]
    faint = FAINT * max((shape.opacity for shape in painted), default=0) or 1
    shown = [shape for shape in painted if shape.opacity >= faint]
    for shape in shown:
        shape.refuse_if_undrawable(walker)
    _check_effects(walker)
    if not shown:
        raise SwarmcError("the drawing has no visible paths or shapes.")
    if not all((np.abs(p) < _FARTHEST).all() for shape in shown for p in shape.leaf.subpaths):
        raise SwarmcError("a coordinate is not finite or is far out. Correct it.")
    if left := sum(0 < shape.opacity < faint for shape in painted):
        things = "a faint shape is" if left == 1 else f"{left:,} faint shapes are"
        notes.append(f"in {name}, {things} left out, as a shadow is. Make opaque what should show.")
    paper = [] if keep_paper else shown[: count_paper(shown, walker.page)]
    shown = shown[len(paper) :]
    paths = [p for s in painted if s.opacity and s not in paper for p in s.leaf.subpaths]
    paths = [points for points in paths if (np.abs(points) < _FARTHEST).all()]
    kept = {shape.leaf.element for shape in shown}
    for shape in painted:
        if shape.leaf.element not in kept and (shape.opacity or not shape.has_markers):
            walker.styles[shape.leaf.element]["display"] = "none"
    lines = [line for shape in shown for line in shape.lines(faint)]
    low, high = _frame(shown, lines, walker, name, notes)
    pitch = float((high - low).max()) / SIDE_PX
    for shape in shown:
        least = _LEAST_STROKE_PX * pitch / max(shape.stretches[1], 1e-300)
        if shape.stroke.opacity and shape.stroke_width < least:
            walker.styles[shape.leaf.element]["stroke-width"] = str(least)
    corner = low - MARGIN_PX * pitch
    in_pixels = [
        replace(line, points=(line.points - corner) / pitch, width=line.width / pitch)
        for line in lines
    ]
    return Drawing(_render(walker, low, high, pitch), in_pixels, corner, pitch, paths)


def _check_effects(walker: Walker) -> None:
    """Refuse what the renderer would drop or misplace, and take shadows off their shapes."""
    for element in walker.visited:
        style = walker.styles[element]
        if "transform" in style and style.get("transform-box", "view-box") != "view-box":
            raise SwarmcError('the drawing has a "transform-box". Save it again as plain SVG.')
        for key in _EFFECTS:
            value = style.get(key, element.get(key, ""))
            if (effect := referred(value, walker)) is None:
                if key == "clip-path" and "(" in value and not value.startswith("url"):
                    raise SwarmcError("the drawing has a clip in CSS. Save it again as plain SVG.")
            elif cause := named_content(effect, walker):
                raise SwarmcError(f"a <{effect.tag}> of the drawing has {cause}")
            elif key == "filter" and _is_shadow(effect):
                style[key] = "none"


def _is_shadow(effect: Element) -> bool:
    """Whether a filter lays its shape over or under a displaced copy."""
    steps = {step.tag for step in effect}
    return "feDropShadow" in steps or ("feOffset" in steps and len(effect) > 2)


def _frame(
    shown: list[Painted], lines: list[Contour], walker: Walker, name: str, notes: Notes
) -> tuple[Floats, Floats]:
    """The corners of the part of the page that has anything on it."""
    points = np.concatenate([line.points for line in lines])
    low, high = points.min(axis=0), points.max(axis=0)
    size = float((high - low).max())
    if walker.page and ((low >= walker.page).any() or (high <= 0).any()) and size:
        notes.append(f"all of {name} lies off its page. It is drawn all the same.")
        walker.page = None
        walker.styles[walker.root]["overflow"] = "visible"
    elif walker.page and max(-low.min(), (high - walker.page).max()) > 0.02 * size:
        notes.append(
            f"a part of {name} lies off its page, and is left out. "
            "To keep it, fit the page to the drawing."
        )
    if walker.page:
        low, high = np.clip([low, high], 0, walker.page)
        size = float((high - low).max())
    moves_ink = any(shape.has_markers for shape in shown) or any(
        walker.styles[element].get("filter", "none") != "none" for element in walker.visited
    )
    margin = 2 * max(line.width for line in lines) + size * (0.5 if moves_ink else 0.01)
    if not margin > 0:
        raise SwarmcError("the drawing has no visible paths or shapes.")
    if not walker.page:
        return low - margin, high + margin
    return np.maximum(low - margin, 0), np.minimum(high + margin, walker.page)


def _render(walker: Walker, low: Floats, high: Floats, pitch: float) -> Raster:
    from PIL import Image
    from resvg_py import svg_to_bytes

    root = walker.root
    write_styles(walker.styles)
    for element in root.iter():
        # No bitmap that is left shows, and the renderer would open the file that one names.
        if element.tag in ("image", "feImage") and element.get("href", "#")[:1] != "#":
            element.set("href", "")
    width, height = walker.viewport
    overflow = "hidden" if walker.page else "visible"
    root.attrib |= {"x": "0", "y": "0", "width": str(width), "height": str(height)}
    root.set("style", f"{root.get('style')};overflow:{overflow}".lstrip(";"))
    columns, rows = np.maximum(np.ceil((high - low) / pitch - 1e-6), 1).astype(int)
    frame = Element("svg", xmlns="http://www.w3.org/2000/svg", width=f"{columns}", height=f"{rows}")
    zoom = f"scale({1 / pitch}) translate({-low[0]} {-low[1]})"
    ElementTree.SubElement(frame, "g", transform=zoom).append(root)
    text = ElementTree.tostring(frame, encoding="unicode")
    png = svg_to_bytes(text, skip_system_fonts=True, dpi=96)
    return Raster.of(Image.open(io.BytesIO(png)).convert("RGBA"))
