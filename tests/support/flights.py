"""Curves and builds made without the planner, for the proof, the folder and the stock target."""

import json
from dataclasses import replace
from functools import reduce
from operator import getitem

import numpy as np

from swarmc.curve import Curve
from swarmc.errors import Where
from swarmc.firmware import Firmware
from swarmc.folder.model import Build, BuiltDrone, BuiltScene
from swarmc.folder.names import file_stems
from swarmc.light_program import LightProgram
from swarmc.model import Drone, Show
from swarmc.target import Decoded, Track
from swarmc.world import World
from swarmc_targets.stock.target import StockTarget

ROOM = World((-10, -10, 0), (10, 10, 10))
STOCK = StockTarget(Firmware())


def pose(place):
    return np.pad(np.array(place, float), (0, 4 - len(place)))


def line(start, end, seconds=4.0):
    return Curve.line(pose(start), pose(end), seconds)


def hold(place, seconds=4.0):
    return line(place, place, seconds)


def steady(start, end, seconds):
    """At constant speed, so it begins and ends with a step."""
    return Curve(np.array([seconds]), np.linspace(pose(start), pose(end), 8)[None])


def exact(*curves, error=0.0):
    return [Decoded(curve, np.full(len(curve.durations), error)) for curve in curves]


def wander(rng, start, pieces=4, reach=0.5, seconds=(1.0, 3.0)):
    """A random flight from rest to rest with unequal pieces, continuous up to jerk."""
    from scipy.interpolate import BPoly

    durations = rng.uniform(*seconds, pieces)
    states = np.zeros((pieces + 1, 4, 4))
    states[:, 0] = pose(start)
    states[1:, 0, :3] += rng.uniform(-reach, reach, (pieces, 3)).cumsum(axis=0)
    states[1:-1, 1:, :3] = rng.uniform(-reach, reach, (pieces - 1, 3, 3)) / 2
    states[[0, -1], 0] = states[[0, -1], 0].round(3)
    spline = BPoly.from_derivatives(np.r_[0, durations.cumsum()], states)
    return Curve(durations, spline.c.transpose(1, 0, 2))


def show_of(curves, world=ROOM, names=None, **fields):
    names = names or [f"cf{n}" for n in range(1, len(curves) + 1)]
    drones = tuple(
        Drone(
            name,
            f"radio://0/80/2M/E7E7E7{n:04X}",
            tuple(curve.start[:3].tolist()),
            where=Where("show.yaml", n),
        )
        for n, (name, curve) in enumerate(zip(names, curves, strict=True), 1)
    )
    return Show("Test", world, drones, **{"scenes": ()} | fields)


def build_of(curves, world=ROOM, names=None, lights=None, uris=None, target=STOCK):
    """A build of one scene, in which drones may touch the floor."""
    show = show_of(curves, world, names)
    if uris:
        moved = (replace(drone, uri=uri) for drone, uri in zip(show.drones, uris, strict=True))
        show = replace(show, drones=tuple(moved))
    stems = file_stems(drone.name for drone in show.drones)
    lights = lights or [LightProgram()] * len(curves)
    packed = target.pack(show, list(map(Track, stems, curves, lights)))
    drones = tuple(
        BuiltDrone(drone.name, drone.uri, drone.home, f"drones/{stem}.bin", image, program)
        for drone, stem, image, program in zip(
            show.drones, stems, packed.images, lights, strict=True
        )
    )
    seconds = max(curve.duration for curve in curves)
    scene = BuiltScene("all", "play", 0.0, 0.0, seconds, floor=True)
    return Build(
        *(show.name, target.name, target.firmware, target.clock, seconds, world, drones, (scene,)),
        files=packed.files,
        details=packed.details,
        notes=packed.notes,
    )


def passing_pair(**options):
    """Two drones that pass each other 0.3 m apart, two seconds in."""
    return build_of([line((-1, 0, 1), (1, 0, 1)), line((1, 0.3, 1), (-1, 0.3, 1))], **options)


def edit_manifest(folder, path, value):
    """Set the value at a path of keys, as someone might by hand. Returns the old value."""
    manifest = json.loads((folder / "manifest.json").read_bytes())
    parent = reduce(getitem, path[:-1], manifest)
    old, parent[path[-1]] = parent[path[-1]], value
    (folder / "manifest.json").write_text(json.dumps(manifest))
    return old
