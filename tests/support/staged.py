"""Small builds written by hand, so that the preview's tests need no planner."""

import io
import wave
from dataclasses import replace

import numpy as np

from swarmc.curve import Curve
from swarmc.firmware import Firmware
from swarmc.folder.model import Build, BuiltDrone, BuiltScene
from swarmc.light_program import LightProgram, Phrase, Step
from swarmc.model import Drone, Show
from swarmc.target import Track, load_target
from swarmc.world import Box, Cylinder, Hull, World

MARKUP = "</script><b>"
FORMULA = r"$\nope{$ 舞"
NAMES = (MARKUP, FORMULA, "cf03", "cf04")
RED, BLUE = (255, 0, 0), (0, 0, 255)
WORLD = World(
    (-3, -3, 0),
    (3, 3, 3),
    (
        Box((2.2, 1, 0), (2.8, 2, 2)),
        Cylinder((0, 0.9, 0), 0.2, 3),
        Hull(((-2.8, 2, 0), (-2, 2, 0), (-2.4, 2.8, 0), (-2.4, 2.3, 1.5))),
    ),
)
BLINK = Phrase((Step(RED, 300), Step(BLUE, 700, fade=True)), 6)
GLOW = Phrase((Step((0, 255, 40), 1500, fade=True), Step((90, 0, 200), 500, fade=True)), 3)
LIGHTS = (
    LightProgram((BLINK, GLOW)),
    LightProgram((Phrase((Step(RED, 0),)), GLOW)),
    LightProgram(),
    LightProgram(),
)
SCENES = (
    BuiltScene("up", "takeoff", 0, 3, 3, floor=True, parked=(2, 3), bytes=11),
    BuiltScene(
        f"{MARKUP} {FORMULA}",
        "formation",
        3,
        9,
        9,
        parked=(2, 3),
        bytes=33,
        passes=((1.9, 5.2, 2.4), (1.5, 2.0, 0.6), (1.4, 1.4, 0.3)),
    ),
    BuiltScene("down", "land", 9, 12, 12, floor=True, parked=(2, 3), bytes=22),
)


def crossing(target="stock", gap=0.48, **changes):
    """Two drones pass each other `gap` m apart at 6 s, while two stand on pads 0.3 m apart."""
    curves = [
        _there(np.array([-1.5, 0, 0, 0]), np.array([1.5, 0, 0, 1.0])),
        _there(np.array([1.5, -gap, 0, 0]), np.array([-1.5, -gap, 0, 0])),
        *(Curve.line([x, -2, 0, 0], [x, -2, 0, 0], 12) for x in (0, 0.3)),
    ]
    drones = tuple(
        Drone(name, f"radio://0/80/2M/E7E7E7E70{i + 1}", tuple(curve.start[:3].tolist()))
        for i, (name, curve) in enumerate(zip(NAMES, curves, strict=True))
    )
    lights = changes.pop("lights", LIGHTS)
    codec = load_target(target, Firmware())
    snapped = [flight.curve for flight in codec.snap(curves)]
    tracks = [Track(f"d{i}", *pair) for i, pair in enumerate(zip(snapped, lights, strict=True))]
    packed = codec.pack(Show(MARKUP, WORLD, drones, ()), tracks)
    built = tuple(
        BuiltDrone(
            drone.name, drone.uri, drone.home, f"drones/{track.stem}.bin", image, track.lights
        )
        for drone, track, image in zip(drones, tracks, packed.images, strict=True)
    )
    duration = max(curve.duration for curve in snapped)
    build = Build(
        f"{MARKUP} {FORMULA}",
        target,
        Firmware(),
        codec.clock,
        duration,
        WORLD,
        built,
        SCENES,
        packed.files,
        packed.details,
        notes=(MARKUP,),
    )
    return replace(build, **changes)


def _there(home, goal):
    up = np.array([0, 0, 1, 0])
    legs = [(home, home + up, 3), (home + up, goal + up, 6), (goal + up, goal, 3)]
    return Curve.join(Curve.line(*leg) for leg in legs)


def tone(seconds):
    """A WAV file."""
    file, rate = io.BytesIO(), 8000
    with wave.open(file, "wb") as audio:
        audio.setparams((1, 1, rate, 0, "NONE", ""))
        audio.writeframes((128 + 60 * np.sin(np.arange(seconds * rate) / 3)).astype(np.uint8))
    return file.getvalue()
