"""The tables that give parameters and log variables their numbers.

A table takes a request for each of its hundreds of entries, so one drone's copy serves all that
report the same checksum.
"""

import asyncio
import json
import struct
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from swarmc.errors import SwarmcError
from swarmc.folder.atomic import write_file
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.packets import Port, request

#: The number and the type code of each `group.name`.
Table = Mapping[str, tuple[int, int]]

_SUMMARY = struct.Struct("<HI")
_GET_ITEM, _GET_SUMMARY = b"\x02", b"\x03"


class Tables:
    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._known: dict[str, Table] = {}
        self._fetching: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    def holds(self, port: Port) -> bool:
        """Whether any table of that service is at hand without a download."""
        saved = self._folder.glob("*.json") if self._folder else ()
        keys = [*self._known, *(file.stem for file in saved)]
        return any(key.startswith(port.name.lower()) for key in keys)

    async def of(self, drone: RemoteDrone, port: Port, download: bool = True) -> Table:
        """Empty if the drone lacks the service, or if it would take a download not allowed."""
        summary = await drone.probe(request(port, 0, _GET_SUMMARY, size=_SUMMARY.size), sure=True)
        if summary is None:
            return {}
        count, crc = _SUMMARY.unpack_from(summary)
        key = f"{port.name.lower()}-{count}-{crc:08x}"
        async with self._fetching[key]:
            table = self._known.get(key) or self._load(key)
            if not table and download:
                table = await _download(drone, port, count)
                self._save(key, table)
            if table:
                self._known[key] = table
        return table

    def _load(self, key: str) -> Table:
        if self._folder:
            with suppress(OSError, ValueError, TypeError, AttributeError, OverflowError):
                saved = json.loads((self._folder / f"{key}.json").read_bytes())
                return {name: (int(i) % 2**16, int(kind)) for name, (i, kind) in saved.items()}
        return {}

    def _save(self, key: str, table: Table) -> None:
        if self._folder and table:
            with suppress(OSError, SwarmcError):
                write_file(self._folder / f"{key}.json", json.dumps(table).encode())


async def _download(drone: RemoteDrone, port: Port, count: int) -> Table:
    questions = [request(port, 0, _GET_ITEM + struct.pack("<H", i)) for i in range(count)]
    entries = await drone.ask_all(questions, sure=True)
    return {
        entry[1:].rstrip(b"\0").replace(b"\0", b".").decode("latin-1"): (number, entry[0] & 0x0F)
        for number, entry in enumerate(entries)
    }
