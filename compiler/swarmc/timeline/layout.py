"""What each scene does, as motions between places.

Which drone is where is worked out only when a scene asks (`ordered`, `group`, its own pad). Until
then routes wait, so that they are searched side by side and do not depend on each other.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from swarmc.arrays import Bools, Floats, Ints, on_millimetres
from swarmc.errors import SceneError, SwarmcError
from swarmc.jobs.runner import Runner
from swarmc.model import Formation, Land, Play, Scene, Show, Spin, Takeoff, Wave
from swarmc.planner.problem import Move, Replay, Route
from swarmc.timeline.figures import Manoeuvre
from swarmc.timeline.motions import Lines, Motion, Refit, Transition, ends_of
from swarmc.timeline.parking import Parking
from swarmc.timeline.places import NOWHERE, index_of, on_floor, sort_order, spot
from swarmc.timeline.travel import travel
from swarmc.timeline.vertical import Escape, Lift, highest


@dataclass(eq=False)
class SceneLayout:
    """What one scene does: its `motions` until it arrives, then perhaps a `replay`.

    `points` (n, 3) are where the lit drones arrive, in order, if the scene assigns them anew.
    """

    scene: Scene
    motions: list[Motion] = field(default_factory=list)
    replay: Replay | None = None
    points: Floats | None = None
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class GroupTrack:
    """The motions of drones that fly their scenes together, from `starts` (drones, 3) on."""

    starts: Floats
    scenes: tuple[SceneLayout, ...]
    routes: Mapping[Motion, Route]


def lay_out(show: Show, runner: Runner) -> GroupTrack:
    """Every scene's motions, with a route for each that needs one."""
    occupancy = _Occupancy(show, runner)
    for number, scene in enumerate(show.scenes):
        occupancy.enter(scene, show.scenes[number + 1 :])
    occupancy.drone_places()
    return GroupTrack(occupancy.homes, tuple(occupancy.layouts), occupancy.routes)


class _Occupancy:
    """The places that are taken, scene by scene: `lit` by the formation, and `parked`."""

    def __init__(self, show: Show, runner: Runner) -> None:
        self.show, self.world, self.runner = show, show.world, runner
        self.homes = on_millimetres(np.array([drone.home for drone in show.drones]))
        self.lit, self.parked = self.homes, NOWHERE
        self.layouts: list[SceneLayout] = []
        self.routes: dict[Motion, Route] = {}
        # Each drone's place before the motions that have not been followed yet.
        self._known = self.homes.copy()
        self._unfollowed: list[tuple[Scene, Motion]] = []

    @property
    def places(self) -> Floats:
        return np.concatenate([self.lit, self.parked])

    def enter(self, scene: Scene, later: Sequence[Scene]) -> None:
        layout, room = SceneLayout(scene), self.show.world
        self.world = replace(room, limits=scene.travel_limits(room.limits))
        match scene.action:
            case Takeoff(height):
                self._take_off(layout, self.world.min[2] + height)
            case Land():
                self._assign(layout, self.homes, None, ())
            case Formation(points, groups):
                self._assign(layout, on_millimetres(points), groups, later)
            case Spin() | Wave():
                self._manoeuvre(layout, scene.action)
            case Play():
                room = replace(room, limits=scene.limits or room.limits)
                layout.replay = self.runner.run(scene, Refit(room, scene.action))
                layout.notes += layout.replay.notes
                starts, ends = layout.replay.ends
                self._assign(layout, starts, None, later)
                self.lit = ends
        self.layouts.append(layout)
        self._unfollowed += [(scene, m) for m in (*layout.motions, layout.replay) if m]

    def drone_places(self) -> Floats:
        """Where each drone is before the scene at hand, which takes every route so far."""
        jobs = {m: (scene, m) for scene, m in self._unfollowed if isinstance(m, Transition)}
        self.routes.update(self.runner.run_all(jobs).items())
        for _, motion in self._unfollowed:
            starts, ends = ends_of(motion, self.routes.get(motion))
            self._known[index_of(starts, self._known)] = ends
        self._unfollowed = []
        return self._known

    def _take_off(self, layout: SceneLayout, height: float) -> None:
        starts = self.places
        heights = np.maximum(starts[:, 2], height)
        tops = self.runner.run(layout.scene, Lift(self.world, starts, heights))
        if (tops != starts).any():
            layout.motions.append(Lines.between(self.world, starts, tops))
        if _short_of(height, tops).any():
            tops = self._escape(layout, tops, min(height, highest(self.world)))
        if len(short := tops[_short_of(height, tops)]):
            layout.notes.append(
                f"there is no room to rise to z = {height:g} m for {len(short)} of the drones; "
                f"one stops at {spot(short[0])}."
            )
        elif not layout.motions:
            layout.notes.append(f"the drones are at z = {height:g} m or higher, so none rises.")
        self.lit, self.parked = np.split(tops, [len(self.lit)])

    def _escape(self, layout: SceneLayout, tops: Floats, height: float) -> Floats:
        """Fly drones from under what is over their pads up to `height`, if there is a way."""
        short = _short_of(height, tops)
        ends = self.runner.run(layout.scene, Escape(self.world, tops, short, height))
        moves = (ends != tops).any(axis=1)
        if not moves.any():
            return tops
        teams = np.arange(moves.sum())
        move = Move(self.world, tops[moves], ends[moves], teams, teams, self.show.planner)
        transition = Transition(move, tops[~moves])
        try:
            self.runner.run(layout.scene, transition)
        except SceneError:
            return tops
        layout.motions.append(transition)
        layout.notes.append(
            f"the way up is blocked for {len(teams)} of the drones, so they fly around; "
            f"one ends its takeoff at {spot(ends[moves][0])}."
        )
        return ends

    def _manoeuvre(self, layout: SceneLayout, action: Spin | Wave) -> None:
        if on_floor(self.lit, self.world).any():
            problem = "drones are on the floor, where they cannot move. Put a takeoff first."
            raise SceneError(layout.scene, SwarmcError(problem))
        manoeuvre = Manoeuvre(action, self.lit)
        layout.motions.append(manoeuvre)
        self.lit = manoeuvre.ends

    def _assign(
        self,
        layout: SceneLayout,
        points: Floats,
        groups: Sequence[str] | None,
        later: Sequence[Scene],
    ) -> None:
        """Fill the points, and park the drones that they do not need."""
        starts = self.places
        teams, goal_teams = self._teams(layout.scene, len(points), groups)
        goals, kept, spots = points, NOWHERE, NOWHERE
        if len(points) < len(starts):
            spare = np.bincount(teams) - np.bincount(goal_teams, minlength=teams.max() + 1)
            swept = _room_taken(points, layout.replay, later)
            parking = Parking(self.world, swept, self.parked, teams[len(self.lit) :], spare)
            kept, spots, spot_teams = self.runner.run(layout.scene, parking)
            goals = np.concatenate([points, spots])
            goal_teams = np.concatenate([goal_teams, spot_teams])
        moves = index_of(starts, kept) < 0
        move = Move(self.world, starts[moves], goals, teams[moves], goal_teams, self.show.planner)
        layout.motions += travel(Transition(move, kept), layout.scene, self.runner)
        parked = np.concatenate([kept, spots])
        layout.points, self.lit, self.parked = points, points, parked[sort_order(parked)]

    def _teams(self, scene: Scene, count: int, groups: Sequence[str] | None) -> tuple[Ints, Ints]:
        """The team of the drone in each of `places`, and of each of `count` points."""
        if scene.assign == "any":
            return np.zeros(len(self.homes), np.int64), np.zeros(count, np.int64)
        drones = index_of(self.places, self.drone_places())
        if scene.assign == "ordered":
            return np.minimum(drones, count), np.arange(count)
        # Pads and a file's tracks have no groups but those of the drones that are listed alike.
        own = [drone.group or "" for drone in self.show.drones]
        teams = np.unique([*own, *(groups or own[:count])], return_inverse=True)[1]
        return teams[drones], teams[len(own) :]


def _short_of(height: float, places: Floats) -> Bools:
    """Which places are lower by more than rounding and the ceiling's margin."""
    return places[:, 2] < height - 0.002


def _room_taken(points: Floats, replay: Replay | None, later: Sequence[Scene]) -> Floats:
    """Points (n, 3) that the lit drones pass until they are next assigned."""
    taken = [points, replay.sweep()] if replay else [points]
    places = replay.ends[1] if replay else points
    for scene in later:
        if isinstance(scene.action, Formation | Land | Play):
            break
        if isinstance(scene.action, Spin | Wave):
            manoeuvre = Manoeuvre(scene.action, places)
            taken.append(manoeuvre.sweep())
            places = manoeuvre.ends
    return np.concatenate(taken)
