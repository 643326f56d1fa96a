"""The second stage: which drone flies which part of each motion, and which way it faces."""

from __future__ import annotations

from dataclasses import dataclass
from math import pi, tau

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.errors import SwarmcError
from swarmc.model import Land, Scene
from swarmc.timeline.faults import SceneError
from swarmc.timeline.layout import Layout, Script
from swarmc.timeline.motions import Crossing, Lines, Motion, Replay, ends_of
from swarmc.timeline.places import index_of, is_low, on_floor, sort_order
from swarmc.world import World

# Less than any target stores, in radians.
_NO_TURN = 1e-6


@dataclass(frozen=True, eq=False)
class Leg:
    """A motion with the whole fleet cast in it.

    Attributes:
        drones: (drones,) who flies each of the motion's parts, then who waits at each of `idle`.
        idle: (n, 3) the places of those that take no part.
        yaws: (drones, 2) radians added to the motion's own yaw, at its start and at its end.
    """

    scene: Scene
    motion: Motion
    drones: Ints
    idle: Floats
    yaws: Floats


@dataclass(frozen=True, eq=False)
class Act:
    """A scene with its drones cast: `legs` until it arrives, then perhaps a `replay`.

    Attributes:
        roles: (drones,) the point of the formation that each fills, or -1 if it is parked.
        positions: (drones, 3) on arrival.
        floor: whether drones leave the floor or may come down to it.
    """

    scene: Scene
    legs: tuple[Leg, ...]
    replay: Leg | None
    roles: Ints
    positions: Floats
    floor: bool
    notes: tuple[str, ...]


def cast(layout: Layout, world: World) -> tuple[Act, ...]:
    fleet = _Fleet(layout, world)
    return tuple(fleet.act(script) for script in layout.scripts)


class _Fleet:
    """Each drone's place, heading and role as the show goes on."""

    def __init__(self, layout: Layout, world: World) -> None:
        self.world, self.routes = world, layout.routes
        self.places = layout.homes
        self.yaws = np.zeros(len(self.places))
        self.roles = np.arange(len(self.places))
        self.moved = False

    def act(self, script: Script) -> Act:
        scene, replay, notes = script.scene, script.replay, list(script.notes)
        positions = self.places
        for motion in script.motions:
            positions = self._after(motion, positions)
        if script.points is not None:
            self.roles = index_of(positions, script.points)
        if replay and replay.turns and scene.yaw is not None:
            notes.append('the file sets its own yaw, so "yaw" turns only the parked drones.')
        legs = self._legs(script, self._headings(script))
        played = self._play(scene, replay) if replay else None
        lines = [m.waypoints.reshape(-1, 3) for m in script.motions if isinstance(m, Lines)]
        floor = replay is not None or any(is_low(ends, self.world).any() for ends in lines)
        return Act(scene, legs, played, self.roles, positions, floor, tuple(notes))

    def _headings(self, script: Script) -> Floats:
        """Each drone's yaw on arrival, reached by the shorter way round."""
        wanted = self.yaws.copy()
        if script.scene.yaw is not None:
            wanted[:] = script.scene.yaw
        elif isinstance(script.scene.action, Land) and script.motions:
            wanted[:] = 0  # Facing as they began, the drones can fly the show again.
        if script.replay and script.replay.turns:
            lit = self.roles >= 0
            wanted[lit] = np.array([c.start[3] for c in script.replay.curves])[self.roles[lit]]
        turns = (wanted - self.yaws + pi) % tau - pi
        # Half a turn goes back towards zero, since stored angles are bounded.
        turns[(np.abs(turns + pi) < _NO_TURN) & (self.yaws <= 0)] = pi
        return self.yaws + np.where(np.abs(turns) < _NO_TURN, 0, turns)

    def _legs(self, script: Script, headings: Floats) -> tuple[Leg, ...]:
        motions = script.motions
        if not motions and (headings != self.yaws).any():
            if on_floor(self.places, self.world).any():
                return self._turn_on_floor(script, headings)
            places = self.places[sort_order(self.places)]
            motions = [Lines.between(self.world, places, places)]
        # Drones turn in the air, so not while they lift off or touch down, if there is a choice.
        turning = max(motions, key=lambda motion: isinstance(motion, Crossing), default=None)
        return tuple(
            self._leg(script.scene, motion, headings if motion is turning else self.yaws)
            for motion in motions
        )

    def _turn_on_floor(self, script: Script, headings: Floats) -> tuple[Leg, ...]:
        """Drones may be set down facing as a file begins, but cannot turn where they stand."""
        if script.replay and not self.moved:
            self.yaws = headings
            return ()
        problem = "drones are on the floor, where they cannot turn. Put a takeoff first."
        raise SceneError(script.scene, SwarmcError(problem, script.scene.where_is("yaw")))

    def _play(self, scene: Scene, replay: Replay) -> Leg:
        drones = index_of(replay.ends[0], self.places)
        own = np.array([[curve.start[3], curve.end[3]] for curve in replay.curves])
        self.yaws = self.yaws.copy()
        self.yaws[drones] -= own[:, 0]
        leg = self._leg(scene, replay, self.yaws)
        self.yaws[drones] += own[:, 1]
        return leg

    def _leg(self, scene: Scene, motion: Motion, headings: Floats) -> Leg:
        flying = index_of(ends_of(motion, self.routes)[0], self.places)
        idle = np.setdiff1d(np.arange(len(self.places)), flying)
        idle = idle[sort_order(self.places[idle])]
        drones = np.concatenate([flying, idle])
        yaws = np.column_stack([self.yaws, headings])[drones]
        leg = Leg(scene, motion, drones, self.places[idle], yaws)
        self.places, self.yaws, self.moved = self._after(motion, self.places), headings, True
        return leg

    def _after(self, motion: Motion, places: Floats) -> Floats:
        starts, ends = ends_of(motion, self.routes)
        after = places.copy()
        after[index_of(starts, places)] = ends
        return after
