"""What virtual drones really did, whatever the ground station believes."""

from collections.abc import Sequence

import numpy as np

from swarmc.arrays import Floats
from swarmc.world import World
from swarmc_targets.virtual.drone import VirtualDrone
from swarmc_targets.virtual.falls import stands

SAMPLE_S = 0.02
_SAMPLES_A_BATCH = 500
_SAMPLES_A_BOX = 25
_BEFORE_A_STOP_S = np.linspace(2, 0, 21)
_PLUMB_M = 0.005


def has_flown(drone: VirtualDrone) -> bool:
    return drone.pilot.time_zero is not None and bool(drone.board.supervisor.thrust_changes)


def is_down(drone: VirtualDrone, world: World) -> bool:
    """With its motors off, and never from a fall since it was switched on."""
    supervisor = drone.board.supervisor
    paths = [drone.flown(stop - _BEFORE_A_STOP_S) for stop in supervisor.thrust_changes[1::2]]
    place = np.array([drone.pose()[:3]])
    if not paths or not np.allclose(paths[-1][-1], place, atol=_PLUMB_M):
        paths.append(place)
    return not supervisor.thrusting and all(_ends_standing(world, path) for path in paths)


def _ends_standing(world: World, path: Floats) -> bool:
    """Setpoints (k, 3) that sink straight through a top leave the drone on it."""
    way = path[::-1] - path[-1]
    plumb = np.logical_and.accumulate((np.hypot(*way[:, :2].T) < _PLUMB_M) & (way[:, 2] >= 0))
    return any(stands(world, place) for place in path[::-1][plumb])


def skew(drones: Sequence[VirtualDrone]) -> float | None:
    """Seconds from the earliest time zero to the latest."""
    zeros = [zero for drone in drones if (zero := drone.pilot.time_zero) is not None]
    return max(zeros) - min(zeros) if zeros else None


def separation(drones: Sequence[VirtualDrone], world: World, now: float) -> float | None:
    """The least between any two while any motor ran, sampled. At 1 their ellipsoids touch."""
    supervisors = [drone.board.supervisor for drone in drones]
    changes = [time for supervisor in supervisors for time in supervisor.thrust_changes]
    if len(drones) < 2 or not changes:
        return None
    end = now if any(supervisor.thrusting for supervisor in supervisors) else max(changes)
    times, least = np.arange(min(changes), end, SAMPLE_S), np.inf
    for first in range(0, len(times), _SAMPLES_A_BATCH):
        batch = times[first : first + _SAMPLES_A_BATCH]
        paths = np.array([drone.flown(batch) for drone in drones]) / world.downwash / 2
        for at in range(0, len(batch), _SAMPLES_A_BOX):
            least = _least_distance(paths[:, at : at + _SAMPLES_A_BOX], least)
    return float(least) if len(times) else None


def clearance(drones: Sequence[VirtualDrone], world: World, begin: float, end: float) -> float:
    """The least metres from a setpoint to an obstacle or its margin, but for a top landed on."""
    if not world.obstacles:
        return np.inf
    from swarmc_targets.physics.dynamics import STEP_S
    from swarmc_targets.physics.judge import Judge
    from swarmc_targets.physics.surfaces import level_tops

    times = np.arange(begin, max(begin, end) + SAMPLE_S, STEP_S)
    paths = np.stack([drone.flown(times) for drone in drones], axis=1).astype(np.float32)
    return Judge(world, level_tops(world), paths, world.downwash, 0.0)(paths, {}).clearance


def _least_distance(paths: Floats, least: float) -> float:
    """Only pairs whose bounding boxes are nearer than `least` are looked at."""
    low, high = paths.min(axis=1), paths.max(axis=1)
    if least == np.inf:
        least = np.linalg.norm(paths[1:, 0] - paths[0, 0], axis=1).min()
    near = np.ones((len(paths), len(paths)), bool)
    for axis in range(3):
        near &= low[:, None, axis] - high[:, axis] < least
    a, b = np.nonzero(np.triu(near & near.T, 1))
    return np.linalg.norm(paths[a] - paths[b], axis=2).min(initial=least)
