"""The files that a show reads, and telling when one of them was saved."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from os.path import normpath
from pathlib import Path

from swarmc.errors import SwarmcError
from swarmc.files.yamlfile import read_yaml
from swarmc.show.load import load_show

# For each file: the time of its last change, its size and its inode, or None if it is missing.
Stamps = dict[Path, tuple[int, int, int] | None]

_FOLDER_DEPTH = 3
_LIKE_A_PATH = re.compile(r"[/\\]|\.[A-Za-z]\w*$")


def named_files(show_path: Path) -> set[Path]:
    """What the show reads. If it does not load: the file to blame, and all that it may name."""
    try:
        return set(load_show(show_path).sources)
    except SwarmcError as error:
        files = {Path(error.where.file)} if error.where else set()
    with suppress(SwarmcError):
        texts = _texts(read_yaml(show_path, []).data)
        guesses = {show_path.parent / text for text in texts if _LIKE_A_PATH.search(text)}
        # A name such as "/" or "../" must not bring a whole tree under watch.
        above = {str(folder) for folder in show_path.absolute().parents}
        files |= {guess for guess in guesses if normpath(guess.absolute()) not in above}
    return files


def stamps(paths: Iterable[Path], depth: int = _FOLDER_DEPTH) -> Stamps:
    """Folders stand for their files, less the hidden ones in which editors keep their scratch."""
    found: Stamps = {}
    for path in paths:
        found[path] = None
        with suppress(OSError, ValueError):
            if not path.is_dir():
                status = path.stat()
                found[path] = status.st_mtime_ns, status.st_size, status.st_ino
            elif depth:
                shown = (child for child in path.iterdir() if not child.name.startswith("."))
                found |= stamps(shown, depth - 1)
    return found


def _texts(data: object) -> Iterator[str]:
    if isinstance(data, str):
        yield data
    elif isinstance(data, dict | list):
        for value in data.values() if isinstance(data, dict) else data:
            yield from _texts(value)
