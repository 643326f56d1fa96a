"""Recordings from any file or folder that a `play` scene may name, known by their content."""

import os
import posixpath
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from swarmc.curve import Curve
from swarmc.errors import SwarmcError, Where
from swarmc.exchange import npz, poly4d
from swarmc.exchange.fleet import FLEET_FILES, FLEET_KEY
from swarmc.exchange.references import Library
from swarmc.exchange.skyc import read_skyc
from swarmc.exchange.tables import DroneMotion, read_motions
from swarmc.exchange.tally import Tally
from swarmc.files import limits
from swarmc.files.bundle import GZIP_MARK, ZIP_MARKS, Archive, Bundle, Folder, gunzip, natural_key
from swarmc.files.text import Notes, assume, decode_text, once_each, read_bytes, shortened
from swarmc.files.workbook import is_workbook, table_text
from swarmc.light_program import WHITE, LightProgram, Phrase, Step
from swarmc.piecewise import equally_long
from swarmc.recording import Recording

SHOW_JSON = "show.json"
# Spaces, byte-order marks, and the zero halves of UTF-16.
_BEFORE_TEXT = b" \t\r\n\xef\xbb\xbf\xff\xfe\0"
_ALWAYS_WHITE = LightProgram((Phrase((Step(WHITE, 0),)),))
# A step that begins at the origin, further than this from the end of the last, is relative.
_RELATIVE_M = 0.05


def read_recording(path: Path, notes: Notes | None = None) -> Recording:
    """Read tables of motion (a file, a folder or a zip), `.npz`, `.skyc`, or its bare JSON."""
    if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises for a name that is too long.
        return _from_bundle(Folder(path), notes)
    data = read_bytes(path)
    if data.startswith(ZIP_MARKS) and not is_workbook(data, str(path)):
        return _from_bundle(Archive(path, data), notes)
    if data.startswith(GZIP_MARK):
        data = gunzip(data, str(path))
    if _is_json(path, data):
        text = decode_text(data, str(path), notes)
        return read_skyc(Library(Folder(path.parent), path.name, text, notes))
    parts, tally = _motions(data, str(path), notes), Tally(Where(str(path)))
    names = [part.name or _stem(path.name.removesuffix(".gz")) for part in parts]
    curves = [tally.count(part.curve) for part in parts]
    return tally.recording(names, curves, _lights(parts), parts[0].sampled)


def _is_json(path: Path, data: bytes) -> bool:
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    opening = data[:1000].lstrip(_BEFORE_TEXT)
    return suffix in (".json", ".skyc") or (suffix != poly4d.SUFFIX and opening.startswith(b"{"))


def _motions(data: bytes, file: str, notes: Notes | None) -> list[DroneMotion]:
    if file.lower().endswith(poly4d.SUFFIX):
        return [DroneMotion(poly4d.decode_poly4d(data, file))]
    text = table_text(data, file, notes)
    if FLEET_KEY.search(text):
        raise SwarmcError(
            "this is a fleet file, which has no motion. Name it in a show instead: "
            "`drones: {file: crazyflies.yaml}`.",
            Where(file),
        )
    return read_motions(text, file, notes)


def _from_bundle(bundle: Bundle, notes: Notes | None) -> Recording:
    names, where = bundle.names(), Where(str(bundle.path))
    shows = [name for name in names if posixpath.basename(name).casefold() == SHOW_JSON]
    if shows and (len(shows) == 1 or SHOW_JSON in shows):
        root = min(shows, key=len)
        return read_skyc(Library(bundle, root, bundle.text(root, notes), notes))
    names = [name for name in names if posixpath.basename(name).casefold() not in FLEET_FILES]
    kinds = ((".csv", ".tsv"), poly4d.SUFFIX, ".xlsx")
    found = ([name for name in names if name.casefold().endswith(kind)] for kind in kinds)
    if not (tables := next(filter(None, found), None)):
        if isinstance(bundle, Archive) and any(name.endswith(npz.SUFFIX) for name in names):
            return npz.read_npz(bundle, notes)
        cause = f"there is no {SHOW_JSON} and no CSV file in it."
        if "content.xml" in names:
            cause = "this is an OpenDocument file. Save the sheet as CSV or .xlsx."
        raise SwarmcError(cause, where)
    if others := [name for name in names if name not in tables and _may_be_motion(name)]:
        more = f" and {len(others) - 1} more" * (len(others) > 1)
        sentence = f'"{shortened(others[0])}"{more} was not read. If it is motion, save it as CSV.'
        assume(sentence, where, notes)
    drones = _files_by_drone(tables, where, notes)
    limits.enforce(len(drones), limits.DRONES, "drones", where)
    tally, steps = Tally(where), []
    said: Notes | None = None if notes is None else []
    for files in zip(*drones.values(), strict=True):
        parts = []
        for file in files:
            own = _motions(bundle.read(file), bundle.label(file), said)
            if len(own) > 1 and len(tables) > 1:
                raise SwarmcError(
                    f"this table moves {len(own):,} drones, so it cannot be one drone's file. "
                    "Name the file itself, not its folder.",
                    Where(bundle.label(file)),
                )
            for part in own:
                tally.count(part.curve)
            parts += own
        steps.append(parts)
    if notes is not None:
        notes += once_each(said or ())
    if len(steps) > 1 and any(part.lights for parts in steps for part in parts):
        assume("colours were left out, as each drone has several files.", where, notes)
    lights = _lights(steps[0]) if len(steps) == 1 else None
    names = list(drones) if len(steps[0]) == len(drones) else [str(p.name) for p in steps[0]]
    sampled = len(steps) == 1 and all(part.sampled for part in steps[0])
    return tally.recording(names, _in_sequence(steps, where, notes), lights, sampled)


def _may_be_motion(name: str) -> bool:
    name = posixpath.basename(name).casefold()
    is_table = name.endswith((".txt", ".dat", ".gz", ".xls", ".xlsx", ".ods", poly4d.SUFFIX))
    return ".csv" in name or (is_table and not name.startswith(("readme", "licen", "note")))


def _stem(name: str) -> str:
    return unicodedata.normalize("NFC", posixpath.splitext(name)[0])


def _files_by_drone(names: list[str], where: Where, notes: Notes | None) -> dict[str, list[str]]:
    """Each drone's files in order, from `<drone>.csv` or `<drone>/<step>.csv`."""
    names = sorted(names, key=lambda name: [natural_key(p) for p in _stem(name).split("/")])
    common = posixpath.commonpath([posixpath.dirname(name) for name in names])
    shared = len(common.split("/")) if common else 0
    paths = {name: name.split("/")[shared:] for name in names}
    depths = {len(parts) for parts in paths.values()}
    if depths not in ({1}, {2}):
        raise SwarmcError(
            "there are CSV files at several levels, so it is unclear which belong to the show. "
            "Keep only <drone>.csv files, or only <drone>/<step>.csv.",
            where,
        )
    if depths == {1} and posixpath.basename(common).isdigit():
        sentence = f'the files in "{common}" were read as the steps of one drone.'
        if len(names) > 1:
            assume(sentence, where, notes)
        return {posixpath.basename(common): names}
    drones: dict[str, list[str]] = {}
    for name, (drone, *step) in paths.items():
        drones.setdefault(drone if step else _stem(drone), []).append(name)
    if depths == {1} and len(drones) < len(names):
        raise SwarmcError("two files differ only in their endings. Remove one.", where)
    _check_steps(drones, where, notes)
    return drones


def _check_steps(drones: dict[str, list[str]], where: Where, notes: Notes | None) -> None:
    (first, wanted), *others = drones.items()
    for drone, files in others:
        if len(files) != len(wanted):
            raise SwarmcError(
                f'"{shortened(drone)}" has {len(files)} steps, but "{shortened(first)}" has '
                f"{len(wanted)}. Every drone needs a file for each step.",
                where,
            )
    spellings = {tuple(map(posixpath.basename, files)) for files in drones.values()}
    if len(wanted) > 1 and len(spellings) > 1:
        assume("the drones' steps have different names and were paired in order.", where, notes)


def _lights(parts: Sequence[DroneMotion]) -> tuple[LightProgram, ...] | None:
    if all(part.lights is None for part in parts):
        return None
    return tuple(part.lights or _ALWAYS_WHITE for part in parts)


def _in_sequence(steps: list[list[DroneMotion]], where: Where, notes: Notes | None) -> list[Curve]:
    """Each drone's steps end to end. All drones begin a step together, as in Crazyswarm."""
    flights = list(zip(*(equally_long([p.curve for p in parts]) for parts in steps), strict=True))
    curves, shifted = [], False
    for first, *later in flights:
        joined = [first]
        for step in later:
            gap = (joined[-1].end - step.start) * [1, 1, 1, 0]
            if np.abs(step.start[:3]).max() < 1e-3 and np.linalg.norm(gap) > _RELATIVE_M:
                step, shifted = Curve(step.durations, step.points + gap), True
            joined.append(step)
        curves.append(Curve.join(joined))
    if shifted:
        assume(
            "steps that begin at the origin were moved to where the step before ends, as "
            "Crazyswarm does with relative trajectories.",
            where,
            notes,
        )
    return curves
