"""A proof's figures, as JSON and as lines of text.

Printed bounds are rounded away from safety, so that they stay true.
"""

from dataclasses import asdict
from math import ceil, floor, isfinite
from typing import Any

from swarmc.folder.model import Build
from swarmc.proof.bounds import Extreme
from swarmc.proof.result import Proof
from swarmc.target import load_target
from swarmc.world import ACCELERATION_STEP, VELOCITY_STEP, World


def proof_figures(proof: Proof, build: Build) -> dict[str, Any]:
    """Each bound with its limit, time and drones. One with nothing to measure is null."""
    world, limits = build.world, proof.limits
    figures = {
        "separation": figure(proof.separation, 1.0, build),
        "clearance": figure(proof.clearance, world.radius, build),
        "walls": figure(proof.walls, world.radius, build),
        "speed": figure(proof.speed, limits.speed, build),
        "acceleration": figure(proof.acceleration, limits.acceleration, build),
        "body_rate": figure(proof.body_rate, limits.body_rate, build),
        "velocity_step": figure(proof.velocity_step, VELOCITY_STEP, build),
        "acceleration_step": figure(proof.acceleration_step, ACCELERATION_STEP, build),
    }
    if separation := figures["separation"]:
        separation["margin"] = proof.margin
    return figures | {"allowance": asdict(world.allowance) if world.allowance else None}


def figure(extreme: Extreme, limit: float, build: Build) -> dict[str, Any] | None:
    """One bound as JSON. Obstacles count from 1; the body rate in free fall has no bound."""
    if not extreme.drones:
        return None
    obstacle = {} if extreme.obstacle is None else {"obstacle": extreme.obstacle + 1}
    return {
        "bound": extreme.bound if isfinite(extreme.bound) else None,
        "limit": limit,
        "time": extreme.time,
        "drones": [build.drones[index].name for index in extreme.drones],
        **obstacle,
    }


def proof_lines(proof: Proof, build: Build) -> list[tuple[str, str]]:
    """A label and a text for each bound, and for the memory used."""
    world, limits, lines = build.world, proof.limits, []
    if proof.separation.drones:
        margin = f"margin {floor(proof.margin * 10_000) / 10:.1f} mm"
        lines.append(("separation", f"{separation_text(proof.separation, build)}, {margin}"))
    for label, gap in (("obstacles", proof.clearance), ("walls", proof.walls)):
        if gap.drones:
            text = f"{_at_least(gap.bound)} m (at least {world.radius:g}){_who(gap, build)}"
            lines.append((label, text))
    for label, peak, limit, unit in (
        ("speed", proof.speed, limits.speed, "m/s"),
        ("acceleration", proof.acceleration, limits.acceleration, "m/s²"),
        ("body rate", proof.body_rate, limits.body_rate, "rad/s"),
    ):
        text = f"{_at_most(peak.bound)} {unit} (at most {limit:g}){_who(peak, build)}"
        lines.append((label, text))
    velocity = f"{_at_most(proof.velocity_step.bound)} m/s (at most {VELOCITY_STEP:g})"
    acceleration = f"{_at_most(proof.acceleration_step.bound)} m/s² (at most {ACCELERATION_STEP:g})"
    used = max(len(drone.image.data) for drone in build.drones)
    capacity = load_target(build.target, build.firmware).capacity
    return [
        *lines,
        ("steps at joins", f"{velocity}, {acceleration}"),
        ("memory", f"{used:,} of {capacity:,} bytes in the fullest drone"),
        ("tracking", tracking_text(world)),
    ]


def tracking_text(world: World) -> str:
    if world.allowance is None:
        return "no tracking error is allowed for, as the show names no hardware"
    (sideways, _, vertical), radius = world.allowance.downwash, world.allowance.radius
    added = f"adds {sideways:g} and {vertical:g} m to downwash, {radius:g} m to radius"
    return f"{added}: {world.hardware}"


def separation_text(separation: Extreme, build: Build) -> str:
    return f"{_at_least(separation.bound)} (at least 1){_who(separation, build)}"


def _who(extreme: Extreme, build: Build) -> str:
    names = [build.drones[index].name for index in extreme.drones]
    if extreme.obstacle is not None:
        names.append(build.world.label(extreme.obstacle))
    return f": {' and '.join(names)} at {extreme.time:.2f} s"


def _at_least(bound: float) -> str:
    return f"{floor(round(bound * 1000, 6)) / 1000:.3f}"


def _at_most(bound: float) -> str:
    return f"{ceil(round(bound * 1000, 6)) / 1000:.3f}" if isfinite(bound) else "unbounded"
