"""A scene's `formation:` as checked places."""

from dataclasses import dataclass

import numpy as np

from swarmc.files.text import Notes
from swarmc.formations.spec import FormationSpec
from swarmc.show.faults import fault_at
from swarmc.show.model import Assign, Drone, Formation
from swarmc.show.places import Places, settle
from swarmc.show.room import Room
from swarmc.show.yamlfile import Document


@dataclass(frozen=True, eq=False)
class Stage:
    """What scenes are read against."""

    document: Document
    room: Room
    drones: tuple[Drone, ...]
    notes: Notes


def read_formation(
    spec: FormationSpec, assign: Assign, name: str, path: tuple[str | int, ...], stage: Stage
) -> Formation:
    points = np.array(spec.points) @ spec.transform + (spec.center or 0)
    if len(points) > len(stage.drones):
        message = f"there are {len(points)} places for {len(stage.drones)} drones."
        raise fault_at(stage.document, (*path, "points"), message)
    places = Places(
        points,
        lambda i: (f"point {i + 1}", stage.document.where(*path, "points", i)),
        context=f' in "{name}"',
    )
    groups = tuple(drone.group or "" for drone in stage.drones[: len(points)])
    return Formation(settle(places, stage.room), groups if assign == "group" else None)
