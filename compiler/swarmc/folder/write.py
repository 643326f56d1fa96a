"""From a `Build` to its folder. The same build always gives the same bytes."""

import json
import zlib
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from swarmc.errors import SwarmcError
from swarmc.folder.atomic import write_folder
from swarmc.folder.manifest import FORMAT, LIGHTS, MANIFEST, seal
from swarmc.folder.model import Build, BuiltDrone
from swarmc.folder.spares import keep_spares
from swarmc.light_program import LightProgram
from swarmc.world import Box, Hull, Obstacle, World


def write_build(build: Build, path: Path | str) -> Build:
    """Replace a folder's build, keeping its spares and all other files. Returns it as written."""
    build = keep_spares(build, Path(path), _manifest_bytes)
    write_folder(Path(path), build_files(build))
    return replace(build, path=Path(path))


def build_files(build: Build) -> dict[str, bytes]:
    """Every file of the folder by its path there, the manifest last."""
    lights = _lights_file(build)
    files = [(drone.file, drone.image.data) for drone in build.drones]
    files += [*build.files.items(), (LIGHTS, lights), (MANIFEST, _manifest_file(build, lights))]
    names: set[str] = set()
    for name, _ in files:
        if name.casefold() in names:
            raise SwarmcError(f'two files of the build would both be called "{name}". Rename one.')
        names.add(name.casefold())
    return dict(files)


def _manifest_file(build: Build, lights: bytes) -> bytes:
    manifest = {
        "format": FORMAT,
        "name": build.name,
        "target": build.target,
        "firmware": asdict(build.firmware),
        "clock": build.clock,
        "duration": build.duration,
        **_world(build.world),
        "drones": [_drone(drone) for drone in build.drones],
        "scenes": [_present(asdict(scene)) for scene in build.scenes],
        "lights": {"file": LIGHTS, "crc32": zlib.crc32(lights)},
        "files": [
            {"file": f, "crc32": zlib.crc32(data)} for f, data in sorted(build.files.items())
        ],
        "music": build.music,
        "details": dict(build.details),
        "notes": build.notes,
    }
    # The layout and the seal are of the values as a reader will see them.
    manifest = json.loads(json.dumps(manifest, allow_nan=False))
    manifest["seal"] = seal(manifest)
    return _manifest_bytes(manifest)


def _manifest_bytes(manifest: Any) -> bytes:
    return (_layout(manifest) + "\n").encode()


def _present(entry: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if value is not None}


def _drone(drone: BuiltDrone) -> dict[str, Any]:
    image = drone.image
    trajectory = {"file": drone.file, "offset": image.offset, "crc32": zlib.crc32(image.data)}
    entry = {"name": drone.name, "uri": drone.uri, "home": drone.home, "group": drone.group}
    return _present(entry | {"replaces": drone.replaces, "trajectory": trajectory})


def _world(world: World) -> dict[str, Any]:
    obstacles = [_obstacle(obstacle) for obstacle in world.obstacles]
    space = {"min": world.min, "max": world.max, "obstacles": obstacles, "pads": world.pads or None}
    return {
        "space": _present(space),
        "safety": {"downwash": world.downwash, "radius": world.radius},
        "limits": asdict(world.limits),
        **_hardware(world),
        **_present({"audience": world.audience}),
    }


def _hardware(world: World) -> dict[str, Any]:
    if world.hardware is None or world.allowance is None:
        return {}
    return {"hardware": _present(asdict(world.hardware)), "allowance": asdict(world.allowance)}


def _obstacle(obstacle: Obstacle) -> dict[str, Any]:
    shape = dict(vars(obstacle))
    entry = _present({"name": shape.pop("name"), "margin": shape.pop("margin") or None})
    if isinstance(obstacle, Hull):
        return entry | {"hull": obstacle.vertices}
    return entry | {"box" if isinstance(obstacle, Box) else "cylinder": shape}


def _lights_file(build: Build) -> bytes:
    """Each distinct program once, and which one each drone plays."""
    numbers: dict[LightProgram, int] = {}
    drones = [numbers.setdefault(drone.lights, len(numbers)) for drone in build.drones]
    programs = [
        [
            {"repeat": phrase.repeat, "steps": [[*s.color, s.millis, s.fade] for s in phrase.steps]}
            for phrase in program.phrases
        ]
        for program in numbers
    ]
    return json.dumps({"drones": drones, "programs": programs}, separators=(",", ":")).encode()


def _layout(value: Any, indent: str = "") -> str:
    """JSON with a line for each drone, scene and obstacle."""
    inner = indent + "  "
    if isinstance(value, dict) and value and len(indent) < 4:
        lines = [f"{inner}{json.dumps(k)}: {_layout(v, inner)}" for k, v in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | str):
        return "[\n" + ",\n".join(inner + json.dumps(v) for v in value) + f"\n{indent}]"
    return json.dumps(value)
