"""Fleets from Crazyswarm's `crazyflies.yaml`, of either generation, or from a CSV."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from swarmc.errors import SwarmcError, Where
from swarmc.exchange.points import POSITION_COLUMNS
from swarmc.exchange.uris import (
    BY_POSITION,
    LAST_CHANNEL,
    LAST_ID,
    check_parts,
    is_rate,
    read_integer,
    uri_from_cells,
    whole_number,
)
from swarmc.files import limits
from swarmc.files.header import label, meanings
from swarmc.files.numbers import read_number
from swarmc.files.table import Table, parse_table
from swarmc.files.text import Notes, assume, read_bytes, shortened
from swarmc.files.workbook import table_text
from swarmc.files.yamlfile import Document, parse_yaml
from swarmc.firmware import BROADCAST_ADDRESS, BROADCAST_REFUSAL
from swarmc.world import Point

FLEET_FILE = "crazyflies.yaml"
# What `import` looks for beside a recording.
FLEET_FILES = (FLEET_FILE, "crazyflies.yml", "fleet.yaml", "fleet.csv", "fleet.xlsx")

_COLUMNS = {
    "name": ("dronename", "drone", "robotname", "cfname"),
    "id": ("droneid", "cfid", "robotid", "crazyflieid", "radioid"),
    "channel": ("radiochannel", "chan", "ch", "rfchannel"),
    "rate": ("datarate", "radiorate", "radiodatarate", "bitrate", "bandwidth", "radiobandwidth"),
    "uri": ("radiouri", "url", "link", "linkuri", "droneuri", "radiourl"),
    "address": ("radioaddress", "addr", "droneaddress", "radioaddr"),
    "group": ("groupname",),
    "enabled": ("enable", "active", "isenabled", "isactive", "inuse", "fly"),
    "disabled": ("disable", "inactive"),
    **POSITION_COLUMNS,
}
_MEANINGS = meanings(_COLUMNS)
_LINK_KEYS = ("uri", "address", "id", "channel", "rate")
# Spreadsheets write TRUE and FALSE in their own language.
_TRUTH = dict.fromkeys(("true", "yes", "on", "y", "1", "wahr", "vrai", "verdadero"), True)
_TRUTH |= dict.fromkeys(("false", "no", "off", "n", "0", "falsch", "faux", "falso"), False)
FLEET_KEY = re.compile(r"""^[ \t{]*+["']?(crazyflies|robots)["']?[ \t]*:""", re.MULTILINE)


@dataclass(frozen=True)
class FleetDrone:
    """`uri` is None where the file gives no address."""

    name: str
    home: Point
    uri: str | None
    group: str | None
    where: Where


def read_fleet(path: Path, notes: Notes | None = None) -> tuple[FleetDrone, ...]:
    """The enabled drones, in the file's order."""
    where = Where(str(path))
    text = table_text(read_bytes(path, limits.YAML_BYTES), str(path), notes)
    if path.suffix.lower() in (".yaml", ".yml") or FLEET_KEY.search(text):
        drones = tuple(_from_yaml(parse_yaml(text, str(path)), notes))
    else:
        drones = tuple(_from_table(parse_table(text, str(path), _COLUMNS, notes), notes))
    limits.enforce(len(drones), limits.DRONES, "drones", where)
    if not drones:
        raise SwarmcError("this fleet has no enabled drone. Enable at least one.", where)
    for drone in drones:
        _check_names(drone)
        if BROADCAST_ADDRESS.hex() in (drone.uri or "").lower().partition("?")[0].split("/"):
            raise SwarmcError(f"the address of {drone.name}: {BROADCAST_REFUSAL}", drone.where)
    return drones


def _check_names(drone: FleetDrone) -> None:
    for text in (drone.name, drone.group or ""):
        limits.enforce(len(text), limits.NAME_LENGTH, "characters in a name", drone.where)
        if any(unicodedata.category(letter) == "Cc" for letter in text):
            raise SwarmcError(
                f'"{shortened(text)}" has a tab or another control character. Remove it.',
                drone.where,
            )


def _from_yaml(document: Document, notes: Notes | None) -> Iterator[FleetDrone]:
    data = document.data if isinstance(document.data, dict) else {}
    if isinstance(data.get("robots"), dict):
        if data.get("crazyflies"):
            sentence = "only the drones under `robots` were read. Remove one of the two lists."
            assume(sentence, document.where("crazyflies"), notes)
        return _crazyswarm2(document, notes)
    if isinstance(data.get("crazyflies"), list):
        return _crazyswarm1(document, notes)
    raise SwarmcError(
        "a fleet file needs a list under `crazyflies` (Crazyswarm) or names under `robots` "
        "(Crazyswarm2).",
        document.where(),
    )


def _crazyswarm1(document: Document, notes: Notes | None) -> Iterator[FleetDrone]:
    radios: dict[int, int] = {}
    for index in range(len(document.data["crazyflies"])):
        entry = _Entry(document, ("crazyflies", index))
        if entry.is_enabled(notes):
            number = whole_number(entry.need("id"), "id", LAST_ID, entry.where("id"))
            whole_number(entry.need("channel"), "channel", LAST_CHANNEL, entry.where("channel"))
            uri = uri_from_cells(entry.link(), radios, entry.where(), notes, number)
            yield FleetDrone(
                f"cf{number}", entry.point("initialPosition"), uri, None, entry.where()
            )


def _crazyswarm2(document: Document, notes: Notes | None) -> Iterator[FleetDrone]:
    for name in document.data["robots"]:
        entry = _Entry(document, ("robots", name))
        if not entry.is_enabled(notes):
            continue
        uri = entry.get("uri")
        if uri is None:
            sentence = f'"{shortened(name)}" has no uri, so it was left out as a mere marker.'
            assume(sentence, entry.where(), notes)
        elif isinstance(uri, str):
            check_parts(uri.strip(), entry.link(), entry.where(), notes)
            yield FleetDrone(
                name, entry.point("initial_position"), uri.strip(), None, entry.where()
            )
        else:
            raise SwarmcError("uri must be like radio://0/80/2M/E7E7E7E701.", entry.where("uri"))


@dataclass(frozen=True)
class _Entry:
    """One drone's keys in a YAML file."""

    document: Document
    path: tuple[str, str | int]

    def where(self, *keys: str) -> Where:
        return self.document.where(*self.path, *keys)

    @property
    def keys(self) -> dict[str, Any]:
        keys = self.document.data[self.path[0]][self.path[1]]
        if not isinstance(keys, dict):
            raise SwarmcError("a drone's keys must be indented under it.", self.where())
        return keys

    def get(self, key: str) -> Any:
        """Another spelling must not be dropped as unknown: it may be `Enable: false`."""
        values = {label(given)[0]: value for given, value in self.keys.items()}
        return next(
            (values[s] for s in (label(key)[0], *_COLUMNS.get(key, ())) if s in values), None
        )

    def link(self) -> dict[str, str]:
        return {key: str(value) for key in _LINK_KEYS if (value := self.get(key)) is not None}

    def need(self, key: str) -> Any:
        if (value := self.get(key)) is None:
            raise SwarmcError(f"this drone has no `{key}`. Add it.", self.where())
        return value

    def is_enabled(self, notes: Notes | None) -> bool:
        for key in self.keys:
            if (spelling := label(key)[0]) not in _MEANINGS:
                for close in get_close_matches(
                    spelling, ("enabled", "disabled", *_LINK_KEYS), 1, 0.8
                ):
                    sentence = f'"{shortened(key)}" was not read. If it means {close}, write that.'
                    assume(sentence, self.where(key), notes)
        return _is_enabled(self.get("enabled"), self.get("disabled"), self.where("enabled"))

    def point(self, key: str) -> Point:
        value = self.need(key)
        cells = value if isinstance(value, list) else []
        numbers = [read_number(cell) if isinstance(cell, str) else None for cell in cells]
        match numbers:
            case [float(x), float(y), float(z)] if max(map(abs, (x, y, z))) <= limits.COORDINATE_M:
                return x, y, z
        raise SwarmcError(
            f"{key} must be three numbers of metres, as in [1.5, -0.5, 0], each within "
            f"±{limits.COORDINATE_M:,}.",
            self.where(key),
        )


def _from_table(table: Table, notes: Notes | None) -> Iterator[FleetDrone]:
    table = _without_lookalikes(table) if table.columns else _by_position(table)
    limits.enforce(len(table.rows), limits.DRONES, "drones", Where(table.file))
    texts = {name: table.texts(name) for name in table.columns}
    radios: dict[int, int] = {}
    positions = table.positions().tolist()
    drones: list[FleetDrone] = []
    for row, (x, y, z) in enumerate(positions):
        cells, where = {name: column[row] for name, column in texts.items()}, table.where(row)
        if not _is_enabled(cells.get("enabled") or None, cells.get("disabled") or None, where):
            continue
        uri = uri_from_cells(cells, radios, where, notes, len(drones) + 1)
        if uri is None and (stray := next(filter(_is_link, table.rows[row].cells), None)):
            raise SwarmcError(
                f'"{shortened(stray)}" looks like a radio address, but its column is not headed '
                '"uri" or "address". Rename the column.',
                where,
            )
        name = cells.get("name") or _name_of(cells.get("id", "")) or f"cf{row + 1:02d}"
        drones.append(FleetDrone(name, (x, y, z), uri, cells.get("group") or None, where))
    table.report_unread()
    if "" in (marks := texts.get("enabled", [])) and any(marks) and len(drones) == len(marks):
        sentence = "an empty cell leaves this drone enabled. Write false to leave it out, or true."
        assume(sentence, table.where(marks.index("")), notes)
    unaddressed = [drone for drone in drones if drone.uri is None]
    if unaddressed and texts.keys() & _LINK_KEYS:
        more = f" and {len(unaddressed) - 1} more" * (len(unaddressed) > 1)
        first = unaddressed[0]
        assume(f'"{shortened(first.name)}"{more} {BY_POSITION}', first.where, notes)
    return iter(drones)


def _without_lookalikes(table: Table) -> Table:
    """A `Drone ID` may be a serial number, and a `rate` one of logging."""
    table = table.without_foreign("rate", is_rate)
    if table.heading("id") != "id":
        table = table.without_foreign("id", lambda cell: (read_integer(cell) or 0) <= LAST_ID)
    return table


def _name_of(identifier: str) -> str:
    if identifier.isdigit():
        return f"cf{identifier}"
    number = read_integer(identifier)
    return identifier if number is None else f"cf{number}"


def _is_link(cell: str) -> bool:
    return cell.casefold().startswith(("radio://", "e7e7", "0xe7e7"))


def _by_position(table: Table) -> Table:
    if table.width == 3:
        return table.named("x", "y", "z")
    if all("://" in cell for row in table.rows for cell in row.cells[4:5]):
        return table.named("name", "x", "y", "z", "uri", "group")
    raise SwarmcError("these columns need a header, such as name,x,y,z,uri,group.", table.where(0))


def _is_enabled(enabled: Any, disabled: Any, where: Where) -> bool:
    for key, value in (("enabled", enabled), ("disabled", disabled)):
        if value is not None and str(value).casefold() not in _TRUTH:
            raise SwarmcError(f'{key} is "{shortened(value)}". Write true or false.', where)
    return _TRUTH[(enabled or "yes").casefold()] and not _TRUTH[(disabled or "no").casefold()]
