"""Writes an export as a folder or an archive, without replacing anything that is not ours."""

import io
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path

from swarmc.errors import SwarmcError, Where
from swarmc.exchange.export.model import Export
from swarmc.exchange.export.polynomials import export_crazyswarm, export_poly4d
from swarmc.exchange.export.skybrush import export_csv, export_skyc
from swarmc.folder.atomic import write_file, write_folder
from swarmc.folder.manifest import MANIFEST
from swarmc.folder.model import Build

FORMATS: Mapping[str, Callable[[Build], Export]] = {
    "crazyswarm": export_crazyswarm,
    "skybrush-csv": export_csv,
    "skyc": export_skyc,
    "poly4d": export_poly4d,
}
# The comment of our archives, by which a later export knows that it may replace one.
_SIGNATURE = b"Exported by swarmc"


def export_build(build: Build, format_name: str, path: Path, force: bool = False) -> Export:
    """Write an archive for `skyc` or a path that ends in `.zip`, and a folder otherwise.

    An earlier export is replaced. Any other file at an archive's path needs `force`.
    """
    where = Where(str(path))
    zipped = format_name == "skyc" or path.suffix.lower() == ".zip"
    if zipped and path.is_file() and not force and not _is_ours(path):
        raise SwarmcError("this exists already. Give another name, or add --force.", where)
    if not zipped and (path / MANIFEST).exists():
        raise SwarmcError("this is a build folder. Give the export a folder of its own.", where)
    export = FORMATS[format_name](build)
    if zipped:
        write_file(path, _archive(export.files))
    else:
        write_folder(path, export.files)
    return export


def _is_ours(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - len(_SIGNATURE), 0))
        return file.read() in (_SIGNATURE, b"")


def _archive(files: Mapping[str, bytes]) -> bytes:
    """The same bytes for the same files, whatever the date and the system."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.comment = _SIGNATURE
        for name, data in files.items():
            member = zipfile.ZipInfo(name)
            member.create_system, member.external_attr = 3, 0o100644 << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
