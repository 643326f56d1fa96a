"""Where a spline's knots go: add them until it keeps every rule, then take out all that can go."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from swarmc.arrays import Bools, Floats, Ints
from swarmc.planner.fit.spline import STILL, SplineFit, fit_spline
from swarmc.planner.fit.tube import Tube

# The stock format holds 65.5 s; a longer piece would be cut and rounded again.
LONGEST_PIECE_S = 60.0
# A drone has stopped where its speed falls below this share of that on both sides.
STOP_SHARE = 0.15
# A piece's ratio grows about as this power of its duration.
RATIO_POWER = 4
# Removal tries to do without one knot in each run of this many pieces, in turn.
REMOVAL_RUNS = (2, 3, 2, 4, 3, 5, 4, 7, 6, 10)

_ROUNDS = 14
_LAST_ROUNDS = 120
_SHUFFLES = 3
_MOST_INSERTIONS = 40


def first_knots(tube: Tube) -> Floats:
    """Knots where the drone stops and around its rests, since one piece spans a move best."""
    from scipy.signal import find_peaks

    times, poses = tube.checkpoints
    speed = np.linalg.norm(np.diff(poses, axis=0), axis=1) / np.diff(times)
    lows, found = find_peaks(-speed, prominence=0.02, wlen=4001)
    stops = times[lows[speed[lows] < STOP_SHARE * found["prominences"]]]
    rests = [(times[a], times[b]) for a, b in _runs(speed < STILL / 10)]
    margin = tube.shortest / 2
    edges = [t for a, b in rests if b - a > 4 * margin for t in (a + margin, b - margin)]
    inside = np.searchsorted(edges, stops) % 2 == 1
    knots, end = [0.0], tube.source.duration
    for time in sorted([*edges, *stops[~inside]]):
        if knots[-1] + tube.shortest <= time <= end - tube.shortest:
            knots.append(time)
    knots.append(end)
    return _divided(tube, np.array(knots), np.ceil(np.diff(knots) / LONGEST_PIECE_S))


def insert_knots(tube: Tube, knots: Floats, ends: Floats) -> SplineFit:
    """A spline between the states `ends` (2, 3, 4) with knots added where a ratio exceeds 1.

    A ratio still exceeds 1 if the shortest pieces do not help.
    """

    def fit(rounds: int) -> SplineFit:
        return fit_spline(tube, knots, np.array([0, len(knots) - 1]), ends, rounds)

    for _ in range(_MOST_INSERTIONS):
        spline = fit(_ROUNDS)
        if spline.worst.max() <= 1:
            return spline
        finer = _finer(tube, knots, spline.worst)
        if len(finer) == len(knots):
            break
        knots = finer
    return fit(_LAST_ROUNDS)


def remove_knots(tube: Tube, spline: SplineFit) -> SplineFit:
    """A spline that keeps the rules as this one does, in fewer bytes."""
    for turn, run in enumerate(REMOVAL_RUNS):
        pieces = len(spline.points)
        cuts = np.arange(-(turn * 3 // 2 % run), pieces + run, run)
        spline = _remove_between(tube, spline, np.unique(np.clip(cuts, 0, pieces)))
    return spline


def spliced(parts: list[SplineFit]) -> SplineFit:
    """Splines that meet, as one."""
    return SplineFit(
        np.concatenate([parts[0].knots[:1], *(part.knots[1:] for part in parts)]),
        np.concatenate([part.points for part in parts]),
        np.concatenate([part.ratios for part in parts]),
    )


def segment_of(spline: SplineFit, first: int, last: int) -> SplineFit:
    """The part between two knots."""
    pieces = slice(first, last)
    return SplineFit(spline.knots[first : last + 1], spline.points[pieces], spline.ratios[pieces])


def widened_runs(chosen: Bools, margin: int) -> Iterator[tuple[int, int]]:
    """The first and last knot of each run of chosen pieces, with `margin` more on each side."""
    return _runs(np.convolve(chosen, np.ones(2 * margin + 1))[margin:-margin] > 0)


def _runs(chosen: Bools) -> Iterator[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).tolist()
    return zip(edges[::2], edges[1::2], strict=True)


def _divided(tube: Tube, knots: Floats, parts: Floats) -> Floats:
    """Knots with each piece cut into a number of equal parts."""
    counts = np.concatenate([[0], np.cumsum(parts)])
    return tube.on_ticks(np.interp(np.arange(counts[-1] + 1), counts, knots))


def _finer(tube: Tube, knots: Floats, ratio: Floats) -> Floats:
    room = np.maximum(np.diff(knots) // tube.shortest, 1)
    # A bad piece raises its neighbours' ratios too, which may need nothing once it is mended.
    around = np.pad(ratio, 1)
    bad = (ratio > 1) & (2 * ratio > np.maximum(around[:-2], around[2:]))
    parts = np.where(bad, np.ceil(ratio ** (1 / RATIO_POWER)), 1)
    # One that is too short to halve may be held back by a long neighbour.
    beside = np.convolve(bad & (room < 2), np.ones(5))[2:-2] > 0
    parts = np.minimum(np.maximum(parts, 1 + beside), room)
    if parts.max() > 1:
        return _divided(tube, knots, parts)
    # The failing pieces are too short to halve: fill their surroundings with the shortest.
    for margin in (1, 2, 4):
        finer = knots
        for first, last in reversed(list(widened_runs(ratio > 1, margin))):
            count = int((knots[last] - knots[first]) // tube.shortest)
            if count > last - first:
                even = np.linspace(knots[first], knots[last], count + 1)
                finer = np.concatenate([finer[:first], tube.on_ticks(even), finer[last + 1 :]])
        if len(finer) > len(knots):
            break
    return finer


def _remove_between(tube: Tube, spline: SplineFit, cuts: Ints) -> SplineFit:
    """Try each stretch between two cuts with one piece fewer, all stretches in one system."""
    parts = [segment_of(spline, first, last) for first, last in pairwise(cuts.tolist())]
    states, trials, before = spline.states[cuts], parts, parts
    counts = [max(len(part.points) - 1, 1) for part in parts]
    anchors = np.cumsum([0, *counts])
    for shuffle in range(_SHUFFLES):
        inner = [
            _evened(tube, part, n, shuffle > 0) for part, n in zip(trials, counts, strict=True)
        ]
        knots = np.concatenate([spline.knots[:1], *(own[1:] for own in inner)])
        whole = fit_spline(tube, knots, anchors, states, _ROUNDS)
        trials = [segment_of(whole, first, last) for first, last in pairwise(anchors.tolist())]
        parts = [_better(old, new) for old, new in zip(parts, trials, strict=True)]
        open_ = [new for new, old, own in zip(trials, parts, before, strict=True) if old is own]
        if not any(len(new.points) > 1 and new.worst.min() < 1.5 for new in open_):
            break
    return spliced(parts)


def _evened(tube: Tube, spline: SplineFit, pieces: int, by_ratio: bool) -> Floats:
    """Knots for `pieces` over the same time: closer where the old ones are, or ratios are high."""
    demand = np.clip(spline.worst, 0.3, 10) ** (1 / RATIO_POWER if by_ratio else 0)
    total = np.concatenate([[0], np.cumsum(demand)])
    knots = tube.on_ticks(np.interp(np.linspace(0, total[-1], pieces + 1), total, spline.knots))
    if np.diff(knots).min() < tube.shortest:
        return tube.on_ticks(np.linspace(knots[0], knots[-1], pieces + 1))
    return knots


def _better(old: SplineFit, new: SplineFit) -> SplineFit:
    sound = new.worst.max() <= 1 and np.diff(new.knots).max() <= LONGEST_PIECE_S
    return new if sound and _numbers(new) < _numbers(old) else old


def _numbers(spline: SplineFit) -> float:
    """About how many numbers a target stores: a duration, and the points of each moving axis."""
    return 1.5 * len(spline.points) + 7 * int(np.ptp(spline.points, axis=1).astype(bool).sum())
