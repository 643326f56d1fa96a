"""The room that a show file describes, and how far places are from what stands in it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.errors import Where
from swarmc.files import limits
from swarmc.files.text import Notes
from swarmc.files.yamlfile import Document
from swarmc.proof.solids import Solids, Triangles, hull_faces, prisms
from swarmc.show.faults import fault_at, located
from swarmc.show.meshparts import encloses, read_parts
from swarmc.show.schema import ObstacleSpec, ShowFile
from swarmc.world import Box, Cylinder, Hull, Limits, Obstacle, World

OBSTACLES = 100_000

# Distances are measured up to this far beyond the safety radius.
_LOOKOUT_M = 0.01
_COMPARISONS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Room:
    """A `World`, and what is known of its obstacles besides.

    Attributes:
        origins: for each obstacle, the kind and the line of the entry that it came from.
        skins: closed surfaces (n, 3 corners, 3) of solids that are not convex, each by the index
            of one of the obstacles that its triangles became.
        meshes: each mesh file's name, and how many obstacles it gave.
    """

    world: World
    origins: Sequence[tuple[str, Where]] = ()
    skins: Sequence[tuple[int, Floats]] = ()
    meshes: Sequence[tuple[str, int]] = ()

    def clearance(self, places: Floats) -> tuple[Floats, Ints]:
        """Metres (n,) to the nearest obstacle, zero inside it, and which that is.

        A place with room to spare may get infinity and -1.
        """
        least, culprit = np.full(len(places), np.inf), np.full(len(places), -1)
        for place, obstacle, distance in self._distances(places):
            np.minimum.at(least, place, distance)
            nearest = distance == least[place]
            culprit[place[nearest]] = obstacle[nearest]
        return least, culprit

    @cached_property
    def _prisms(self) -> Solids:
        return prisms(self.world.obstacles)

    @cached_property
    def _hulls(self) -> tuple[Triangles, dict[int, Floats]]:
        return hull_faces(self.world.obstacles)

    @cached_property
    def _hull_bounds(self) -> Floats:
        """(2, 3, hulls). A hull's faces need scipy, so they wait until a place comes near."""
        bounds = [hull.bounds for hull in self.world.obstacles if isinstance(hull, Hull)]
        return np.reshape(bounds, (-1, 2, 3)).transpose(1, 2, 0)

    def _distances(self, places: Floats) -> Iterator[tuple[Ints, Ints, Floats]]:
        reach, (low, high) = self.world.radius + _LOOKOUT_M, self._hull_bounds
        yield from _surface_distances(places, self._prisms, reach)
        for obstacle, skin in self.skins:
            inside = np.flatnonzero(encloses(skin, places))
            yield inside, np.full(len(inside), obstacle), np.zeros(len(inside))
        if not any(len(place) for place, _ in _near(places, low, high, reach)):
            return
        triangles, insides = self._hulls
        yield from _surface_distances(places, triangles, reach)
        for obstacle, planes in insides.items():
            low, high = self.world.obstacles[obstacle].bounds
            boxed = np.flatnonzero(((places >= low) & (places <= high)).all(axis=1))
            inside = boxed[(places[boxed] @ planes[:, :3].T + planes[:, 3] <= 0).all(axis=1)]
            yield inside, np.full(len(inside), obstacle), np.zeros(len(inside))


def _surface_distances(
    places: Floats, solids: Solids, reach: float
) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Places, obstacles and the distances between them, for all pairs that may be within reach."""
    for place, solid in _near(places, *solids.bounds, reach):
        points = places[place].T
        distance = np.linalg.norm(points - solids.nearest(solid, points), axis=0)
        yield place, solids.obstacle[solid], distance


def _near(places: Floats, low: Floats, high: Floats, reach: float) -> Iterator[tuple[Ints, Ints]]:
    """Pairs of a place and a box (3, boxes) within reach of it, in batches."""
    step = max(1, _COMPARISONS_AT_ONCE // max(low.shape[1], 1))
    for first in range(0, len(places), step):
        batch = places[first : first + step].T[:, :, None]
        near = (batch >= low[:, None] - reach) & (batch <= high[:, None] + reach)
        place, box = np.nonzero(near.all(axis=0))
        yield place + first, box


def read_room(spec: ShowFile, document: Document, notes: Notes) -> Room:
    _check_size(spec, document)
    obstacles: list[Obstacle] = []
    origins: list[tuple[str, Where]] = []
    skins: list[tuple[int, Floats]] = []
    meshes: list[tuple[str, int]] = []
    for index, entry in enumerate(spec.space.obstacles):
        where = document.where("space", "obstacles", index)
        if entry.mesh is None:
            obstacles.append(_obstacle(entry))
        else:
            with located(where):
                parts = read_parts(entry.mesh, spec.space, notes)
            for part in parts:
                skins += [] if part.skin is None else [(len(obstacles), part.skin)]
                obstacles += part.hulls
            meshes.append((Path(entry.mesh.path).name, len(obstacles) - len(origins)))
        origins += [(entry.kind, where)] * (len(obstacles) - len(origins))
        limits.enforce(len(obstacles), OBSTACLES, "obstacles", where)
    x, y, z = spec.safety.downwash
    world = World(
        min=spec.space.min,
        max=spec.space.max,
        obstacles=tuple(obstacles),
        downwash=(x, y, z),
        radius=spec.safety.radius,
        limits=Limits(**dict(spec.limits)),
    )
    return Room(world, origins, skins, meshes)


def _obstacle(entry: ObstacleSpec) -> Obstacle:
    if entry.box:
        return Box(**dict(entry.box))
    return Cylinder(**dict(entry.cylinder)) if entry.cylinder else Hull(entry.hull or ())


def _check_size(spec: ShowFile, document: Document) -> None:
    size, grid = np.subtract(spec.space.max, spec.space.min), spec.space.grid
    if size.min() < 2 * spec.safety.radius - 1e-9:
        raise fault_at(
            document,
            ("space", "max"),
            f"the space measures {size.min():g} m along {'xyz'[size.argmin()]}, and a drone needs "
            f"{2 * spec.safety.radius:g} m, twice safety.radius. Make it larger.",
        )
    if grid and (cells := np.prod(np.floor(size / grid + 1e-9))) > limits.GRID_CELLS:
        raise fault_at(
            document,
            ("space", "grid"),
            f"{grid:g} m makes {cells:,.0f} cells, and the limit is {limits.GRID_CELLS:,}. "
            "Use a coarser grid or a smaller space, or leave the key out.",
        )
