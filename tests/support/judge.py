"""Holds a build against its show by sampling, with no code of the planner or the proof."""

import numpy as np
from scipy.optimize import nnls
from scipy.spatial.distance import cdist, pdist

RATE = 50
PLACED_M = 0.002
ON_TIME_S = 0.02
DEFAULT_SAFETY = {"downwash": [0.12, 0.12, 0.3], "radius": 0.15}
DEFAULT_LIMITS = {"speed": 2.0, "acceleration": 2.0, "body_rate": 1.0}


def poses(build, times, order=0):
    """(drones, times, 4), from the images."""
    return np.array([drone.curve.sample(times, order) for drone in build.decoded])


def places(build, time):
    return poses(build, [time])[:, 0, :3]


def distance_to(obstacle, points, cap=1.0):
    """From each point to an obstacle as a show file gives it. Exact where less than `cap`."""
    [(kind, shape)] = obstacle.items()
    if kind == "cylinder":
        offsets = points - shape["base"]
        side = np.maximum(np.hypot(offsets[:, 0], offsets[:, 1]) - shape["radius"], 0)
        return np.hypot(side, offsets[:, 2] - np.clip(offsets[:, 2], 0, shape["height"]))
    corners = np.array([shape["min"], shape["max"]] if kind == "box" else shape, float)
    gaps = np.linalg.norm(points - np.clip(points, corners.min(0), corners.max(0)), axis=1)
    for row in np.flatnonzero(gaps < cap) if kind == "hull" else ():
        offsets = (corners - points[row]).T
        weights = nnls(np.vstack([offsets, np.ones(len(corners))]), [0, 0, 0, 1])[0]
        gaps[row] = np.linalg.norm(offsets @ weights) / weights.sum()
    return gaps


def faults(show, build):
    """What is wrong with the build of a show, given as the dictionary of its file."""
    return [*_flight_faults(show, build), *_scene_faults(show, build)]


def _flight_faults(show, build):
    safety, space = DEFAULT_SAFETY | show.get("safety", {}), show["space"]
    radius, times = safety["radius"], np.arange(0, build.duration, 1 / RATE)
    paths, velocity, acceleration, jerk = (poses(build, times, n)[..., :3] for n in range(4))
    thrust = acceleration + np.array([0, 0, 9.81])
    peaks = {
        "speed": np.linalg.norm(velocity, axis=2),
        "acceleration": np.linalg.norm(acceleration, axis=2),
        "body_rate": np.linalg.norm(np.cross(thrust, jerk), axis=2) / (thrust**2).sum(axis=2),
    }
    for scene, built in zip(show["scenes"], build.scenes, strict=True):
        own = scene.get("limits", {}) if isinstance(scene, dict) else {}
        during = (times >= built.start) & (times <= built.end)
        for name, limit in (DEFAULT_LIMITS | show.get("limits", {}) | own).items():
            if (peak := peaks[name][:, during].max(initial=0)) > limit:
                yield f"{built.name}: {name} reaches {peak:.4f}"
    frames = paths.swapaxes(0, 1) / safety["downwash"]
    if (least := min(pdist(frame).min(initial=np.inf) for frame in frames)) < 2:
        yield f"separation falls to {least / 2:.4f}"
    points = paths.reshape(-1, 3)
    for obstacle in space.get("obstacles", []):
        if (least := distance_to(obstacle, points, radius).min()) < radius:
            yield f"clearance falls to {least:.4f}"
    low, high = np.add(space["min"], [radius, radius, 0]), np.subtract(space["max"], radius)
    if (points < low - 1e-9).any() or (points > high).any():
        yield "a drone leaves the space"


def _scene_faults(show, build):
    homes = np.array([drone.home for drone in build.drones])
    groups = np.array([drone.group or "" for drone in build.drones])
    for scene, built in zip(show["scenes"], build.scenes, strict=True):
        scene = {scene: {}} if isinstance(scene, str) else scene
        points = homes if "land" in scene else scene.get("formation", {}).get("points")
        if points is not None:
            count = len(points)
            allowed = {
                "any": np.ones((count, len(homes)), bool),
                "ordered": np.eye(count, len(homes), dtype=bool),
                "group": groups[:count, None] == groups,
            }[scene.get("assign", "ordered" if "land" in scene else "any")]
            for time in (built.arrive, built.end):
                gaps = np.where(allowed, cdist(points, places(build, time)), np.inf)
                if gaps.min(axis=1).max() > PLACED_M:
                    yield f"{built.name}: a place is empty at {time} s"
        taken = {
            "hold": built.end - built.arrive,
            "duration": built.arrive - built.start,
            "at": built.arrive,
        }
        for key, seconds in taken.items():
            if key in scene and abs(scene[key] - seconds) > ON_TIME_S:
                yield f"{built.name}: {key} is {seconds} s"
