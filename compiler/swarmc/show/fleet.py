"""The drones of a show: from a list, a grid or a file, each with a name, a URI and a home."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from swarmc.errors import SwarmcError
from swarmc.files import limits
from swarmc.files.schema_base import quoted
from swarmc.files.text import Notes
from swarmc.files.yamlfile import Document
from swarmc.firmware import BROADCAST_ADDRESS, BROADCAST_REFUSAL
from swarmc.formations.lattice import lattice
from swarmc.model import Drone
from swarmc.show.faults import fault_at
from swarmc.show.places import Places, settle
from swarmc.show.room import ShowRoom
from swarmc.show.schema import FleetSpec, ShowFile
from swarmc.world import World

_FIRST_ADDRESS = 0xE7E7E7E701
_LAST_CHANNEL = 125
_RADIO = re.compile(
    r"radio://[\w*]+/(?P<channel>[0-9]{1,3})"
    r"(?:/(?P<rate>250k|1m|2m)(?:/(?P<address>[0-9a-f]{1,10}))?)?/?(?:\?.*)?"
)
_OTHER_LINK = re.compile(r"(?!radio:)[a-z][a-z0-9+.-]*://\S+")
# Pads of a grid with no `spacing` lie this many downwash radii apart.
_DEFAULT_SPACING = 5


def default_uri(index: int) -> str:
    """The URI of the drone at this position in the list, counted from 0."""
    return f"radio://0/80/2M/{_FIRST_ADDRESS + index:010X}"


def read_drones(
    spec: ShowFile, room: ShowRoom, document: Document, notes: Notes
) -> tuple[Drone, ...]:
    if isinstance(spec.drones, FleetSpec):
        if spec.drones.file:
            drones = _from_file(Path(spec.drones.file), notes)
        else:
            drones = _from_grid(spec.drones, room.world, document)
        drones = _grouped(drones, spec.drones, document)
    else:
        drones = [
            Drone(d.name or "", d.uri or "", d.home, d.group, document.where("drones", index))
            for index, d in enumerate(spec.drones)
        ]
    digits = max(2, len(str(len(drones))))
    drones = [
        replace(d, name=d.name or f"cf{index + 1:0{digits}}", uri=d.uri or default_uri(index))
        for index, d in enumerate(drones)
    ]
    _refuse_repeats(drones, "name", lambda drone: drone.name)
    _refuse_repeats(drones, "uri", _link)
    places = Places(
        np.array([drone.home for drone in drones], float),
        lambda i: (f"the home of {drones[i].name}", drones[i].where or document.where("drones")),
        may_rest=True,
    )
    homes = settle(places, room).tolist()
    return tuple(replace(d, home=(x, y, z)) for d, (x, y, z) in zip(drones, homes, strict=True))


def _from_file(path: Path, notes: Notes) -> list[Drone]:
    from swarmc.exchange.fleet import read_fleet

    return [Drone(d.name, d.uri or "", d.home, d.group, d.where) for d in read_fleet(path, notes)]


def _from_grid(spec: FleetSpec, world: World, document: Document) -> list[Drone]:
    counts, where = spec.grid or (), document.where("drones", "grid")
    limits.enforce(math.prod(counts), limits.DRONES, "drones", where)
    spacing = spec.spacing or tuple(_DEFAULT_SPACING * r for r in world.downwash[: len(counts)])
    homes = lattice(counts, spacing)
    x, y, _ = np.add(world.min, world.max) / 2
    homes += spec.center or (x, y, world.min[2] - homes[:, 2].min())
    return [Drone("", "", (x, y, z), where=where) for x, y, z in homes.tolist()]


def _grouped(drones: list[Drone], spec: FleetSpec, document: Document) -> list[Drone]:
    if spec.groups is None:
        return drones
    if (total := sum(spec.groups.values())) != len(drones):
        message = f"the sizes add up to {total}, but there are {len(drones)} drones."
        raise fault_at(document, ("drones", "groups"), message)
    groups = [name for name, size in spec.groups.items() for _ in range(size)]
    return [replace(drone, group=group) for drone, group in zip(drones, groups, strict=True)]


def _link(drone: Drone) -> object:
    """What tells one drone from another on the air, whichever dongle calls it."""
    uri = drone.uri.lower()
    if (radio := _RADIO.fullmatch(uri)) and int(radio["channel"]) <= _LAST_CHANNEL:
        address = bytes.fromhex((radio["address"] or "e7" * 5).zfill(10))
        if address == BROADCAST_ADDRESS:
            raise SwarmcError(f"the address of {drone.name}: {BROADCAST_REFUSAL}", drone.where)
        return int(radio["channel"]), radio["rate"] or "2m", address
    if _OTHER_LINK.fullmatch(uri):
        return uri.rstrip("/")
    raise SwarmcError(
        f"{quoted(drone.uri)} is not a URI for {drone.name}. Write {default_uri(0)}: the dongle, "
        f"a channel up to {_LAST_CHANNEL}, 250K, 1M or 2M, and ten hex digits.",
        drone.where,
    )


def _refuse_repeats(drones: Sequence[Drone], key: str, identity: Callable[[Drone], object]) -> None:
    seen: dict[object, Drone] = {}
    for drone in drones:
        first = seen.setdefault(identity(drone), drone)
        if first is not drone:
            line = f" on line {first.where.line}" if first.where and first.where.line else ""
            raise SwarmcError(
                f"the {key} {quoted(getattr(drone, key))} is repeated: {first.name}{line} has it "
                f"too. Give each drone its own; one with no {key} is numbered by its position.",
                drone.where,
            )
