"""What each scene does, as motions between places.

Which drone is where is worked out only when a scene asks (`ordered`, `group`, its own pad). Until
then routes wait, so that they are searched side by side and do not depend on each other.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile

import numpy as np

from swarmc.arrays import Floats, Ints, on_millimetres
from swarmc.errors import GeometryError, SceneError, SwarmcError
from swarmc.jobs.runner import Runner
from swarmc.model import (
    Follow,
    Formation,
    Groups,
    Land,
    Play,
    Scene,
    ShapeMotion,
    Show,
    Spin,
    Stay,
    Takeoff,
    Wave,
)
from swarmc.piecewise import curve_through
from swarmc.planner.fit.variations import anchored
from swarmc.planner.problem import Move, Replay, Route
from swarmc.planner.single_file import SingleFile
from swarmc.timeline.designed import Advice, Bending, Refit, breach
from swarmc.timeline.following import Following
from swarmc.timeline.manoeuvre import Manoeuvre
from swarmc.timeline.motions import Motion, Parallel, Transition, ends_of
from swarmc.timeline.parking import Parking
from swarmc.timeline.places import NOWHERE, index_of, on_floor, sort_order, spot
from swarmc.timeline.takeoff import take_off
from swarmc.timeline.travel import travel
from swarmc.timeline.vertical import Lift, hover_heights

_SPOTS = (
    " That holds for the spots that were chosen to park the spare drones, and others may work: give"
    " the formation a point for every drone."
)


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
    """The motions of drones that fly their scenes together, from `starts` (drones, 3) on.

    `drones` are their indices among those of the show.
    """

    drones: Ints
    starts: Floats
    scenes: tuple[SceneLayout, ...]
    routes: Mapping[Motion, Route]


def lay_out(show: Show, runner: Runner, patient: Collection[Scene] = ()) -> GroupTrack:
    """Every scene's motions, with a route for each that needs one.

    Args:
        patient: the scenes whose moves get `PlannerSettings.patient`.
    """
    return _Occupancy(show, runner, patient).track(np.arange(len(show.drones)))


class _Occupancy:
    """The places that are taken, scene by scene: `lit` by the formation, and `parked`."""

    def __init__(self, show: Show, runner: Runner, patient: Collection[Scene] = ()) -> None:
        self.show, self.world, self.runner = show, show.world, runner
        self.settings, self.patient = show.planner, patient
        self.homes = on_millimetres(np.array([drone.home for drone in show.drones]))
        self.lit, self.parked = self.homes, NOWHERE
        # Where the drones of other groups are when this track begins.
        self.others = NOWHERE
        self.layouts: list[SceneLayout] = []
        self.routes: dict[Motion, Route] = {}
        # Each drone's place before the motions that have not been followed yet.
        self._known = self.homes.copy()
        self._unfollowed: list[tuple[Scene, Motion]] = []
        self._parking: list[Scene] = []

    def track(self, drones: Ints) -> GroupTrack:
        starts = self._known.copy()
        for number, scene in enumerate(self.show.scenes):
            self.enter(scene, self.show.scenes[number + 1 :])
        self.drone_places()
        return GroupTrack(drones, starts, tuple(self.layouts), self.routes)

    @property
    def places(self) -> Floats:
        return np.concatenate([self.lit, self.parked])

    def enter(self, scene: Scene, later: Sequence[Scene]) -> None:
        layout, room = SceneLayout(scene), self.show.world
        self.world = replace(room, limits=scene.travel_limits(room.limits))
        self.settings = replace(self.show.planner, patient=scene in self.patient)
        regrouped = self._sort_landed(scene)
        match scene.action:
            case Groups():
                self._groups(layout, scene.action)
            case Takeoff(height):
                tops = take_off(layout, self.places, height, self.world, self.settings, self.runner)
                self.lit, self.parked = np.split(tops, [len(self.lit)])
            case Land(places):
                self._assign(layout, np.array(places) if places else self.homes, None, ())
            case Formation(points, groups):
                self._assign(layout, on_millimetres(points), groups, later)
            case Spin() | Wave() | ShapeMotion():
                self._manoeuvre(layout, scene.action)
            case Follow():
                self._follow(layout, scene.action, later)
            case Play():
                room = replace(room, limits=scene.limits or room.limits)
                layout.replay = self.runner.run(
                    scene, Refit(room, self._anchored(scene, scene.action), scene.bend)
                )
                layout.notes += layout.replay.notes
                starts, ends = layout.replay.ends
                self._assign(layout, starts, None, later)
                self.lit = ends
        if regrouped and layout.points is None:
            layout.points = self.lit
        self.layouts.append(layout)
        self._unfollowed += [(scene, m) for m in (*layout.motions, layout.replay) if m]

    def drone_places(self) -> Floats:
        """Where each drone is before the scene at hand, which takes every route so far."""
        jobs = {m: (scene, m) for scene, m in self._unfollowed if isinstance(m, Transition)}
        try:
            self.routes.update(self.runner.run_all(jobs).items())
        except SceneError as failure:
            if failure.scene in self._parking and isinstance(failure.error, GeometryError):
                # The runner raises the same error again whenever the job is asked for.
                failure.error.message = failure.error.message.removesuffix(_SPOTS) + _SPOTS
            raise
        for _, motion in self._unfollowed:
            starts, ends = ends_of(motion, self.routes.get(motion))
            self._known[index_of(starts, self._known)] = ends
        self._unfollowed = []
        return self._known

    def _sort_landed(self, scene: Scene) -> bool:
        """Parks the groups that are on their pads while others fly, until they can take off.

        Returns whether `lit` has changed.
        """
        count, still = len(self.lit), isinstance(scene.action, Stay)
        grouped = any(layout.scene.parts for layout in self.layouts)
        all_down = still and grouped and on_floor(self.places, self.world).all()
        if all_down or isinstance(scene.action, Takeoff | Groups):
            down = on_floor(self.parked, self.world)
            self.lit, self.parked = np.vstack([self.lit, self.parked[down]]), self.parked[~down]
        elif grouped and not still:
            down = on_floor(self.lit, self.world)
            down &= not down.all()
            self.lit, self.parked = self.lit[~down], np.vstack([self.parked, self.lit[down]])
        return len(self.lit) != count

    def _groups(self, layout: SceneLayout, action: Groups) -> None:
        """Lays out each group's scenes as a show of its own, from where its drones are."""
        places, tracks = self.drone_places(), []
        ends, ranks = places.copy(), index_of(places, self.places)
        lit = ranks < len(self.lit)
        for name, scenes in action.tracks:
            members = np.flatnonzero([drone.group == name for drone in self.show.drones])
            drones = tuple(self.show.drones[member] for member in members)
            group = _Occupancy(replace(self.show, drones=drones, scenes=scenes), self.runner)
            own = group._known = places[members]
            group.lit = self.lit[index_of(self.lit, own) >= 0]
            group.parked = self.parked[index_of(self.parked, own) >= 0]
            group.others = np.delete(places, members, axis=0)
            try:
                tracks.append(group.track(members))
            except SceneError as failure:
                raise group._first_fault(failure) from None
            ends[members] = group.drone_places()
            # The group's new order takes the ranks that it had in the whole formation.
            order = index_of(ends[members], group.places)
            ranks[members], lit[members] = np.sort(ranks[members])[order], order < len(group.lit)
        flying = np.concatenate([track.drones for track in tracks])
        layout.motions.append(Parallel(tuple(tracks), places[flying], ends[flying]))
        # Groups that wait on their pads are dark while others fly.
        waiting = on_floor(places, self.world)
        if not (waiting & on_floor(ends, self.world)).all():
            waiting[flying] = False
            lit &= ~waiting
        order = ranks.argsort()
        self.lit, self.parked = ends[order][lit[order]], ends[order][~lit[order]]
        layout.points = self.lit

    def _first_fault(self, failure: SceneError) -> SceneError:
        """Blames a spin that ends inside an obstacle, and not the move that cannot start there."""
        for layout in takewhile(lambda each: each.scene is not failure.scene, self.layouts):
            for motion in (each for each in layout.motions if isinstance(each, Manoeuvre)):
                if found := breach(motion.curves(), NOWHERE, self.world, self.runner.context):
                    advice = self.runner.run(layout.scene, Advice(self.world, motion, NOWHERE))
                    place = spot(np.round(found.places[0][1], 2))
                    problem = f"it fails the proof of {found.kind} near {place}."
                    return SceneError(layout.scene, SwarmcError(f"{problem} {advice}".strip()))
        return failure

    def _anchored(self, scene: Scene, play: Play) -> Play:
        """A relative file with a track for each drone that flies it, from where that drone is."""
        if not play.relative:
            return play
        if not play.is_shared:
            return anchored(play, self.drone_places()[: len(play.recording.curves)].copy())
        if scene.assign == "any":
            return anchored(play, self.lit)
        places = self.drone_places()
        return anchored(play, places[index_of(places, self.lit) >= 0])

    def _manoeuvre(self, layout: SceneLayout, action: Spin | Wave | ShapeMotion) -> None:
        scene = layout.scene
        self._require_flight(scene)
        # With flow, a motion may fit in a duration that is too short from rest to rest.
        duration = None if scene.flow and not scene.bend else scene.duration
        manoeuvre = Manoeuvre(action, self.lit, self.world.limits, duration)
        if scene.bend:
            bending = Bending(self.world, manoeuvre, self.parked, scene.bend)
            if bent := self.runner.run(scene, bending):
                manoeuvre = replace(manoeuvre, bent=bent.curves)
                layout.notes += bent.notes
        layout.motions.append(manoeuvre)
        self.lit = manoeuvre.ends

    def _follow(self, layout: SceneLayout, action: Follow, later: Sequence[Scene]) -> None:
        """A single file, after a move to beside the path if drones cannot join it as they stand."""
        scene, through = layout.scene, np.array(action.through)
        self._require_flight(scene)
        goals, paired = self._next_places(later)
        file = SingleFile(
            self.world, through, action.interval, self.lit, goals, paired, self.parked
        )
        replay = self.runner.run(scene, Following(file, scene.duration, scene.bend))
        starts, ends = replay.ends
        team = np.zeros(len(starts), np.int64)
        move = Move(self.world, self.lit, starts, team, team, self.settings)
        if aside := travel(Transition(move, self.parked), scene, self.runner):
            layout.notes.append("the drones first line up beside the path, to join it in turn.")
        layout.motions += [*aside, replay]
        layout.notes += replay.notes
        layout.points = self.lit = ends

    def _next_places(self, later: Sequence[Scene]) -> tuple[Floats, bool]:
        """Where the next scene wants the lit drones, and whether each in its own row's place."""
        match later[0].action if later else None:
            case Formation(points):
                places = on_millimetres(points)
            case Land():
                rise = Lift(self.world, self.homes, hover_heights(self.homes, self.world))
                places = self.runner.run(later[0], rise)
            case _:
                return self.lit, False
        if later[0].assign == "ordered" and len(places) == len(self.homes):
            return places[index_of(self.lit, self.drone_places())], True
        return places[: len(self.lit)], False

    def _require_flight(self, scene: Scene) -> None:
        if on_floor(self.lit, self.world).any():
            problem = "drones are on the floor, where they cannot move. Put a takeoff first."
            raise SceneError(scene, SwarmcError(problem))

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
            swept = np.vstack([_room_taken(points, layout.replay, later), self.others])
            parking = Parking(self.world, swept, self.parked, teams[len(self.lit) :], spare)
            kept, spots, spot_teams = self.runner.run(layout.scene, parking)
            if len(spots):
                self._parking.append(layout.scene)
            goals = np.concatenate([points, spots])
            goal_teams = np.concatenate([goal_teams, spot_teams])
        # A group that has landed early stays on its pads when the others land.
        pad = index_of(self.parked, points)
        down = (pad >= 0) & on_floor(self.parked, self.world)
        down &= goal_teams[pad] == teams[len(self.lit) :]
        goals, goal_teams = np.delete(goals, pad[down], 0), np.delete(goal_teams, pad[down])
        staying = np.vstack([kept, self.parked[down]])
        moves = index_of(starts, staying) < 0
        move = Move(self.world, starts[moves], goals, teams[moves], goal_teams, self.settings)
        layout.motions += travel(Transition(move, staying), layout.scene, self.runner)
        parked = np.concatenate([kept, spots])
        if isinstance(layout.scene.action, Land):
            points, parked = np.delete(points, pad[down], 0), np.vstack([staying, spots])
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


def _room_taken(points: Floats, replay: Replay | None, later: Sequence[Scene]) -> Floats:
    """Points (n, 3) that the lit drones pass until they are next assigned."""
    taken = [points, replay.sweep()] if replay else [points]
    places = replay.ends[1] if replay else points
    for scene in later:
        if isinstance(scene.action, Formation | Land | Play | Groups):
            break
        if isinstance(scene.action, Follow):
            path = curve_through(np.array(scene.action.through))
            taken.append(path.sample(np.linspace(0, path.duration, 1000))[:, :3])
        if isinstance(scene.action, Spin | Wave | ShapeMotion):
            manoeuvre = Manoeuvre(scene.action, places)
            taken.append(manoeuvre.sweep())
            places = manoeuvre.ends
    return np.concatenate(taken)
