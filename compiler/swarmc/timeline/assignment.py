"""Which drone flies which part of each motion, and which way it faces."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from math import pi, tau

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.errors import SceneError, SwarmcError
from swarmc.lights.spread import spread
from swarmc.model import Land, Scene, Stagger
from swarmc.planner.problem import Replay, Route
from swarmc.timeline.layout import GroupTrack, SceneLayout
from swarmc.timeline.motions import Lines, Motion, Parallel, Staggered, Transition, ends_of
from swarmc.timeline.places import index_of, is_low, on_floor, sort_order
from swarmc.world import World

# Less than any target stores, in radians.
_NO_TURN = 1e-6


@dataclass(frozen=True, eq=False)
class Segment:
    """A motion of a track, with a part for each of the track's drones.

    Attributes:
        route: of a `Transition`.
        drones: (drones,) who flies each of the motion's parts, then who waits at each of `idle`.
        idle: (n, 3) the places of those that take no part.
        yaws: (drones, 2) radians added to the motion's own yaw, at its start and at its end.
        tracks: those of which a `Parallel` or a `Staggered` motion is made.
        delays: (drones,) seconds by which each of the track's drones is staggered.
    """

    scene: Scene
    motion: Motion
    route: Route | None
    drones: Ints
    idle: Floats
    yaws: Floats
    tracks: tuple[AssignedTrack, ...] = ()
    delays: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def steps(self) -> tuple[Segment, ...]:
        """The segments that it staggers, or else itself."""
        return self.tracks[0].scenes[0].segments if isinstance(self.motion, Staggered) else (self,)

    @property
    def travels(self) -> bool:
        """Whether only its ends matter, so that it may take another way."""
        return any(isinstance(step.motion, Transition) for step in self.steps)


@dataclass(frozen=True, eq=False)
class AssignedScene:
    """A scene with its drones assigned: `segments` until it arrives, then perhaps a `replay`.

    Attributes:
        roles: (drones,) the point of the formation that each fills, or -1 if it is parked.
        positions: (drones, 3) on arrival.
        floor: whether drones leave the floor or may come down to it.
    """

    scene: Scene
    segments: tuple[Segment, ...]
    replay: Segment | None
    roles: Ints
    positions: Floats
    floor: bool
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class AssignedTrack:
    """`drones` are indices among those of the track around it, and begin at `poses` (drones, 4)."""

    drones: Ints
    poses: Floats
    scenes: tuple[AssignedScene, ...]


def assign_drones(track: GroupTrack, world: World) -> AssignedTrack:
    return _Assigner(track, world).run()


class _Assigner:
    """Each drone's place, heading and role as the show goes on."""

    def __init__(self, track: GroupTrack, world: World) -> None:
        self.track, self.world, self.routes, self.places = track, world, track.routes, track.starts
        self.yaws = np.zeros(len(self.places))
        self.roles = np.arange(len(self.places))
        self.moved = False

    def run(self) -> AssignedTrack:
        poses = np.column_stack([self.places, self.yaws])
        return AssignedTrack(self.track.drones, poses, tuple(map(self.assign, self.track.scenes)))

    def assign(self, layout: SceneLayout) -> AssignedScene:
        scene, replay, notes = layout.scene, layout.replay, list(layout.notes)
        positions, poses = self.places, np.column_stack([self.places, self.yaws])
        tracks = self._tracks(layout)
        for motion in layout.motions:
            positions = self._after(motion, positions)
        if layout.points is not None:
            self.roles = index_of(positions, layout.points)
        if replay and replay.turns and scene.yaw is not None:
            notes.append('the file sets its own yaw, so "yaw" turns only the parked drones.')
        segments = self._segments(layout, self._headings(layout))
        if tracks:
            segments = (replace(segments[0], tracks=tracks),)
        played = self._play(scene, replay) if replay else None
        lines = [m.waypoints.reshape(-1, 3) for m in layout.motions if isinstance(m, Lines)]
        floor = replay is not None or any(is_low(ends, self.world).any() for ends in lines)
        floor |= any(each.floor for track in tracks for each in track.scenes)
        assigned = AssignedScene(
            scene, segments, played, self.roles, positions, floor, tuple(notes)
        )
        return _staggered(assigned, poses, scene.stagger) if scene.stagger else assigned

    def _tracks(self, layout: SceneLayout) -> tuple[AssignedTrack, ...]:
        """The groups' tracks of a scene that has some. Their drones end up turned as they say."""
        tracks, self.yaws = [], self.yaws.copy()
        for track in (t for m in layout.motions if isinstance(m, Parallel) for t in m.tracks):
            group, roles = _Assigner(track, self.world), self.roles[track.drones]
            # Drones on their pads are parked no longer, and come last.
            lit = (roles >= 0) | on_floor(track.starts, self.world)
            group.roles[~lit] = -1
            group.roles[lit] = (roles[lit] % (2 * len(self.roles))).argsort(kind="stable").argsort()
            group.yaws, group.moved = self.yaws[track.drones], True
            tracks.append(group.run())
            self.yaws[track.drones] = group.yaws
        return tuple(tracks)

    def _headings(self, layout: SceneLayout) -> Floats:
        """Each drone's yaw on arrival, reached by the shorter way round."""
        wanted = self.yaws.copy()
        if layout.scene.yaw is not None:
            wanted[:] = layout.scene.yaw
        elif isinstance(layout.scene.action, Land) and layout.motions:
            wanted[:] = 0  # Facing as they began, the drones can fly the show again.
        if layout.replay and layout.replay.turns:
            lit = self.roles >= 0
            wanted[lit] = np.array([c.start[3] for c in layout.replay.curves])[self.roles[lit]]
        turns = (wanted - self.yaws + pi) % tau - pi
        # Half a turn goes back towards zero, since stored angles are bounded.
        turns[(np.abs(turns + pi) < _NO_TURN) & (self.yaws <= 0)] = pi
        return self.yaws + np.where(np.abs(turns) < _NO_TURN, 0, turns)

    def _segments(self, layout: SceneLayout, headings: Floats) -> tuple[Segment, ...]:
        motions = layout.motions
        if not motions and (headings != self.yaws).any():
            if on_floor(self.places, self.world).any():
                return self._turn_on_floor(layout, headings)
            places = self.places[sort_order(self.places)]
            motions = [Lines.between(self.world, places, places)]
        # Drones turn in the air, so not while they lift off or touch down, if there is a choice.
        turning = max(motions, key=lambda motion: isinstance(motion, Transition), default=None)
        return tuple(
            self._segment(layout.scene, motion, headings if motion is turning else self.yaws)
            for motion in motions
        )

    def _turn_on_floor(self, layout: SceneLayout, headings: Floats) -> tuple[Segment, ...]:
        """Drones may be set down facing as a file begins, but cannot turn where they stand."""
        if layout.replay and not self.moved:
            self.yaws = headings
            return ()
        problem = "drones are on the floor, where they cannot turn. Put a takeoff first."
        raise SceneError(layout.scene, SwarmcError(problem, layout.scene.where_is("yaw")))

    def _play(self, scene: Scene, replay: Replay) -> Segment:
        drones = index_of(replay.ends[0], self.places)
        own = np.array([[curve.start[3], curve.end[3]] for curve in replay.curves])
        self.yaws = self.yaws.copy()
        self.yaws[drones] -= own[:, 0]
        segment = self._segment(scene, replay, self.yaws)
        self.yaws[drones] += own[:, 1]
        return segment

    def _segment(self, scene: Scene, motion: Motion, headings: Floats) -> Segment:
        route = self.routes.get(motion)
        flying = index_of(ends_of(motion, route)[0], self.places)
        idle = np.setdiff1d(np.arange(len(self.places)), flying)
        idle = idle[sort_order(self.places[idle])]
        drones = np.concatenate([flying, idle])
        yaws = np.column_stack([self.yaws, headings])[drones]
        segment = Segment(scene, motion, route, drones, self.places[idle], yaws)
        self.places, self.yaws, self.moved = self._after(motion, self.places), headings, True
        return segment

    def _after(self, motion: Motion, places: Floats) -> Floats:
        starts, ends = ends_of(motion, self.routes.get(motion))
        after = places.copy()
        after[index_of(starts, places)] = ends
        return after


def _staggered(assigned: AssignedScene, poses: Floats, stagger: Stagger) -> AssignedScene:
    """The scene with its segments as one, which each drone that moves begins in its turn."""
    if not assigned.segments:
        note = '"stagger" has no effect, as no drone travels.'
        return replace(assigned, notes=(*assigned.notes, note))
    scene, drones, ends = assigned.scene, np.arange(len(poses)), assigned.positions
    designed = any(not isinstance(each.motion, Lines | Transition) for each in assigned.segments)
    moves = (poses[:, :3] != ends).any(axis=1) | (designed & (assigned.roles >= 0))
    # As for lights: in the order of their points, and by where they arrive. The parked come last.
    movers = drones[moves][(assigned.roles[moves] % (2 * len(drones))).argsort(kind="stable")]
    delays = np.zeros(len(drones))
    if len(movers):
        shares = np.round(spread(ends[movers], stagger.along, stagger.along == "around"), 6)
        delays[movers[shares.argsort(kind="stable")]] = stagger.delay * np.arange(len(movers))
    untimed = replace(scene, duration=None, at=None, hold=0, flow=False, stagger=None)
    track = AssignedTrack(drones, poses, (replace(assigned, scene=untimed, replay=None, notes=()),))
    motion, yaws = Staggered(poses[:, :3], ends), np.zeros((len(drones), 2))
    segment = Segment(scene, motion, None, drones, ends[:0], yaws, (track,), delays)
    return replace(assigned, segments=(segment,))
