"""The shapes of an SVG file as polylines in the page's units, with how each is painted."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from swarmc.arrays import Floats
from swarmc.formations.artwork.svgstyle import INHERITED, Style

SHAPES = ("path", "rect", "circle", "ellipse", "line", "polyline", "polygon")
# These show, but have no outline that could be followed.
OTHERS = ("text", "flowRoot", "image", "foreignObject")

_POINTS_A_CURVE = 32
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_PIXELS_IN = {"": 1, "px": 1, "pt": 96 / 72, "pc": 16, "in": 96, "cm": 96 / 2.54, "mm": 96 / 25.4}
_ORIGINS = {"left": "0%", "top": "0%", "center": "50%", "right": "100%", "bottom": "100%"}


@dataclass(frozen=True, eq=False)
class Context:
    """What an element takes from those around it.

    Attributes:
        matrix: (3, 3), from its own row vectors [x, y, 1] to the page's.
        viewport: the width and height of which percentages are shares.
        opacity: its own times that of its groups.
    """

    style: Style
    matrix: Floats
    viewport: tuple[float, float]
    opacity: float = 1.0

    def length(self, text: str | None, axis: int | None = None, default: float = 0.0) -> float:
        """A length in user units. Raises `ValueError` if it is none."""
        if text is None or text.strip() in ("", "auto"):
            return default
        whole = math.hypot(*self.viewport) / math.sqrt(2) if axis is None else self.viewport[axis]
        font = float(self.style["font-size"])
        units = _PIXELS_IN | {"%": whole / 100, "em": font, "ex": font / 2, "rem": 16}
        found = re.fullmatch(rf"\s*({_NUMBER})\s*([a-z%]*)\s*", text.lower())
        if not found or found[2] not in units:
            raise ValueError(text)
        return float(found[1]) * units[found[2]]

    def pair(self, element: Element, x: str, y: str) -> tuple[float, float]:
        return self.length(element.get(x), 0), self.length(element.get(y), 1)


@dataclass(frozen=True, eq=False)
class Leaf:
    """One showing of a shape, a text or a bitmap. `subpaths` (n, 2) are in the page's units."""

    element: Element
    context: Context
    subpaths: list[Floats]


class Walker:
    """Follows groups, <use> and nested viewports. It writes each transform back as a matrix."""

    def __init__(self, root: Element, styles: dict[Element, Style]) -> None:
        self.root, self.styles = root, styles
        self.by_id = {f"#{element.get('id')}": element for element in reversed(list(root.iter()))}
        self.page = _page(root)
        self.viewport = self.page or (100.0, 100.0)
        self.visited: dict[Element, None] = {}
        self._matrices: dict[Element, Floats] = {}

    def leaves(self) -> Iterator[Leaf]:
        """In the order of painting. Raises whatever a damaged value causes."""
        yield from self._visit(self.root, Context(INHERITED, np.eye(3), self.viewport))
        for element, matrix in self._matrices.items():
            self.styles[element].pop("transform-origin", None)
            self.styles[element]["transform"] = f"matrix({' '.join(map(str, matrix[:, :2].flat))})"

    def _visit(
        self, element: Element, outer: Context, use: Element | None = None
    ) -> Iterator[Leaf]:
        if self.styles[element].get("display") == "none" or not _applies(element):
            return
        tag, context = element.tag, self._context(element, outer)
        self.visited[element] = None
        if tag in SHAPES or tag in OTHERS:
            if context.style["visibility"] == "visible":
                subpaths = _subpaths(element, context) if tag in SHAPES else []
                linear, offset = context.matrix[:2, :2], context.matrix[2, :2]
                yield Leaf(element, context, [points @ linear + offset for points in subpaths])
        elif tag == "use":
            if (used := self.by_id.get(element.get("href", ""))) is not None:
                moved = _moved(context, _shift(*context.pair(element, "x", "y")), context.viewport)
                yield from self._visit(used, moved, element)
            elif element.get("href", "#")[:1] != "#":
                yield Leaf(element, context, [])
        elif tag in ("g", "a", "switch", "svg") or (tag == "symbol" and use is not None):
            if tag in ("svg", "symbol"):
                context = self._viewport(element, context, use)
            children = [child for child in element if _applies(child)]
            if tag == "switch":
                children = [c for c in children if c.tag not in ("title", "desc", "metadata")][:1]
            for child in children:
                yield from self._visit(child, context)

    def _context(self, element: Element, outer: Context) -> Context:
        own = self.styles[element]
        style = {key: outer.style[key] for key in INHERITED} | own
        style["font-size"] = str(_font_size(own.get("font-size"), outer))
        matrix = outer.matrix
        if own.get("transform", "none") != "none":
            self._matrices[element] = _transform(own, outer)
            matrix = self._matrices[element] @ matrix
        return Context(
            style, matrix, outer.viewport, outer.opacity * share(own.get("opacity", "1"))
        )

    def _viewport(self, element: Element, context: Context, use: Element | None) -> Context:
        corner, size = (0.0, 0.0), context.viewport
        if element is not self.root:
            given = element.attrib | (use.attrib if use is not None else {})
            corner = context.pair(element, "x", "y") if element.tag == "svg" else corner
            size = (
                context.length(given.get("width"), 0, size[0]),
                context.length(given.get("height"), 1, size[1]),
            )
        if (box := _view_box(element)) is None:
            return _moved(context, _shift(*corner), size)
        words = element.get("preserveAspectRatio", "").removeprefix("defer").split() or ["xMidYMid"]
        scales, shares = np.divide(size, box[2:]), np.zeros(2)
        if words[0] != "none":
            scales[:] = scales.max() if "slice" in words else scales.min()
            shares[:] = [{"Min": 0, "Max": 1}.get(w, 0.5) for w in (words[0][1:4], words[0][5:])]
        offset = corner + shares * (size - scales * box[2:]) - scales * box[:2]
        return _moved(context, np.diag([*scales, 1]) @ _shift(*offset), (box[2], box[3]))


def share(text: str) -> float:
    """An opacity from 0 to 1. What is no number counts as opaque, as it does in a browser."""
    found = re.fullmatch(rf"({_NUMBER})(%?)", text)
    return min(max(float(found[1]) / (100 if found[2] else 1), 0), 1) if found else 1.0


def flatten(path: Any) -> list[Floats]:
    """The subpaths of an `svgelements.Path` as polylines (n, 2)."""
    from svgelements import Close, Linear, Move

    runs: list[list[Any]] = [[]]
    for segment in path:
        if isinstance(segment, Move):
            runs.append([[tuple(segment.end)]])
        elif isinstance(segment, Linear):
            runs[-1].append([tuple(segment.end)])
        else:
            runs[-1].append(segment.npoint(np.linspace(0, 1, _POINTS_A_CURVE + 1)[1:]))
        if isinstance(segment, Close):
            runs.append([[tuple(segment.end)]])
    return [np.concatenate(run, dtype=float) for run in runs if len(run) > 1]


def _subpaths(element: Element, context: Context) -> list[Floats]:
    import svgelements

    tag = element.tag
    if tag == "path":
        data = element.get("d", "").strip()
        return flatten(svgelements.Path(data)) if data not in ("", "none") else []
    if tag == "line":
        return [np.array([context.pair(element, "x1", "y1"), context.pair(element, "x2", "y2")])]
    if tag in ("polyline", "polygon"):
        numbers = _numbers(element.get("points", ""))
        points = numbers[: len(numbers) // 2 * 2].reshape(-1, 2)
        return [np.r_[points, points[: int(tag == "polygon")]]] if len(points) > 1 else []
    rx = context.length(element.get("rx", element.get("ry")), 0)
    ry = context.length(element.get("ry", element.get("rx")), 1)
    if tag == "rect":
        width, height = context.pair(element, "width", "height")
        radii = min(rx, width / 2), min(ry, height / 2)
        shape = svgelements.Rect(*context.pair(element, "x", "y"), width, height, *radii)
        return flatten(svgelements.Path(shape)) if min(width, height) > 0 else []
    if tag == "circle":
        rx = ry = context.length(element.get("r"))
    angles = np.linspace(0, 2 * np.pi, 4 * _POINTS_A_CURVE + 1)
    ring = np.column_stack([rx * np.cos(angles), ry * np.sin(angles)])
    return [ring + context.pair(element, "cx", "cy")] if min(rx, ry) > 0 else []


def _applies(element: Element) -> bool:
    """Illustrator keeps its own data behind an extension that no other program has."""
    languages = element.get("systemLanguage", "en").split(",")
    is_english = any(language.strip().split("-")[0] == "en" for language in languages)
    return is_english and "requiredExtensions" not in element.attrib


def _page(root: Element) -> tuple[float, float] | None:
    """The page's width and height, if the file gives them."""
    box, given = _view_box(root), [root.get("width", "%"), root.get("height", "%")]
    if not any("%" in text for text in given):
        context = Context(INHERITED, np.eye(3), (0, 0))
        if min(size := context.pair(root, "width", "height")) > 0:
            return size
    return None if box is None else (box[2], box[3])


def _view_box(element: Element) -> Floats | None:
    box = _numbers(element.get("viewBox", ""))
    return box if len(box) == 4 and box[2:].min() > 0 else None


def _transform(style: Style, outer: Context) -> Floats:
    from svgelements import Matrix

    def in_pixels(found: re.Match[str]) -> str:
        x, _, y = found[2].replace(",", " ").strip().partition(" ")
        x, y = ("0", x) if found[1] == "Y" else (x, y)
        return f"translate({outer.length(x, 0)},{outer.length(y, 1)})"

    m = Matrix(re.sub(r"translate([XY]?)\(([^)]*[a-z%]\s*)\)", in_pixels, style["transform"]))
    words = [*style.get("transform-origin", "0 0").split(), "center"][:2]
    if words[0] in ("top", "bottom") or words[1] in ("left", "right"):
        words.reverse()
    x, y = (outer.length(_ORIGINS.get(word, word), axis) for axis, word in enumerate(words))
    matrix = np.array([[m.a, m.b, 0], [m.c, m.d, 0], [m.e, m.f, 1]], float)
    return _shift(-x, -y) @ matrix @ _shift(x, y)


def _font_size(text: str | None, outer: Context) -> float:
    inherited = float(outer.style["font-size"])
    try:
        return Context(outer.style, outer.matrix, (inherited, inherited)).length(text, 0, inherited)
    except ValueError:  # A word, such as "medium".
        return inherited


def _moved(context: Context, matrix: Floats, viewport: tuple[float, float]) -> Context:
    return Context(context.style, matrix @ context.matrix, viewport, context.opacity)


def _shift(x: float, y: float) -> Floats:
    return np.array([[1, 0, 0], [0, 1, 0], [x, y, 1]], float)


def _numbers(text: str) -> Floats:
    return np.array(re.findall(_NUMBER, text), float)
