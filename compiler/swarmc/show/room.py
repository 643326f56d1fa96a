"""The room that a show file describes."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.errors import Where
from swarmc.files import limits
from swarmc.files.text import Notes
from swarmc.files.yamlfile import Document
from swarmc.firmware import Firmware
from swarmc.geometry.room import Room
from swarmc.geometry.surface import PAD_M, surface_under
from swarmc.show.faults import fault_at, located
from swarmc.show.hardware import with_hardware
from swarmc.show.meshparts import encloses, read_parts
from swarmc.show.schema import ObstacleSpec, ShowFile
from swarmc.venue import Venue
from swarmc.world import Box, Cylinder, Hull, Limits, Obstacle, Point, World

OBSTACLES = 100_000

# Distances are measured up to this far beyond the safety radius.
_LOOKOUT_M = 0.01
# A measured pad may lie this far under the surface that it is on.
SUNKEN_M = 0.02


class ShowRoom(Room):
    """A `Room`, and what the show file says of its obstacles besides.

    Attributes:
        origins: for each obstacle, the kind and the line of the entry that it came from.
        skins: closed surfaces (n, 3 corners, 3) of solids that are not convex, each by the index
            of one of the obstacles that its triangles became.
        meshes: each mesh file's name, and how many obstacles it gave.
    """

    def __init__(
        self,
        world: World,
        origins: Sequence[tuple[str, Where]] = (),
        skins: Sequence[tuple[int, Floats]] = (),
        meshes: Sequence[tuple[str, int]] = (),
    ) -> None:
        super().__init__(world)
        self.origins, self.skins, self.meshes = origins, skins, meshes

    def name_of(self, index: int) -> str:
        """An obstacle and where it was written, in words for a message."""
        (kind, where), obstacle = self.origins[index], self.world.obstacles[index]
        what = f'"{obstacle.name}"' if obstacle.name else f"the {kind}"
        what = f"the {obstacle.margin:g} m margin of {what}" if obstacle.margin else what
        return f"{what} on line {where.line}" if where.line else f"{what} at {where}"

    def top_under(self, place: Point) -> float | None:
        """The z of the obstacle's level top on which a drone at this place stands, if any."""
        low, high = self.boxes[:, 0] - 2 * PAD_M, self.boxes[:, 1] + 2 * PAD_M
        near = np.flatnonzero(((low <= place) & (place <= high)).all(axis=1))
        obstacles = tuple(self.world.obstacles[index] for index in near)
        top = surface_under(replace(self.world, obstacles=obstacles), place)
        return top if top > self.world.min[2] and -SUNKEN_M <= place[2] - top <= PAD_M else None

    def unsunk(self, places: Floats) -> Floats:
        """Places (n, 3), with those just under the floor or a level top put on it."""
        floor, raised = self.world.min[2], places.copy()
        near = self.nearest_obstacle(places, PAD_M)[0] <= PAD_M
        for place, is_near in zip(raised, near, strict=True):
            top = self.top_under(tuple(place)) if is_near else None
            if top is not None:
                place[2] = max(place[2], np.ceil(top * 1000 - 1e-6) / 1000)
            elif place[2] >= floor - SUNKEN_M:
                place[2] = max(place[2], floor)
        return raised

    def nearest_solid(self, places: Floats, may_rest: bool = False) -> tuple[Floats, Ints]:
        """As `nearest_obstacle`, with zero for a place that a closed mesh surrounds.

        A place that `may_rest` and is on a level top is measured only against what is higher.
        """
        reach = self.world.radius + _LOOKOUT_M
        least, nearest = self.nearest_obstacle(places, reach)
        tops = np.full(len(places), np.inf)
        for index in np.flatnonzero((least <= PAD_M + 1e-9) & may_rest):
            top = self.top_under(tuple(places[index]))
            tops[index] = np.inf if top is None else top
        stands = tops <= places[:, 2] + 1e-9
        for top in np.unique(tops[stands]):
            (higher, kept), on_it = self.above(top), stands & (tops == top)
            least[on_it], found = higher.nearest_obstacle(places[on_it], reach)
            nearest[on_it] = np.append(kept, -1)[found]
        for obstacle, skin in self.skins:
            inside = encloses(skin, places + np.outer(stands, [0, 0, SUNKEN_M]))
            least[inside], nearest[inside] = 0, obstacle
        return least, nearest


def read_room(spec: ShowFile, firmware: Firmware, document: Document, notes: Notes) -> ShowRoom:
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
        if entry.name or entry.margin:
            bare = obstacles[len(origins) :]
            obstacles[len(origins) :] = [
                replace(o, name=entry.name, margin=entry.margin) for o in bare
            ]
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
        audience=spec.audience,
    )
    world = with_hardware(world, spec, firmware, document, notes)
    _check_size(world, spec.space.grid, document)
    if venue := venue_of(spec):
        world = venue.world_to_plan(world)
    return ShowRoom(world, origins, skins, meshes)


def venue_of(spec: ShowFile) -> Venue | None:
    if spec.venue is None:
        return None
    x, y, z = (round(metres, 3) for metres in spec.venue.offset)
    return Venue(spec.venue.rotate, (x, y, z))


def _obstacle(entry: ObstacleSpec) -> Obstacle:
    if entry.box:
        return Box(**dict(entry.box))
    return Cylinder(**dict(entry.cylinder)) if entry.cylinder else Hull(entry.hull or ())


def _check_size(world: World, grid: float | None, document: Document) -> None:
    size = np.subtract(world.max, world.min)
    if size.min() < 2 * world.radius - 1e-9:
        message = (
            f"the space measures {size.min():g} m along {'xyz'[size.argmin()]}, and a drone needs "
            f"{2 * world.radius:g} m, twice safety.radius. Make it larger."
        )
        raise fault_at(document, ("space", "max"), world.with_spacing(message))
    if grid and (cells := np.prod(np.floor(size / grid + 1e-9))) > limits.GRID_CELLS:
        raise fault_at(
            document,
            ("space", "grid"),
            f"{grid:g} m makes {cells:,.0f} cells, and the limit is {limits.GRID_CELLS:,}. "
            "Use a coarser grid or a smaller space, or leave the key out.",
        )
