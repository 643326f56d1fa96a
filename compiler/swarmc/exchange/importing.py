"""`swarmc import`: a show file around another tool's recording."""

import os
import re
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import yaml

from swarmc.errors import SwarmcError, Where
from swarmc.exchange.fleet import FLEET_FILE, read_fleet
from swarmc.exchange.read import read_recording
from swarmc.files.limits import NAME_LENGTH
from swarmc.files.text import Notes
from swarmc.firmware import Firmware
from swarmc.folder.atomic import write_file
from swarmc.jobs.executor import LocalExecutor
from swarmc.model import Play
from swarmc.planner.fit.refusals import TRY_IMPORT
from swarmc.planner.fit.setting import Setting, find_setting
from swarmc.progress import Progress, silent
from swarmc.target import load_target
from swarmc.world import Limits

_UNITS = {"speed": "m/s", "acceleration": "m/s²", "body_rate": "rad/s"}


@dataclass(frozen=True, eq=False)
class Imported:
    """`notes` are sentences about what was assumed, and what the motion needed."""

    setting: Setting
    notes: tuple[str, ...]


def import_show(
    source: Path,
    output: Path,
    *,
    scale: float = 1.0,
    speed: float = 1.0,
    tolerance: float | None = None,
    target: str = "stock",
    force: bool = False,
    progress: Progress = silent,
) -> Imported:
    """Write a show that plays `source`. An existing `output` is replaced only with `force`."""
    _check_output(source, output, force)
    notes: Notes = []
    play = Play(read_recording(source, notes), scale=scale, speed=speed)
    uris = _uris(source, play.recording.names, notes)
    try:
        setting = find_setting(
            play, tolerance, load_target(target, Firmware()), LocalExecutor(), progress
        )
    except SwarmcError as error:
        # Here these settings are options of the command, not keys of a show.
        message = re.sub(r"`(scale|speed): ([^`]+)`", r"--\1 \2", error.message)
        message = message.removesuffix(TRY_IMPORT)
        raise SwarmcError(message, error.where or Where(str(source))) from None
    needs = list(_needs(setting, tolerance))
    lines = [
        "# Written by swarmc import. Make `space` and `drones` those of your room and your fleet.",
        *(f"# {need[0].upper()}{need[1:]}" for need in needs),
        *_show(setting, _relative(source, output), output.stem, uris),
    ]
    write_file(output, "".join(line + "\n" for line in lines).encode())
    return Imported(setting, (*notes, *needs))


def _check_output(source: Path, output: Path, force: bool) -> None:
    where = Where(str(output))
    if output.is_dir():
        raise SwarmcError("this is a folder. Give the name of the show file to write.", where)
    if output.exists() and source.exists() and output.samefile(source):
        raise SwarmcError("this is the file to import. Give the show a name of its own.", where)
    if (output.exists() or output.is_symlink()) and not force:
        raise SwarmcError("this exists already. Give another name, or add --force.", where)


def _uris(source: Path, names: Iterable[str], notes: Notes) -> dict[str, str]:
    """The addresses in a fleet file among the drones' files, if it has every one of them."""
    if not (source / FLEET_FILE).is_file():
        return {}
    with suppress(SwarmcError):
        uris = {drone.name: drone.uri for drone in read_fleet(source / FLEET_FILE, []) if drone.uri}
        if uris.keys() >= set(names):
            return uris
    notes.append(
        f"{source / FLEET_FILE} does not name these drones, so it was not used. To fly with it, "
        "replace the show's drones with `drones: {file: ...}`."
    )
    return {}


def _needs(setting: Setting, asked: float | None) -> Iterator[str]:
    play, usual = setting.play, asdict(Limits())
    if play.offset[2]:
        yield (
            f"the file moves on or under z = 0, so it was taken as relative and lifted by "
            f"{play.offset[2]:g} m."
        )
    if setting.world.min[2]:
        yield f"the file starts under z = 0, so the floor is at {setting.world.min[2]:g} m."
    if asked is None and play.tolerance > Play.tolerance:
        yield (
            f"the motion needs a tolerance of {play.tolerance:g} m, "
            f"more than the usual {Play.tolerance:g} m."
        )
    raised = [
        f"{name} {value:g} {_UNITS[name]} (usually {usual[name]:g})"
        for name, value in asdict(setting.world.limits).items()
        if value > usual[name]
    ]
    if raised:
        yield f"the motion needs higher limits: {', '.join(raised)}. Check that your drones can."


def _show(setting: Setting, path: str, name: str, uris: Mapping[str, str]) -> Iterator[str]:
    play, world = setting.play, setting.world
    yield f"name: {_text(_printable(name))}"
    yield f"space:\n  min: {_numbers(world.min)}\n  max: {_numbers(world.max)}"
    yield "drones:"
    for drone, home in zip(play.recording.names, setting.homes, strict=True):
        uri = f", uri: {_text(uris[drone])}" if uris else ""
        yield f"  - {{name: {_text(_printable(drone))}, home: {_numbers(home)}{uri}}}"
    yield "scenes:"
    if setting.takeoff is not None:
        yield f"  - takeoff: {{height: {_number(setting.takeoff)}}}"
    yield f"  - play:\n      path: {_text(path)}\n      tolerance: {_number(play.tolerance)}"
    if any(play.offset):
        yield f"      offset: {_numbers(play.offset)}"
    for key, factor in (("scale", play.scale), ("speed", play.speed)):
        if factor != 1:
            yield f"      {key}: {_number(factor)}"
    yield "    assign: ordered"
    if world.limits != Limits():
        limits = (f"{key}: {_number(value)}" for key, value in asdict(world.limits).items())
        yield f"    limits: {{{', '.join(limits)}}}"
    if setting.lands:
        yield "  - land: {}\n    assign: any"


def _relative(source: Path, output: Path) -> str:
    """The path from the show to its source; absolute if they share no folder."""
    source, folder = source.resolve(), output.parent.resolve()
    if source.parts[:2] != folder.parts[:2]:
        return source.as_posix()
    return Path(os.path.relpath(source, folder)).as_posix()


def _printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in name)[:NAME_LENGTH].strip()


def _text(value: str) -> str:
    """A quoted YAML string. Reading composes accents, so loose ones are written as escapes."""
    composed = unicodedata.is_normalized("NFC", value)
    return yaml.dump(value, default_style='"', allow_unicode=composed, width=sys.maxsize).strip()


def _number(value: float) -> str:
    return np.format_float_positional(value, trim="-")


def _numbers(values: Iterable[float]) -> str:
    return f"[{', '.join(map(_number, values))}]"
