"""Keeping a spare drone, whose URI a user has put into manifest.json, through a rebuild."""

import json
import zlib
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

from swarmc.folder.atomic import read_ledger
from swarmc.folder.manifest import MANIFEST
from swarmc.folder.model import Build

# Among more changed URIs than this, those edited by hand are not sought one by one.
_MOST_SOUGHT = 12


def keep_spares(build: Build, folder: Path, layout: Callable[[Any], bytes]) -> Build:
    """The build with the spares of the one in `folder`, and a note on each.

    `layout` makes a manifest's file from its JSON.
    """
    try:
        old = json.loads(text := (folder / MANIFEST).read_bytes())
        entries = {entry["name"]: entry for entry in old["drones"]}
        uris = {d.name: d.uri for d in build.drones if d.name in entries}
        changed = {n: uri for n, uri in uris.items() if entries[n]["uri"].strip() != uri}
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return build
    fresh = {name: uri for name, uri in changed.items() if "replaces" not in entries[name]}
    written = read_ledger(folder).get(MANIFEST)
    edited = () if zlib.crc32(text) == written else _edited(old, fresh, written, layout)
    spares, notes = {}, []
    for name, uri in changed.items():
        spare, replaced = entries[name]["uri"].strip(), entries[name].get("replaces")
        if name in edited or replaced == uri:
            spares[name] = spare
        elif replaced not in (None, spare):
            notes.append(f"{name} has a new uri in the show, so the spare at {spare} is dropped.")
    while doubled := [
        d.uri for d in build.drones if d.name not in spares and d.uri in spares.values()
    ]:
        for name in [name for name, spare in spares.items() if spare in doubled]:
            notes.append(f"another drone has {spares.pop(name)}, so it is no spare for {name}.")
    notes += [
        f"{name} is still flown by the spare at {spare}. To undo that, put {uris[name]} back as "
        f"its uri in {MANIFEST}."
        for name, spare in spares.items()
    ]
    drones = tuple(
        replace(d, uri=spares[d.name], replaces=d.uri) if d.name in spares else d
        for d in build.drones
    )
    return replace(build, drones=drones, notes=(*build.notes, *notes))


def _edited(
    old: dict[str, Any], uris: dict[str, str], written: int | None, layout: Callable[[Any], bytes]
) -> tuple[str, ...]:
    """Of the drones whose URIs differ from the show's, those changed by hand and not in the show.

    They are the ones that, put back, give the manifest the checksum that it was written with. If
    none do, all are taken for spares, since the note on a spare says how to undo it.
    """
    sizes = range(len(uris) + 1) if len(uris) <= _MOST_SOUGHT else (0,)
    for names in (names for size in sizes[:4] for names in combinations(uris, size)):
        drones = [d | {"uri": uris[d["name"]]} if d["name"] in names else d for d in old["drones"]]
        if not uris or zlib.crc32(layout(old | {"drones": drones})) == written:
            return names
    return tuple(uris)
