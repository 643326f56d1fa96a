"""Judging what a drone reports before a flight. Each function gives one cell of the table."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from swarmc.firmware import Firmware
from swarmc.folder.model import Build
from swarmc_targets.ground.side import Finding, Level
from swarmc_targets.ground.telemetry import Reading, Version
from swarmc_targets.radio import packets
from swarmc_targets.radio.packets import StateBits

FLAT_V = 3.7
LOW_V = 3.8
PAD_M = 0.15
HEADING = math.radians(30)
# cflib's test of the estimator: how far each velocity variance may range over five seconds.
SETTLED_SPAN = 0.001

_UNFIT = (
    (StateBits.UNDER_WAY, "in flight", "it is in flight. Land it with `swarmc land`."),
    (StateBits.LOCKED, "locked", "it is locked after an emergency stop. Restart and flash it."),
    (StateBits.TUMBLED, "tumbled", "it lies on its side or its back. Set it upright."),
    (StateBits.CRASHED, "crashed", "it has crashed. Inspect it, restart it and flash again."),
    (StateBits.DECK_FAULT, "deck fault", "a deck reports a fault. Seat it again and restart."),
)


def unknown(check: str, what: str, simulator: bool) -> Finding:
    """Every real drone reports these values, so only a simulator may do without."""
    level: Level = "warning" if simulator else "failure"
    return Finding(check, "unknown", level, f"it does not report {what}.")


def firmware(version: Version, built_for: Firmware, simulator: bool) -> Finding:
    def finding(level: Level, advice: str) -> Finding:
        return Finding("firmware", str(version), level, advice)

    remedy = "Update the drone, or set the show's `firmware` to its release and build again."
    if version.protocol < packets.FIRST_PROTOCOL:
        return finding("failure", f"its protocol {version.protocol} is too old. Install 2023.11+.")
    if version.release is None:
        differs = version.protocol != packets.protocol_of(built_for.release)
        if differs and not simulator:
            return finding("failure", f"it does not speak the protocol of {built_for}. {remedy}")
        return finding("warning", f"it does not name its release. The build is for {built_for}.")
    if version.release != built_for.release[:2]:
        return finding("failure", f"it runs {version}, but the build is for {built_for}. {remedy}")
    if version.protocol > packets.LAST_PROTOCOL:
        return finding("warning", f"its protocol {version.protocol} is newer than swarmc knows.")
    if "+" in version.tag:
        return finding("warning", f"it runs changes made after {built_for}; check its clock.")
    return finding("ok", "")


def firmware_outliers(versions: Mapping[int, Version]) -> dict[int, Finding]:
    """For the drones whose firmware is not the fleet's most common one."""
    usual = [version for version, _ in Counter(versions.values()).most_common(1)]
    return {
        index: Finding(
            "firmware",
            str(version),
            "failure",
            f"it runs {version}, but others run {usual[0]}. Put one firmware on all drones.",
        )
        for index, version in versions.items()
        if version not in usual
    }


def battery(reading: Reading, simulator: bool) -> Finding:
    if reading.battery is None:
        return unknown("battery", "its battery", simulator)
    volts = f"{reading.battery:.2f} V"
    if reading.battery < FLAT_V or reading.battery_low:
        advice = f"its battery is flat: {volts}, and a start needs {FLAT_V} V. Change it and flash."
        return Finding("battery", volts, "failure", advice)
    if reading.battery < LOW_V:
        return Finding("battery", volts, "warning", f"its battery is low, at {volts}.")
    return Finding("battery", volts)


def estimator(variances: Sequence[Mapping[str, float]], simulator: bool) -> Finding:
    if not all(variances):
        return unknown("estimator", "the Kalman filter's variances", simulator)
    if not simulator and not any(value for sample in variances for value in sample.values()):
        advice = "its Kalman filter is not running. Check its positioning deck, or give --mocap."
        return Finding("estimator", "off", "failure", advice)
    series = [[sample[name] for sample in variances] for name in variances[0]]
    if all(abs(value - min(values)) < SETTLED_SPAN for values in series for value in values):
        return Finding("estimator", "settled")
    advice = "its position estimate has not settled. Keep it still and check the positioning."
    return Finding("estimator", "unsettled", "failure", advice)


def pads(build: Build, readings: Mapping[int, Reading]) -> dict[int, Finding]:
    """For the drones that report a position."""
    places = {i: reading.position for i, reading in readings.items() if reading.position}

    def pad_under(index: int) -> int | None:
        near = (i for i, d in enumerate(build.drones) if math.dist(d.home, places[index]) <= PAD_M)
        return next(near, None)

    def finding(index: int) -> Finding:
        off = math.dist(places[index], build.drones[index].home)
        if off <= PAD_M:
            return _heading(off, readings[index].yaw - build.decoded[index].curve.start[3])
        if (other := pad_under(index)) is None:
            home = ", ".join(f"{value:g}" for value in build.drones[index].home)
            advice = f"it stands {off:.2f} m from its pad. Put it at [{home}]."
            return Finding("pad", f"{off:.2f} m off", "failure", advice)
        names = build.drones[index].name, build.drones[other].name
        if other in places and pad_under(other) == index:
            advice = f"{names[0]} and {names[1]} are swapped. Put each on its own pad."
            return Finding("pad", "swapped", "failure", advice)
        return Finding("pad", "wrong pad", "failure", f"it stands on the pad of {names[1]}.")

    return {index: finding(index) for index in places}


def _heading(off: float, turn: float) -> Finding:
    turn = abs(math.remainder(turn, math.tau))
    if turn > HEADING:
        advice = f"it will turn by {math.degrees(turn):.0f} degrees as it lifts off. Face it to +x."
        return Finding("pad", "turned", "warning", advice)
    return Finding("pad", f"{off * 100:.0f} cm")


def can_fly(state: StateBits | None, simulator: bool) -> Finding:
    """A drone that is not yet armed passes: the start arms it."""
    if state is None:
        return unknown("can fly", "its supervisor's state", simulator)
    for bits, value, advice in _UNFIT:
        if state & bits:
            return Finding("can fly", value, "failure", advice)
    if state & (StateBits.CAN_FLY | StateBits.CAN_ARM | StateBits.ARMED):
        return Finding("can fly", "yes")
    return Finding("can fly", "no", "failure", "its own checks have not passed. Restart it level.")
