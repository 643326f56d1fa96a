"""File names that are safe on every system, whatever a user calls a drone."""

import os
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from swarmc.errors import SwarmcError, Where

MAX_STEM = 64
_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)
_NOT_IN_PATHS = re.compile(r"[\x00-\x1f\\:\ud800-\udfff]")


def file_stems(names: Iterable[str]) -> list[str]:
    """A stem for each name, of ASCII letters, digits, `_` and `-`, unique whatever the case.

    A name that is already such a stem keeps it.
    """
    pairs = [(name, _plain(name)) for name in names]
    owners: dict[str, int] = {}
    for index in sorted(range(len(pairs)), key=lambda i: pairs[i][0] != pairs[i][1]):
        owners.setdefault(pairs[index][1].lower(), index)
    stems: list[str] = []
    tried: dict[str, int] = {}
    for index, (_, plain) in enumerate(pairs):
        stem = plain
        while owners.setdefault(stem.lower(), index) != index:
            tried[plain] = tried.get(plain, 1) + 1
            stem = f"{plain}_{tried[plain]}"
        stems.append(stem)
    return stems


def _plain(name: str) -> str:
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
    )
    stem = "_".join(re.findall(r"[A-Za-z0-9_-]+", letters)).lstrip("-")[:MAX_STEM] or "drone"
    return f"{stem}_" if _DEVICE.fullmatch(stem) else stem


def inside(folder: Path, name: str) -> Path:
    """The path of a file named with forward slashes, which neither `..` nor a link leads out."""
    path = folder / name
    if (
        _NOT_IN_PATHS.search(name)
        or {"", ".", ".."} & set(name.split("/"))
        or not _real(path).is_relative_to(_real(folder))
    ):
        raise SwarmcError(f'the path "{name}" does not stay within the folder.', Where(str(folder)))
    return path


def _real(path: Path) -> Path:
    # Before Python 3.13, `Path.resolve` raises RuntimeError for a loop of links.
    return Path(os.path.realpath(path))
