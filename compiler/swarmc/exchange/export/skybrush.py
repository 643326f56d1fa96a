"""Skybrush's formats: sampled CSV, and `.skyc` with its cubics and light bytecode."""

import base64
import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from swarmc.arrays import Bools, Floats, Ints
from swarmc.curve import Curve
from swarmc.exchange.bytecode import encode_lights
from swarmc.exchange.export.cubics import (
    DECIMALS,
    coarsest_cubics,
    encoded_bytes,
    end_ms,
    halved_until,
)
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
# A drone's cubics keep the first of these with which they fit a Crazyflie.
CUBIC_TOLERANCES_M = (0.0003, 0.001, 0.002, 0.005)
# The trajectory memory. Skybrush's uploader also stores a checksum in it.
MEMORY_BYTES, _CHECKSUM_BYTES = 4096, 4
YAW_TOLERANCE_DEG = 0.1


def export_csv(build: Build) -> Export:
    """A CSV of positions and colours for each drone, all at the same times."""
    fleet = flyers(build)
    end = max(end_ms(flyer.curve) for flyer in fleet)
    step = _sample_step(fleet)
    millis = np.arange(0, end + step, step)
    files = {f"{flyer.stem}.csv": _samples(flyer, millis) for flyer in fleet}
    turns = any(flyer.curve.points[..., 3].any() for flyer in fleet)
    lost = ("this format has no yaw, so it was left out. --format skyc keeps it.",) * turns
    return Export(files, renamings(fleet) + lost)


def export_skyc(build: Build) -> Export:
    files, drones, fits = {}, [], {}
    for flyer in flyers(build):
        folder, curve = f"drones/{flyer.stem}", flyer.curve
        fits[flyer.drone.name] = fit = _fit(curve)
        code = base64.b64encode(encode_lights(flyer.lights)).decode()
        files[f"{folder}/trajectory.json"] = _json(_trajectory(fit))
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
    return Export({SHOW_JSON: _json(show), **files}, (*notes, *_memory_notes(fits)))


def _short(values: Floats) -> Any:
    return (values.round(DECIMALS) + 0.0).tolist()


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
    times = np.arange(0, end_ms(curve) + step, step) / 1000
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


class _CubicFit(NamedTuple):
    times: Floats
    cubics: Floats
    tolerance: float
    size: int


def _fit(curve: Curve) -> _CubicFit:
    """If no tolerance fits a Crazyflie, the finest serves drones with more memory."""
    tried: list[_CubicFit] = []
    for tolerance in CUBIC_TOLERANCES_M:
        times, cubics = coarsest_cubics(curve, tolerance)
        tried.append(_CubicFit(times, cubics, tolerance, encoded_bytes(times, cubics)))
        if tried[-1].size + _CHECKSUM_BYTES <= MEMORY_BYTES:
            return tried[-1]
    return tried[0]


def _memory_notes(fits: Mapping[str, _CubicFit]) -> Iterator[str]:
    large = {
        name: fit.size for name, fit in fits.items() if fit.size + _CHECKSUM_BYTES > MEMORY_BYTES
    }
    if large:
        name = max(large, key=large.__getitem__)
        yield (
            f"Skybrush cannot upload this to a Crazyflie: {len(large):,} of the drones exceed its "
            f"{MEMORY_BYTES:,} bytes even within {1000 * CUBIC_TOLERANCES_M[-1]:g} mm, and {name} "
            f"needs {large[name]:,} as written. Shorten the show, or fly it with swarmc."
        )
    if (coarsest := max(fit.tolerance for fit in fits.values())) > LINE_TOLERANCE_M:
        yield (
            f"to fit a Crazyflie's {MEMORY_BYTES:,} bytes, drones stray up to {1000 * coarsest:g} "
            "mm from the build. Check that its margins allow for that, or shorten the show."
        )


def _trajectory(fit: _CubicFit) -> dict[str, Any]:
    points: list[list[object]] = [[0.0, _short(fit.cubics[0, 0]), []]]
    for time, cubic in zip(fit.times[1:].tolist(), fit.cubics, strict=True):
        controls = _short(cubic[1:3]) if np.ptp(cubic, axis=0).any() else []
        points.append([time, _short(cubic[3]), controls])
    return {"version": 1, "takeoffTime": 0.0, "landingTime": float(fit.times[-1]), "points": points}


def _yaw_setpoints(curve: Curve) -> Any:
    def clockwise(times: Floats) -> Floats:
        return -np.degrees(curve.sample(times.ravel())[:, 3]).reshape(times.shape)

    def straight(times: Floats) -> Bools:
        angles = clockwise(np.linspace(times[:-1], times[1:], 9))
        errors = np.abs(angles - np.linspace(angles[0], angles[-1], 9))
        return errors.max(axis=0) <= YAW_TOLERANCE_DEG

    knots = np.unique([*np.round(curve.knots[:-1] * 1000), end_ms(curve)]).astype(np.int64)
    times = halved_until(knots, straight)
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
