"""The least distance from any drone's centre to obstacles, walls, ceiling and floor."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from math import inf

import numpy as np

from swarmc.arrays import Bools, Floats, Ints
from swarmc.proof.bounds import ROUNDOFF, Extreme, Minimum, middle
from swarmc.proof.boxtree import BoxTree, search_outwards
from swarmc.proof.pieces import Pieces, along, norm
from swarmc.proof.solids import Solids, hull_faces, prisms
from swarmc.proof.tops import LEVEL_M, supports, top_heights
from swarmc.target import Decoded
from swarmc.world import World

Window = tuple[float, float]
# Whether each piece is measured against its obstacle.
_Counts = Callable[[Ints, Ints | int], Bools]

_PART_LENGTH_M = 1.0
# A scene's times and the knots of its pieces may differ by the rounding to stored milliseconds.
_WINDOW_SLACK_S = 0.002


def least_clearance(
    decoded: Sequence[Decoded], world: World, floor: Sequence[Window] = ()
) -> Extreme:
    """A lower bound in metres on the distance to obstacles, less their margins; zero within one.

    A drone that a level top carries is not measured against that top, or anything lower.
    """
    if not world.obstacles:
        return Extreme(inf)
    parts = _places(decoded).chopped(_PART_LENGTH_M)
    triangles, planes = hull_faces(world.obstacles)
    kinds = [kind for kind in (prisms(world.obstacles), triangles) if len(kind.obstacle)]
    may_land = np.ones(len(parts), bool)
    for begin, finish in _outside(floor):
        may_land &= (parts.start >= finish) | (parts.end <= begin)
    tops, levels = top_heights(world), supports(parts, may_land, kinds, world) + LEVEL_M

    def counts(part: Ints, obstacle: Ints | int) -> Bools:
        return tops[obstacle] > levels[part]

    if enclosed := _enclosed(parts, planes, counts):
        return enclosed
    error, size = parts.error[0], _PART_LENGTH_M / 4
    tree = BoxTree(parts.points.min(axis=0) - error, parts.points.max(axis=0) + error, size)
    least = Minimum(max(world.radius, 1e-6))
    margins = np.array([obstacle.margin for obstacle in world.obstacles], float)
    for solids in kinds:
        _search(parts, tree, solids, margins[solids.obstacle], counts, least)
    if not least.labels:
        return Extreme(inf)
    return Extreme(max(least.bound, 0.0), least.time, least.labels[:1], least.labels[1])


def least_wall_clearance(decoded: Sequence[Decoded], world: World) -> Extreme:
    """A lower bound in metres on the distance to the walls and the ceiling; negative outside."""
    pieces = _places(decoded)
    above = pieces.points[:, :2] - np.array(world.min)[:2, None]
    below = np.array(world.max)[:, None] - pieces.points
    gaps = np.concatenate([above, below], axis=1) - pieces.error[0]
    return _lowest(pieces.with_points(gaps), world.radius)


def least_height(decoded: Sequence[Decoded], world: World) -> Extreme:
    """A lower bound on the height above the floor. Drones stand on it, so no error is charged."""
    pieces = _places(decoded)
    return _lowest(pieces.with_points(pieces.points[:, 2:] - world.min[2]), 0.0)


def least_flying_height(
    decoded: Sequence[Decoded], world: World, floor: Sequence[Window] = ()
) -> Extreme:
    """A lower bound on the height of drones that move, outside the times in `floor`."""
    pieces = _places(decoded)
    pieces = pieces.take(np.flatnonzero(np.ptp(pieces.points, axis=0).max(axis=0) > ROUNDOFF))
    pieces = pieces.with_points(pieces.points[:, 2:] - world.min[2] - pieces.error[0])
    found = [Extreme(inf)]
    for begin, finish in _outside(floor):
        parts = pieces.take(np.flatnonzero((pieces.start < finish) & (pieces.end > begin)))
        parts = parts.between(np.maximum(parts.start, begin), np.minimum(parts.end, finish))
        found.append(_lowest(parts, world.radius))
    return min(found, key=lambda extreme: extreme.bound)


def _outside(windows: Sequence[Window]) -> Iterator[Window]:
    now = 0.0
    for start, end in sorted(windows):
        if start - _WINDOW_SLACK_S > now:
            yield now, start - _WINDOW_SLACK_S
        now = max(now, end + _WINDOW_SLACK_S)
    yield now, inf


def _places(decoded: Sequence[Decoded]) -> Pieces:
    pieces = Pieces.gather(decoded)
    return pieces.with_points(pieces.points[:, :3])


def _lowest(pieces: Pieces, limit: float) -> Extreme:
    """The least that any coordinate of the pieces gets."""
    least = Minimum(limit)
    least.add(
        pieces.points,
        pieces.start,
        pieces.end,
        pieces.drone[None],
        lambda points, _: (points.min(axis=(0, 1)), middle(points).min(axis=0)),
    )
    return Extreme(least.bound, least.time, least.labels)


def _enclosed(pieces: Pieces, planes: Mapping[int, Floats], counts: _Counts) -> Extreme | None:
    """A drone that starts inside a hull. One that starts outside cannot enter unseen by a face."""
    firsts = pieces.firsts
    starts = np.vstack([pieces.points[0][:, firsts], np.ones(len(firsts))])
    for obstacle, faces in planes.items():
        for drone in np.flatnonzero((faces @ starts <= 0).all(axis=0) & counts(firsts, obstacle)):
            return Extreme(0.0, 0.0, (int(drone),), obstacle)
    return None


def _search(
    parts: Pieces, tree: BoxTree, solids: Solids, margins: Floats, counts: _Counts, least: Minimum
) -> None:
    def add(part: Ints, solid: Ints) -> None:
        counted = counts(part, solids.obstacle[solid])
        part, solid = part[counted], solid[counted]
        near = parts.take(part)

        def measure(points: Floats, pair: Ints) -> tuple[Floats, Floats]:
            # No point of the solid lies beyond the plane that supports it in any direction.
            centre, which = middle(points), solid[pair]
            spare = near.error[0, pair] + margins[which]
            away = centre - solids.nearest(which, centre)
            distance = norm(away)
            direction = away / np.maximum(distance, 1e-12)
            lower = along(points, direction).min(axis=0) - solids.support(which, direction)
            return np.maximum(lower - spare, 0), np.maximum(distance - spare, 0)

        labels = np.stack([near.drone, solids.obstacle[solid]])
        least.add(near.points, near.start, near.end, labels, measure)

    low, high = solids.bounds
    search_outwards(tree, BoxTree(low - margins, high + margins, _PART_LENGTH_M / 4), least, add)
