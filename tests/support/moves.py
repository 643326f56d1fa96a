"""Seeded moves that are hard to route, and a check that shares no code with the search."""

import numpy as np
from scipy.spatial import ConvexHull

from swarmc.jobs.executor import LocalExecutor
from swarmc.planner.problem import Move
from swarmc.planner.route import find_route
from swarmc.progress import silent
from swarmc.settings import PlannerSettings
from swarmc.world import Box, Cylinder, Hull, World


def make_move(world, starts, goals, teams=None, **settings):
    teams = np.zeros(len(starts), int) if teams is None else np.array(teams)
    starts, goals = (np.round(np.array(p, float) * 1000) / 1000 for p in (starts, goals))
    return Move(world, starts, goals, teams, teams, PlannerSettings(**settings))


def route_of(move, workers=1):
    return find_route(move, LocalExecutor(workers), silent)


def obstacle_distance(obstacle, points):
    if isinstance(obstacle, Box):
        return np.linalg.norm(points - np.clip(points, obstacle.min, obstacle.max), axis=-1)
    if isinstance(obstacle, Cylinder):
        offset = points - obstacle.base
        side = np.maximum(np.hypot(offset[:, 0], offset[:, 1]) - obstacle.radius, 0)
        return np.hypot(side, offset[:, 2] - np.clip(offset[:, 2], 0, obstacle.height))
    hull = ConvexHull(obstacle.vertices)
    heights = points @ hull.equations[:, :3].T + hull.equations[:, 3]
    least = np.full(len(points), np.inf)
    faces = hull.points[hull.simplices]
    for corners, plane, height in zip(faces, hull.equations, heights.T, strict=True):
        sides = []
        for a, b in zip(corners, np.roll(corners, 1, axis=0), strict=True):
            along = np.clip((points - a) @ (b - a) / ((b - a) @ (b - a)), 0, 1)
            least = np.minimum(least, np.linalg.norm(a + along[:, None] * (b - a) - points, axis=1))
            sides.append((points - a) @ np.cross(plane[:3], b - a))
        over_face = (np.min(sides, axis=0) >= 0) | (np.max(sides, axis=0) <= 0)
        least = np.where(over_face, np.minimum(least, np.abs(height)), least)
    return np.where(heights.max(axis=1) <= 0, 0, least)


def clearance(world, points):
    """Distance from each point to the nearest obstacle or side of the room."""
    walls = np.minimum(points - world.min, world.max - points).min(axis=1)
    return np.min([walls, *(obstacle_distance(o, points) for o in world.obstacles)], axis=0)


def sampled_extremes(world, waypoints, samples=33):
    """The least separation, where 1 is touching, and the least clearance along a route."""
    share = np.linspace(0, 1, samples)[:, None, None, None]
    frames = waypoints[:, :-1] + share * np.diff(waypoints, axis=1)
    i, j = np.triu_indices(len(waypoints), 1)
    separation = min(
        np.linalg.norm(frame[i] - frame[j], axis=-1).min(initial=np.inf)
        for frame in frames / world.downwash / 2
    )
    return separation, clearance(world, frames.reshape(-1, 3)).min()


def assert_sound(move, route):
    waypoints = route.waypoints
    assert sorted(route.goal_of) == list(range(len(move.goals)))
    assert (move.goal_teams[route.goal_of] == move.start_teams).all()
    assert (waypoints[:, 0] == move.starts).all()
    assert (waypoints[:, -1] == move.goals[route.goal_of]).all()
    assert np.allclose(waypoints * 1000, np.round(waypoints * 1000), rtol=0, atol=1e-6)
    separation, least = sampled_extremes(move.world, waypoints)
    assert separation >= 1 - 1e-8
    assert least >= move.world.radius - 2e-6


def harsh_move(seed, most_drones=60):
    """Tight formations among obstacles, in a room that a wall with one narrow opening may split."""
    rng = np.random.default_rng(seed)
    drones = int(rng.integers(2, most_drones + 1))
    side = rng.uniform(1, 1.8) * (2.2 + 0.36 * np.sqrt(drones))
    size = np.round([side * rng.uniform(1, 1.4), side, rng.uniform(1.6, 4)], 2)
    obstacles = [_obstacle(rng, size) for _ in range(rng.integers(0, 7))]
    if rng.random() < 0.3:
        obstacles = _wall_with_opening(rng, size)
    downwash = [(0.12, 0.12, 0.3), (0.12, 0.12, 0.3), (0.15, 0.15, 0.45), (0.1, 0.16, 0.25)]
    world = World((0, 0, 0), tuple(size), tuple(obstacles), downwash[rng.integers(4)])
    starts = _formation(rng, world, drones)
    goals = rng.permutation(starts if rng.random() < 0.15 else _formation(rng, world, drones))
    teams = [np.zeros(drones, int), np.arange(drones) % 3, np.arange(drones)][seed % 3]
    grid = [None, None, None, 0.5, 0.7][rng.integers(5)]
    return make_move(world, starts, goals, teams, grid=grid)


def _obstacle(rng, size):
    centre, half = rng.uniform(0, size), rng.uniform(0.1, 0.6, 3)
    kind = rng.integers(3)
    if kind == 0:
        return Box(tuple(centre - half), tuple(centre + half))
    if kind == 1:
        return Cylinder((centre[0], centre[1], 0), half[0] / 2, rng.uniform(1, size[2] + 1))
    return Hull(tuple(map(tuple, centre + half * rng.uniform(-1.5, 1.5, (7, 3)))))


def _wall_with_opening(rng, size):
    """Four slabs round a window or a slit, across the room and perhaps at a slant."""
    width = rng.uniform(0.32, 0.6)
    height = rng.choice([rng.uniform(0.32, 0.6), 20])
    y, z = rng.uniform(0.3, 0.6, 2) * size[1:]
    z -= 10 * (height == 20)
    half, slant = rng.uniform(0.02, 0.25), rng.choice([0, rng.uniform(-0.4, 0.4)])
    turn = np.array(
        [[np.cos(slant), -np.sin(slant), 0], [np.sin(slant), np.cos(slant), 0], [0, 0, 1]]
    )
    spans = [((-30, 0), (-30, 30)), ((width, 30), (-30, 30))]
    spans += [((0, width), (-30, 0)), ((0, width), (height, 30))]
    slabs = [[(a, b, c) for a in (-half, half) for b in ys for c in zs] for ys, zs in spans]
    return [Hull(tuple(map(tuple, slab @ turn.T + [size[0] / 2, y, z]))) for slab in slabs]


def _formation(rng, world, drones):
    """A cloud, a sheet or a block, packed round a random centre about as tightly as is legal."""
    unit = 2 * np.array(world.downwash)
    centre = rng.uniform(0.2, 0.8, 3) * world.max
    tightness = rng.choice([1, 1.02, 1.2, 1.6])
    kind = rng.integers(3)
    lattice = (np.indices((41, 41, 9)).reshape(3, -1).T - [20, 20, 4]) * unit * tightness
    candidates = centre + lattice if kind else rng.uniform(0, world.max, (6000, 3))
    candidates = np.concatenate([candidates, rng.uniform(0, world.max, (2000, 3))])
    away = np.linalg.norm((candidates - centre) * [1, 1, 30 if kind == 2 else 1], axis=1)
    away[-2000:] += 1000
    candidates = np.round(candidates[np.argsort(away)] * 1000) / 1000
    candidates = candidates[((candidates > 0) & (candidates < world.max)).all(axis=1)]
    candidates = candidates[clearance(world, candidates) >= world.radius]
    places = []
    for _ in range(drones):
        places.append(candidates[0])
        candidates = candidates[
            np.linalg.norm((candidates - places[-1]) / unit, axis=1) >= 1 - 1e-12
        ]
    return np.array(places)
