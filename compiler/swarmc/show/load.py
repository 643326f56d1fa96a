"""From a file to a checked `Show`."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from swarmc.errors import SwarmcError, TimingError, together
from swarmc.files.pythondata import PythonDocument, from_python
from swarmc.files.schema_base import Time
from swarmc.files.text import Notes, once_each
from swarmc.files.yamlfile import Document, read_yaml
from swarmc.firmware import Firmware
from swarmc.model import Show
from swarmc.settings import PlannerSettings
from swarmc.show.draft import light_faults, without_doubts
from swarmc.show.figures import Stage
from swarmc.show.fleet import read_drones
from swarmc.show.pads import with_pads
from swarmc.show.room import read_room, venue_of
from swarmc.show.scenes import read_scenes, time_faults
from swarmc.show.schema import BeatsPerBar, FirmwareSpec, ShowFile, Tempo
from swarmc.show.validation import validate_show

# The latest release whose source we have read. Its clock is slow, like that of all before it.
_LATEST_KNOWN = Firmware()


ShowSource = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class ShowReading:
    """Attributes:
    show: with faults, only what can be judged in spite of them, or None.
    faults: each with the line of the show file that it belongs to.
    """

    show: Show | None
    faults: list[tuple[int, SwarmcError]]

    def refusal(self, more: Iterable[SwarmcError] = ()) -> SwarmcError:
        """All faults in the order of the file. A planned time replaces an estimate of it."""
        added = [((fault.where and fault.where.line) or 0, fault) for fault in more]
        places = {fault.where for _, fault in added}
        kept = [
            entry
            for entry in self.faults
            if not (isinstance(entry[1], TimingError) and entry[1].where in places)
        ]
        return together(fault for _, fault in sorted([*kept, *added], key=lambda entry: entry[0]))


def load_show(path: ShowSource) -> Show:
    """Read a show, from a file or from a mapping with its keys, and all that it names.

    Raises a `SwarmcError` for the first fault, with the rest as its `others`.
    """
    reading = read_show(path)
    if reading.faults or reading.show is None:
        raise reading.refusal()
    return reading.show


def read_show(source: ShowSource) -> ShowReading:
    notes: Notes = []
    if isinstance(source, Mapping):
        return read_document(from_python(source), None, notes)
    path = Path(source)
    path = path if os.path.lexists(path) else Path(os.path.expanduser(path))  # noqa: PTH111
    return read_document(read_yaml(path, notes), path, notes)


def read_document(document: Document, path: Path | None, notes: Notes) -> ShowReading:
    """`path` is where the document is or will be saved. Without one, paths start from here."""
    if not isinstance(document.data, dict):
        raise SwarmcError(
            "this is not a show, which has the keys space, drones and scenes. "
            '"swarmc init" writes one to start from.',
            document.where(),
        )
    sources = [path] if path else []
    context = {
        "folder": path.parent if path else Path(),
        "sources": sources,
        "arrays": document.arrays if isinstance(document, PythonDocument) else {},
        **_metre(document),
    }
    validation = validate_show(document, context)
    faults = [(_line(fault, document), fault) for fault in validation.faults]
    if validation.spec is None:
        return ShowReading(None, faults)
    unread: dict[int, SwarmcError] = {}
    try:
        show, stage = _read(validation.spec, document, notes, unread)
    except SwarmcError as error:
        return ShowReading(None, [*faults, (_line(error, document), error)])
    name = validation.spec.name or (path.stem if path else "show")
    show = replace(show, name=name, sources=tuple(dict.fromkeys(sources)))
    if doubtful := validation.unread | unread.keys():
        show = replace(show, scenes=tuple(without_doubts(show.scenes, doubtful)))
    faults += [
        (_line(fault, document, "scenes", index), fault)
        for index, fault in (*unread.items(), *light_faults(show))
    ]
    for fault in time_faults(validation.spec.scenes, stage):
        faults.append((_line(fault, document), TimingError(fault.message, fault.where)))
    return ShowReading(show, faults)


def _line(fault: SwarmcError, document: Document, *path: str | int) -> int:
    """The fault's own line or, for one in another file, that of the key at `path`."""
    where = fault.where if fault.where and fault.where.file == document.file else None
    return (where or document.where(*path)).line or 0


def _read(
    spec: ShowFile, document: Document, notes: Notes, unread: dict[int, SwarmcError]
) -> tuple[Show, Stage]:
    firmware = _firmware(spec.firmware, document, notes)
    room = read_room(spec, firmware, document, notes)
    drones = read_drones(spec, room, document, notes)
    stage = Stage(document, room, drones, notes, spec.flow)
    scenes = read_scenes(spec.scenes, stage, unread)
    world = with_pads(room, drones, scenes, venue_of(spec), notes)
    show = Show(
        name=spec.name or "",
        world=world,
        drones=drones,
        scenes=scenes,
        firmware=firmware,
        planner=_planner(spec),
        music=Path(spec.music) if spec.music else None,
        lines=tuple(document.key_lines()),
        notes=once_each(notes),
        meshes=tuple(room.meshes),
        venue=venue_of(spec),
    )
    return show, stage


def _metre(document: Document) -> dict[str, Any]:
    """Read ahead of the times that depend on them. A bad one is reported with the other keys."""
    metre: dict[str, Any] = {"tempo": 120.0} if "tempo" in document.data else {}
    for key, kind in (("tempo", Tempo), ("beats_per_bar", BeatsPerBar), ("first_beat", Time)):
        if key in document.data:
            with suppress(ValidationError):
                metre[key] = TypeAdapter(kind).validate_python(document.data[key], context=metre)
    return metre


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
