"""Motion capture before a flight: setting up the estimator, and the preflight's check."""

import asyncio
import math
from collections import Counter

from swarmc.folder.model import Build
from swarmc_targets.ground import telemetry
from swarmc_targets.ground.checks import PAD_M
from swarmc_targets.ground.side import Finding
from swarmc_targets.mocap.forward import BUDGET_S, PoseForwarder, drones_a_dongle
from swarmc_targets.mocap.source import Pose
from swarmc_targets.radio.address import RATES
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.errors import DroneError
from swarmc_targets.radio.packets import StateBits, set_param
from swarmc_targets.radio.swarm import Swarm

#: A drone whose last pose is older than this is not seen.
UNSEEN_S = 0.5
_KALMAN = 2
# Standard deviations of a pose, in metres and in the quaternion's parts, as Crazyswarm2 sets them.
_NOISE = {"locSrv.extPosStdDev": 0.001, "locSrv.extQuatStdDev": 0.05}
_CONVERGES_S = 2.0
_AGREES_M = 0.05
_AGREES_RAD = math.radians(10)
_LEVEL_RAD = math.radians(20)
_OTHER_UPS = {"+y": (1, 1), "-y": (1, -1), "+x": (0, 1), "-x": (0, -1), "-z": (2, -1)}
_NAMES_SHOWN = 5


async def set_estimator(swarm: Swarm, drone: RemoteDrone, forwarder: PoseForwarder) -> None:
    """Have the Kalman filter run on the poses. It restarts, at the pose, unless it agrees."""
    reading = await telemetry.read(swarm, drone)
    if reading.state and reading.state & StateBits.UNDER_WAY:
        return
    for name, value in _NOISE.items():
        await _set(drone, name, "f", value)
    await _set(drone, "stabilizer.estimator", "B", _KALMAN)
    if forwarder.age(drone.name) > UNSEEN_S:
        return
    _, pose = forwarder.sent[drone.name]
    if not _agrees(reading, pose):
        for axis, value in zip(("X", "Y", "Z", "Yaw"), (*pose.position, pose.yaw), strict=True):
            await _set(drone, f"kalman.initial{axis}", "f", value)
        await reset_estimator(drone)


async def require_estimator(swarm: Swarm, drone: RemoteDrone) -> None:
    """At arming: a restart since the preflight has left a drone that ignores its poses."""
    if await swarm.variables(drone).param("stabilizer.estimator") not in (_KALMAN, None):
        raise DroneError("its Kalman filter is off, so it has probably restarted. Start again.")


async def reset_estimator(drone: RemoteDrone) -> None:
    await _set(drone, "kalman.resetEstimation", "B", 1)
    await asyncio.sleep(_CONVERGES_S)


async def _set(drone: RemoteDrone, name: str, form: str, value: float) -> None:
    reply = await drone.probe(set_param(name, form, value))
    if reply not in (b"\0", None) and not drone.link.simulator:
        raise DroneError(f"it refuses the setting {name}. Install Bitcraze's firmware.")


def _agrees(reading: telemetry.Reading, pose: Pose) -> bool:
    near = reading.position is not None and math.dist(reading.position, pose.position) <= _AGREES_M
    return near and abs(math.remainder(reading.yaw - pose.yaw, math.tau)) <= _AGREES_RAD


def findings(
    build: Build, swarm: Swarm, forwarder: PoseForwarder, readings: dict[int, telemetry.Reading]
) -> dict[int, Finding]:
    """The check "mocap", for the drones that gave a reading."""
    poses = {
        i: forwarder.sent[drone.name][1]
        for i, drone in enumerate(build.drones)
        if forwarder.age(drone.name) <= UNSEEN_S
    }
    radio, axes = _radio_faults(swarm, forwarder), _axes(build, poses)

    def finding(index: int) -> Finding:
        name, pose = build.drones[index].name, poses.get(index)
        if name in radio:
            return radio[name]
        if pose is None:
            return _failure("not seen", _why_not_seen(build, swarm, forwarder))
        if axes.level == "failure":
            return axes
        if pose.tilt > _LEVEL_RAD:
            advice = (
                f"its rigid body is tilted by {math.degrees(pose.tilt):.0f} degrees. Stream with z "
                "up, and define the body while the drone stands level, facing +x."
            )
            return _failure("tilted", advice)
        if readings[index].position and not _agrees(readings[index], pose):
            advice = "its estimate does not follow its poses. Keep it still; remove other decks."
            return _failure("not followed", advice)
        return axes

    return {index: finding(index) for index in readings}


def _failure(value: str, advice: str) -> Finding:
    return Finding("mocap", value, "failure", advice)


def _why_not_seen(build: Build, swarm: Swarm, forwarder: PoseForwarder) -> str:
    frame = forwarder.source.latest()
    if swarm.host.now() - frame.time > UNSEEN_S:
        return "motion capture sends no frames. Check that it streams."
    advice = "motion capture sees no rigid body of its name; single markers are not supported."
    others = sorted(frame.poses.keys() - {drone.name for drone in build.drones})
    return advice + (f" It does see {', '.join(others[:_NAMES_SHOWN])}." if others else "")


def _axes(build: Build, poses: dict[int, Pose]) -> Finding:
    """Drones stand on their pads, so the axis that gives their pads' heights is the one up."""
    pairs = [(pose.position, build.drones[i].home) for i, pose in poses.items()]

    def is_up(axis: int, sign: int) -> bool:
        return all(abs(sign * seen[axis] - home[2]) <= PAD_M for seen, home in pairs)

    other = next((name for name, axis in _OTHER_UPS.items() if is_up(*axis)), None)
    # A turn of the axes keeps the distances from the origin, which a drone in a hand does not.
    lengths = zip(*(sorted(math.hypot(*pair[k]) for pair in pairs) for k in (0, 1)), strict=True)
    if other and not is_up(2, 1) and all(abs(a - b) <= PAD_M for a, b in lengths):
        advice = f"motion capture has {other} up. Set it to stream with z up (Motive: Up Axis)."
        return _failure(f"{other} up", advice)
    if is_up(2, 1) and is_up(1, 1):
        advice = (
            "these pads cannot show whether motion capture has z or y up. Lift a drone, and check "
            "that its z rises in `swarmc scan --mocap`. A wrong axis is stopped at lift-off."
        )
        return Finding("mocap", "seen", "warning", advice)
    return Finding("mocap", "seen")


def _radio_faults(swarm: Swarm, forwarder: PoseForwarder) -> dict[str, Finding]:
    """By name, the drones that broadcasts cannot serve."""
    faults: dict[str, Finding] = {}
    by_rate = Counter(band.rate for band, numbers in forwarder.numbers.items() for _ in numbers)
    needed = sum(math.ceil(count / drones_a_dongle(rate)) for rate, count in by_rate.items())
    for dongle, bands in swarm.broadcasters().items():
        if (load := forwarder.load(bands)) > BUDGET_S + 1e-9:
            rate = min(band.rate for band in bands)
            advice = (
                f"the poses for Crazyradio {dongle.name} take {load * 1000:.1f} ms of every 10, "
                f"and {BUDGET_S * 1000:g} fit. Use {needed} dongle{'s' * (needed > 1)}, each with "
                f"a channel of its own and up to {drones_a_dongle(rate)} drones at {RATES[rate]}."
            )
            names = [name for band in bands for name in forwarder.numbers[band]]
            faults |= dict.fromkeys(names, _failure("overload", advice))
    for numbers in forwarder.numbers.values():
        counts = Counter(numbers.values())
        for name, number in numbers.items():
            if counts[number] > 1:
                advice = (
                    f"another drone's address on its channel also ends in {number:02X}, so both "
                    "would take the same poses. Change one of them."
                )
                faults[name] = _failure("same id", advice)
    return faults
