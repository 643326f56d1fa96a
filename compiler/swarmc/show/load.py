"""From a file to a checked `Show`."""

import os
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from swarmc.errors import SwarmcError
from swarmc.files.text import Notes
from swarmc.files.yamlfile import Document, read_yaml
from swarmc.firmware import Firmware
from swarmc.lights.check import check_lights
from swarmc.model import Show
from swarmc.settings import PlannerSettings
from swarmc.show.faults import validate
from swarmc.show.figures import Stage
from swarmc.show.fleet import read_drones
from swarmc.show.room import read_room
from swarmc.show.scenes import read_scenes
from swarmc.show.schema import FirmwareSpec, ShowFile, Tempo

# The latest release whose source we have read. Its clock is slow, like that of all before it.
_LATEST_KNOWN = Firmware()


def load_show(path: str | os.PathLike[str]) -> Show:
    """Read a show and all that it names. Raises `SwarmcError` for the first fault."""
    path = Path(path)
    notes: Notes = []
    document = read_yaml(path, notes)
    if not isinstance(document.data, dict):
        raise SwarmcError(
            "this is not a show, which has the keys space, drones and scenes. "
            '"swarmc init" writes one to start from.',
            document.where(),
        )
    sources = [path]
    context = {"folder": path.parent, "sources": sources, "tempo": _tempo(document)}
    spec = validate(ShowFile, document, context)
    firmware = _firmware(spec.firmware, document, notes)
    room = read_room(spec, firmware, document, notes)
    drones = read_drones(spec, room, document, notes)
    scenes = read_scenes(spec.scenes, Stage(document, room, drones, notes, spec.flow))
    show = Show(
        name=spec.name or path.stem,
        world=room.world,
        drones=drones,
        scenes=scenes,
        firmware=firmware,
        planner=_planner(spec),
        music=Path(spec.music) if spec.music else None,
        sources=tuple(dict.fromkeys(sources)),
        lines=tuple(document.key_lines()),
        notes=tuple(dict.fromkeys(notes)),
        meshes=tuple(room.meshes),
    )
    check_lights(show)
    return show


def _tempo(document: Document) -> float | None:
    """Read ahead of the times that depend on it. A bad one is reported with the other keys."""
    try:
        return TypeAdapter(Tempo).validate_python(document.data.get("tempo"))
    except ValidationError:
        return None


def _firmware(spec: FirmwareSpec | None, document: Document, notes: Notes) -> Firmware:
    if spec is None:
        return Firmware()
    is_known = spec.release[:2] <= _LATEST_KNOWN.release
    firmware = Firmware(spec.release, spec.clock == "slow" if spec.clock else is_known)
    if not is_known and spec.clock is None:
        notes.append(
            f"{document.where('firmware')}: firmware {firmware} is newer than {_LATEST_KNOWN}, the "
            "latest that swarmc knows. It is assumed to have the fix for the clock that ran 1.18 % "
            f'slow, and to be otherwise alike. Write {{release: "{firmware}", clock: exact}} to '
            "confirm this, or clock: slow if it lacks the fix."
        )
    return firmware


def _planner(spec: ShowFile) -> PlannerSettings:
    given = dict(spec.planner)
    # The default leaves each piece a third of its control points free.
    given["continuity"] = spec.planner.continuity or min(4, (2 * spec.planner.degree - 1) // 3)
    return PlannerSettings(grid=spec.space.grid, **given)
