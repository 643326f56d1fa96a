"""The room that a show file describes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.errors import Where
from swarmc.files import limits
from swarmc.files.text import Notes
from swarmc.files.yamlfile import Document
from swarmc.firmware import Firmware
from swarmc.geometry.room import Room
from swarmc.show.faults import fault_at, located
from swarmc.show.hardware import with_hardware
from swarmc.show.meshparts import encloses, read_parts
from swarmc.show.schema import ObstacleSpec, ShowFile
from swarmc.world import Box, Cylinder, Hull, Limits, Obstacle, World

OBSTACLES = 100_000

# Distances are measured up to this far beyond the safety radius.
_LOOKOUT_M = 0.01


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

    def nearest_solid(self, places: Floats) -> tuple[Floats, Ints]:
        """As `nearest_obstacle`, with zero for a place that a closed mesh surrounds."""
        least, nearest = self.nearest_obstacle(places, self.world.radius + _LOOKOUT_M)
        for obstacle, skin in self.skins:
            inside = encloses(skin, places)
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
    return ShowRoom(world, origins, skins, meshes)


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
