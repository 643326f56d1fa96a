"""`swarmc import`: a show file around another tool's recording."""

import os
import re
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from swarmc.arrays import Floats
from swarmc.errors import SwarmcError, Where
from swarmc.exchange.beside import Fleet, fleet_beside
from swarmc.exchange.points import read_points
from swarmc.exchange.read import read_recording
from swarmc.exchange.tables import NoTimes
from swarmc.files.limits import NAME_LENGTH
from swarmc.files.text import Notes
from swarmc.firmware import Firmware
from swarmc.folder.atomic import write_file
from swarmc.jobs.executor import LocalExecutor
from swarmc.model import Play
from swarmc.planner.fit.refusals import TRY_IMPORT
from swarmc.planner.fit.setting import LIFT_M, MARGIN_M, USUAL, Setting, find_setting
from swarmc.planner.fit.variations import is_sparse, smoothed
from swarmc.progress import Progress, silent
from swarmc.recording import Recording
from swarmc.target import load_target
from swarmc.world import Limits

_UNITS = {"speed": "m/s", "acceleration": "m/s²", "body_rate": "rad/s"}
_LAND = "  - land"


@dataclass(frozen=True, eq=False)
class Imported:
    """`notes` are sentences about what was assumed, and what the motion needed.

    Waypoints have no `setting`. `tried` is what `try_out` returned.
    """

    setting: Setting | None
    notes: tuple[str, ...]
    tried: Any = None


def import_show(
    source: Path,
    output: Path,
    *,
    scale: float = 1.0,
    speed: float = 1.0,
    tolerance: float | None = None,
    target: str = "stock",
    force: bool = False,
    smooth: bool = False,
    progress: Progress = silent,
    try_out: Callable[[str], object] | None = None,
) -> Imported:
    """Write a show that plays `source`. An existing `output` is replaced only with `force`.

    `try_out` gets the show's text before it is written, and may refuse it.
    """
    _check_output(source, output, force)
    notes: Notes = []
    try:
        try:
            recording = read_recording(source, notes)
        except NoTimes:
            if source.is_dir():
                raise
            notes = []
            points, needs = _waypoints(source, scale, notes)
            setting, lines = None, _path_show(points, speed)
        else:
            fleet = fleet_beside(source, recording, notes)
            play = Play(recording, scale=scale, speed=speed, relative=fleet.relative)
            setting, smooth = _setting(play, fleet, tolerance, smooth, target, progress)
            needs = list(_needs(setting, tolerance, smooth))
            lines = list(_show(setting, _relative(source, output), fleet, smooth))
    except SwarmcError as error:
        # Here these settings are options of the command, not keys of a show.
        message = re.sub(r"`(scale|speed): ([^`]+)`", r"--\1 \2", error.message)
        message = message.removesuffix(TRY_IMPORT).replace("`tolerance`", "--tolerance")
        raise SwarmcError(message, error.where or Where(str(source))) from None
    lines = [
        "# Written by swarmc import. Make `space` and `drones` those of your room and your fleet.",
        *(f"# {need[0].upper()}{need[1:]}" for need in needs),
        f"name: {_text(_printable(output.stem))}",
        *lines,
    ]
    text = "".join(line + "\n" for line in lines)
    # The show's folder may not exist yet, so its path to the source may lead nowhere.
    near, whole = (f"path: {_text(p)}" for p in (_relative(source, output), str(source.resolve())))
    try:
        try:
            result = try_out(text.replace(near, whole)) if try_out else None
        except SwarmcError as error:
            # The curve through waypoints is ours, and may swing under the floor.
            bend = re.search(r"`(bend: [\d.]+)` would pass", error.message)
            if setting or not (bend and try_out):
                raise
            text = text.removesuffix(f"{_LAND}\n") + f"    {bend[1]}\n{_LAND}\n"
            needs.append(f"the curve through the points is safe only with `{bend[1]}`.")
            result = try_out(text)
    except SwarmcError as error:
        message = (
            f"the show around this file does not build, so it was not written: {error.message}"
        )
        raise SwarmcError(message, Where(str(source))) from None
    write_file(output, text.encode())
    return Imported(setting, (*notes, *needs), result)


def _setting(
    play: Play, fleet: Fleet, tolerance: float | None, smooth: bool, target: str, progress: Progress
) -> tuple[Setting, bool]:
    """The setting, and whether a curve joins the rows: if asked, or if lines cannot be flown."""

    def find(recording: Recording) -> Setting:
        kind, own = load_target(target, Firmware()), replace(play, recording=recording)
        return find_setting(own, tolerance, kind, LocalExecutor(), progress, fleet.pads)

    if smooth and play.recording.sampled:
        return find(smoothed(play.recording)), True
    try:
        return find(play.recording), False
    except SwarmcError:
        if is_sparse(play.recording):
            with suppress(SwarmcError):
                return find(smoothed(play.recording)), True
        raise


def _check_output(source: Path, output: Path, force: bool) -> None:
    where = Where(str(output))
    if output.is_dir():
        raise SwarmcError("this is a folder. Give the name of the show file to write.", where)
    if output.exists() and source.exists() and output.samefile(source):
        raise SwarmcError("this is the file to import. Give the show a name of its own.", where)
    if (output.exists() or output.is_symlink()) and not force:
        raise SwarmcError("this exists already. Give another name, or add --force.", where)


def _needs(setting: Setting, asked: float | None, smooth: bool) -> Iterator[str]:
    play, usual = setting.play, asdict(Limits())
    if play.relative:
        yield "each drone flies the motion from where it is, as Crazyswarm's `relative` does."
    if smooth:
        yield "a smooth curve joins the rows, in place of straight lines."
    elif is_sparse(play.recording):
        yield "the rows are far apart, and straight lines join them. --smooth gives a curve."
    if play.offset[2]:
        yield (
            f"the file moves on or under z = 0, so it was taken as relative and lifted by "
            f"{play.offset[2]:g} m."
        )
    if setting.world.min[2] < 0:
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


def _show(setting: Setting, path: str, fleet: Fleet, smooth: bool) -> Iterator[str]:
    play, world = setting.play, setting.world
    yield f"space:\n  min: {_numbers(world.min)}\n  max: {_numbers(world.max)}"
    yield "drones:"
    for (drone, uri), home in zip(fleet.uris.items(), setting.homes, strict=True):
        link = f", uri: {_text(uri)}" if uri else ""
        yield f"  - {{name: {_text(_printable(drone))}, home: {_numbers(home)}{link}}}"
    yield "scenes:"
    if setting.takeoff is not None:
        yield f"  - takeoff: {{height: {_number(setting.takeoff)}}}"
    yield f"  - play:\n      path: {_text(path)}\n      tolerance: {_number(play.tolerance)}"
    if any(play.offset):
        yield f"      offset: {_numbers(play.offset)}"
    for key, factor in (("scale", play.scale), ("speed", play.speed)):
        if factor != 1:
            yield f"      {key}: {_number(factor)}"
    if play.relative:
        yield "      relative: true"
    if smooth or is_sparse(play.recording):
        yield f"      smooth: {str(smooth).lower()}"
    yield "    assign: ordered"
    if world.limits != Limits():
        limits = (f"{key}: {_number(value)}" for key, value in asdict(world.limits).items())
        yield f"    limits: {{{', '.join(limits)}}}"
    if setting.lands:
        yield "  - land: {}\n    assign: any"


def _path_show(points: Floats, speed: float) -> list[str]:
    """The lines of a show in which one drone flies a smooth curve through points (n, 3)."""
    low, high = points.min(axis=0), points.max(axis=0)
    # A curve swings out beyond its points by a share of the distance between them.
    margin = MARGIN_M + np.linalg.norm(np.diff(points, axis=0), axis=1).max() / 2
    low, high = np.floor(2 * (low - margin)) / 2 + 0.0, np.ceil(2 * (high + margin)) / 2 + 0.0
    x, y, z = points[0].tolist()
    usual = Limits()
    slower = f"{{speed: {usual.speed * speed:g}, acceleration: {usual.acceleration * speed**2:g}}}"
    return [
        f"space:\n  min: {_numbers([*low[:2], 0])}\n  max: {_numbers(high)}",
        f"drones:\n  - {{home: {_numbers([x, y, 0])}}}",
        f"scenes:\n  - takeoff: {{height: {_number(z)}}}",
        "  - path:\n      through:",
        *(f"        - {_numbers(point)}" for point in points),
        *([f"    limits: {slower}"] if speed != 1 else []),
        _LAND,
    ]


def _waypoints(source: Path, scale: float, notes: Notes) -> tuple[Floats, list[str]]:
    """Points (n, 3) in the air, and what was done to them."""
    found = read_points(source, notes)
    points = (found.points * scale).round(3) + 0.0
    points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
    if len(points) < 2:
        raise SwarmcError("a path needs at least two different points. Add one.")
    needs = ["the points have no times, so one drone flies a smooth path through them in order."]
    if found.colors:
        needs.append("the points' colours were left out. Give the scene `lights`.")
    if (lowest := points[:, 2].min()) < 2 * USUAL.radius:
        lift = round(LIFT_M - lowest, 1)
        points = np.round(points + np.array([0, 0, lift]), 3)
        needs.append(
            f"the points come down to z = {lowest:g} m, so they were lifted by {lift:g} m."
        )
    return points, needs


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
