"""Skybrush's compiled show: `.skyc`, unpacked or not, and its bare JSON."""

import base64
from collections.abc import Iterator
from typing import Any

import numpy as np

from swarmc.arrays import Floats
from swarmc.curve import DEGREE, Curve
from swarmc.errors import SwarmcError
from swarmc.exchange.bytecode import run_lights
from swarmc.exchange.references import Library, Node
from swarmc.exchange.tally import Tally
from swarmc.files import limits
from swarmc.files.text import assume
from swarmc.light_program import LightProgram
from swarmc.piecewise import INSTANT_S, STILL_S, hold, polyline, raised, with_yaw
from swarmc.recording import Recording

_LARGEST_YAW = 1e6


def read_skyc(library: Library) -> Recording:
    show = library.root
    if show["swarm"].value is None:
        raise SwarmcError('this is not a Skybrush show: it has no "swarm".', show.where)
    _check_version(show)
    drones, tally = show["swarm"]["drones"], Tally(show.where)
    limits.enforce(drones.count(), limits.DRONES, "drones", show.where)
    names, curves, codes, doubts = [], [], [], set[str]()
    for index in range(drones.count()):
        settings = drones.item(index)["settings"]
        name = settings["name"].value
        name = f"{name:g}" if isinstance(name, float) else name
        names.append(name if isinstance(name, str) and name.strip() else f"drone{index + 1}")
        curves.append(tally.count(_motion(settings, doubts)))
        lights = settings["lights"]
        codes.append(None if lights.value is None else _bytecode(lights))
        tally.count_code(len(codes[-1] or b""))
    until = round(1000 * max(curve.duration for curve in curves))
    has_lights = any(code is not None for code in codes)
    programs = tuple(_programs(codes, names, until, show, doubts)) if has_lights else None
    for doubt in sorted(doubts):
        assume(doubt, show.where, library.notes)
    return tally.recording(names, curves, programs)


def _check_version(node: Node) -> None:
    if node["version"].value not in (None, 1):
        raise node["version"].fault("must be the number 1, the only version that swarmc reads.")


def _motion(settings: Node, doubts: set[str]) -> Curve:
    trajectory, control = settings["trajectory"], settings["yawControl"]
    _check_version(trajectory)
    curve = _trajectory(trajectory, doubts)
    if settings["pyro"].value:
        doubts.add("the show's pyro events were left out.")
    if control["autoYaw"].value:
        doubts.add("autoYaw is not supported, so those drones keep their heading.")
    elif control["setpoints"].value:
        return with_yaw(curve, _yaw(control["setpoints"]))
    return curve


def _trajectory(trajectory: Node, doubts: set[str]) -> Curve:
    points = trajectory["points"]
    limits.enforce(points.count(), limits.TABLE_ROWS, "points for one drone", points.where)
    keyframes = [_keyframe(points, index) for index in range(points.count())]
    times = np.array([time for time, _ in keyframes])
    times += trajectory["takeoffTime"].number(0, limits.DURATION_S)
    _check_times(points, times)
    if any(len(pose) == 4 and pose[3] for _, poses in keyframes for pose in poses):
        doubts.add("a fourth coordinate was read as yaw, in degrees anticlockwise.")
    ends = _poses([poses[-1] for _, poses in keyframes])
    pieces = np.empty((len(times) - 1, DEGREE + 1, 4))
    sizes = np.array([len(poses) for _, poses in keyframes[1:]])
    for size in np.unique(sizes).tolist():
        chosen = np.flatnonzero(sizes == size)
        rest = _poses([pose for index in chosen.tolist() for pose in keyframes[index + 1][1]])
        pieces[chosen] = raised(np.hstack([ends[chosen, None], rest.reshape(-1, size, 4)]))
    moving = [Curve(np.diff(times), pieces)] if len(pieces) else []
    if times[0] > INSTANT_S:
        return Curve.join([hold(ends[0], times[0]), *moving])
    return moving[0] if moving else hold(ends[0], STILL_S)


def _keyframe(points: Node, index: int) -> tuple[float, list[list[float]]]:
    """A point's time, and its control points followed by its position."""
    point = points.value[index]
    match points.item(index).value if isinstance(point, dict) else point:
        case [float(time), list(position)]:
            poses = [position]
        case [float(time), list(position), list(controls)] if len(controls) < DEGREE:
            poses = [*controls, position]
        case _:
            raise points.item(index).fault(
                f"must be [time, [x, y, z], controls], with at most {DEGREE - 1} controls."
            )
    if not all(map(_is_pose, poses)):
        raise points.item(index).fault(
            f"has a position that is not three numbers within ±{limits.COORDINATE_M:,} m."
        )
    return time, poses


def _is_pose(pose: Any) -> bool:
    return (
        type(pose) is list
        and len(pose) in (3, 4)
        and all(type(value) is float and abs(value) <= limits.COORDINATE_M for value in pose)
    )


def _poses(rows: list[list[float]]) -> Floats:
    return np.array([row if len(row) == 4 else [*row, 0.0] for row in rows]) * [
        1,
        1,
        1,
        np.pi / 180,
    ]


def _check_times(entries: Node, times: Floats) -> None:
    for index in np.flatnonzero(~((times >= 0) & (times <= limits.DURATION_S)))[:1].tolist():
        raise entries.item(index).fault(f"has a time outside 0 to {limits.DURATION_S:,} s.")
    for index in np.flatnonzero(np.diff(times) <= INSTANT_S)[:1].tolist():
        raise entries.item(index + 1).fault("is no later than the one before. Times must rise.")


def _yaw(setpoints: Node) -> Curve:
    limits.enforce(setpoints.count(), limits.TABLE_ROWS, "setpoints for one drone", setpoints.where)
    for index, setpoint in enumerate(setpoints.value):
        match setpoint:
            case [float(), float(angle)] if abs(angle) <= _LARGEST_YAW:
                continue
        raise setpoints.item(index).fault("must be [time, degrees].")
    times, degrees = np.array(setpoints.value).T
    _check_times(setpoints, times)
    # Skybrush counts clockwise.
    return polyline(times, np.outer(0.0 - np.radians(degrees), [0, 0, 0, 1]))


def _bytecode(lights: Node) -> bytes:
    _check_version(lights)
    data = lights["data"]
    try:
        text = "".join(data.value.split())
        return base64.b64decode(text + "=" * (-len(text) % 4), validate=True)
    except (AttributeError, ValueError):
        raise data.fault("must be base64 text.") from None


def _programs(
    codes: list[bytes | None], names: list[str], until: int, show: Node, doubts: set[str]
) -> Iterator[LightProgram]:
    spent = 0
    for name, code in zip(names, codes, strict=True):
        try:
            run = run_lights(code or b"", until, spent)
        except SwarmcError as error:
            raise SwarmcError(f"the lights of {name}: {error.message}", show.where) from None
        if run.remote:
            doubts.add("lights that follow a remote control were taken as if it were off.")
        spent += run.instructions
        yield run.program
