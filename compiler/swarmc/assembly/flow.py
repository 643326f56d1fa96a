"""Segments that run into each other without a stop, planned and rounded as one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import ceil

import numpy as np

from swarmc.arrays import Bools, Floats, Ints
from swarmc.assembly.pacing import Snapped, tick_of
from swarmc.bezier import restriction
from swarmc.curve import DEGREE, Curve
from swarmc.jobs.runner import JobContext
from swarmc.planner.flow.link import ChainLink
from swarmc.planner.problem import Trajectories
from swarmc.planner.smooth.fallback import leg_lengths, line_duration
from swarmc.proof.dynamics import least_stretch
from swarmc.target import Decoded, Target
from swarmc.world import Limits, World

# A straight move gets a piece for each this many seconds that it takes from rest to rest.
PIECE_S = 5.0
# Shorter pieces may not round to millimetres within the steps that a join is allowed.
SHORTEST_PIECE_S = 0.7
# A least duration that is reported has this factor in hand, since a search for it may differ.
RESERVE = 1.04
_MOST_ROUNDS = 6


def straight_move(waypoints: Floats, limits: Limits, thrifty: bool, bound: int) -> Trajectories:
    """The lines through waypoints (drones, 2, 3), in the pieces that flow may reshape.

    `bound` is the number of its ends whose state a design dictates, which leaves it less freedom.
    """
    seconds = float(line_duration(leg_lengths(waypoints), limits)[0])
    pieces = max(min(ceil(seconds / PIECE_S), 2 if thrifty else 4), 1 + (bound > thrifty))
    ends = np.pad(waypoints, ((0, 0), (0, 0), (0, 1)))
    return Trajectories(
        tuple(_divided(Curve.line(a, b, seconds), np.array([pieces])) for a, b in ends)
    )


def _halves(curves: Sequence[Curve]) -> tuple[Curve, ...]:
    return tuple(_divided(c, 1 + (c.durations >= 2 * SHORTEST_PIECE_S)) for c in curves)


def _divided(curve: Curve, parts: Ints) -> Curve:
    """The same motion with each piece in its own number of equal `parts` (pieces,)."""
    piece, counts = np.arange(len(parts)).repeat(parts), parts.repeat(parts)
    number = np.arange(len(piece)) - (np.cumsum(parts) - parts)[piece]
    origins, cuts = (
        curve.points[piece, :1],
        restriction(DEGREE, number / counts, (number + 1) / counts),
    )
    return Curve(curve.durations[piece] / counts, origins + cuts @ (curve.points[piece] - origins))


@dataclass(frozen=True)
class LinkTiming:
    """Attributes:
    ticks: the duration that is asked for, if any. The result has more if it needs more.
    rigid: the link keeps `ticks` whatever it needs.
    least: seconds that it takes for other reasons than the limits.
    time_margin: a factor on the time that the limits need.
    """

    ticks: int | None
    rigid: bool
    least: float
    time_margin: float


@dataclass(frozen=True, eq=False)
class ChainJob:
    """Each link's curves as the target stores them. The proof is left to judge clearance.

    A move that is over a limit at its duration is solved again, from that solution `halved` into
    twice the pieces. That saves about 2 % of its time and doubles its bytes. With `hurried`, so
    are the moves that have no duration.
    """

    world: World
    links: tuple[ChainLink, ...]
    timings: tuple[LinkTiming, ...]
    hurried: bool = False
    halved: bool = False

    def run(self, context: JobContext) -> tuple[Snapped, ...]:
        from swarmc.planner.flow.optimise import FlowOptimiser

        context.progress("joining the moves")
        target, tick = context.target, tick_of(context.target)
        asked = np.array([timing.ticks or 0 for timing in self.timings]) * tick
        rigid = np.array([timing.rigid for timing in self.timings])
        margins = np.array([timing.time_margin for timing in self.timings])
        travels = np.array([link.kind == "travel" for link in self.links])
        flow = FlowOptimiser(self.links, self.world)
        flow.aims /= margins
        flow.least = np.maximum(self._least() * margins, asked)
        flow.least[rigid] = asked[rigid]
        flow.most[asked > 0] = flow.least[asked > 0]
        for attempt in range(_MOST_ROUNDS):
            curves = flow.solve(afresh=not attempt)
            if not attempt and (finer := self._finer(flow.crowded)):
                return finer.run(context)
            ticks = np.ceil(flow.seconds / tick - 1e-3).astype(np.int64)
            stored = _snap(curves, ticks, target)
            scales = margins * [
                least_stretch(each, link.limits, resting=False)
                for each, link in zip(stored, self.links, strict=True)
            ]
            over = scales > 1
            halve = np.where(asked > 0, over, self.hurried) & travels
            if not (self.halved or attempt) and halve.any():
                return self._from(curves, halve).run(context)
            late = (asked > 0) & (flow.seconds > asked + tick) & (flow.least < flow.most)
            if not (over | late).any():
                break
            # A link with a duration first aims lower. If that does not help, it may take longer.
            hopeless = over & ~rigid & (scales > 1.02 if attempt < 2 else True)
            flow.most[hopeless] = np.inf
            free = over & (flow.least < flow.most)
            flow.least[free] = np.maximum(flow.least, flow.seconds * np.minimum(scales, 1.03))[free]
            flow.least[late] = flow.most[late] = flow.seconds[late] * RESERVE
            flow.aims[over] /= np.minimum(scales[over], 1.02) + 0.002
        parts = zip(ticks.tolist(), stored, strict=True)
        return tuple(Snapped(count, tuple(each.curve for each in part)) for count, part in parts)

    def _from(self, solved: Sequence[tuple[Curve, ...]], halve: Bools) -> ChainJob:
        """The same from a solution on, with the long pieces of some moves halved."""
        links = [
            replace(link, curves=_halves(curves) if finer else curves)
            if link.kind == "travel"
            else link
            for link, curves, finer in zip(self.links, solved, halve, strict=True)
        ]
        return replace(self, links=tuple(links), halved=True)

    def _finer(self, crowded: Sequence[int]) -> ChainJob | None:
        """The same with the long pieces of the crowded moves halved, if they have any."""
        links = list(self.links)
        for number in crowded:
            link = links[number]
            longest = max(curve.durations.max() for curve in link.curves)
            if link.kind == "travel" and longest >= 2 * SHORTEST_PIECE_S:
                links[number] = replace(link, curves=_halves(link.curves))
        return None if links == list(self.links) else replace(self, links=tuple(links))

    def _least(self) -> Floats:
        """Seconds for each link that no reshaping can save."""
        least = []
        for link, timing in zip(self.links, self.timings, strict=True):
            seconds = link.curves[0].duration
            shortest = min(curve.durations.min() for curve in link.curves)
            scale = max(min(SHORTEST_PIECE_S / shortest, 1), 0.4)
            if link.kind == "design" and not timing.rigid:
                exact = [Decoded(curve, np.zeros(len(curve.durations))) for curve in link.curves]
                scale = 1.005 * least_stretch(exact, link.limits, resting=False)
            least.append(max(scale * seconds, timing.least, SHORTEST_PIECE_S))
        return np.array(least)


def _snap(links: Sequence[Sequence[Curve]], ticks: Ints, target: Target) -> list[list[Decoded]]:
    """Each drone's links rounded as one curve, so that the joins stay smooth, and cut again."""
    seconds = ticks * tick_of(target)
    joined = [
        Curve.join(
            curve.stretched(own / curve.duration) for curve, own in zip(each, seconds, strict=True)
        )
        for each in zip(*links, strict=True)
    ]
    edges = np.cumsum([0, *seconds]) - tick_of(target) / 2
    parts: list[list[Decoded]] = [[] for _ in links]
    for each in target.snap(joined):
        for part, cut in zip(
            parts, pairwise(np.searchsorted(each.curve.knots, edges)), strict=True
        ):
            span = slice(*cut)
            curve = Curve(each.curve.durations[span], each.curve.points[span])
            rates = None if each.rate_errors is None else each.rate_errors[:, span]
            part.append(Decoded(curve, each.error[span], rate_errors=rates))
    return parts
