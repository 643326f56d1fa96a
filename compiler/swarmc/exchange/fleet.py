"""Fleets from Crazyswarm's `crazyflies.yaml`, of either generation, or from a CSV."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from swarmc.errors import SwarmcError, Where
from swarmc.exchange.points import POSITION_COLUMNS
from swarmc.files import limits
from swarmc.files.numbers import read_number
from swarmc.files.table import Table, parse_table
from swarmc.files.text import Notes, assume, read_text, shortened
from swarmc.files.yamlfile import Document, parse_yaml
from swarmc.world import Point

FLEET_FILE = "crazyflies.yaml"

_COLUMNS = {
    "name": ("drone", "dronename"),
    "id": (),
    "channel": (),
    "uri": ("radiouri", "url", "link"),
    "address": ("radioaddress",),
    "group": (),
    "enabled": (),
    **POSITION_COLUMNS,
}
_TRUTH = dict.fromkeys(("true", "yes", "on", "y", "1"), True)
_TRUTH |= dict.fromkeys(("false", "no", "off", "n", "0"), False)
FLEET_KEY = re.compile(r"""^[ \t{]*+["']?(crazyflies|robots)["']?[ \t]*:""", re.MULTILINE)
_ADDRESS = re.compile(r"(?:0x)?([0-9a-f]{10})", re.IGNORECASE)
_LAST_CHANNEL = 125
_LAST_ID = 255
# Crazyswarm adds a drone's id to this.
_FIRST_ADDRESS = 0xE7E7E7E700


@dataclass(frozen=True)
class FleetDrone:
    """`uri` is None where the file gives no address."""

    name: str
    home: Point
    uri: str | None
    group: str | None
    where: Where


def read_fleet(path: Path, notes: Notes | None = None) -> tuple[FleetDrone, ...]:
    """The enabled drones, in the file's order. Keys and columns that we do not know are ignored."""
    text, where = read_text(path, notes, limits.YAML_BYTES), Where(str(path))
    if path.suffix.lower() in (".yaml", ".yml") or FLEET_KEY.search(text):
        drones = tuple(_from_yaml(parse_yaml(text, str(path)), notes))
    else:
        drones = tuple(_from_table(parse_table(text, str(path), _COLUMNS, notes)))
    limits.enforce(len(drones), limits.DRONES, "drones", where)
    if not drones:
        raise SwarmcError("this fleet has no enabled drone. Enable at least one.", where)
    for drone in drones:
        _check_names(drone)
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
        return _crazyswarm2(document, notes)
    if isinstance(data.get("crazyflies"), list):
        return _crazyswarm1(document)
    raise SwarmcError(
        "a fleet file needs a list under `crazyflies` (Crazyswarm) or names under `robots` "
        "(Crazyswarm2).",
        document.where(),
    )


def _crazyswarm1(document: Document) -> Iterator[FleetDrone]:
    radios: dict[int, int] = {}
    for index in range(len(document.data["crazyflies"])):
        entry = _Entry(document, ("crazyflies", index))
        if entry.is_enabled():
            number = _whole(entry.need("id"), "id", _LAST_ID, entry.where("id"))
            channel = _whole(
                entry.need("channel"), "channel", _LAST_CHANNEL, entry.where("channel")
            )
            uri = _uri(_FIRST_ADDRESS + number, channel, radios)
            yield FleetDrone(
                f"cf{number}", entry.point("initialPosition"), uri, None, entry.where()
            )


def _crazyswarm2(document: Document, notes: Notes | None) -> Iterator[FleetDrone]:
    for name in document.data["robots"]:
        entry = _Entry(document, ("robots", name))
        if not entry.is_enabled():
            continue
        uri = entry.get("uri")
        if uri is None:
            sentence = f'"{shortened(name)}" has no uri, so it was left out as a mere marker.'
            assume(sentence, entry.where(), notes)
        elif isinstance(uri, str):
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

    def get(self, key: str) -> Any:
        keys = self.document.data[self.path[0]][self.path[1]]
        if not isinstance(keys, dict):
            raise SwarmcError("a drone's keys must be indented under it.", self.where())
        # A key in another case must not be dropped as unknown: it may be `Enabled: false`.
        return next((v for k, v in keys.items() if k.casefold() == key.casefold()), None)

    def need(self, key: str) -> Any:
        if (value := self.get(key)) is None:
            raise SwarmcError(f"this drone has no `{key}`. Add it.", self.where())
        return value

    def is_enabled(self) -> bool:
        return _is_enabled(self.get("enabled"), self.where("enabled"))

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


def _from_table(table: Table) -> Iterator[FleetDrone]:
    table = table if table.columns else _by_position(table)
    limits.enforce(len(table.rows), limits.DRONES, "drones", Where(table.file))
    texts = {name: table.texts(name) for name in table.columns}
    radios: dict[int, int] = {}
    for row, (x, y, z) in enumerate(table.positions().tolist()):
        cells, where = {name: column[row] for name, column in texts.items()}, table.where(row)
        if not _is_enabled(cells.get("enabled") or None, where):
            continue
        name, uri, label = cells.get("name"), cells.get("uri"), cells.get("id", "")
        uri = uri or _uri_from_parts(cells, radios, where)
        name = name or (f"cf{label}" if label.isdigit() else label) or f"cf{row + 1:02d}"
        yield FleetDrone(name, (x, y, z), uri, cells.get("group") or None, where)
        if uri is None and (stray := next(filter(_is_link, table.rows[row].cells), None)):
            raise SwarmcError(
                f'"{shortened(stray)}" looks like a radio address, but its column is not headed '
                '"uri" or "address". Rename the column.',
                where,
            )


def _is_link(cell: str) -> bool:
    return cell.casefold().startswith(("radio://", "e7e7", "0xe7e7"))


def _uri_from_parts(cells: dict[str, str], radios: dict[int, int], where: Where) -> str | None:
    address, label = cells.get("address", ""), cells.get("id", "")
    if "://" in address:
        return address
    if not (address or cells.get("channel") or label.isdigit()):
        return None
    channel = _whole(cells.get("channel") or "80", "channel", _LAST_CHANNEL, where)
    if not address:
        return _uri(_FIRST_ADDRESS + _whole(label, "id", _LAST_ID, where), channel, radios)
    if not (found := _ADDRESS.fullmatch(address)):
        raise SwarmcError(
            f'address is "{shortened(address)}", not ten hex digits such as E7E7E7E701.', where
        )
    return _uri(int(found[1], 16), channel, radios)


def _by_position(table: Table) -> Table:
    if table.width == 3:
        return table.named("x", "y", "z")
    if all("://" in cell for row in table.rows for cell in row.cells[4:5]):
        return table.named("name", "x", "y", "z", "uri", "group")
    raise SwarmcError("these columns need a header, such as name,x,y,z,uri,group.", table.where(0))


def _is_enabled(value: Any, where: Where) -> bool:
    if value is None:
        return True
    if isinstance(value, str) and value.casefold() in _TRUTH:
        return _TRUTH[value.casefold()]
    raise SwarmcError(f'enabled is "{shortened(value)}". Write true or false.', where)


def _whole(value: Any, key: str, most: int, where: Where) -> int:
    text = value.strip() if isinstance(value, str) else ""
    if re.fullmatch(r"0[0-7]*[1-7][0-7]+", text):
        raise SwarmcError(
            f"{key} is {text}, which Crazyswarm reads as octal. Drop the leading zero.", where
        )
    number = int(text, 16) if re.fullmatch(r"0x[0-9a-fA-F]{1,2}", text) else read_number(text)
    if number is None or not 0 <= number <= most or number % 1:
        raise SwarmcError(
            f'{key} is "{shortened(value)}", not a whole number from 0 to {most}.', where
        )
    return int(number)


def _uri(address: int, channel: int, radios: dict[int, int]) -> str:
    """As in Crazyswarm, each channel gets the next radio."""
    return f"radio://{radios.setdefault(channel, len(radios))}/{channel}/2M/{address:010X}"
