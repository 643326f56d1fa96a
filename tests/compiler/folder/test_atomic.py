"""A folder changes wholly or not at all, and only in the files that swarmc wrote."""

import errno
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from pathlib import Path

import pytest

from swarmc.errors import SwarmcError
from swarmc.folder import atomic
from swarmc.folder.atomic import LEDGER, STAGING, replacing, write_file, write_folder

OLD = {"drones/a.bin": b"a", "drones/b.bin": b"b", "gone/c.bin": b"c", "manifest.json": b"1"}
NEW = {"drones/a.bin": b"A", "drones/b.bin": b"b", "new/d.bin": b"d", "manifest.json": b"2"}
USERS = {"notes.txt": b"mine", "drones/spare.bin": b"mine", "flights/1.csv": b"log"}


def files_in(folder):
    found = {p.relative_to(folder).as_posix(): p for p in folder.rglob("*") if p.is_file()}
    return {name: path.read_bytes() for name, path in found.items() if name != LEDGER}


def add(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


@pytest.fixture
def folder(tmp_path):
    write_folder(tmp_path / "build", OLD)
    add(tmp_path / "build", USERS)
    return tmp_path / "build"


def test_old_files_go_and_the_users_stay(folder):
    write_folder(folder, NEW)
    assert files_in(folder) == NEW | USERS
    assert not (folder / "gone").exists()


def test_an_old_file_that_the_user_changed_is_not_removed(folder):
    add(folder, {"gone/c.bin": b"edited"})
    write_folder(folder, NEW)
    assert files_in(folder) == NEW | USERS | {"gone/c.bin": b"edited"}


def test_a_damaged_file_is_written_anew(folder):
    add(folder, {"drones/b.bin": b"damaged"})
    write_folder(folder, OLD)
    assert files_in(folder) == OLD | USERS


def test_a_foreign_file_in_the_way_is_refused_and_nothing_changes(tmp_path):
    theirs = USERS | {"manifest.json": b"another program's"}
    add(tmp_path, theirs)
    with pytest.raises(SwarmcError, match=r"manifest.json: swarmc did not write this"):
        write_folder(tmp_path, NEW)
    assert files_in(tmp_path) == theirs


def test_a_file_where_a_folder_must_go_is_refused(folder):
    add(folder, {"new": b"mine"})
    with pytest.raises(SwarmcError, match="new: swarmc did not write this"):
        write_folder(folder, NEW)
    with pytest.raises(SwarmcError, match="this is a file"):
        write_folder(folder / "new", NEW)
    assert files_in(folder) == OLD | USERS | {"new": b"mine"}


def test_a_users_file_that_equals_ours_stays_theirs(folder):
    write_folder(folder, OLD | {"notes.txt": b"mine"})
    write_folder(folder, OLD)
    assert files_in(folder) == OLD | USERS


def test_a_name_may_change_only_its_case(tmp_path):
    write_folder(tmp_path, {"cf.bin": b"a"})
    write_folder(tmp_path, {"CF.bin": b"a"})
    assert files_in(tmp_path) == {"CF.bin": b"a"}


def test_nothing_is_written_outside_the_folder(tmp_path):
    with pytest.raises(SwarmcError, match="does not stay within"):
        write_folder(tmp_path / "a" / "build", {"../out.bin": b""})
    assert list(tmp_path.iterdir()) == []


def fail_at(patch, step, failure):
    """Make one of the operations that change a disk fail, counting from zero."""
    calls = count()

    def failing(operation):
        def run(*args, **options):
            if next(calls) == step:
                failure()
            return operation(*args, **options)

        return run

    for name in ("write_bytes", "replace", "unlink", "mkdir"):
        patch.setattr(Path, name, failing(getattr(Path, name)))


def disk_full():
    raise OSError(28, "No space left on device")


@pytest.mark.parametrize("failure", [lambda: signal.raise_signal(signal.SIGINT), disk_full])
def test_ctrl_c_or_a_full_disk_at_any_step_leaves_one_whole_build(tmp_path, failure):
    previous, kept = signal.signal(signal.SIGINT, signal.default_int_handler), []
    try:
        for step in range(30):
            folder = tmp_path / str(step)
            write_folder(folder, OLD)
            add(folder, USERS)
            with pytest.MonkeyPatch.context() as patch, suppress(KeyboardInterrupt, OSError):
                fail_at(patch, step, failure)
                write_folder(folder, NEW)
            assert files_in(folder) in (OLD | USERS, NEW | USERS)
            kept.append(files_in(folder) == OLD | USERS)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert sum(kept) > 15
    assert not kept[-1]


KILLED = f"""
import os, pathlib, sys
from swarmc.folder.atomic import write_folder
replace = pathlib.Path.replace
pathlib.Path.replace = lambda a, b: os._exit(9) if b.name == "manifest.json" else replace(a, b)
write_folder(pathlib.Path(sys.argv[1]), {NEW})
"""


def test_the_next_write_recovers_from_a_killed_one(folder):
    assert subprocess.run([sys.executable, "-c", KILLED, folder]).returncode == 9
    long_ago = (folder / STAGING).stat().st_mtime - atomic.ABANDONED_AFTER_S - 1
    os.utime(folder / STAGING, (long_ago, long_ago))
    write_folder(folder, OLD)
    assert files_in(folder) == OLD | USERS


@pytest.mark.parametrize("journal", [b"", b'{"drones/a', b"\xff\x00", b"[1]", b'{"../x": false}'])
def test_the_next_write_recovers_from_a_damaged_journal(folder, journal):
    add(folder, {f"{STAGING}/journal.json": journal})
    os.utime(folder / STAGING, (0, 0))
    write_folder(folder, NEW)
    assert files_in(folder) == NEW | USERS


def test_a_full_disk_names_the_path(folder, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(OSError) as of_folder:
        write_folder(folder, NEW)
    with pytest.raises(OSError) as of_file:
        write_file(folder / "page.html", b"")
    assert of_folder.value.filename == str(folder)
    assert of_file.value.filename == str(folder / "page.html")
    assert files_in(folder) == OLD | USERS


def test_writers_at_once_take_turns(folder):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda files: write_folder(folder, files), [OLD, NEW] * 4))
    assert files_in(folder) in (OLD | USERS, NEW | USERS)


def test_one_file_is_replaced_only_if_writing_ends_well(tmp_path):
    path = tmp_path / "plots" / "a.png"
    write_file(path, b"old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as draft:
        assert draft.suffix == ".png"
        draft.write_bytes(b"half")
        raise KeyboardInterrupt
    assert files_in(tmp_path) == {"plots/a.png": b"old"}
    with pytest.raises(SwarmcError, match="this is a folder"):
        write_file(path.parent, b"new")
