"""Pressing L in a virtual flight, and judging the trace without the landing or the proof."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np
from scipy.spatial import cKDTree

from swarmc.world import Box, Cylinder
from swarmc_targets.ground import telemetry
from swarmc_targets.ground.flight import Flight
from swarmc_targets.virtual.falls import stands
from swarmc_targets.virtual.physical import PhysicalSwarm
from swarmc_targets.virtual.swarm import model_for
from tests.support.judge import distance_to
from tests.support.swarms import rigged

STEP_S = 0.02
# A swarm that is this far from its show has begun to brake. One slower than this has no need to.
OFF_SHOW_M, MOVING_M_PER_S = 0.001, 0.2


@dataclass(frozen=True)
class Judged:
    """From the key on. Separation and clearance are shares of what the show's `safety` asks.

    Attributes:
        falls: drones whose motors stopped away from a surface, or never.
        braking_s: for how long the swarm went on moving with its show.
        down_s: until the last motor stopped, of the drones that could hear.
    """

    separation: float
    clearance: float
    falls: int
    acceleration: float
    braking_s: float
    down_s: float
    unproved: tuple[str, ...] = ()


def preload(rig):
    """What a flash and a preflight leave behind, at a fraction of their cost."""
    for drone, built in zip(rig.drones, rig.mission.build.drones, strict=True):
        assert drone.pilot.memories[0].write(0, built.image.data)
    swarm = rig.mission.swarm
    rig.run(telemetry.read(swarm, swarm.drones[0]))


def aborted(build, key, conditions=None, deaf=None):
    """Press L `key` seconds into the show. Drone `deaf` hears nothing from 2 s before."""
    with rigged(build, conditions, replace(model_for(build), deck=None)) as rig:
        flight = _fly(rig, key, deaf)
    return judge(build, rig.drones, flight.zero, key, deaf, flight.outcome.unproved)


def aborted_with_bodies(build, key, seed=0):
    """The same over a good link, as a `PhysicsReport` and a sentence for each contact."""
    bodies = []

    def embody(flight):
        bodies.append(PhysicalSwarm(rig.drones, build.world, flight.zero, seed))

    with rigged(build, model=replace(model_for(build), deck=None)) as rig:
        _fly(rig, key, None, [(-1, embody)])
    bodies[0].finish(rig.now)
    return bodies[0].report([bodies[0].margins()])


def _fly(rig, key, deaf, events=()):
    preload(rig)
    events, end = [*events, (key, Flight.land)], rig.mission.build.duration
    if deaf is not None:
        drone = rig.drones[deaf]
        events.append((max(key - 2, 0.02), lambda _: setattr(drone, "present", False)))
        events.append((end, lambda _: setattr(drone, "present", True)))
    flight = rig.fly(events, sample_every=end)
    rig.virtual.wait(2)
    return flight


def judge(build, drones, zero, key, deaf=None, unproved=()):
    changes = [drone.board.supervisor.thrust_changes for drone in drones]
    ends = np.array([each[-1] - zero if each else 0 for each in changes])
    times = np.arange(key, max(ends.max(), key) + 3 * STEP_S, STEP_S)
    paths = np.stack([drone.flown(zero + times) for drone in drones], axis=1)
    motors = np.stack([np.searchsorted(each, zero + times) % 2 == 1 for each in changes], axis=1)
    stops = paths[1:][motors[:-1] & ~motors[1:]]
    falls = motors[-1].sum() + sum(not stands(build.world, place) for place in stops)
    smooth = paths[:: round(0.1 / STEP_S)]
    bends = np.linalg.norm(np.diff(smooth, 2, axis=0), axis=2) / 0.1**2
    # The player's descent ends on the floor at full speed.
    airborne = smooth[2:, :, 2] > paths[-1, :, 2] + 1e-3
    return Judged(
        separation=_separation(paths / build.world.downwash / 2),
        clearance=_clearance(build.world, paths, motors),
        falls=int(falls),
        acceleration=float(bends[airborne].max(initial=0)),
        braking_s=_braking(build, drones, zero, times[:500], paths[:500]),
        down_s=max(float(np.delete(ends, [] if deaf is None else deaf).max()) - key, 0.0),
        unproved=tuple(unproved),
    )


def _separation(frames):
    """Frames are set far apart on a fourth axis, so that one tree holds them all."""
    moving = np.append([np.ones(frames.shape[1], bool)], np.diff(frames, axis=0).any(axis=2), 0)
    busy = np.flatnonzero(moving.sum(axis=1) > 1)
    least = inf
    if len(busy) and frames.shape[1] > 1:
        points = np.c_[frames[busy].reshape(-1, 3), np.repeat(busy * 1e3, frames.shape[1])]
        least = cKDTree(points).query(points[moving[busy].ravel()], 2)[0][:, 1].min()
    frame, drone = np.nonzero(moving & (moving.sum(axis=1) == 1)[:, None])
    gaps = np.linalg.norm(frames[frame] - frames[frame, drone][:, None], axis=2)
    gaps[np.arange(len(frame)), drone] = inf
    return float(min(least, gaps.min(initial=inf)))


def _clearance(world, paths, motors):
    """A drone straight above where it ends is not held against what is no higher than that."""
    points, ends = paths[motors], np.broadcast_to(paths[-1], paths.shape)[motors]
    plumb = np.linalg.norm((points - ends)[:, :2], axis=1) < 1e-3
    gaps = [(points - world.min)[:, :2].min(initial=inf), (world.max - points).min(initial=inf)]
    if (points[:, 2] < world.min[2] - 1e-4).any():
        gaps.append(0.0)
    for obstacle in world.obstacles:
        if isinstance(obstacle, Box | Cylinder):
            shape = {type(obstacle).__name__.lower(): vars(obstacle)}
        else:
            shape = {"hull": obstacle.vertices}
        (low, high), reach = np.array(obstacle.bounds), 1.5 * world.radius + obstacle.margin
        near = ((points > low - reach) & (points < high + reach)).all(axis=1)
        near &= ~(plumb & (high[2] <= ends[:, 2] + 0.003) & (not obstacle.margin))
        distinct = np.unique(points[near], axis=0)
        gaps.append(distance_to(shape, distinct, reach).min(initial=inf) - obstacle.margin)
    return float(min(gaps) / world.radius)


def _braking(build, drones, zero, times, paths):
    zeros = [drone.pilot.time_zero or zero for drone in drones]
    own = zip(build.decoded, zeros, strict=True)
    shown = np.stack([d.curve.sample(times + zero - z)[:, :3] for d, z in own], axis=1)
    apart = np.linalg.norm(paths - shown, axis=2).max(axis=1) > OFF_SHOW_M
    speeds = np.linalg.norm(np.diff(shown, axis=0), axis=2).max(axis=1) / STEP_S
    seen = int(apart.argmax()) if apart.any() else len(times)
    return float((speeds[:seen] >= MOVING_M_PER_S).sum() * STEP_S)
