"""Where drones stand: on the floor, on the level top of an obstacle, or on a shelf left unsaid."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from swarmc.files.text import Notes
from swarmc.files.yamlfile import Document
from swarmc.geometry.surface import PAD_M, surface_under
from swarmc.model import Drone, Land, Scene, Takeoff
from swarmc.show.faults import fault_at
from swarmc.show.places import Places, settle
from swarmc.show.room import ShowRoom
from swarmc.show.schema_scenes import LandSpec
from swarmc.world import Point, World


def read_landing(
    spec: LandSpec, drones: Sequence[Drone], room: ShowRoom, document: Document, index: int
) -> Land:
    if spec.points is None and spec.offset is None:
        return Land()
    path = ("scenes", index, "land", "points" if spec.points else "offset")
    points = np.array(spec.points or np.add([d.home for d in drones], spec.offset or 0), float)
    if len(points) != len(drones):
        message = f"has {len(points)} places for {len(drones)} drones. Give one for each."
        raise fault_at(document, path, message)
    places = Places(points, lambda i: (f"landing place {i + 1}", document.where(*path, i)), True)
    settled = tuple((x, y, z) for x, y, z in settle(places, room).tolist())
    for number, (x, y, z) in enumerate(settled):
        if not _is_on_floor((x, y, z), room.world) and room.top_under((x, y, z)) is None:
            raise fault_at(
                document,
                (*path, number),
                f"landing place {number + 1} at [{x:g}, {y:g}, {z:g}] is in the air. Give it z = "
                f"{surface_under(room.world, (x, y, z)):g}, or add an obstacle for it to stand on.",
            )
    return Land(settled)


def with_pads(
    room: ShowRoom, drones: Sequence[Drone], scenes: Sequence[Scene], notes: Notes
) -> World:
    """The world with its raised pads. In a show with a takeoff, drones stand on every home."""
    world, scenes = room.world, [*scenes, *(part for scene in scenes for part in scene.parts)]
    gaps = room.nearest_obstacle(np.array([drone.home for drone in drones]), 2 * PAD_M)[0]
    near = [drone.home for drone, gap in zip(drones, gaps, strict=True) if gap <= 2 * PAD_M]
    homes = [home for home in near if room.top_under(home) is not None]
    on_top = set(homes)
    unsupported = [d for d in drones if d.home not in on_top and not _is_on_floor(d.home, world)]
    if unsupported and any(isinstance(scene.action, Takeoff) for scene in scenes):
        homes += [drone.home for drone in unsupported]
        first, more = unsupported[0], len(unsupported) - 1
        notes.append(
            f"{first.where}: {first.name}{f' and {more} more' * bool(more)} must stand on "
            f"something at z = {first.home[2]:g} that the show does not have. Add it to the "
            "obstacles, with the home on its top, so that the other drones keep clear of it."
        )
    landings = [s.action.places for s in scenes if isinstance(s.action, Land)]
    on_tops = [
        place for each in landings for place in each or () if room.top_under(place) is not None
    ]
    return replace(world, pads=tuple(dict.fromkeys([*homes, *on_tops])))


def _is_on_floor(place: Point, world: World) -> bool:
    return place[2] < world.min[2] + world.radius - 1e-9
