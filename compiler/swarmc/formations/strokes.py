"""Spreads places along lines, so that the figure stays recognisable.

The eye reads a figure from its ends and corners, so these landmarks are filled first. The arcs
between them share the other places by length, as parties share seats. Places that crowd each
other, where lines meet or run close, then move to the widest gaps or slide apart.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.formations.shape import in_space
from swarmc.formations.sight import View
from swarmc.formations.spacing import ROOMY, TIGHT, blended, farthest_first, repulsion
from swarmc.geometry.neighbours import Cloud, least_gap, nearest_others

_SAMPLES_A_PLACE = 12
_SLIDES = 12
_ROUNDS = 3
# In perspective, a line is cut into pieces no longer than this share of the figure.
_PERSPECTIVE_STEP = 0.02


@dataclass(frozen=True)
class _Style:
    """Attributes:
    favour: a landmark is kept while others are no nearer than the usual gap over this.
    downwash: 1 measures gaps in the metric, and 0 in metres.
    """

    favour: float
    downwash: float = 1.0


_PLAIN = (_Style(3), _Style(1.5), _Style(1))
_LEGIBLE = (_Style(3, 0), _Style(2, 0.35), _Style(2, 0.7), _Style(1.5), _Style(1))


def along_strokes(
    strokes: Sequence[Floats],
    count: int,
    metric: Floats,
    *,
    corner_degrees: float = 25,
    legible: bool = False,
) -> Floats:
    """Places (count, 3) on polylines (n, 2 or 3), in their order. A lone point is a dot.

    Args:
        corner_degrees: the least turn that makes a corner.
        legible: use any spare room to even out the gaps as the eye sees them.
    """
    return Outline(strokes, corner_degrees, legible).spread(count, metric)


@dataclass(frozen=True, eq=False)
class Outline:
    """Polylines and how to spread places along them, as for `along_strokes`.

    Attributes:
        musts: runs of close points (n, 2) on the strokes. Each run gets a place before any gets
            more, on its first point if it would otherwise have none. Earlier ones come first.
        dots: points (2,), no more than the places, each of which gets one on the nearest stroke.
    """

    strokes: Sequence[Floats]
    corner_degrees: float = 25
    legible: bool = False
    musts: Sequence[Floats] = ()
    dots: Sequence[Floats] = ()

    def spread(self, count: int, metric: Floats) -> Floats:
        """Places (count, 3). The musts and dots are given up if they leave no room."""
        lines = [_without_repeats(in_space(stroke)) for stroke in self.strokes]
        best, widest = lines[0], -1.0
        for style in _LEGIBLE if self.legible else _PLAIN:
            blend = blended(metric, style.downwash)
            places = self._arranged(lines, count, blend.__rmatmul__, style.favour)
            if (gap := least_gap(places @ metric)) > widest:
                best, widest = places, gap
            if widest >= ROOMY:
                break
        if widest < TIGHT and (self.musts or self.dots):
            plain = replace(self, musts=(), dots=()).spread(count, metric)
            return plain if least_gap(plain @ metric) > widest else best
        return best

    def spread_as_seen(self, count: int, view: View) -> Floats:
        """Places (count, 3) whose gaps are even for the audience, however near they are."""
        lines = [_without_repeats(in_space(stroke)) for stroke in self.strokes]
        if view.nearness.any():
            step = _PERSPECTIVE_STEP * np.ptp(np.concatenate(lines), axis=0).max()
            lines = [in_steps(line, step) for line in lines]
        return self._arranged(lines, count, view.project, _LEGIBLE[0].favour)

    def bare(self, places: Floats) -> list[int]:
        """The indices of the musts that have none of the places."""
        if not self.musts:
            return []
        distances = Cloud(places).distances(in_space(np.concatenate(self.musts)))
        least = np.minimum.reduceat(distances, np.cumsum([0, *map(len, self.musts[:-1])]))
        size = np.ptp(np.concatenate(self.strokes), axis=0).max()
        steps = [
            nearest_others(in_space(run))[0].max() if len(run) > 1 else 0 for run in self.musts
        ]
        return np.flatnonzero(least > 0.6 * np.array(steps) + 1e-6 * size).tolist()

    def _arranged(
        self,
        lines: list[Floats],
        count: int,
        measure: Callable[[Floats], Floats],
        favour: float,
    ) -> Floats:
        """Places whose gaps are even after `measure`, which maps points (n, 3) to others."""
        vertices = np.concatenate(lines)
        ends = np.cumsum([len(line) for line in lines]) - 1
        marks = _landmarks(vertices, ends, self.corner_degrees)
        pinned: list[int] = []
        while True:
            track = _Track(measure(vertices), ends, marks, count)
            if pins := [*(self.musts[i][0] for i in pinned), *self.dots][:count]:
                track.pin(measure(in_space(np.array(pins))))
            places = _interpolate(vertices, track.knots, track.arrange(favour))
            if not (bare := set(self.bare(places)).difference(pinned)):
                return places
            pinned = sorted(bare.union(pinned))


def in_steps(line: Floats, step: float) -> Floats:
    """The polyline with points added, so that none is farther than `step` from the next."""
    pieces = np.ceil(np.linalg.norm(np.diff(line, axis=0), axis=1) / max(step, 1e-300))
    knots = np.r_[0, pieces.cumsum()]
    return _interpolate(line, knots, np.arange(knots[-1] + 1))


def _without_repeats(line: Floats) -> Floats:
    moves = np.abs(np.diff(line, axis=0)).max(axis=1) > 1e-9 * np.ptp(line, axis=0).max()
    return line[np.r_[True, moves]]


def _landmarks(vertices: Floats, ends: Ints, corner_degrees: float) -> Ints:
    steps = np.diff(vertices, axis=0)
    steps /= np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-300)
    straightness = (steps[:-1] * steps[1:]).sum(axis=1)
    corners = 1 + np.flatnonzero(straightness < np.cos(np.radians(corner_degrees)))
    return np.unique(np.r_[0, ends, ends[:-1] + 1, corners])


def _interpolate(vertices: Floats, knots: Floats, at: Floats) -> Floats:
    return np.column_stack([np.interp(at, knots, column) for column in vertices.T])


class _Track:
    """All strokes end to end. A *station* is a distance along them, with a gap after each stroke.

    Attributes:
        knots: the stations of the vertices.
        gap: the distance between neighbours if the strokes were one straight line.
        samples: stations that cover the strokes finely, landmarks included.
    """

    def __init__(self, vertices: Floats, ends: Ints, marks: Ints, count: int) -> None:
        steps = np.linalg.norm(np.diff(vertices, axis=0), axis=1)
        steps[ends[:-1]] = 0
        self.gap = steps.sum() / count or 1.0
        steps[ends[:-1]] = self.gap / _SAMPLES_A_PLACE
        self.vertices, self.count = vertices, count
        self.knots = np.r_[0, steps.cumsum()]
        self.marks = self.knots[marks]
        self.firsts, self.lasts = self.knots[np.r_[0, ends[:-1] + 1]], self.knots[ends]
        fine = np.arange(0, self.knots[-1], self.gap / _SAMPLES_A_PLACE)
        self.samples = np.union1d(fine[fine < self.lasts[self._stroke_of(fine)]], self.marks)
        self.spots = self.at(self.samples)
        self.pins = np.empty(0)

    def pin(self, spots: Floats) -> None:
        """Reserve a place at the sample nearest to each of these."""
        self.pins = np.unique(self.samples[Cloud(self.spots).nearest(spots)[1][:, 0]])
        self.marks = np.union1d(self.marks, self.pins)

    def at(self, stations: Floats) -> Floats:
        return _interpolate(self.vertices, self.knots, stations)

    def arrange(self, favour: float) -> Floats:
        """The stations (count,) of the places, in order."""
        pinned, free = self._share_out(favour)
        for _ in range(_ROUNDS if len(free) else 0):
            before, free = free, self._slide(pinned, self._fill_holes(pinned, free))
            if self._is_settled(before, free):
                break
        return np.sort(np.r_[pinned, free])

    def _stroke_of(self, stations: Floats) -> Ints:
        return np.searchsorted(self.firsts, stations, "right") - 1

    def _share_out(self, favour: float) -> tuple[Floats, Floats]:
        """Landmarks and arcs bid for each place with the gap that it would leave."""
        cuts = self._cuts()
        marks, distances = self._ranked_landmarks(cuts)
        ink = self._ink()
        lengths = np.diff(ink[cuts])
        most = np.ceil(lengths * self.count / max(lengths.sum(), 1e-300)).astype(np.int64) + 1
        arcs = np.repeat(np.arange(len(lengths)), most)
        seats = np.arange(len(arcs)) - (most.cumsum() - most)[arcs] + 1
        bids = np.r_[favour * distances, lengths[arcs] / (seats + 1), np.zeros(self.count)]
        won = np.argsort(-(bids / self.gap).round(6), kind="stable")[: self.count] - len(marks)
        pinned = marks[won[won < 0]]
        won = won[(won >= 0) & (won < len(arcs))]
        arcs, seats = arcs[won], seats[won]
        shares = seats / (np.bincount(arcs)[arcs] + 1)
        free = np.interp(ink[cuts[arcs]] + shares * lengths[arcs], ink, self.samples)
        return pinned, np.pad(free, (0, self.count - len(pinned) - len(free)))

    def _cuts(self) -> Ints:
        """The samples that part arcs: the landmarks, and where other strokes pass through one."""
        near = Cloud(self.at(self.marks)).distances(self.spots)
        around = np.pad(near, 1, constant_values=np.inf)
        passes = (near <= around[:-2]) & (near < around[2:]) & (near < self.gap / 10)
        return np.flatnonzero(passes | np.isin(self.samples, self.marks))

    def _ranked_landmarks(self, cuts: Ints) -> tuple[Floats, Floats]:
        """Their stations, each with its distance from those before: pins, tips, then junctions."""
        spots, crossed = (
            self.at(self.marks),
            self.spots[cuts[~np.isin(self.samples[cuts], self.marks)]],
        )
        is_junction = Cloud(crossed).distances(spots) < self.gap / 10
        is_junction[0] &= not is_junction.all()
        tips, junctions = np.flatnonzero(~is_junction), np.flatnonzero(is_junction)
        pins = self.at(self.pins)
        from_pins = Cloud(pins).distances(spots[tips]) if len(pins) else None
        first, distances = farthest_first(spots[tips], self.count, from_pins)
        reach = Cloud(np.r_[pins, spots[tips]]).distances(spots[junctions])
        then, more = farthest_first(spots[junctions], self.count, reach)
        ranked = np.r_[self.pins, self.marks[np.r_[tips[first], junctions[then]]]]
        return ranked, np.r_[np.full(len(pins), np.inf), distances, more]

    def _ink(self) -> Floats:
        """The length drawn up to each sample, where strokes that run together count as one."""
        steps = np.diff(self.samples) * (np.diff(self._stroke_of(self.samples)) == 0)
        crowd = Cloud(self.spots).crowds(self.gap / 3)
        # A lone stroke has about two thirds of a place's samples within that reach.
        layers = np.maximum(np.floor(crowd / (_SAMPLES_A_PLACE * 2 / 3) + 0.25), 1)
        return np.r_[0, (steps / np.minimum(layers[:-1], layers[1:])).cumsum()]

    def _fill_holes(self, pinned: Floats, free: Floats) -> Floats:
        """Move the most crowded places to the widest gaps, as long as they gain by it."""
        places, free = self.at(np.r_[free, pinned]), free.copy()
        gaps, others = nearest_others(places)
        reach = Cloud(places).distances(self.spots)
        open_spots = np.flatnonzero(reach > 1.1 * gaps[: len(free)].min())
        movers: list[int] = []
        relieved = np.zeros(len(places), bool)
        for place in np.argsort(gaps[: len(free)], kind="stable"):
            if gaps[place] < reach.max() and not relieved[others[place]]:
                movers.append(place)
                relieved[place] = True
        holes, widths = farthest_first(self.spots[open_spots], len(movers), reach[open_spots])
        for place, hole, width in zip(movers, open_spots[holes], widths, strict=False):
            if width > 1.1 * gaps[place]:
                free[place] = self.samples[hole]
        return free

    def _slide(self, pinned: Floats, free: Floats) -> Floats:
        strokes, fixed = self._stroke_of(free), self.at(pinned)
        low, high, step = self.firsts[strokes], self.lasts[strokes], self.gap / 100
        for _ in range(_SLIDES):
            ahead, behind = (self.at(np.clip(free + way, low, high)) for way in (step, -step))
            push = repulsion(np.r_[self.at(free), fixed], 4)[: len(free)]
            slide = (push * (ahead - behind)).sum(axis=1) / (2 * step)
            before, free = free, np.clip(free + slide, low, high)
            if self._is_settled(before, free):
                break
        return free

    def _is_settled(self, before: Floats, after: Floats) -> bool:
        return bool(np.abs(after - before).max() < self.gap / 1000)
