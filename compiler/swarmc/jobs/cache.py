"""Results of earlier builds on disk, by a hash of all that went into them.

The cache only ever saves time: a missing, damaged or unwritable entry is planned again, and the
proof runs on every build.
"""

import hashlib
import inspect
import os
import re
import sys
import tempfile
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import swarmc

MOST_BYTES = 256_000_000
# Their releases can change a plan's last digits.
NUMERIC_LIBRARIES = ("numpy", "scipy", "numba", "highspy", "clarabel", "ecos")

_DIGEST_BYTES = hashlib.sha256().digest_size
_OURS = re.compile(r"[0-9a-f]{64}\.(plan|\w+\.part)")


def cache_folder() -> Path | None:
    """$SWARMC_CACHE, or else the system's place for caches. None for a user with no home."""
    if chosen := os.environ.get("SWARMC_CACHE"):
        return Path(chosen) / "moves"
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    try:
        usual = "Library/Caches" if sys.platform == "darwin" else ".cache"
        return Path(base or Path.home() / usual) / "swarmc" / "moves"
    except RuntimeError:
        return None


def code_fingerprint(*others: type) -> str:
    """Changes whenever the compiler does, or the package of one of the other classes."""
    digest = hashlib.sha256(repr(list(map(_release, NUMERIC_LIBRARIES))).encode())
    for package in (swarmc.__file__, *map(inspect.getfile, others)):
        for source in sorted(Path(package).parent.rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()


def _release(library: str) -> str | None:
    try:
        return version(library)
    except PackageNotFoundError:
        return None


class Cache:
    """A folder of entries that several builds may use at once. Keys are SHA-256 in hex."""

    def __init__(self, folder: Path, most_bytes: int = MOST_BYTES) -> None:
        self.folder = folder
        self.most_bytes = most_bytes
        self._grown = False

    def get(self, key: str) -> bytes | None:
        path = self.folder / f"{key}.plan"
        try:
            content = path.read_bytes()
        except OSError:
            return None
        with suppress(OSError):
            os.utime(path)
        data = content[_DIGEST_BYTES:]
        return data if content[:_DIGEST_BYTES] == _checksum(key, data) else None

    def put(self, key: str, data: bytes) -> None:
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            handle, draft = tempfile.mkstemp(".part", f"{key}.", self.folder)
            self._grown = True
            try:
                with os.fdopen(handle, "wb") as file:
                    file.write(_checksum(key, data) + data)
                Path(draft).replace(self.folder / f"{key}.plan")
            finally:
                Path(draft).unlink(missing_ok=True)

    def trim(self) -> None:
        """Drop the entries that were used longest ago until the rest fit."""
        if not self._grown:
            return
        entries = []
        with suppress(OSError):
            for path in self.folder.iterdir():
                if _OURS.fullmatch(path.name):
                    with suppress(OSError):
                        entries.append((path.stat(), path))
        total = 0
        for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
            total += status.st_size
            if total > self.most_bytes:
                with suppress(OSError):
                    path.unlink()


def _checksum(key: str, data: bytes) -> bytes:
    return hashlib.sha256(key.encode() + data).digest()
