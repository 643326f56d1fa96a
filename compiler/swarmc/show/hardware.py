"""The `hardware` of a show: whether those drones can fly its limits, and the room they need."""

from collections.abc import Iterator
from dataclasses import replace
from math import floor, radians, tan

from swarmc.files.text import Notes
from swarmc.files.yamlfile import Document, KeyPath
from swarmc.firmware import Firmware
from swarmc.hardware import AIRFRAMES, FIRST_CALIBRATED, Hardware, older_thrust
from swarmc.show.allowance import allowance_for
from swarmc.show.faults import fault_at
from swarmc.show.schema import ShowFile
from swarmc.show.schema_hardware import HardwareSpec
from swarmc.world import GRAVITY, Limits, World

# The share of the thrust, and of the PID's tilt, that a plan may use. The rest corrects errors.
_USABLE = 0.9
_PID_TILT = radians(20)
# A drone that cannot climb at this acceleration, in m/s², does not fly.
_LEAST_ACCELERATION = 0.2


#: Limits that hold somewhere in a show, and the path to the key that sets them.
StatedLimits = list[tuple[Limits, KeyPath]]


def with_hardware(
    world: World, spec: ShowFile, firmware: Firmware, document: Document, notes: Notes
) -> World:
    """The world to hold the setpoints against, so that the real drones keep `world`'s room."""
    if spec.hardware is None:
        return world
    hardware = _hardware(spec.hardware, firmware, document, notes)
    stated = list(_stated_limits(spec, world.limits))
    for fault in _beyond_thrust(hardware, stated):
        raise fault_at(document, *fault)
    loosest = Limits.combine(max, *(limits for limits, _ in stated))
    x, y, z = (high - low for low, high in zip(world.min, world.max, strict=True))
    allowance = allowance_for(hardware, loosest, (x, y, z))
    x, y, z = (round(a + b, 9) for a, b in zip(world.downwash, allowance.downwash, strict=True))
    radius = round(world.radius + allowance.radius, 9)
    return replace(world, downwash=(x, y, z), radius=radius, hardware=hardware, allowance=allowance)


def _stated_limits(spec: ShowFile, usual: Limits) -> Iterator[tuple[Limits, KeyPath]]:
    """Each set of limits in the show, with the path to it or to the key that is to blame."""
    yield usual, ("limits",) if "limits" in spec.model_fields_set else ("hardware", "mass")
    for index, scene in enumerate(spec.scenes):
        if scene.limits:
            given = scene.limits.model_dump(exclude_none=True)
            yield replace(usual, **given), ("scenes", index, "limits")


def _hardware(spec: HardwareSpec, firmware: Firmware, document: Document, notes: Notes) -> Hardware:
    tracking = (spec.tracking[0], spec.tracking[1]) if spec.tracking else None
    mass = spec.mass or AIRFRAMES[spec.model].usual_mass
    thrust = older_thrust(spec.model, firmware.release)
    if firmware.release < FIRST_CALIBRATED[spec.model]:
        notes.append(
            f"{document.where('firmware')}: firmware {firmware} does not calibrate its thrust, so "
            "drones may fly higher or lower than is allowed for. Update them, or measure the error "
            "in a trial flight and give it as hardware.tracking."
        )
    return Hardware(spec.model, mass, spec.positioning, spec.controller, tracking, thrust)


def _beyond_thrust(hardware: Hardware, stated: StatedLimits) -> Iterator[tuple[KeyPath, str]]:
    frame, mass = hardware.airframe, hardware.mass
    spare = _USABLE * frame.thrust - mass * GRAVITY
    drone = f"a {hardware.model} of {mass:g} kg"
    if spare < _LEAST_ACCELERATION * mass:
        most = _down(_USABLE * frame.thrust / (GRAVITY + _LEAST_ACCELERATION), 3)
        fits = mass * (GRAVITY + _LEAST_ACCELERATION) <= _USABLE * AIRFRAMES["brushless"].thrust
        other = ", or fly model: brushless" if fits else ""
        cause = (
            f"a {hardware.model} cannot fly with {mass:g} kg: its motors give {frame.thrust:g} N"
        )
        yield ("hardware", "mass"), f"{cause}. Lighten it to {most:g} kg or less{other}."
    acceleration, speed, why = spare / mass, spare / frame.drag[1], "thrust"
    if hardware.controller == "pid":
        sideways = _USABLE * GRAVITY * tan(_PID_TILT)
        why = "thrust and its PID's tilt"
        acceleration, speed = (
            min(acceleration, sideways),
            min(speed, mass * sideways / frame.drag[0]),
        )
    for limits, path in stated:
        for key, most, unit in (("acceleration", acceleration, "m/s²"), ("speed", speed, "m/s")):
            if (value := getattr(limits, key)) > most:
                cause = f"a limit of {value:g} {unit} is too much for {drone}, by its {why}"
                blamed = (*path, key) if "limits" in path else path
                yield blamed, f"{cause}. Write limits: {{{key}: {_down(most, 1):g}}} or less."


def _down(value: float, digits: int) -> float:
    return floor(value * 10**digits) / 10**digits
