"""Where drones stand: on the floor, on the level top of an obstacle, or on a shelf left unsaid."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import ceil, hypot

import numpy as np

from swarmc.errors import SwarmcError, Where
from swarmc.files.text import Notes
from swarmc.files.yamlfile import Document
from swarmc.geometry.surface import FEET_M, PAD_M, surface_under
from swarmc.model import Drone, Land, Scene, Takeoff
from swarmc.show.faults import fault_at
from swarmc.show.places import Places, settle
from swarmc.show.room import ShowRoom
from swarmc.show.schema_scenes import LandSpec
from swarmc.venue import Venue
from swarmc.world import Point, World

_DIAGONAL_MM = ceil(1000 * hypot(FEET_M, FEET_M))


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
                f"landing place {number + 1} at {_text((x, y, z))} is in the air. Give it z = "
                f"{surface_under(room.world, (x, y, z)):g}, or add an obstacle for it to stand on.",
            )
    return Land(settled)


def with_pads(
    room: ShowRoom,
    drones: Sequence[Drone],
    scenes: Sequence[Scene],
    venue: Venue | None,
    notes: Notes,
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
    on_tops = {drone.home: drone.where for drone in drones if drone.home in on_top}
    for scene in scenes:
        for place in (scene.action.places or ()) if isinstance(scene.action, Land) else ():
            if room.top_under(place) is not None:
                on_tops.setdefault(place, scene.where)
    _check_edges(on_tops, world, venue, notes)
    return replace(world, pads=tuple(dict.fromkeys([*homes, *on_tops])))


def _check_edges(
    pads: Mapping[Point, Where | None], world: World, venue: Venue | None, notes: Notes
) -> None:
    """Refuse a pad whose top misses a foot in the venue, and warn of one that a body may miss."""
    if venue and venue.is_oblique and pads:
        turned = venue.world(world)
        for pad, where in pads.items():
            x, y, z = venue.point(pad)
            if surface_under(turned, (x, y, z)) < z - PAD_M - 1e-9:
                raise SwarmcError(
                    f"the pad at {_text(pad)} is too near the edge of its top, as the venue turns "
                    f"that under a drone's feet. Keep it {_DIAGONAL_MM} mm inside.",
                    where,
                )
    error = world.allowance.tracking[0] if world.allowance else 0
    for (x, y, z), where in pads.items() if error else ():
        around = [(x + error, y, z), (x - error, y, z), (x, y + error, z), (x, y - error, z)]
        if any(surface_under(world, place) < z - PAD_M - 1e-9 for place in around):
            notes.append(
                f"{where}: a drone may land {error:g} m beside its pad at {_text((x, y, z))}, and "
                f"so fall off the edge. Keep pads {error + FEET_M:.3g} m inside their tops."
            )
            return


def _text(place: Point) -> str:
    return f"[{', '.join(f'{value:g}' for value in place)}]"


def _is_on_floor(place: Point, world: World) -> bool:
    return place[2] < world.min[2] + world.radius - 1e-9
