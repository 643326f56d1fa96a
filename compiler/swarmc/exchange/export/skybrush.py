"""Skybrush's formats: sampled CSV, and `.skyc` with its cubics and light bytecode."""

import base64
import json
from collections.abc import Callable
from math import ceil
from typing import Any

import numpy as np

from swarmc.arrays import Bools, Floats, Ints
from swarmc.curve import Curve
from swarmc.exchange.bytecode import encode_lights
from swarmc.exchange.export.model import Export, Flyer, flyers, renamings
from swarmc.exchange.read import SHOW_JSON
from swarmc.folder.model import Build
from swarmc.light_program import BLACK, LightProgram
from swarmc.piecewise import distance_bounds, raised

CSV_HEADER = "Time [msec],x [m],y [m],z [m],Red,Green,Blue"
# Samples are the longest of these apart with which straight lines keep the tolerance.
SAMPLE_STEPS_MS = (250, 200, 100, 50, 40, 25, 20, 10, 5, 2, 1)
LIT_STEP_MS = 50
LINE_TOLERANCE_M = 0.001
CUBIC_TOLERANCE_M = 0.0003
YAW_TOLERANCE_DEG = 0.1
_DECIMALS = 5


def export_csv(build: Build) -> Export:
    """A CSV of positions and colours for each drone, all at the same times."""
    fleet = flyers(build)
    end = max(_end_ms(flyer.curve) for flyer in fleet)
    step = _sample_step(fleet)
    millis = np.arange(0, end + step, step)
    files = {f"{flyer.stem}.csv": _samples(flyer, millis) for flyer in fleet}
    turns = any(flyer.curve.points[..., 3].any() for flyer in fleet)
    lost = ("this format has no yaw, so it was left out. --format skyc keeps it.",) * turns
    return Export(files, renamings(fleet) + lost)


def export_skyc(build: Build) -> Export:
    files, drones = {}, []
    for flyer in flyers(build):
        folder, curve = f"drones/{flyer.stem}", flyer.curve
        code = base64.b64encode(encode_lights(flyer.lights)).decode()
        files[f"{folder}/trajectory.json"] = _json(_trajectory(curve))
        files[f"{folder}/lights.json"] = _json({"version": 1, "data": code})
        settings = {
            "name": flyer.drone.name,
            "home": _short(curve.start[:3]),
            "landAt": _short(curve.end[:3]),
            "trajectory": {"$ref": f"./{folder}/trajectory.json#"},
            "lights": {"$ref": f"./{folder}/lights.json#"},
        }
        if curve.points[..., 3].any():
            settings["yawControl"] = {"version": 1, "setpoints": _yaw_setpoints(curve)}
        drones.append({"type": "generic", "settings": settings})
    cues = [{"time": round(scene.start, 3), "name": scene.name} for scene in build.scenes]
    show = {
        "version": 1,
        "meta": {"title": build.name},
        "environment": {"type": "indoor"},
        "settings": {"cues": {"version": 1, "items": cues}, "validation": _validation(build)},
        "swarm": {"drones": drones},
    }
    if build.music and build.music.lower().endswith(".mp3"):
        files["media/audio.mp3"] = build.files[build.music]
        audio = {"data": {"$ref": "./media/audio.mp3"}, "mediaType": "audio/mpeg"}
        show["media"] = {"audio": audio}
    silent = bool(build.music) and "media" not in show
    notes = ("this format takes only MP3, so the music was left out.",) * silent
    return Export({SHOW_JSON: _json(show), **files}, notes)


def _end_ms(curve: Curve) -> int:
    return ceil(curve.duration * 1000 - 1e-6)


def _short(values: Floats) -> Any:
    return (values.round(_DECIMALS) + 0.0).tolist()


def _json(data: object) -> bytes:
    return json.dumps(data, separators=(",", ":"), allow_nan=False).encode("ascii")


def _sample_step(fleet: list[Flyer]) -> int:
    longest = LIT_STEP_MS if any(flyer.is_lit for flyer in fleet) else SAMPLE_STEPS_MS[0]
    steps = [step for step in SAMPLE_STEPS_MS if step <= longest]
    for flyer in fleet:
        while len(steps) > 1 and not _lines_suffice(flyer.curve, steps[0]):
            steps.pop(0)
    return steps[0]


def _lines_suffice(curve: Curve, step: int) -> bool:
    times = np.arange(0, _end_ms(curve) + step, step) / 1000
    poses = curve.sample(times)
    lines = Curve(np.diff(times), raised(np.stack([poses[:-1], poses[1:]], axis=1)))
    return bool(distance_bounds(lines, curve, LINE_TOLERANCE_M).max() <= LINE_TOLERANCE_M)


def _samples(flyer: Flyer, millis: Ints) -> bytes:
    places = _short(flyer.curve.sample(millis / 1000)[:, :3])
    rows = zip(millis.tolist(), places, _colors(flyer.lights, millis).tolist(), strict=True)
    lines = [f"{t},{x:.5f},{y:.5f},{z:.5f},{r},{g},{b}" for t, (x, y, z), (r, g, b) in rows]
    return "".join(line + "\r\n" for line in [CSV_HEADER, *lines]).encode("ascii")


def _colors(program: LightProgram, millis: Ints) -> Ints:
    """`program.color_at` for many whole milliseconds at once."""
    times, colors = [-1.0], [BLACK]
    for start, step in program.timed_steps():
        if not step.fade or not step.millis:
            times += [start - 0.5, start]
            colors += [colors[-1], step.color]
        times.append(start + step.millis)
        colors.append(step.color)
    # A change at one instant holds from that instant on, so earlier entries give way to later.
    rising = np.minimum.accumulate(np.array(times)[::-1])[::-1] + np.arange(len(times)) * 1e-9
    levels = [np.interp(millis + 1e-3, rising, channel) for channel in np.array(colors).T]
    return np.column_stack(levels).round().astype(np.int64)


def _halved_until(curve: Curve, passes: Callable[[Floats], Bools]) -> Floats:
    """Times in whole ms: the curve's knots, and more until every span between them passes."""
    millis = np.unique([*np.round(curve.knots[:-1] * 1000), _end_ms(curve)])
    while (wide := ~passes(millis / 1000) & (np.diff(millis) > 1)).any():
        millis = np.union1d(millis, ((millis[:-1] + millis[1:]) // 2)[wide])
    return millis / 1000


def _cubics(curve: Curve, times: Floats) -> Floats:
    """Control points (spans, 4, 4) that match the curve's position and velocity at the times."""
    poses, thirds = curve.sample(times), np.diff(times)[:, None] / 3
    velocities = curve.sample(times, 1)
    ahead, behind = poses[:-1] + velocities[:-1] * thirds, poses[1:] - velocities[1:] * thirds
    return np.stack([poses[:-1], ahead, behind, poses[1:]], axis=1).round(_DECIMALS)


def _trajectory(curve: Curve) -> dict[str, Any]:
    def close(times: Floats) -> Bools:
        cubics = Curve(np.diff(times), raised(_cubics(curve, times)))
        return distance_bounds(cubics, curve, CUBIC_TOLERANCE_M) <= CUBIC_TOLERANCE_M

    times = _halved_until(curve, close)
    points: list[list[object]] = [[0.0, _short(curve.start[:3]), []]]
    for time, cubic in zip(times[1:].tolist(), _cubics(curve, times)[..., :3], strict=True):
        controls = _short(cubic[1:3]) if np.ptp(cubic, axis=0).any() else []
        points.append([time, _short(cubic[3]), controls])
    return {"version": 1, "takeoffTime": 0.0, "landingTime": float(times[-1]), "points": points}


def _yaw_setpoints(curve: Curve) -> Any:
    def clockwise(times: Floats) -> Floats:
        return -np.degrees(curve.sample(times.ravel())[:, 3]).reshape(times.shape)

    def straight(times: Floats) -> Bools:
        angles = clockwise(np.linspace(times[:-1], times[1:], 9))
        errors = np.abs(angles - np.linspace(angles[0], angles[-1], 9))
        return errors.max(axis=0) <= YAW_TOLERANCE_DEG

    times = _halved_until(curve, straight)
    return _short(np.column_stack([times, clockwise(times)]))


def _validation(build: Build) -> dict[str, float]:
    world, limits = build.world, build.loosest_limits
    return {
        "minDistance": 2 * min(world.downwash),
        "maxAltitude": world.max[2],
        "minNavAltitude": world.min[2],
        "maxVelocityXY": limits.speed,
        "maxVelocityZ": limits.speed,
        "maxAccelerationXY": limits.acceleration,
        "maxAccelerationZ": limits.acceleration,
    }
