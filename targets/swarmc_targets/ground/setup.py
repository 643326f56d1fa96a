"""Giving a drone the controller that its build's allowance assumes, and checking its hardware.

Parameters are set in RAM, as any client sets them. Nothing is stored, so a restart undoes it.
"""

from math import isclose

from swarmc.folder.model import Build
from swarmc.hardware import FULL_COMMAND, Hardware, older_thrust
from swarmc_targets.ground import telemetry
from swarmc_targets.ground.mocap import require_estimator
from swarmc_targets.ground.side import Finding, Level, Mission
from swarmc_targets.radio import packets
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.errors import DroneError
from swarmc_targets.radio.packets import Port
from swarmc_targets.radio.variables import Variables

_CONTROLLER = "stabilizer.controller"
_PID, _MELLINGER = 1, 2
# The PID asks for twice its distance from the setpoint, which is more than the setpoint's speed.
_SPEED_HEADROOM = 1.5
_DEFAULT_SPEED = 1.0
# The firmware's defaults of the gains that users most often tune and store.
_MELLINGER_GAINS = {"ctrlMel.kp_xy": 0.4, "ctrlMel.kd_xy": 0.2, "ctrlMel.kp_z": 1.25}
_PID_GAINS = {"posCtlPid.xKp": 2.0, "posCtlPid.zKp": 2.0, "velCtlPid.vxKp": 25.0}
_DEVICE_NAME = packets.request(Port.PLATFORM, 1, b"\x02", size=0)
_DEVICES = {"cf2.1": "Crazyflie 2.1", "cf2.1+": "Crazyflie 2.1"}
_DEVICES |= {"brushless": "Crazyflie 2.1 Brushless"}
_DECKS = {"lighthouse": "deck.bcLighthouse4", "loco": "deck.bcLoco"}


def settings(build: Build) -> dict[str, float]:
    """The parameters to set, in order. The controller comes last, so that it starts with them."""
    hardware = build.world.hardware
    if hardware is None:
        return {}
    if hardware.controller == "pid":
        speed = max(_SPEED_HEADROOM * build.loosest_limits.speed, _DEFAULT_SPEED)
        return {**{f"posCtlPid.{axis}VelMax": speed for axis in "xyz"}, _CONTROLLER: _PID}
    scale = FULL_COMMAND / hardware.airframe.thrust
    return {"ctrlMel.mass": hardware.mass, "ctrlMel.massThrust": scale, _CONTROLLER: _MELLINGER}


async def set_up(mission: Mission, drone: RemoteDrone) -> None:
    """Set the build's parameters and read them back. Raises `DroneError` if one differs."""
    variables = mission.swarm.variables(drone)
    if mission.mocap and not mission.lights_only:
        await require_estimator(mission.swarm, drone)
    for name, value in {} if mission.lights_only else settings(mission.build).items():
        # The preflight has warned of a simulator that lacks a parameter.
        if drone.link.simulator and await variables.param(name) is None:
            continue
        await drone.ask(packets.set_param(name, "B" if name == _CONTROLLER else "f", value))
        found = await variables.param(name)
        if found is None or not isclose(found, value, rel_tol=1e-6):
            raise DroneError(
                f"its `{name}` was set to {value:g}, but "
                f"{'is missing' if found is None else f'reads {found:g}'}. "
                "Install Bitcraze's firmware with that controller, and close other clients."
            )


async def check_settable(variables: Variables, build: Build, simulator: bool) -> Finding:
    """The preflight's cell for a controller that the start will set."""
    wanted = settings(build)
    for name in wanted:
        if await variables.param(name) is None:
            advice = f"it has no parameter `{name}`, so its controller cannot be set up."
            return Finding("controller", "cannot be set", _level(simulator), advice)
    is_pid = wanted[_CONTROLLER] == _PID
    for name, default in (_PID_GAINS if is_pid else _MELLINGER_GAINS).items():
        gain = await variables.param(name)
        if gain is not None and not isclose(gain, default, rel_tol=0.01):
            advice = (
                f"its `{name}` is {gain:g}, but the estimate of its error is for {default:g}. "
                "Clear the stored gain, or measure the error and give `hardware.tracking`."
            )
            return Finding("controller", "other gains", "warning", advice)
    return Finding("controller", "PID" if is_pid else "Mellinger")


async def check_hardware(variables: Variables, drone: RemoteDrone, hardware: Hardware) -> Finding:
    """Whether a drone is the show's model, with the show's positioning. A 2.1+ says it is a 2.1."""
    reply = await drone.probe(_DEVICE_NAME, sure=True) or b""
    device = reply.partition(b"\0")[0].decode("ascii", "replace").strip()
    if device and device != _DEVICES[hardware.model]:
        advice = f"it is a {device}, but the show is for a {hardware.model}. Change the drone"
        return Finding("hardware", "other model", "failure", f"{advice}, or `hardware.model`.")
    version = await telemetry.version(drone)
    release = version.release and version.release + version.patch
    if release and older_thrust(hardware.model, release) != hardware.thrust:
        advice = (
            f"it runs {version}, which gives another thrust than the build's firmware. "
            "Set the show's `firmware` to its release, patch number included, and build again."
        )
        return Finding("hardware", "other thrust", "failure", advice)
    decks = {kind: await variables.param(name) for kind, name in _DECKS.items()}
    if not device or None in decks.values():
        advice = "it does not report its model and its positioning decks."
        return Finding("hardware", "unknown", _level(drone.link.simulator), advice)
    fitted = [kind for kind, found in decks.items() if found]
    if fitted != [kind for kind in _DECKS if kind == hardware.positioning]:
        has = " and ".join(f"a {kind} deck" for kind in fitted) or "no positioning deck"
        advice = (
            f"it has {has}, but the show's positioning is {hardware.positioning}. "
            "Change its decks and restart it, or change `hardware.positioning`."
        )
        return Finding("hardware", "other positioning", "failure", advice)
    return Finding("hardware", hardware.model)


def _level(simulator: bool) -> Level:
    return "warning" if simulator else "failure"
