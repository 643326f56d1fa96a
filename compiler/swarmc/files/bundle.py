"""Folders and zip archives as one thing: files by name, none of them outside it.

An archive is read in memory and never unpacked, so its members' names never reach the disk.
"""

import gzip
import io
import os
import re
import unicodedata
import zipfile
import zlib
from abc import ABC, abstractmethod
from pathlib import Path

from swarmc.errors import SwarmcError, Where
from swarmc.files import limits
from swarmc.files.text import Notes, decode_text, read_bytes, shortened

ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
GZIP_MARK = b"\x1f\x8b"
_DIRECTORY_ENTRY = b"PK\x01\x02"
_UTF8_FLAG = 0x800
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError)


def natural_key(name: str) -> tuple[list[tuple[int, str]], str]:
    """Sorts "Drone 2" before "Drone 10", whatever the case."""
    parts = re.split(r"([0-9]+)", name.casefold())
    digits = [part.lstrip("0") for part in parts[1::2]]
    key = [(0, part) for part in parts]
    key[1::2] = [(len(number), number) for number in digits]
    return key, name


def gunzip(data: bytes, file: str) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            unpacked = stream.read(limits.FILE_BYTES + 1)
    except _DAMAGE:
        raise SwarmcError("this gzip file is cut short or damaged.", Where(file)) from None
    limits.enforce(len(unpacked), limits.FILE_BYTES, "unpacked bytes in one file", Where(file))
    return unpacked


class Bundle(ABC):
    """Names are relative, with forward slashes."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._unpacked = 0

    @abstractmethod
    def names(self) -> list[str]:
        """Every file, but for those that systems and editors leave behind."""

    @abstractmethod
    def holds(self, name: str) -> bool:
        """Whether this is a file within the bundle."""

    @abstractmethod
    def _read(self, name: str) -> bytes: ...

    def label(self, name: str) -> str:
        """What messages call a file."""
        return str(self.path / name)

    def read(self, name: str) -> bytes:
        data = self._read(name)
        self._unpacked += len(data)
        self._enforce(self._unpacked, limits.UNPACKED_BYTES, "unpacked bytes")
        return data

    def text(self, name: str, notes: Notes | None) -> str:
        return decode_text(self.read(name), self.label(name), notes)

    def _enforce(self, count: int, limit: int, what: str) -> None:
        limits.enforce(count, limit, what, Where(str(self.path)))


class Folder(Bundle):
    def names(self) -> list[str]:
        found: list[str] = []
        seen = 0
        for root, folders, files in os.walk(self.path):
            folders[:] = [name for name in folders if not _is_litter(name)]
            seen += len(folders) + len(files)
            self._enforce(seen, limits.MEMBERS, "files")
            within = Path(root).relative_to(self.path)
            found += [(within / name).as_posix() for name in files if not _is_litter(name)]
        return found

    def holds(self, name: str) -> bool:
        try:
            path = (self.path / name).resolve()
            return path.is_relative_to(self.path.resolve()) and path.is_file()
        except (OSError, ValueError, RuntimeError):
            return False

    def _read(self, name: str) -> bytes:
        return read_bytes(self.path / name)


class Archive(Bundle):
    def __init__(self, path: Path, data: bytes) -> None:
        super().__init__(path)
        self._enforce(data.count(_DIRECTORY_ENTRY), limits.MEMBERS, "files")
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except _DAMAGE:
            raise self._fault("this zip archive is cut short or damaged.") from None
        self._members: dict[str, zipfile.ZipInfo] = {}
        for member in self._zip.infolist():
            self._add(member)
        self.size = sum(member.file_size for member in self._members.values())
        self._enforce(self.size, limits.UNPACKED_BYTES, "unpacked bytes")

    def names(self) -> list[str]:
        return list(self._members)

    def holds(self, name: str) -> bool:
        return name in self._members

    def _fault(self, message: str) -> SwarmcError:
        return SwarmcError(message, Where(str(self.path)))

    def _add(self, member: zipfile.ZipInfo) -> None:
        written = _member_name(member)
        parts = [part for part in written.split("/") if part not in ("", ".")]
        if ".." in parts or re.match(r"/.|[A-Za-z]:/", written):
            raise self._fault(f'the member "{shortened(written)}" leads outside the archive.')
        if written.endswith("/") or not parts or any(map(_is_litter, parts)):
            return
        if (name := "/".join(parts)) in self._members:
            raise self._fault(f'the archive holds "{shortened(name)}" twice. Remove one.')
        self._members[name] = member

    def _read(self, name: str) -> bytes:
        member, where = self._members[name], Where(self.label(name))
        limits.enforce(member.file_size, limits.FILE_BYTES, "unpacked bytes in one file", where)
        # zipfile bounds the output of these two methods only.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise SwarmcError("this is not packed with Deflate. Unpack it, or zip it again.", where)
        if member.flag_bits & 1:
            raise SwarmcError("this needs a password. Unpack the archive first.", where)
        try:
            with self._zip.open(member) as stream:
                return stream.read(member.file_size + 1)
        except _DAMAGE:
            raise SwarmcError("this member of the archive is damaged.", where) from None


def _member_name(member: zipfile.ZipInfo) -> str:
    name = member.filename
    if not member.flag_bits & _UTF8_FLAG:
        # macOS writes UTF-8 without saying so.
        decoded = name.encode("cp437", "replace").decode("utf-8", "replace")
        name = name if "\ufffd" in decoded else decoded
    return unicodedata.normalize("NFC", name).replace("\\", "/")


def _is_litter(name: str) -> bool:
    return name.startswith((".", "~$")) or name in ("__MACOSX", "Thumbs.db", "desktop.ini")
