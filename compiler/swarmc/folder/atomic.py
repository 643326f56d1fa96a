"""Replacing a file, or our files in a folder, wholly or not at all."""

import json
import secrets
import shutil
import signal
import threading
import time
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from swarmc.errors import SwarmcError, Where
from swarmc.folder.names import inside

# The files that we wrote in a folder, with their CRC-32. No others are replaced or removed.
LEDGER = ".swarmc-files"
# Holds the new files, copies of the old ones and a journal while a folder is being changed.
STAGING = ".swarmc-staging"
_JOURNAL = "journal.json"
# A staging folder that has not changed for this long belongs to a process that was killed.
ABANDONED_AFTER_S = 5.0


def write_file(path: Path, data: bytes) -> None:
    """Create or replace one file."""
    with replacing(path) as draft:
        draft.write_bytes(data)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path with the same suffix to write to. It becomes `path` if the block ends well."""
    if path.is_dir():
        raise SwarmcError("this is a folder. Give the name of a file.", Where(str(path)))
    if path.exists() and not path.is_file():  # A pipe or a device cannot be swapped.
        yield path
        return
    final = path.resolve()
    final.parent.mkdir(parents=True, exist_ok=True)
    draft = final.with_name(f".swarmc-{secrets.token_hex(6)}{path.suffix}")
    try:
        yield draft
        if final.exists():
            shutil.copymode(final, draft)
        draft.replace(final)
    except OSError as error:
        # A failed write, as on a full disk, names no file.
        if error.filename is None or str(error.filename) == str(draft):
            error.filename = str(path)
        raise
    finally:
        with suppress(OSError):
            draft.unlink()


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Put `files`, by relative path, in place of those that the last call wrote in the folder.

    Every other file stays, and one that is in the way is an error. After a failure or Ctrl-C the
    folder is as it was. If the process is killed, the next call first undoes what it had begun.
    """
    if folder.exists() and not folder.is_dir():
        raise SwarmcError("this is a file. Give the name of a folder.", Where(str(folder)))
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _staging(folder) as staging:
            _commit(folder, staging, _changes(folder, files))
    except BaseException as error:
        if isinstance(error, OSError) and STAGING in str(error.filename or STAGING):
            error.filename = str(folder)
            del error.filename2
        for path in created:
            with suppress(OSError):
                path.rmdir()
        raise


def _changes(folder: Path, files: Mapping[str, bytes]) -> dict[str, bytes | None]:
    """New contents, or None to remove, in the order in which to apply them."""
    ours = read_ledger(folder)
    changes: dict[str, bytes | None] = {
        name: None
        for name in sorted(ours.keys() - files.keys())
        if (old := _contents(inside(folder, name))) is not None and zlib.crc32(old) == ours[name]
    }
    removed = {name.casefold(): folder / name for name in changes}
    ledger = {}
    for name, data in files.items():
        path = inside(folder, name)
        twin = removed.get(name.casefold())  # Where case is ignored, that is this very file.
        present = path.exists() and not (twin and twin.samefile(path))
        if present and _contents(path) == data:
            if name not in ours:
                continue
        elif present and not (name in ours and path.is_file()):
            raise _in_the_way(path)
        elif not present and path.parent.is_file():
            raise _in_the_way(path.parent)
        else:
            changes[name] = data
        ledger[name] = zlib.crc32(data)
    return changes | {LEDGER: json.dumps(ledger, indent=0, sort_keys=True).encode()}


def _in_the_way(path: Path) -> SwarmcError:
    advice = "Move it, or choose another folder with -o."
    return SwarmcError(
        f"swarmc did not write this and will not replace it. {advice}", Where(str(path))
    )


def _contents(path: Path) -> bytes | None:
    return path.read_bytes() if path.is_file() else None


def read_ledger(folder: Path) -> dict[str, int]:
    """The CRC-32 of each file, as it was written."""
    return _read_record(folder / LEDGER)


def _read_record(path: Path) -> dict[str, int]:
    """The ledger or the journal. A damaged one counts as empty, so it lets us touch no file."""
    try:
        record = json.loads(_contents(path) or "{}")
    except (ValueError, RecursionError):
        return {}
    return record if isinstance(record, dict) else {}


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """The staging folder, which is also a lock. Leaving undoes any change that is not complete."""
    staging, held = folder / STAGING, False
    try:
        while not held:
            with _interrupts_deferred(), suppress(FileExistsError):
                staging.mkdir()
                held = True
            if not held:
                _wait_or_recover(folder, staging)
        yield staging
    finally:
        if held:
            with _interrupts_deferred():
                _undo(folder, staging)


def _wait_or_recover(folder: Path, staging: Path) -> None:
    with suppress(FileNotFoundError):
        if abs(time.time() - staging.lstat().st_mtime) > ABANDONED_AFTER_S:
            _undo(folder, staging)
    time.sleep(0.02)


def _commit(folder: Path, staging: Path, changes: Mapping[str, bytes | None]) -> None:
    existed = {name: (folder / name).exists() for name in changes}
    for number, (name, data) in enumerate(changes.items()):
        if existed[name]:
            shutil.copy2(folder / name, staging / f"{number}.old")
        if data is not None:
            (staging / f"{number}.new").write_bytes(data)
    write_file(staging / _JOURNAL, json.dumps(existed).encode())
    for number, (name, data) in enumerate(changes.items()):
        if data is None:
            _remove(folder, name)
        else:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (staging / f"{number}.new").replace(folder / name)
    (staging / _JOURNAL).unlink()


def _undo(folder: Path, staging: Path) -> None:
    """Reverse the changes in the journal, if there is one, and remove the staging folder."""
    existed = _read_record(staging / _JOURNAL)
    try:
        paths = [inside(folder, name) for name in existed]
    except SwarmcError:  # No journal of ours names such a path, so this one is damaged.
        existed = {}
    for number, name in reversed(list(enumerate(existed))):
        path, old = paths[number], staging / f"{number}.old"
        if (staging / f"{number}.new").exists():
            continue
        if old.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            old.replace(path)
        elif not existed[name]:
            _remove(folder, name)
    if existed:
        (staging / _JOURNAL).unlink()
    shutil.rmtree(staging)


def _remove(folder: Path, name: str) -> None:
    """Remove a file, and the subfolders that this leaves empty."""
    (folder / name).unlink(missing_ok=True)
    with suppress(OSError):
        for parent in Path(name).parents[:-1]:
            (folder / parent).rmdir()


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Deliver Ctrl-C only after the block."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught = []
    previous = signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
    if caught:
        signal.raise_signal(signal.SIGINT)
