"""Reading what was flown: a trace from `swarmc rehearse`, or a log from `swarmc start`."""

import io
import zipfile
import zlib
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from swarmc.arrays import Floats
from swarmc.errors import SwarmcError, Where
from swarmc.files import limits
from swarmc.files.jsonfile import parse_json
from swarmc.files.text import decode_text, read_bytes, shortened
from swarmc.flown import FlownPath
from swarmc.folder.model import Build

_KINDS = "Give a .npz from `swarmc rehearse --trace`, or a .json from the build's flights folder."


def read_flown(path: Path, build: Build) -> list[FlownPath]:
    """A path for each of the build's drones. The content tells the file's kind."""
    data = read_bytes(path, limits.UNPACKED_BYTES)
    try:
        if data.startswith(b"PK"):
            paths = _from_trace(data, build)
        else:
            limits.enforce(len(data), limits.FILE_BYTES, "bytes in a flight log")
            paths = _from_log(parse_json(decode_text(data, str(path)), str(path)), build)
        if not any(len(flown.times) for flown in paths):
            raise SwarmcError("it holds no position, so there is nothing to draw.")
    except SwarmcError as error:
        error.where = error.where or Where(str(path))
        raise
    return paths


def _from_trace(data: bytes, build: Build) -> list[FlownPath]:
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            unpacked = sum(member.file_size for member in arrays.zip.infolist())
            limits.enforce(unpacked, limits.UNPACKED_BYTES, "bytes once unpacked")
            time, position = np.asarray(arrays["time"]), np.asarray(arrays["position"])
    except KeyError:
        raise SwarmcError(f"it lacks the array time or position. {_KINDS}") from None
    except (
        ValueError,
        OSError,
        EOFError,
        MemoryError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
    ):
        raise SwarmcError(f"this archive is damaged, or holds no plain arrays. {_KINDS}") from None
    wanted = (time.size, len(build.drones), 3)
    if (
        time.ndim != 1
        or position.shape != wanted
        or {time.dtype.kind, position.dtype.kind} - {*"fiu"}
    ):
        raise SwarmcError(
            f"for this build, time and position must be numbers of shapes {wanted[:1]}, {wanted}, "
            f"but have {time.shape} and {position.shape}. Give the build that was rehearsed."
        )
    return [
        _checked(time.astype(float), position[:, index].astype(float), drone.name)
        for index, drone in enumerate(build.drones)
    ]


def _from_log(log: Any, build: Build) -> list[FlownPath]:
    try:
        columns = [log["columns"].index(name) for name in ("time", "x", "y", "z")]
        names = [str(drone.get("part", drone["name"])) for drone in log["drones"]]
        rows = [[[row[c] for c in columns] for row in drone["samples"]] for drone in log["drones"]]
        tables = [np.array(each, float).reshape(len(each), 4) for each in rows]
        show = log["show"]
    except (KeyError, IndexError, TypeError, ValueError, AttributeError):
        raise SwarmcError(f"this is not a flight log, or it is damaged. {_KINDS}") from None
    known = [drone.name for drone in build.drones]
    if show != build.name:
        cause = f'this is a log of "{shortened(show)}", not of "{build.name}"'
        raise SwarmcError(f"{cause}. Give the build that was flown.")
    for name, times in Counter(names).items():
        if times > 1 or name not in known:
            cause = "is listed twice" if times > 1 else "is not in this build"
            raise SwarmcError(f'"{shortened(name)}" {cause}. Give the build that was flown.')
    by_name = dict(zip(names, tables, strict=True))
    # A drone that was left out of the flight has no entry.
    found = [by_name.get(name, np.empty((0, 4))) for name in known]
    return [_checked(t[:, 0], t[:, 1:], name) for t, name in zip(found, known, strict=True)]


def _checked(times: Floats, positions: Floats, name: str) -> FlownPath:
    usable = np.abs(times) <= 2 * limits.DURATION_S
    usable &= (np.abs(positions) <= limits.COORDINATE_M).all(axis=1)
    if not usable.all():
        raise SwarmcError(
            f"sample {usable.argmin() + 1} of {name} has a time or a position that is missing or "
            "far too large. They must be seconds from time zero, and metres."
        )
    order = times.argsort(kind="stable")
    return FlownPath(times[order], positions[order])
