"""How each motion is flown, and what is tried next when that does not work out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum

from swarmc.planner.problem import Flight, Route
from swarmc.timeline.figures import Figure
from swarmc.timeline.motions import Crossing, Lines, Motion, Replay, Smoothing, Tracing
from swarmc.timeline.workshop import Job

# A drone's arithmetic in one motion depends on the motion before, which pacing only estimates.
CAUTIONS = (1.0, 1.01, 1.04, 1.2, 2.0)


class Manner(Enum):
    USUAL = "as usual"
    THRIFTY = "in fewer pieces"
    CORNERS = "with a stop at each corner, which takes longer"


@dataclass(frozen=True, eq=False)
class Manners:
    """Attributes:
    thrifty: whether memory is short, so that fewer pieces come before a short flight.
    rejected: what failed the proof, or made a scene late.
    slowed: a motion for each time that it was over a limit once joined to the others.
    """

    routes: Mapping[Crossing, Route]
    thrifty: bool = False
    rejected: frozenset[tuple[Motion, Manner]] = frozenset()
    slowed: tuple[Motion, ...] = ()

    def options(self, motion: Motion) -> list[Manner]:
        """What is left to try, best first."""
        if isinstance(motion, Crossing) and self.routes[motion].waypoints.shape[1] > 2:
            ladder = [Manner.USUAL, Manner.THRIFTY, Manner.CORNERS]
        elif isinstance(motion, Figure) and self.thrifty:
            ladder = [Manner.USUAL, Manner.THRIFTY]
        else:
            return [Manner.USUAL]
        if self.thrifty:
            ladder[:2] = ladder[1::-1]
        return [manner for manner in ladder if (motion, manner) not in self.rejected]

    def of(self, motion: Motion) -> Manner:
        return self.options(motion)[0]

    def rejecting(self, motion: Motion) -> Manners:
        return replace(self, rejected=self.rejected | {(motion, self.of(motion))})

    def caution(self, motion: Motion) -> float:
        return CAUTIONS[self.slowed.count(motion)]

    def slowing(self, motion: Motion) -> Manners | None:
        """The same with a motion slower, or None if it cannot be."""
        if isinstance(motion, Replay) or self.caution(motion) == CAUTIONS[-1]:
            return None
        return replace(self, slowed=(*self.slowed, motion))

    def flying(self, motion: Motion) -> Flight | Job[Flight]:
        """The motion's flight, or the job that plans it."""
        manner = self.of(motion)
        if isinstance(motion, Replay):
            return Flight(motion.curves)
        if isinstance(motion, Lines):
            return motion.flight()
        if isinstance(motion, Figure):
            return Tracing(motion, manner is Manner.THRIFTY)
        route, move = self.routes[motion], motion.move
        if manner is Manner.CORNERS or route.waypoints.shape[1] == 2:
            return Lines(move.world, route.waypoints).flight()
        world = motion.world_of(route)
        return Smoothing(world, route.waypoints, move.settings, manner is Manner.THRIFTY)
