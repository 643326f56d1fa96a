"""From a folder to its `Build`. Needs only the standard library."""

import zlib
from dataclasses import replace
from pathlib import Path
from typing import get_args

from swarmc.errors import SwarmcError, Where
from swarmc.firmware import Firmware
from swarmc.folder.fields import REBUILD, Field
from swarmc.folder.manifest import FORMAT, MANIFEST, seal
from swarmc.folder.model import Build, BuiltDrone, BuiltScene
from swarmc.folder.names import inside
from swarmc.hardware import Allowance, Controller, Hardware, ModelName, Positioning
from swarmc.light_program import LightProgram, Phrase, Step
from swarmc.target import Image
from swarmc.world import Box, Cylinder, Hull, Limits, Obstacle, World


def read_build(path: Path | str) -> Build:
    """The build in a folder. Refuses one whose files or manifest changed after it was written."""
    build, damage = read_as_found(path)
    if damage:
        raise SwarmcError(f"{damage[0]} {REBUILD}", Where(str(path)))
    return build


def read_manifest(path: Path | str) -> Build:
    """The build with empty images, lights and files, for commands that must work without them."""
    return _build(_open(Path(path)), Path(path))


def read_as_found(path: Path | str) -> tuple[Build, list[str]]:
    """The build as it now is, and a sentence for each sign that it changed after it was written."""
    folder = Path(path)
    manifest = _open(folder)
    build, damage = _build(manifest, folder), []

    def load(entry: Field) -> bytes:
        name = entry["file"].text()
        file = inside(folder, name)
        if not file.is_file():
            raise SwarmcError(f"this file of the build is missing. {REBUILD}", Where(str(file)))
        data = file.read_bytes()
        if zlib.crc32(data) != entry["crc32"].count():
            damage.append(f"{name} does not match its checksum.")
        return data

    images = [load(drone["trajectory"]) for drone in manifest["drones"].entries()]
    lights = Field.parse(load(manifest["lights"]), str(folder / manifest["lights"]["file"].text()))
    drones = tuple(
        replace(drone, image=Image(data, drone.image.offset), lights=program)
        for drone, data, program in zip(
            build.drones, images, _programs(lights, len(images)), strict=True
        )
    )
    files = {entry["file"].text(): load(entry) for entry in manifest["files"].entries()}
    if build.music is not None and build.music not in files:
        raise manifest["music"].error("is not among the files")
    if manifest["seal"].value != seal(manifest.value):
        damage.append(f"{MANIFEST} was edited after the build; only a drone's uri may be.")
    return replace(build, drones=drones, files=files), damage


def _open(folder: Path) -> Field:
    file = folder / MANIFEST
    if not file.is_file():
        problem = f"no {MANIFEST} here" if folder.is_dir() else "no such folder"
        raise SwarmcError(
            f"{'this is a file' if folder.is_file() else problem}. "
            "Give the folder that swarmc build wrote, such as build/show.",
            Where(str(folder)),
        )
    manifest = Field.parse(file.read_bytes(), str(file))
    found = manifest["format"].count()
    if found != FORMAT:
        raise SwarmcError(
            f"this build has format {found}, and this swarmc reads format {FORMAT}. "
            "Install a newer swarmc, or build the show again with this one.",
            Where(str(file)),
        )
    return manifest


def _build(manifest: Field, folder: Path) -> Build:
    drones = tuple(map(_drone, manifest["drones"].entries(1)))
    release = tuple(part.count() for part in manifest["firmware"]["release"].entries(2))
    return Build(
        name=manifest["name"].text(),
        target=manifest["target"].text(),
        firmware=Firmware(release, manifest["firmware"]["slow_clock"].flag()),
        clock=manifest["clock"].positive(),
        duration=manifest["duration"].number(0),
        world=_world(manifest),
        drones=drones,
        scenes=tuple(_scene(scene, len(drones)) for scene in manifest["scenes"].entries()),
        details=manifest["details"].mapping(),
        music=manifest["music"].optional(Field.text),
        notes=tuple(note.text() for note in manifest["notes"].entries()),
        path=folder,
    )


def _drone(entry: Field) -> BuiltDrone:
    return BuiltDrone(
        name=entry["name"].text(),
        uri=entry["uri"].text(),
        home=entry["home"].point(),
        file=entry["trajectory"]["file"].text(),
        image=Image(b"", entry["trajectory"]["offset"].count()),
        group=entry["group"].optional(Field.text),
        replaces=entry["replaces"].optional(Field.text),
    )


def _scene(entry: Field, drones: int) -> BuiltScene:
    return BuiltScene(
        name=entry["name"].text(),
        kind=entry["kind"].text(),
        start=entry["start"].number(0),
        arrive=entry["arrive"].number(0),
        end=entry["end"].number(0),
        floor=entry["floor"].flag(),
        parked=tuple(index.count(drones - 1) for index in entry["parked"].entries()),
        bytes=entry["bytes"].count(),
        grid=entry["grid"].optional(Field.positive),
        steps=entry["steps"].optional(Field.count),
        steps_lower_bound=entry["steps_lower_bound"].optional(Field.count),
        passes=tuple(peaks.point() for peaks in entry["passes"].entries()),
        limits=entry["limits"].optional(_limits),
    )


def _world(manifest: Field) -> World:
    space, safety = manifest["space"], manifest["safety"]
    return World(
        min=space["min"].point(),
        max=space["max"].point(),
        obstacles=tuple(map(_obstacle, space["obstacles"].entries())),
        pads=tuple(pad.point() for pad in space["pads"].optional(Field.entries) or ()),
        downwash=safety["downwash"].point(Field.positive),
        radius=safety["radius"].number(0),
        hardware=manifest["hardware"].optional(_hardware),
        allowance=manifest["hardware"].optional(lambda _: _allowance(manifest["allowance"])),
        limits=_limits(manifest["limits"]),
        audience=manifest["audience"].optional(Field.point),
    )


def _limits(entry: Field) -> Limits:
    return Limits(*(entry[key].positive() for key in ("speed", "acceleration", "body_rate")))


def _hardware(entry: Field) -> Hardware:
    return Hardware(
        model=entry["model"].choice(get_args(ModelName)),
        mass=entry["mass"].positive(),
        positioning=entry["positioning"].choice(get_args(Positioning)),
        controller=entry["controller"].choice(get_args(Controller)),
        tracking=entry["tracking"].optional(_errors),
        thrust=entry["thrust"].optional(Field.positive),
    )


def _allowance(entry: Field) -> Allowance:
    downwash, radius = entry["downwash"].point(lambda x: x.number(0)), entry["radius"].number(0)
    return Allowance(downwash, radius, _errors(entry["tracking"]), entry["lag"].number(0))


def _errors(entry: Field) -> tuple[float, float]:
    sideways, vertical = (error.number(0) for error in entry.entries(2, 2))
    return sideways, vertical


def _obstacle(entry: Field) -> Obstacle:
    margin = entry["margin"].optional(Field.positive) or 0.0
    return replace(_shape(entry), name=entry["name"].optional(Field.text), margin=margin)


def _shape(entry: Field) -> Obstacle:
    box, cylinder = entry["box"], entry["cylinder"]
    if box.value is not None:
        low, high = box["min"].point(), box["max"].point()
        if any(a > b for a, b in zip(low, high, strict=True)):
            raise box.error("has its min beyond its max")
        return Box(low, high)
    if cylinder.value is not None:
        radius, height = cylinder["radius"].number(0), cylinder["height"].number(0)
        return Cylinder(cylinder["base"].point(), radius, height)
    return Hull(tuple(vertex.point() for vertex in entry["hull"].entries(1)))


def _programs(lights: Field, drones: int) -> list[LightProgram]:
    programs = [
        LightProgram(tuple(map(_phrase, program.entries())))
        for program in lights["programs"].entries()
    ]
    chosen = lights["drones"].entries()
    if len(chosen) != drones:
        raise lights.error(f"is for {len(chosen)} drones, but the manifest lists {drones}")
    return [programs[number.count(len(programs) - 1)] for number in chosen]


def _phrase(entry: Field) -> Phrase:
    return Phrase(tuple(map(_step, entry["steps"].entries())), entry["repeat"].count())


def _step(entry: Field) -> Step:
    match entry.value:
        case [int(red), int(green), int(blue), int(millis), bool(fade)] if (
            0 <= red | green | blue <= 255 and millis >= 0
        ):
            return Step((red, green, blue), millis, fade)
    raise entry.error("must be [red, green, blue, milliseconds, fade]")
