"""The kinds of motion that scenes are made of. Each takes some drones from rest to rest."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, cast

import numpy as np

from swarmc.arrays import Floats
from swarmc.curve import Curve
from swarmc.errors import GeometryError, SwarmcError
from swarmc.geometry.neighbours import least_gap
from swarmc.geometry.room import Room
from swarmc.jobs.codec import storable
from swarmc.jobs.runner import JobContext
from swarmc.planner.problem import Move, PassPeaks, Replay, Route, Trajectories
from swarmc.planner.smooth.fallback import stop_at_corners
from swarmc.proof.dynamics import least_stretch
from swarmc.settings import PlannerSettings
from swarmc.timeline.manoeuvre import Manoeuvre
from swarmc.world import Cylinder, World

if TYPE_CHECKING:
    from swarmc.timeline.layout import GroupTrack

# Added to the cylinder that stands for a resting drone, for the arithmetic of both drones.
BYSTANDER_MARGIN_M = 0.003
# A separation, where 1 is touching, that rounding cannot explain.
OVERLAPPING = 0.98

storable(Curve, Trajectories, PassPeaks, Replay, Route)


@dataclass(frozen=True, eq=False)
class Transition:
    """A move that needs a route, past `bystanders` (n, 3) that hover where they are.

    They count as obstacles, so that they keep still and spend no memory. Where that leaves no
    way through, they join the move and may step aside and back.
    """

    move: Move
    bystanders: Floats

    def run(self, context: JobContext) -> Route:
        from swarmc.planner.route import find_route

        # After an unsafe design, a search would spend its whole budget to find that out.
        scaled = self.with_bystanders().starts / (2 * np.array(self.move.world.downwash))
        if least_gap(scaled) < OVERLAPPING:
            raise GeometryError("the scene before it leaves drones in each other's downwash.")
        context.progress("searching for paths")
        if len(self.bystanders):
            world = self._world_with_bystanders()
            ends = np.concatenate([self.move.starts, self.move.goals])
            try:
                if Room(world).is_clear(ends, ends, BYSTANDER_MARGIN_M).all():
                    move = replace(self.move, world=world)
                    return find_route(move, context.executor, context.progress)
            except SwarmcError:
                context.progress("searching again, with the parked drones free to give way")
        return find_route(self.with_bystanders(), context.executor, context.progress)

    def world_of(self, route: Route) -> World:
        """The world in which the route was found."""
        joined = len(route.waypoints) > len(self.move.starts)
        return self.move.world if joined else self._world_with_bystanders()

    def _world_with_bystanders(self) -> World:
        """Keeping `radius` from each cylinder keeps a drone out of that bystander's ellipsoid."""
        world = self.move.world
        across, upwards = (
            max(2 * size - world.radius, 0) + BYSTANDER_MARGIN_M
            for size in (max(world.downwash[:2]), world.downwash[2])
        )
        cylinders = tuple(
            Cylinder((x, y, z - upwards), across, 2 * upwards)
            for x, y, z in self.bystanders.tolist()
        )
        return replace(world, obstacles=world.obstacles + cylinders)

    def with_bystanders(self) -> Move:
        """The move of all drones, in which each bystander must end where it began."""
        move = self.move
        own_teams = move.start_teams.max() + 1 + np.arange(len(self.bystanders))
        return replace(
            move,
            starts=np.concatenate([move.starts, self.bystanders]),
            goals=np.concatenate([move.goals, self.bystanders]),
            start_teams=np.concatenate([move.start_teams, own_teams]),
            goal_teams=np.concatenate([move.goal_teams, own_teams]),
        )


@dataclass(frozen=True, eq=False)
class Lines:
    """Straight legs through `waypoints` (drones, legs + 1, 3), with a stop at each."""

    world: World
    waypoints: Floats

    @classmethod
    def between(cls, world: World, starts: Floats, ends: Floats) -> Lines:
        return cls(world, np.stack([starts, ends], axis=1))

    def flight(self) -> Trajectories:
        return stop_at_corners(self.waypoints, self.world)


@dataclass(frozen=True, eq=False)
class Smoothing:
    """A route's waypoints, smoothed. `thrifty` trades flight time for fewer pieces."""

    world: World
    waypoints: Floats
    settings: PlannerSettings
    thrifty: bool

    def run(self, context: JobContext) -> Trajectories:
        from swarmc.planner.smooth.refine import smooth

        @lru_cache(maxsize=2)
        def time_once_rounded(flight: Trajectories) -> float:
            stored = context.target.snap(flight.curves)
            return stored[0].curve.duration * least_stretch(stored, self.world.limits)

        return smooth(
            self.waypoints,
            self.world,
            self.settings,
            context.executor,
            context.progress,
            thrifty=self.thrifty,
            time_of=time_once_rounded,
        )


@dataclass(frozen=True, eq=False)
class Tracing:
    """A manoeuvre, fitted. At an end that is `moving` it does not ease."""

    manoeuvre: Manoeuvre
    thrifty: bool
    moving: tuple[bool, bool]

    def run(self, context: JobContext) -> Trajectories:
        return Trajectories(self.manoeuvre.curves(self.thrifty, self.moving))


@dataclass(frozen=True, eq=False)
class Parallel:
    """A track for each of some groups, whose drones go from `places` (n, 3) to `ends`."""

    tracks: tuple[GroupTrack, ...]
    places: Floats
    ends: Floats


@dataclass(frozen=True, eq=False)
class Staggered:
    """All of a scene's motions, from `places` (drones, 3) to `ends`, which drones begin in turn."""

    places: Floats
    ends: Floats


Motion = Transition | Lines | Manoeuvre | Replay | Parallel | Staggered


def ends_of(motion: Motion, route: Route | None) -> tuple[Floats, Floats]:
    """Where each drone of a motion starts and ends. A `Transition` needs its route."""
    if isinstance(motion, Manoeuvre | Parallel | Staggered):
        return motion.places, motion.ends
    if isinstance(motion, Replay):
        return motion.ends
    waypoints = motion.waypoints if isinstance(motion, Lines) else cast(Route, route).waypoints
    return waypoints[:, 0], waypoints[:, -1]
