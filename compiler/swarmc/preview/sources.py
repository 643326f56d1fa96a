"""The files that a show reads, and telling when one of them was saved."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from swarmc.errors import SwarmcError
from swarmc.show.load import load_show
from swarmc.show.yamlfile import read_yaml

# For each file: the time of its last change, its size and its inode, or None if it is missing.
Stamps = dict[Path, tuple[int, int, int] | None]

_LIKE_A_PATH = re.compile(r"[/\\]|\.[A-Za-z]\w*$")


def named_files(show_path: Path) -> set[Path]:
    """What the show reads. If it does not load: the file to blame, and all that it may name."""
    try:
        return set(load_show(show_path).sources)
    except SwarmcError as error:
        files = {Path(error.where.file)} if error.where else set()
    with suppress(SwarmcError):
        texts = _texts(read_yaml(show_path, []).data)
        files |= {show_path.parent / text for text in texts if _LIKE_A_PATH.search(text)}
    return files


def stamps(paths: Iterable[Path]) -> Stamps:
    """Folders stand for their files. Editors keep their scratch in hidden ones, which are left out."""
    found: Stamps = {}
    for path in paths:
        found[path] = None
        with suppress(OSError, ValueError):
            if path.is_dir():
                found |= stamps(child for child in path.iterdir() if _counts(child))
            else:
                status = path.stat()
                found[path] = status.st_mtime_ns, status.st_size, status.st_ino
    return found


def _counts(child: Path) -> bool:
    return not child.name.startswith(".") and not (child.is_symlink() and child.is_dir())


def _texts(data: object) -> Iterator[str]:
    if isinstance(data, str):
        yield data
    elif isinstance(data, dict | list):
        for value in data.values() if isinstance(data, dict) else data:
            yield from _texts(value)
