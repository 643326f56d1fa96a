"""How an SVG file's shapes are painted: which are left out, and which cannot be drawn."""

import re
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from swarmc.arrays import Floats
from swarmc.errors import SwarmcError
from swarmc.formations.artwork.lines import Contour, signed_area
from swarmc.formations.artwork.svgshapes import SHAPES, Leaf, Walker, share
from swarmc.formations.artwork.svgstyle import WIDE_GAMUT

_TEXT = "text. Convert it to paths in your editor."
_BITMAP = 'a bitmap. Trace it to paths, remove it, or export a PNG for "image".'
_EXPORT = 'Replace it with shapes, or export a PNG for "image".'
# Figma's canvas, #f5f5f5, is paper too.
_PAPER_LEVEL = 0.95


@dataclass(frozen=True, eq=False)
class Paint:
    """A fill or a stroke. `color` (3,) is None for a gradient or a pattern, which is `server`."""

    opacity: float = 0.0
    color: Floats | None = None
    server: Element | None = None


@dataclass(frozen=True, eq=False)
class Painted:
    leaf: Leaf
    fill: Paint
    stroke: Paint

    @classmethod
    def of(cls, leaf: Leaf, walker: Walker) -> "Painted":
        if leaf.element.tag not in (*SHAPES, "text", "flowRoot"):
            return cls(leaf, Paint(leaf.context.opacity * _has_content(leaf.element)), Paint())
        if not leaf.subpaths and not _has_content(leaf.element):
            return cls(leaf, Paint(), Paint())
        has_width = leaf.context.length(leaf.context.style["stroke-width"]) > 0
        stroke = _paint(leaf, "stroke", walker) if has_width else Paint()
        return cls(leaf, _paint(leaf, "fill", walker), stroke)

    @property
    def opacity(self) -> float:
        return max(self.fill.opacity, self.stroke.opacity)

    @property
    def stretches(self) -> Floats:
        """The greatest and the least factor from its own lengths to the page's."""
        return np.linalg.svd(self.leaf.context.matrix[:2, :2], compute_uv=False).astype(float)

    @property
    def stroke_width(self) -> float:
        """In its own units."""
        return self.leaf.context.length(self.leaf.context.style["stroke-width"])

    @property
    def has_markers(self) -> bool:
        return any("url" in v for k, v in self.leaf.context.style.items() if "marker" in k)

    @property
    def is_white(self) -> bool:
        paint = self.stroke if self.stroke.opacity else self.fill
        return paint.color is not None and paint.color.min() >= _PAPER_LEVEL

    def lines(self, faint: float) -> list[Contour]:
        """The middles of its strokes, or if those are faint the borders of its fill."""
        if self.stroke.opacity < faint:
            return [Contour.border(_closed(points)) for points in self.leaf.subpaths]
        color = self.stroke.color if self.stroke.opacity == 1 else None
        width = self.stroke_width * self.stretches[0]
        return [Contour(p, width, color, Contour.border(p).inside) for p in self.leaf.subpaths]

    def refuse_if_undrawable(self, walker: Walker) -> None:
        tag = self.leaf.element.tag
        names = {
            "text": _TEXT,
            "flowRoot": _TEXT,
            "image": _BITMAP,
            "foreignObject": f"HTML in a <foreignObject>. {_EXPORT}",
            "use": "a <use> of another file. Copy that shape into this one.",
        }
        cause = names.get(tag)
        for server in (paint.server for paint in (self.fill, self.stroke) if paint.opacity):
            if server is not None and server.tag == "pattern":
                cause = named_content(server, walker) or cause
            elif server is not None and server.tag not in ("linearGradient", "radialGradient"):
                cause = f"a <{server.tag}> fill. {_EXPORT}"
        if cause:
            raise SwarmcError(f"the drawing has {cause}")


def named_content(element: Element, walker: Walker) -> str | None:
    """Words for the text or bitmap in a pattern, mask, marker or filter, or in what it uses."""
    waiting, seen = [element], {element}
    while waiting:
        for inner in waiting.pop().iter():
            if inner.tag == "text" and _has_content(inner):
                return _TEXT
            used = walker.by_id.get(inner.get("href", ""))
            if inner.tag == "image" or (inner.tag == "feImage" and used is None):
                return _BITMAP
            if used is not None and used not in seen:
                seen.add(used)
                waiting.append(used)
    return None


def referred(value: str, walker: Walker) -> Element | None:
    """The element that `url(#id)` names."""
    found = re.match(r"""url\(\s*["']?(#[^"')]*?)["']?\s*\)""", value)
    return walker.by_id.get(found[1]) if found else None


def count_paper(shapes: list[Painted], page: tuple[float, float] | None) -> int:
    """How many of the first shapes are white rectangles behind all the rest, as editors add."""
    if all(shape.is_white for shape in shapes):
        return 0
    boxes = np.array([_box(np.concatenate(shape.leaf.subpaths)) for shape in shapes])
    if page:
        boxes = np.clip(boxes, 0, page)
    for index, shape in enumerate(shapes):
        [outline, *holes], size = shape.leaf.subpaths, np.ptp(boxes[index], axis=0)
        is_rectangle = abs(signed_area(outline)) >= 0.95 * np.ptp(outline, axis=0).prod()
        beyond = (boxes[index] - boxes[index:]) * [[1], [-1]]
        is_around = (beyond <= 0.005 * size).all()
        if holes or shape.stroke.opacity or not (shape.is_white and is_rectangle and is_around):
            return index
    return 0


def _box(points: Floats) -> Floats:
    return np.array([points.min(axis=0), points.max(axis=0)])


def _closed(points: Floats) -> Floats:
    is_closed = np.abs(points[0] - points[-1]).max() <= 1e-9 * np.ptp(points, axis=0).max()
    return points if is_closed or len(points) < 3 else np.r_[points, points[:1]]


def _has_content(element: Element) -> bool:
    if element.tag in ("image", "use"):
        return True
    # Figma writes an angular gradient as an empty HTML element with a background.
    is_painted = any("background" in inner.get("style", "") for inner in element.iter())
    has_text = bool("".join(element.itertext()).strip())
    return element.tag not in SHAPES and (has_text or is_painted)


def _paint(leaf: Leaf, part: str, walker: Walker) -> Paint:
    from svgelements import Color

    style = leaf.context.style
    value, opacity = style[part], leaf.context.opacity * share(style[f"{part}-opacity"])
    if value.startswith("url("):
        if (server := referred(value, walker)) is not None:
            return Paint(opacity, server=server)
        value = value.partition(")")[2].strip() or "none"
    value = style["color"] if value.lower() == "currentcolor" else value
    if value.lower() in ("none", "transparent"):
        return Paint()
    if found := WIDE_GAMUT.search(value):
        raise SwarmcError(f"the drawing has a colour in {found[1]}(). Save it with sRGB colours.")
    color = Color(value)
    if color.value is None:
        return Paint(opacity)
    return Paint(opacity * color.opacity, np.array([color.red, color.green, color.blue]) / 255)
