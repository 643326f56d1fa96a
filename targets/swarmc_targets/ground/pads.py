"""Which drone flies which part: finding who stands on each pad, and keeping that beside the build.

A part is one of the build's `drones`, with its pad and image. `assigned` gives each part the name
and the address of the drone that flies it, and the ground station then sees only those.
"""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from swarmc.errors import SwarmcError, Where
from swarmc.folder.atomic import write_file
from swarmc.folder.model import Build
from swarmc.world import Point
from swarmc_targets.ground.checks import PAD_M

FILE = "pads.json"
# The nearest pad must be nearer than the next by this much.
_CLEARLY_M = 0.03
# A drone this near an empty pad was probably meant for it.
_BESIDE_M = 1.0
_FAULTS_SHOWN = 6
_REMEDY = "Run `swarmc flash --by-position`, or delete this file to give each drone its own part."


@dataclass(frozen=True)
class PadAssignment:
    """Attributes:
    drones: by the name of each part, the name of the drone that flies it.
    spares: the URIs of drones that the show does not list, by name.
    """

    drones: Mapping[str, str]
    spares: Mapping[str, str]

    def moved(self, build: Build) -> dict[str, str]:
        """`drones`, for those parts of the build that another drone than their own flies."""
        pairs = ((part.name, self.drones.get(part.name, part.name)) for part in build.drones)
        return {part: drone for part, drone in pairs if part != drone}


def load(build: Build) -> PadAssignment:
    """What is saved beside the build. With nothing saved, each drone flies its own part."""
    if build.path is None or not (file := build.path / FILE).exists():
        return PadAssignment({}, {})
    try:
        saved = json.loads(file.read_bytes())
        tables = [saved.pop("drones"), saved.pop("spares")]
        intact = not saved and all(isinstance(v, str) for t in tables for v in t.values())
    except json.JSONDecodeError as error:
        where = Where(str(file), error.lineno)
        raise SwarmcError(f"this is not JSON: {error.msg}. {_REMEDY}", where) from None
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        intact = False
    if not intact:
        raise SwarmcError(f"this is not a list of drones and spares. {_REMEDY}", Where(str(file)))
    return PadAssignment(*tables)


def save(build: Build, assignment: PadAssignment) -> None:
    if build.path:
        write_file(build.path / FILE, json.dumps(vars(assignment), indent=2).encode() + b"\n")


def assigned(build: Build, assignment: PadAssignment) -> Build:
    """The build with each part under the name and the URI of the drone that flies it."""
    uris = {**assignment.spares, **{drone.name: drone.uri for drone in build.drones}}
    names = [assignment.drones.get(part.name, part.name) for part in build.drones]
    where, taken = Where(str(build.path / FILE)) if build.path else None, set()
    for part, name in zip(build.drones, names, strict=True):
        if name not in uris:
            problem = f"{name} is to fly the part of {part.name}, but has left the show."
            raise SwarmcError(f"{problem} {_REMEDY}", where)
        if assignment.drones and uris[name] in taken:
            raise SwarmcError(f"{name}, at {uris[name]}, would fly two parts. {_REMEDY}", where)
        taken.add(uris[name])
    parts = zip(build.drones, names, strict=True)
    return replace(build, drones=tuple(replace(p, name=name, uri=uris[name]) for p, name in parts))


def match(build: Build, places: Mapping[str, Point]) -> dict[str, str]:
    """By part, the drone that stands on its pad. Empty pads are left out, and a doubt is raised."""
    standing: dict[str, str] = {}
    doubts, off_pads = [], {}
    for name, place in places.items():
        (off, part), *others = sorted((math.dist(place, p.home), p.name) for p in build.drones)[:2]
        if off > PAD_M:
            off_pads[name] = place
        elif others and others[0][0] - off < _CLEARLY_M:
            doubts.append(f"{name} stands between the pads of {part} and {others[0][1]}.")
        elif standing.setdefault(part, name) != name:
            doubts.append(f"{standing[part]} and {name} both seem to stand on the pad of {part}.")
    for pad in (pad for pad in build.drones if pad.name not in standing):
        for name, place in off_pads.items():
            if (off := math.dist(place, pad.home)) < _BESIDE_M:
                doubts.append(f"{name} stands {off:.2f} m from the empty pad of {pad.name}.")
    if not standing and not doubts:
        doubts.append("no drone reports a place on any pad.")
    if doubts:
        more = f" And {len(doubts) - _FAULTS_SHOWN} more." * (len(doubts) > _FAULTS_SHOWN)
        raise SwarmcError(
            f"{' '.join(doubts[:_FAULTS_SHOWN])}{more} Nothing was changed. Put one drone within "
            f"{PAD_M * 100:.0f} cm of each pad, and check the positioning."
        )
    return standing


def completed(build: Build, standing: Mapping[str, str]) -> dict[str, str]:
    """`standing`, and for each empty pad a drone of the show with no part: its own if it can."""
    parts = [part.name for part in build.drones]
    used = set(standing.values())
    own = {part: part for part in parts if part not in standing and part not in used}
    free = (name for name in parts if name not in used and name not in own)
    return {part: standing.get(part) or own.get(part) or next(free) for part in parts}
