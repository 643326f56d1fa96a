"""Asking every drone all that must be true before a start."""

import asyncio
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from swarmc_targets.ground import checks, lighthouse, mocap, setup, telemetry
from swarmc_targets.ground.controller import controller
from swarmc_targets.ground.side import Finding, GroundSide, Mission
from swarmc_targets.ground.telemetry import Deck, Reading, Version, light_deck
from swarmc_targets.radio import packets
from swarmc_targets.radio.broadcast import Broadcast
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.errors import DroneError, SelfTestFailed
from swarmc_targets.radio.swarm import Swarm

CHECKS = (
    "link",
    "firmware",
    "image",
    "battery",
    "estimator",
    "controller",
    "pad",
    "can fly",
    "lights",
    "broadcast",
)
_ONLY_FOR_FLIGHT = ("estimator", "mocap", "lighthouse", "controller", "hardware", "rests", "pad")
_VARIANCE_SAMPLES = 10
_VARIANCE_EVERY_S = 0.5
_ECHO_ROUNDS = 6
_ECHOES = 5
_ECHO_EVERY_S = 0.04
_DARK = Finding("lights", "no deck", "warning", "it has no light deck, so it flies dark.")


@dataclass(frozen=True)
class Checked:
    """One drone's row of the table."""

    name: str
    findings: tuple[Finding, ...]

    def advice(self, level: str) -> list[str]:
        return [finding.advice for finding in self.findings if finding.level == level]

    @property
    def ready(self) -> bool:
        return not self.advice("failure")


@dataclass(frozen=True)
class _Answers:
    version: Version
    reading: Reading
    findings: Sequence[Finding]
    geometry: lighthouse.Geometry | None


async def preflight(mission: Mission, side: GroundSide) -> list[Checked]:
    """Changes nothing in any drone, but for its estimator under motion capture."""
    build, swarm = mission.build, mission.swarm
    results = await swarm.each(lambda drone: _check_drone(mission, side, drone))
    answers = {i: result for i, result in enumerate(results) if isinstance(result, _Answers)}
    readings = {i: answer.reading for i, answer in answers.items()}
    across: list[Mapping[int, Finding]] = [
        checks.firmware_outliers({i: answer.version for i, answer in answers.items()}),
        checks.pads(build, readings),
        mocap.findings(build, swarm, mission.mocap, readings) if mission.mocap else {},
        lighthouse.geometry_outliers({i: answer.geometry for i, answer in answers.items()}),
        _missing_decks(answers),
        await _check_broadcasts(swarm, [swarm.drones[i] for i in answers]),
    ]
    rows = []
    for drone, result in zip(swarm.drones, results, strict=True):
        if isinstance(result, DroneError):
            value = "self-test" if isinstance(result, SelfTestFailed) else "lost"
            findings = [Finding("link", value, "failure", result.message)]
        else:
            findings = [*result.findings, *(f[drone.index] for f in across if drone.index in f)]
        cells = {
            finding.check: _waived_for_lights(finding, mission.lights_only) for finding in findings
        }
        rows.append(Checked(drone.name, tuple(cells.values())))
    return rows


async def _check_drone(mission: Mission, side: GroundSide, drone: RemoteDrone) -> _Answers:
    swarm, simulator = mission.swarm, drone.link.simulator
    await drone.connect()
    await telemetry.require_self_test(swarm, drone)
    if mission.mocap:
        await mocap.set_estimator(swarm, drone, mission.mocap)
    version = await telemetry.version(drone)
    findings = [
        Finding("link", "ok"),
        checks.firmware(version, mission.build.firmware, simulator),
        await _lights(mission, drone),
        *await side.inspect(drone),
        checks.estimator(await variances(swarm, drone), simulator),
        *await _hardware(mission, drone),
        # Replaced once the positions of all drones are in.
        checks.unknown("pad", "its position", simulator),
    ]
    reading = await telemetry.read(swarm, drone)
    findings.append(checks.battery(reading, simulator))
    findings.append(await _can_fly(swarm, drone))
    return _Answers(version, reading, findings, await lighthouse.read_geometry(drone))


async def _hardware(mission: Mission, drone: RemoteDrone) -> list[Finding]:
    build, variables = mission.build, mission.swarm.variables(drone)
    if build.world.hardware is None:
        return [await controller(variables, build.decoded[drone.index].curve)]
    return [
        await setup.check_settable(variables, build, drone.link.simulator),
        await setup.check_hardware(variables, drone, build.world.hardware),
    ]


async def _can_fly(swarm: Swarm, drone: RemoteDrone) -> Finding:
    finding = checks.can_fly(await telemetry.state(swarm, drone), drone.link.simulator)
    if finding.level == "failure":
        # An idle brushed drone disarms and arms again every 30 s, and shows no good bit between.
        await asyncio.sleep(0.2)
        finding = checks.can_fly(await telemetry.state(swarm, drone), drone.link.simulator)
    return finding


async def variances(swarm: Swarm, drone: RemoteDrone) -> list[Mapping[str, float]]:
    samples = [(await swarm.variables(drone).sample(telemetry.VARIANCES)).values]
    while samples[-1] and len(samples) < _VARIANCE_SAMPLES:
        await asyncio.sleep(_VARIANCE_EVERY_S)
        samples.append((await swarm.variables(drone).sample(telemetry.VARIANCES)).values)
    return samples


async def _lights(mission: Mission, drone: RemoteDrone) -> Finding:
    if deck := await light_deck(mission.swarm, drone):
        return Finding("lights", deck.value)
    phrases = mission.build.drones[drone.index].lights.phrases
    if any(any(step.color) for phrase in phrases for step in phrase.steps):
        return _DARK
    return Finding("lights", "not needed")


def _missing_decks(answers: Mapping[int, _Answers]) -> dict[int, Finding]:
    """A fleet with no decks may practise in the dark. Among others, a drone has lost its own."""
    fitted = {Finding("lights", deck.value) for deck in Deck}
    if not any(fitted.intersection(answer.findings) for answer in answers.values()):
        return {}
    advice = "it has no light deck, though others have. Seat its deck, restart it and flash."
    lost = replace(_DARK, level="failure", advice=advice)
    return {index: lost for index, answer in answers.items() if _DARK in answer.findings}


async def _check_broadcasts(swarm: Swarm, drones: Sequence[RemoteDrone]) -> dict[int, Finding]:
    """Broadcast an echo request, and see whose queue holds the reply."""
    echo = packets.echo(os.urandom(4))
    unsent = {drone: fault for drone in drones if (fault := swarm.broadcast_fault(drone))}
    # Over UDP a broadcast is a packet like any other.
    deaf = [drone for drone in drones if not drone.link.simulator and drone not in unsent]
    for _ in range(_ECHO_ROUNDS):
        if not deaf:
            break
        for _ in range(_ECHOES):
            await swarm.broadcast(Broadcast(echo.packet))
            await asyncio.sleep(_ECHO_EVERY_S)
        await swarm.each(RemoteDrone.drain, drones)
        deaf = [drone for drone in deaf if not drone.take(echo)]
    advice = "it does not hear broadcasts. Update its nRF firmware, or move the dongle nearer."
    return {
        drone.index: Finding("broadcast", "deaf", "failure", advice)
        if drone in deaf
        else Finding("broadcast", "heard")
        for drone in drones
    } | {d.index: Finding("broadcast", "old dongle", "failure", why) for d, why in unsent.items()}


def _waived_for_lights(finding: Finding, lights_only: bool) -> Finding:
    if lights_only and finding.level == "failure" and finding.check in _ONLY_FOR_FLIGHT:
        return replace(finding, level="warning")
    return finding
