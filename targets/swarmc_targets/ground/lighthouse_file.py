"""Reading the Lighthouse system file that cfclient saves, as the bytes that a drone stores."""

import math
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from swarmc.errors import SwarmcError
from swarmc.files.yamlfile import Document, read_yaml

#: The origin in metres, the rotation matrix by rows, and whether they are valid.
GEOMETRY = struct.Struct("<12f?")
#: Two sweeps, the base station's id, and whether they are valid.
CALIBRATION = struct.Struct("<14fI?")
MOST_STATIONS = 16
_TYPE = "lighthouse_system_configuration"
_KEYS = ("type", "version", "systemType", "geos", "calibs")
_SWEEP = ("phase", "tilt", "curve", "gibmag", "gibphase", "ogeemag", "ogeephase")
_LARGEST = 1e6
_ORTHONORMAL = 0.01
_AGAIN = "Save the configuration again in cfclient's Lighthouse tab."

_Key = str | int


@dataclass(frozen=True)
class LighthouseSystem:
    """`generation` is 1 or 2. The records are by base station, from 0."""

    generation: int
    geometries: Mapping[int, bytes]
    calibrations: Mapping[int, bytes]


def read_system(path: Path) -> LighthouseSystem:
    file = read_yaml(path, [])  # Only numbers are taken from it, so any encoding will do.
    if not isinstance(file.data, dict) or file.data.get("type") != _TYPE:
        raise _error(file, ("type",), f"must be {_TYPE}")
    if file.data.get("version") != "1":
        raise _error(file, ("version",), "must be 1")
    _only(file, (), _KEYS)
    if (generation := file.data.get("systemType", "2")) not in ("1", "2"):
        raise _error(file, ("systemType",), "must be 1 or 2")
    geometries = {n: _geometry(file, "geos", key) for key, n in _stations(file, "geos").items()}
    if not geometries:
        raise _error(file, ("geos",), "has no base station")
    stations = _stations(file, "calibs")
    calibrations = {n: _calibration(file, "calibs", key) for key, n in stations.items()}
    return LighthouseSystem(int(generation), geometries, calibrations)


def _stations(file: Document, section: str) -> dict[str, int]:
    if file.data.get(section) is None:
        return {}
    numbers = [str(number) for number in range(MOST_STATIONS)]
    return {key: int(key) for key in _only(file, (section,), numbers)}


def _geometry(file: Document, *at: _Key) -> bytes:
    _only(file, at, ("origin", "rotation"))
    _list(file, (*at, "rotation"), 3)
    origin = _vector(file, (*at, "origin"))
    rows = [_vector(file, (*at, "rotation", row)) for row in range(3)]
    for i, row in enumerate(rows):
        products = (sum(a * b for a, b in zip(row, other, strict=True)) for other in rows)
        if any(abs(product - (i == k)) > _ORTHONORMAL for k, product in enumerate(products)):
            raise _error(file, (*at, "rotation"), "is not a rotation matrix")
    return GEOMETRY.pack(*origin, *(value for row in rows for value in row), True)


def _calibration(file: Document, *at: _Key) -> bytes:
    _only(file, at, ("sweeps", "uid"))
    _list(file, (*at, "sweeps"), 2)
    values = []
    for sweep in (0, 1):
        _only(file, (*at, "sweeps", sweep), _SWEEP)
        values += [_number(file, (*at, "sweeps", sweep, name)) for name in _SWEEP]
    uid = _value(file, (*at, "uid"))
    if not (isinstance(uid, str) and uid.isdecimal() and len(uid) <= 10 and int(uid) < 2**32):
        raise _error(file, (*at, "uid"), "must be a whole number of 32 bits")
    return CALIBRATION.pack(*values, int(uid), True)


def _vector(file: Document, at: tuple[_Key, ...]) -> list[float]:
    _list(file, at, 3)
    return [_number(file, (*at, axis)) for axis in range(3)]


def _number(file: Document, at: tuple[_Key, ...]) -> float:
    try:
        number = float(_value(file, at))
    except (TypeError, ValueError):
        number = math.nan
    if not abs(number) <= _LARGEST:
        raise _error(file, at, "must be a number")
    return number


def _list(file: Document, at: tuple[_Key, ...], length: int) -> None:
    if not isinstance(value := _value(file, at), list) or len(value) != length:
        raise _error(file, at, f"must be a list of {length}")


def _only(file: Document, at: tuple[_Key, ...], known: Sequence[str]) -> list[str]:
    """The keys of a mapping, none of which may be unknown."""
    if not isinstance(value := _value(file, at), dict):
        raise _error(file, at, "must be a mapping")
    for key in value:
        if key not in known:
            raise _error(file, (*at, key), f"is not one of {', '.join(known)}")
    return list(value)


def _value(file: Document, at: tuple[_Key, ...]) -> Any:
    steps = [file.data, *(node for _, node, _ in file.follow(at))]
    return steps[-1] if len(steps) > len(at) else None


def _error(file: Document, at: tuple[_Key, ...], problem: str) -> SwarmcError:
    return SwarmcError(f"{'.'.join(map(str, at))} {problem}. {_AGAIN}", file.where(*at))
