"""The first stage: what each scene does, as motions between places.

Which drone is where is worked out only when a scene asks (`ordered`, `group`, its own pad). Until
then routes wait, so that they are searched side by side and do not depend on each other.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from swarmc.arrays import Bools, Floats, Ints, on_millimetres
from swarmc.errors import SwarmcError
from swarmc.model import Formation, Land, Play, Scene, Show, Spin, Takeoff, Wave
from swarmc.planner.problem import Move, Route
from swarmc.timeline.faults import SceneError, spot
from swarmc.timeline.figures import Figure
from swarmc.timeline.ground import Escape, Lift, highest
from swarmc.timeline.motions import Crossing, Lines, Motion, Refit, Replay, ends_of
from swarmc.timeline.parking import Parking
from swarmc.timeline.places import NOWHERE, index_of, on_floor, sort_order
from swarmc.timeline.travel import travel
from swarmc.timeline.workshop import Workshop


@dataclass(eq=False)
class Script:
    """What one scene does: its `motions` until it arrives, then perhaps a `replay`.

    `points` (n, 3) are where the lit drones arrive, in order, if the scene assigns them anew.
    """

    scene: Scene
    motions: list[Motion] = field(default_factory=list)
    replay: Replay | None = None
    points: Floats | None = None
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Layout:
    homes: Floats
    scripts: tuple[Script, ...]
    routes: Mapping[Crossing, Route]


def lay_out(show: Show, workshop: Workshop) -> Layout:
    """Every scene's motions, with a route for each that needs one."""
    stage = _Stage(show, workshop)
    for number, scene in enumerate(show.scenes):
        stage.enter(scene, show.scenes[number + 1 :])
    stage.whereabouts()
    return Layout(stage.homes, tuple(stage.scripts), stage.routes)


class _Stage:
    """The places that are taken, scene by scene: `lit` by the formation, and `parked`."""

    def __init__(self, show: Show, workshop: Workshop) -> None:
        self.show, self.world, self.workshop = show, show.world, workshop
        self.homes = on_millimetres(np.array([drone.home for drone in show.drones]))
        self.lit, self.parked = self.homes, NOWHERE
        self.scripts: list[Script] = []
        self.routes: dict[Crossing, Route] = {}
        # Each drone's place before the motions that have not been followed yet.
        self._known = self.homes.copy()
        self._unfollowed: list[tuple[Scene, Motion]] = []

    @property
    def places(self) -> Floats:
        return np.concatenate([self.lit, self.parked])

    def enter(self, scene: Scene, later: Sequence[Scene]) -> None:
        script, room = Script(scene), self.show.world
        self.world = replace(room, limits=scene.travel_limits(room.limits))
        match scene.action:
            case Takeoff(height):
                self._take_off(script, self.world.min[2] + height)
            case Land():
                self._assign(script, self.homes, None, ())
            case Formation(points, groups):
                self._assign(script, on_millimetres(points), groups, later)
            case Spin() | Wave():
                self._figure(script, scene.action)
            case Play():
                room = replace(room, limits=scene.limits or room.limits)
                script.replay = self.workshop.run(scene, Refit(room, scene.action))
                script.notes += script.replay.notes
                starts, ends = script.replay.ends
                self._assign(script, starts, None, later)
                self.lit = ends
        self.scripts.append(script)
        self._unfollowed += [(scene, m) for m in (*script.motions, script.replay) if m]

    def whereabouts(self) -> Floats:
        """Where each drone is before the scene at hand, which takes every route so far."""
        orders = [(scene, m) for scene, m in self._unfollowed if isinstance(m, Crossing)]
        routes = self.workshop.run_all(orders)
        self.routes |= {motion: route for (_, motion), route in zip(orders, routes, strict=True)}
        for _, motion in self._unfollowed:
            starts, ends = ends_of(motion, self.routes)
            self._known[index_of(starts, self._known)] = ends
        self._unfollowed = []
        return self._known

    def _take_off(self, script: Script, height: float) -> None:
        starts = self.places
        heights = np.maximum(starts[:, 2], height)
        tops = self.workshop.run(script.scene, Lift(self.world, starts, heights))
        if (tops != starts).any():
            script.motions.append(Lines.between(self.world, starts, tops))
        if _short_of(height, tops).any():
            tops = self._escape(script, tops, min(height, highest(self.world)))
        if len(short := tops[_short_of(height, tops)]):
            script.notes.append(
                f"there is no room to rise to z = {height:g} m for {len(short)} of the drones; "
                f"one stops at {spot(short[0])}."
            )
        elif not script.motions:
            script.notes.append(f"the drones are at z = {height:g} m or higher, so none rises.")
        self.lit, self.parked = np.split(tops, [len(self.lit)])

    def _escape(self, script: Script, tops: Floats, height: float) -> Floats:
        """Fly drones from under what is over their pads up to `height`, if there is a way."""
        short = _short_of(height, tops)
        ends = self.workshop.run(script.scene, Escape(self.world, tops, short, height))
        moves = (ends != tops).any(axis=1)
        if not moves.any():
            return tops
        teams = np.arange(moves.sum())
        move = Move(self.world, tops[moves], ends[moves], teams, teams, self.show.planner)
        crossing = Crossing(move, tops[~moves])
        try:
            self.workshop.run(script.scene, crossing)
        except SceneError:
            return tops
        script.motions.append(crossing)
        script.notes.append(
            f"the way up is blocked for {len(teams)} of the drones, so they fly around; "
            f"one ends its takeoff at {spot(ends[moves][0])}."
        )
        return ends

    def _figure(self, script: Script, action: Spin | Wave) -> None:
        if on_floor(self.lit, self.world).any():
            problem = "drones are on the floor, where they cannot move. Put a takeoff first."
            raise SceneError(script.scene, SwarmcError(problem))
        figure = Figure(action, self.lit)
        script.motions.append(figure)
        self.lit = figure.ends

    def _assign(
        self, script: Script, points: Floats, groups: Sequence[str] | None, later: Sequence[Scene]
    ) -> None:
        """Fill the points, and park the drones that they do not need."""
        starts = self.places
        teams, goal_teams = self._teams(script.scene, len(points), groups)
        goals, kept, spots = points, NOWHERE, NOWHERE
        if len(points) < len(starts):
            spare = np.bincount(teams) - np.bincount(goal_teams, minlength=teams.max() + 1)
            stage = _room_taken(points, script.replay, later)
            parking = Parking(self.world, stage, self.parked, teams[len(self.lit) :], spare)
            kept, spots, spot_teams = self.workshop.run(script.scene, parking)
            goals = np.concatenate([points, spots])
            goal_teams = np.concatenate([goal_teams, spot_teams])
        moves = index_of(starts, kept) < 0
        move = Move(self.world, starts[moves], goals, teams[moves], goal_teams, self.show.planner)
        script.motions += travel(Crossing(move, kept), script.scene, self.workshop)
        parked = np.concatenate([kept, spots])
        script.points, self.lit, self.parked = points, points, parked[sort_order(parked)]

    def _teams(self, scene: Scene, count: int, groups: Sequence[str] | None) -> tuple[Ints, Ints]:
        """The team of the drone in each of `places`, and of each of `count` points."""
        if scene.assign == "any":
            return np.zeros(len(self.homes), np.int64), np.zeros(count, np.int64)
        drones = index_of(self.places, self.whereabouts())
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
            figure = Figure(scene.action, places)
            taken.append(figure.sweep())
            places = figure.ends
    return np.concatenate(taken)
