"""Safe corridors: for each interval of time, the half-spaces that hold one drone's control points.

The planes are the paper's, weighted by the ellipsoid, with two departures. They separate control
points, not samples, so they hold between samples too. And a plane between two drones travels with
them: it has an offset for each control point. That is as safe as a fixed plane, because both
drones share the interval's clock, and it lets one drone follow another closely.
"""

from dataclasses import dataclass
from functools import cached_property
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.geometry.gjk import farthest, widest_gap
from swarmc.geometry.room import Room
from swarmc.geometry.segments import boxes_within
from swarmc.kernels import kernel, subroutine
from swarmc.planner.smooth.basis import POINTS
from swarmc.world import World

FACES_PER_INTERVAL = 32
# In a larger swarm, a drone looks for its neighbours among runs of this many, each under one box.
MOST_IN_ONE_RUN = 256
RUN = 32


@dataclass(frozen=True, eq=False)
class Corridor:
    """Face f asks `normals[f] @ point <= offsets[f, d]` of point d of interval `intervals[f]`.

    It keeps the drone from the neighbour `owners[f]`, or with -1 from the room.
    """

    normals: Floats
    offsets: Floats
    intervals: Ints
    owners: Ints

    def narrowed(self, steps: Floats) -> "Corridor":
        """With each face moved inward by its step, in metres."""
        return Corridor(self.normals, self.offsets - steps[:, None], self.intervals, self.owners)


class Barriers(NamedTuple):
    """A `FreeSpace` as kernels read it. `walls` (2, 3) bound a drone's centre."""

    walls: Floats
    vertices: Floats
    firsts: Ints
    discs: Floats
    boxes: Floats
    apart: Floats
    radius: float
    trust_radius: float
    margin: float


@dataclass(frozen=True, eq=False)
class FreeSpace:
    """What every corridor of a move keeps clear of.

    Attributes:
        trust_radius: how far a control point may move along each axis in one pass, m.
            Drones and obstacles beyond its reach get no plane.
        margin: what each drone keeps to spare for rounding, where it has that much, m.
    """

    world: World
    obstacles: Room
    trust_radius: float
    margin: float

    @cached_property
    def barriers(self) -> Barriers:
        world, obstacles = self.world, self.obstacles
        walls = np.array([world.min, world.max], float) + np.array([[1], [-1]]) * world.radius
        return Barriers(
            walls, obstacles.vertices, obstacles.firsts, obstacles.discs, obstacles.boxes,
            2.0 * np.array(world.downwash), float(world.radius), self.trust_radius, self.margin,
        )  # fmt: skip


class ControlPoints(NamedTuple):
    """Where the swarm flies now. It is safe, and each drone's corridor holds its own points.

    Attributes:
        points: (drones, intervals, 8, 3) control points.
        boxes: (drones, intervals, 2, 3) their bounds; `spans` (drones, 2, 3) bounds those.
        runs: (intervals, runs, length) all drones, in runs of neighbours. -1 fills the last run.
        run_boxes: (intervals, runs, 2, 3) the bounds of each run.
    """

    points: Floats
    boxes: Floats
    spans: Floats
    runs: Ints
    run_boxes: Floats

    @classmethod
    def of(cls, points: Floats) -> "ControlPoints":
        count, intervals = points.shape[:2]
        runs = _runs(points[:, :, POINTS // 2].swapaxes(0, 1))
        everywhere = np.tile([[-np.inf], [np.inf]], (*runs.shape[:2], 1, 3))
        boxes, spans = np.empty((count, intervals, 2, 3)), np.empty((count, 2, 3))
        traffic = cls(points.copy(), boxes, spans, runs, everywhere)
        traffic.update(np.arange(count), points)
        return traffic

    def update(self, drones: Ints, points: Floats) -> None:
        self.points[drones] = points
        by_point = np.ascontiguousarray(np.moveaxis(points, 2, 0))
        low, high = by_point.min(axis=0), by_point.max(axis=0)
        self.boxes[drones] = np.stack([low, high], axis=2)
        self.spans[drones] = np.stack([low.min(axis=1), high.max(axis=1)], axis=1)
        if self.runs.shape[1] > 1:
            members = np.where(self.runs < 0, self.runs[..., :1], self.runs).transpose(2, 0, 1)
            boxes = self.boxes[members, np.arange(len(self.runs))[:, None]]
            self.run_boxes[:, :, 0] = boxes.min(axis=0)[:, :, 0]
            self.run_boxes[:, :, 1] = boxes.max(axis=0)[:, :, 1]


def _runs(places: Floats) -> Ints:
    """`ControlPoints.runs` for places (intervals, drones, 3), along a Z-order curve."""
    intervals, count = places.shape[:2]
    if count <= MOST_IN_ONE_RUN:
        return np.tile(np.arange(count), (intervals, 1, 1))
    places = places - places.min(axis=1, keepdims=True)
    cells = (1023 * places / (places.max() + 1e-9)).astype(np.int64)
    keys = sum(((cells >> bit) & 1) @ (np.array([1, 2, 4]) << 3 * bit) for bit in range(10))
    order = np.argsort(keys, axis=1, kind="stable")
    return np.pad(order, ((0, 0), (0, -count % RUN)), constant_values=-1).reshape(
        intervals, -1, RUN
    )


def make_corridor(drone: int, traffic: ControlPoints, claims: Floats, space: FreeSpace) -> Corridor:
    """One drone's corridor.

    Args:
        claims: (drones,) two drones divide the gap between them in the ratio of their claims.
            A drone that keeps its curve for now claims nothing.
    """
    return Corridor(*corridor_faces(drone, traffic, claims, space.barriers))


@kernel
def corridor_faces(
    drone: int, traffic: ControlPoints, claims: Floats, barriers: Barriers
) -> tuple[Floats, Floats, Ints, Ints]:
    """The fields of `make_corridor`'s answer."""
    capacity, scratch = FACES_PER_INTERVAL * traffic.points.shape[1], np.empty((POINTS + 5, 3))
    while True:
        normals, offsets = np.empty((capacity, 3)), np.empty((capacity, POINTS))
        intervals, owners = np.empty(capacity, np.int64), np.empty(capacity, np.int64)
        count = _add_box_and_obstacles(
            normals, offsets, intervals,
            traffic.points[drone], traffic.boxes[drone], traffic.spans[drone],
            barriers.walls, barriers.vertices, barriers.firsts, barriers.discs, barriers.boxes,
            barriers.radius, barriers.trust_radius, barriers.margin, scratch,
        )  # fmt: skip
        for face in range(count):
            owners[face] = -1
        count = _add_neighbours(
            normals, offsets, intervals, owners, count, drone,
            traffic.points, traffic.boxes, traffic.runs, traffic.run_boxes, claims,
            barriers.apart, barriers.trust_radius, barriers.margin, scratch,
        )  # fmt: skip
        if count < capacity:
            return normals[:count], offsets[:count], intervals[:count], owners[:count]
        capacity *= 2


@subroutine
def _add_face(
    normals: Floats,
    offsets: Floats,
    intervals: Ints,
    count: int,
    interval: int,
    points: Floats,
    x: float,
    y: float,
    z: float,
    reach: float,
) -> int:
    """Finish the face whose `offsets[count]` hold how far each point may advance along x, y, z.

    It is dropped if no point can get that far. Returns the new count, which stops at the capacity.
    """
    needed = False
    for d in range(POINTS):
        advance = offsets[count, d] if offsets[count, d] > 0 else 0.0
        needed |= advance <= reach * (abs(x) + abs(y) + abs(z))
        offsets[count, d] = advance + x * points[d, 0] + y * points[d, 1] + z * points[d, 2]
    normals[count, 0], normals[count, 1], normals[count, 2] = x, y, z
    intervals[count] = interval
    return count + 1 if needed else count


@subroutine
def _add_box_and_obstacles(
    normals: Floats,
    offsets: Floats,
    intervals: Ints,
    points: Floats,
    boxes: Floats,
    span: Floats,
    walls: Floats,
    vertices: Floats,
    firsts: Ints,
    discs: Floats,
    obstacle_boxes: Floats,
    radius: float,
    trust: float,
    margin: float,
    scratch: Floats,
) -> int:
    count = 0 * len(normals)  # For a literal 0, numba would compile `_add_face` a second time.
    for k in range(len(points)):
        for side in range(6):
            axis, sign = side % 3, 1.0 if side > 2 else -1.0
            for d in range(POINTS):
                gap = sign * (walls[side // 3, axis] - points[k, d, axis]) - margin
                offsets[count, d] = gap if gap < trust else trust
            x, y, z = sign * (axis == 0), sign * (axis == 1), sign * (axis == 2)
            count = _add_face(normals, offsets, intervals, count, k, points[k], x, y, z, trust)
    reach = trust + radius + margin
    for o in range(len(discs)):
        if not boxes_within(span, obstacle_boxes[o], reach, reach, reach):
            continue
        hull = vertices[firsts[o] : firsts[o + 1]]
        for k in range(len(points)):
            if count < len(normals) and boxes_within(
                boxes[k], obstacle_boxes[o], reach, reach, reach
            ):
                x, y, z, _ = widest_gap(points[k], hull, discs[o], scratch)
                qx, qy, qz = farthest(hull, discs[o], x, y, z)
                for d in range(POINTS):
                    gap = x * (points[k, d, 0] - qx) + y * (points[k, d, 1] - qy)
                    offsets[count, d] = gap + z * (points[k, d, 2] - qz) - radius - margin
                count = _add_face(
                    normals, offsets, intervals, count, k, points[k], -x, -y, -z, trust
                )
    return count


@subroutine
def _add_neighbours(
    normals: Floats,
    offsets: Floats,
    intervals: Ints,
    owners: Ints,
    count: int,
    me: int,
    points: Floats,
    boxes: Floats,
    runs: Ints,
    run_boxes: Floats,
    claims: Floats,
    apart: Floats,
    trust: float,
    margin: float,
    scratch: Floats,
) -> int:
    simplex, origin, relative = scratch[:4], scratch[4:5], scratch[5:]
    origin[0, 0] = origin[0, 1] = origin[0, 2] = 0.0
    length = runs.shape[2]
    for k in range(points.shape[1]):
        for run in range(runs.shape[1]):
            reach = 2 * trust + 2 * margin
            rx, ry, rz = apart[0] + reach, apart[1] + reach, apart[2] + reach
            for at in range(
                length if boxes_within(boxes[me, k], run_boxes[k, run], rx, ry, rz) else 0
            ):
                other = runs[k, run, at]
                if other < 0 or other == me or count == len(normals):
                    continue
                reach = (2 * trust if claims[other] > 0 else trust) + 2 * margin
                rx, ry, rz = apart[0] + reach, apart[1] + reach, apart[2] + reach
                if not boxes_within(boxes[me, k], boxes[other, k], rx, ry, rz):
                    continue
                share = claims[me] / (claims[me] + claims[other])
                # Both drones of a pair must find the very same plane, so both subtract alike.
                order = 1.0 if me < other else -1.0
                beyond = False
                for axis in range(3):
                    low, high, scale = inf, -inf, order / apart[axis]
                    for d in range(POINTS):
                        difference = points[other, k, d, axis] - points[me, k, d, axis]
                        relative[d, axis] = scale * difference
                        low, high = min(low, difference), max(high, difference)
                    beyond |= low >= apart[axis] + reach or high <= -apart[axis] - reach
                # Their boxes meet, but one stays too far ahead of the other to be reached.
                if beyond:
                    continue
                u, v, w, _ = widest_gap(relative, origin, 0.0, simplex)
                x, y, z = u / apart[0], v / apart[1], w / apart[2]
                metres = 1 / sqrt(x * x + y * y + z * z)
                for d in range(POINTS):
                    gap = (
                        u * relative[d, 0] + v * relative[d, 1] + w * relative[d, 2] - 1
                    ) * metres
                    offsets[count, d] = share * (gap - 2 * margin)
                x, y, z = order * metres * x, order * metres * y, order * metres * z
                owners[count] = other
                count = _add_face(
                    normals, offsets, intervals, count, k, points[me, k], x, y, z, trust
                )
    return count
