"""The ways in which each segment can be planned, and which of them is in use."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from enum import Enum

from swarmc.jobs.runner import Job
from swarmc.planner.problem import Replay, Trajectories
from swarmc.planner.smooth.fallback import leg_lengths
from swarmc.planner.straight import Profile, profile_for
from swarmc.timeline.assignment import Segment
from swarmc.timeline.manoeuvre import Manoeuvre
from swarmc.timeline.motions import Lines, Smoothing, Tracing, Transition

# Factors on a segment's least duration. A drone's arithmetic in one motion depends on the motion
# before, which pacing only estimates.
TIME_MARGINS = (1.0, 1.01, 1.04, 1.2, 2.0)


class Variant(Enum):
    USUAL = "as usual"
    THRIFTY = "in fewer pieces"
    CORNERS = "with a stop at each corner, which takes longer"
    GENTLE = "in one gentle piece, which takes longer"


@dataclass(eq=False)
class Variants:
    """Attributes:
    thrifty: whether memory is short, so that fewer pieces come before a short flight.
    rejected: what failed the proof, or made a scene late.
    hastened: how often each straight move made a scene late.
    slowed: how often each segment was over a limit once joined to the others.
    stops: the segments that end at rest in spite of `flow`, each with the cause.
    """

    thrifty: bool = False
    rejected: set[tuple[Segment, Variant]] = field(default_factory=set)
    hastened: Counter[Segment] = field(default_factory=Counter)
    slowed: Counter[Segment] = field(default_factory=Counter)
    stops: dict[Segment, str] = field(default_factory=dict)

    def options(self, segment: Segment) -> list[Variant]:
        """What is left to try, best first."""
        if segment.route and segment.route.waypoints.shape[1] == 2:
            ladder = self._straight_options(segment)
            return [variant for variant in ladder if (segment, variant) not in self.rejected]
        if segment.route:
            ladder = [Variant.USUAL, Variant.THRIFTY, Variant.CORNERS]
        elif isinstance(segment.motion, Manoeuvre) and self.thrifty:
            ladder = [Variant.USUAL, Variant.THRIFTY]
        else:
            return [Variant.USUAL]
        if self.thrifty:
            ladder[:2] = ladder[1::-1]
        return [variant for variant in ladder if (segment, variant) not in self.rejected]

    def reject(self, segment: Segment) -> None:
        self.rejected.add((segment, self.options(segment)[0]))

    def hasten(self, segment: Segment) -> bool:
        """Take a quicker variant of a segment that made a scene late. False if there is none."""
        options = self.options(segment)
        if segment.route and segment.route.waypoints.shape[1] == 2:
            self.hastened[segment] += 1
            return self.options(segment) != options
        if quicker := options[:2] == [Variant.THRIFTY, Variant.USUAL]:
            self.reject(segment)
        return quicker

    def _straight_options(self, segment: Segment) -> list[Variant]:
        """A scene with a time of its own gets a quicker profile only once it has been late."""
        usual, thrifty = _profile(segment, Variant.USUAL), _profile(segment, Variant.THRIFTY)
        ladder = [Variant.GENTLE]
        ladder += [Variant.THRIFTY] * (not thrifty.is_gentlest)
        ladder += [Variant.USUAL] * (len(usual.durations) > 1)
        timed = segment.scene.duration or segment.scene.at
        first = 0 if timed else 1 if self.thrifty else 2
        return ladder[: first + self.hastened[segment] + 1][::-1]

    def time_margin(self, segment: Segment) -> float:
        return TIME_MARGINS[self.slowed[segment]]

    def slow_down(self, segment: Segment) -> bool:
        """Give a segment the next time margin. False if it can have no more."""
        if isinstance(segment.motion, Replay) or any(
            self.time_margin(each) == TIME_MARGINS[-1] for each in (segment, *segment.steps)
        ):
            return False
        self.slowed.update({segment, *segment.steps})
        return True

    def plan(self, segment: Segment, moving: tuple[bool, bool]) -> Trajectories | Job[Trajectories]:
        """The segment's curves, or the job that plans them. A design may be `moving` at an end."""
        motion, route, variant = segment.motion, segment.route, self.options(segment)[0]
        if isinstance(motion, Replay):
            return Trajectories(motion.curves)
        if isinstance(motion, Manoeuvre):
            return Tracing(motion, variant is Variant.THRIFTY, moving)
        if isinstance(motion, Transition) and route:
            if route.waypoints.shape[1] == 2 and variant is not Variant.GENTLE:
                profile = _profile(segment, variant)
                return Trajectories(profile.between(*route.waypoints.swapaxes(0, 1)))
            if variant is not Variant.CORNERS and route.waypoints.shape[1] > 2:
                world, thrifty = motion.world_of(route), variant is Variant.THRIFTY
                return Smoothing(world, route.waypoints, motion.move.settings, thrifty)
            motion = Lines(motion.move.world, route.waypoints)
        assert isinstance(motion, Lines)
        return motion.flight()


def _profile(segment: Segment, variant: Variant) -> Profile:
    """The speed profile of a `Transition` along straight lines."""
    assert isinstance(segment.motion, Transition) and segment.route
    length = float(leg_lengths(segment.route.waypoints)[0])
    return profile_for(length, segment.motion.move.world.limits, cruise=variant is Variant.USUAL)
