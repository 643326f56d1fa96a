"""The lines that a raster shows: those of a drawing that are not hidden, and any other edges."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from swarmc.arrays import Bools, Floats
from swarmc.formations.artwork.raster import FAINT, SAME_COLOR, Raster, greatest_channel

# How far to each side of a line its two sides are looked at, clear of its blurred pixels.
_SIDE_PX = 2.0
# A line is not broken for less than this, nor is a shorter part of it kept.
_LEAST_RUN_PX = 10
# The least step of a channel across a drawing's own line, and across an edge that is traced.
_DRAWN_CONTRAST, _TRACED_CONTRAST = 0.04, 0.25
_TRACE_TOLERANCE_PX = 0.9
_MOST_SAMPLES = 400_000
_MOST_SAMPLES_A_SEGMENT = 4_000
_MOST_TRACED = 500


@dataclass(frozen=True, eq=False)
class Contour:
    """The middle of a stroke, or the border of an area.

    Attributes:
        points: (n, 2). A closed line ends on its first point.
        width: of a stroke; 0 for a border.
        color: (3,) from 0 to 1, if it is a stroke of one opaque colour.
        inside: 1 or -1, the sign of the area that the whole line encloses.
    """

    points: Floats
    width: float = 0.0
    color: Floats | None = None
    inside: float = 1.0

    @classmethod
    def border(cls, points: Floats) -> "Contour":
        return cls(points, inside=1.0 if signed_area(points) >= 0 else -1.0)


def signed_area(points: Floats) -> float:
    x, y = (points - points[0]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def visible_lines(raster: Raster, drawn: Sequence[Contour] = ()) -> list[Contour]:
    """The parts of the `drawn` lines that show, then the edges that none of them accounts for.

    All are in pixels. So a clip, a mask or a marker needs no geometry of its own.
    """
    step = _step(drawn)
    lines = [
        part for line in drawn for part in _parts(line, raster, step, _DRAWN_CONTRAST, cover=None)
    ]
    cover = _Cover(raster, lines)
    if (raster.edges(_TRACED_CONTRAST / 2) & ~cover.pixels()).sum() < _LEAST_RUN_PX:
        return lines
    for contours in _contours(raster):
        covered = cover.pixels()
        found = [
            replace(part, points=_simplified(part.points))
            for contour in contours
            for part in _parts(contour, raster, _step(contours[:1]), _TRACED_CONTRAST, covered)
        ]
        cover.add(found)
        lines += found
    return lines


def line_colors(raster: Raster, lines: Sequence[Contour], dark: float) -> tuple[Floats, Floats]:
    """Positions (n, 2) along the lines, in their order, and the colour (n, 3) at each.

    A stroke has its own colour, and a border that of its inside. Where that is no ink, or has no
    channel above `dark`, the colour beside it stands in.
    """
    from scipy.ndimage import median_filter

    step, positions, colors = _step(lines), [], []
    for line in lines:
        _, points, normals = _samples(line.points, step)
        side = line.inside * (line.width / 2 + _SIDE_PX)
        offsets = np.array([0, side, -side] if line.width else [side, -side, side / 4, -side / 4])
        color, opacity = raster.at(points[:, None] + offsets[:, None] * normals[:, None])
        worth = (opacity >= FAINT) * (1 + (greatest_channel(color) > dark))
        chosen = color[np.arange(len(points)), worth.argmax(axis=1)]
        # In a sharp corner, the side that is looked at lies beyond the other border.
        positions.append(points)
        colors.append(median_filter(chosen, (min(31, len(points) | 1), 1), mode="mirror"))
    return np.concatenate(positions), np.concatenate(colors)


def _step(lines: Sequence[Contour]) -> float:
    """The pixels between the samples of lines: 1, unless the lines are very long."""
    lengths = (np.minimum(_lengths(line.points), _MOST_SAMPLES_A_SEGMENT) for line in lines)
    return max(sum(float(length.sum()) for length in lengths) / _MOST_SAMPLES, 1.0)


def _lengths(points: Floats) -> Floats:
    return np.hypot(*np.diff(points, axis=0).T)


def _samples(points: Floats, step: float) -> tuple[Floats, Floats, Floats]:
    """Fractional indices (n,) of points about `step` apart, the points, and their normals."""
    lengths = _lengths(points)
    along = np.r_[0, np.minimum(lengths / step, _MOST_SAMPLES_A_SEGMENT).cumsum()]
    count = max(int(np.ceil(along[-1])), 1)
    at = np.interp((np.arange(count) + 0.5) * along[-1] / count, along, np.arange(len(points)))
    segments = np.minimum(at.astype(np.int64), len(lengths) - 1)
    ahead = np.diff(points, axis=0)[segments] / np.maximum(lengths[segments, None], 1e-300)
    return at, _between(points, at), ahead[:, ::-1] * [-1, 1]


def _between(points: Floats, at: Floats) -> Floats:
    return np.column_stack([np.interp(at, np.arange(len(points)), axis) for axis in points.T])


def _parts(
    line: Contour, raster: Raster, step: float, contrast: float, cover: Bools | None
) -> list[Contour]:
    """The runs of a line along which the raster changes across it, outside `cover`."""
    at, points, normals = _samples(line.points, step)
    side = line.width / 2 + _SIDE_PX
    offsets = np.array([-0.5, 0.5, -side, side])
    color, opacity = raster.at(points[:, None] + offsets[:, None] * normals[:, None])
    ink = opacity >= FAINT
    brightest = np.where(ink[..., None], color, 0).max(axis=1)
    dimmest = np.where(ink[..., None], color, 1).min(axis=1)
    shows = ink.any(axis=1) & ~ink.all(axis=1) & (np.ptp(opacity, axis=1) > FAINT / 2)
    shows |= greatest_channel(brightest - dimmest) > contrast
    if line.width:
        is_own = ink[:, :2]
        if line.color is not None:
            is_own = is_own & (greatest_channel(np.abs(color[:, :2] - line.color)) < 2 * SAME_COLOR)
        shows &= is_own.any(axis=1)
    if cover is not None:
        shows &= ~cover[points[:, 1].astype(np.int64), points[:, 0].astype(np.int64)]
    if not shows.any():
        return []
    # Where thick strokes cross, neither has sides for the width of the other.
    runs = _runs(shows, (_LEAST_RUN_PX + 1.5 * line.width) / step)
    if runs == [(0, len(at))] and shows.mean() > 0.3:
        return [line]
    ends = np.r_[0, (at[1:] + at[:-1]) / 2, len(line.points) - 1]
    pieces = [
        _between(line.points, np.r_[ends[a], np.arange(ends[a] // 1 + 1, ends[b]), ends[b]])
        for a, b in runs
    ]
    if len(pieces) > 1 and np.allclose(pieces[0][0], pieces[-1][-1]):
        pieces[0] = np.concatenate([pieces.pop(), pieces[0][1:]])
    return [replace(line, points=p) for p in pieces if _lengths(p).sum() >= _LEAST_RUN_PX]


def _runs(shows: Bools, least_gap: float) -> list[tuple[int, int]]:
    """The ranges of true values, joined across shorter gaps and to ends that are as near."""
    changes = np.flatnonzero(np.diff(shows, prepend=False, append=False))
    starts, stops = changes[::2], changes[1::2]
    is_gap = starts[1:] - stops[:-1] >= least_gap
    starts, stops = starts[np.r_[True, is_gap]], stops[np.r_[is_gap, True]]
    is_solid = np.add.reduceat(shows, starts) >= np.minimum(0.3 * (stops - starts), least_gap)
    starts[0] *= starts[0] >= least_gap / 2
    if len(shows) - stops[-1] < least_gap / 2:
        stops[-1] = len(shows)
    return list(zip(starts[is_solid].tolist(), stops[is_solid].tolist(), strict=True))


class _Cover:
    """The pixels whose edges some lines account for."""

    def __init__(self, raster: Raster, lines: Sequence[Contour]) -> None:
        from PIL import Image, ImageDraw

        self._image = Image.new("1", raster.ink.shape[::-1])
        self._pen = ImageDraw.Draw(self._image)
        self.add(lines)

    def add(self, lines: Sequence[Contour]) -> None:
        far = 4 * max(self._image.size)
        for line in lines:
            points, width = np.clip(line.points, -far, far), min(line.width, far)
            self._pen.line(points.ravel().tolist(), 1, round(width + 4 * _SIDE_PX))
            steps = np.diff(points, axis=0)
            # A mitre reaches up to two widths beyond a sharp corner, and a cap less than one.
            is_sharp = np.r_[True, (steps[1:] * steps[:-1]).sum(axis=1) < 0, True]
            is_sharp[[0, -1]] = np.allclose(points[0], points[-1]) and steps[0] @ steps[-1] < 0
            radii = np.where(is_sharp, 2, 0.75) * width + 2 * _SIDE_PX
            for box in np.column_stack([points - radii[:, None], points + radii[:, None]]):
                self._pen.ellipse(box.tolist(), 1)

    def pixels(self) -> Bools:
        return np.asarray(self._image)


def _contours(raster: Raster) -> Iterator[list[Contour]]:
    """The silhouette, then level lines of each channel. Every strong edge lies on one of them."""
    from contourpy import contour_generator
    from scipy.ndimage import gaussian_filter

    def at_level(field: Floats, level: float) -> list[Contour]:
        loops = [np.asarray(loop, float) for loop in contour_generator(z=field).lines(level)]
        loops.sort(key=len, reverse=True)
        long = (loop for loop in loops[:_MOST_TRACED] if len(loop) >= _LEAST_RUN_PX)
        return [Contour.border(loop + 0.5) for loop in long]

    yield at_level(gaussian_filter(raster.ink.astype(np.float32), 0.7), 0.5)
    channels = [gaussian_filter(raster.colors[..., c] * raster.ink, 0.7) for c in range(3)]
    for level in (0.5, 0.25, 0.75):
        for channel in channels:
            yield at_level(channel, level)


def _simplified(points: Floats) -> Floats:
    """Douglas and Peucker's few points that stay within `_TRACE_TOLERANCE_PX` of a line."""
    if np.allclose(points[0], points[-1]):
        # A loop starts at its outermost point, which is a corner if it has any.
        first = np.hypot(*(points - points.mean(axis=0)).T).argmax()
        points = np.concatenate([points[first:-1], points[: first + 1]])
    kept, waiting = [0, len(points) - 1], [(0, len(points) - 1)]
    while waiting:
        a, b = waiting.pop()
        chord, offsets = points[b] - points[a], points[a : b + 1] - points[a]
        shares = np.clip(offsets @ chord / max(chord @ chord, 1e-300), 0, 1)
        errors = np.hypot(*(offsets - shares[:, None] * chord).T)
        if errors.max() > _TRACE_TOLERANCE_PX:
            kept.append(worst := a + int(errors.argmax()))
            waiting += [(a, worst), (worst, b)]
    return points[sorted(kept)]
