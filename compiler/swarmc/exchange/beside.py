"""The drones for an imported recording, from a fleet file that lies beside it if one fits."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from swarmc.arrays import Floats
from swarmc.errors import SwarmcError
from swarmc.exchange.fleet import FLEET_FILES, FleetDrone, read_fleet
from swarmc.files.text import Notes
from swarmc.planner.fit.variations import start_together
from swarmc.recording import Recording

_AT_ORIGIN_M = 0.05


@dataclass(frozen=True, eq=False)
class Fleet:
    """Attributes:
    uris: each drone's name and its URI if that is known, in the order of the tracks.
    relative: whether each drone flies its track from where it is.
    pads: (drones, 3) for relative tracks, if a fleet file gives them.
    """

    uris: dict[str, str | None]
    relative: bool = False
    pads: Floats | None = None


def fleet_beside(source: Path, recording: Recording, notes: Notes) -> Fleet:
    """Tracks are relative if all begin at one point, as is a fleet's only one from x = y = 0."""
    names, relative = recording.names, start_together(recording)
    unknown = Fleet(dict.fromkeys(names), relative)
    folders = (source, source.resolve().parent) if source.is_dir() else (source.parent,)
    paths = (folder / name for folder in folders for name in FLEET_FILES)
    if (path := next(filter(Path.is_file, paths), None)) is None:
        return unknown
    own_notes: Notes = []
    try:
        listed = list(read_fleet(path, own_notes))
    except SwarmcError as error:
        notes.append(f"{error} So this fleet file was not used.")
        return unknown
    drones = _matched(names, listed)
    at_origin = np.abs(recording.curves[0].start[:2]).max() < _AT_ORIGIN_M
    if len(names) == 1 and at_origin and names[0] not in (drone.name for drone in listed):
        drones, relative = listed, True
    elif drones is None and relative and len(listed) == len(names):
        notes.append(f"{path}: its drones have other names, and took the files in order.")
        drones = listed
    if drones is None:
        notes.append(
            f"{path} does not name these drones, so it was not used. To fly with it, replace the "
            "show's drones with `drones: {file: ...}`."
        )
        return unknown
    notes += own_notes
    pads = np.array([drone.home for drone in drones]) if relative else None
    return Fleet({drone.name: drone.uri for drone in drones}, relative, pads)


def _matched(names: tuple[str, ...], listed: list[FleetDrone]) -> list[FleetDrone] | None:
    """The drone of each track: by name or else by number, as Crazyswarm's `7/` is cf7's."""
    for key in (str, _number):
        drones = {key(drone.name): drone for drone in listed}
        keys = [key(name) for name in names]
        if len(drones) == len(listed) and len(set(keys) & drones.keys()) == len(names):
            return [drones[own] for own in keys]
    return None


def _number(name: str) -> str:
    found = re.fullmatch(r"\D*0*(\d+)", name)
    return found[1] if found else name
