"""Holds every bound against its rule."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from math import dist, inf
from typing import Any

import numpy as np

from swarmc.errors import SwarmcError
from swarmc.folder.model import Build
from swarmc.proof import clearance, dynamics
from swarmc.proof.bounds import Extreme
from swarmc.proof.clearance import Window
from swarmc.proof.limits import Peak, Period, peaks
from swarmc.proof.pieces import Pieces
from swarmc.proof.result import Kind, Proof, Violation, near
from swarmc.proof.separation import least_separation
from swarmc.target import Decoded, load_target
from swarmc.world import ACCELERATION_STEP, VELOCITY_STEP, Limits, Point, World

# Rounding a home to whole millimetres moves it at most 0.87 mm.
HOME_TOLERANCE_M = 0.001
# In metres or radians: a smaller gap between two pieces is the rounding of float64.
_JUMP = 1e-7


def prove(build: Build) -> Proof:
    """Prove a build from its images. It is safe to fly only if the result is `ok`."""
    names = [drone.name for drone in build.drones]
    floor = [(scene.start, scene.end) for scene in build.scenes if scene.floor]
    periods = [(scene.start, scene.end, scene.limits) for scene in build.scenes if scene.limits]
    proof = prove_flight(build.decoded, build.world, names, floor, periods)
    more = _build_violations(build, _Fleet(build.decoded, names))
    return replace(proof, violations=(*proof.violations, *more))


def prove_flight(
    decoded: Sequence[Decoded],
    world: World,
    names: Sequence[str] | None = None,
    floor: Sequence[Window] = (),
    periods: Sequence[Period] = (),
) -> Proof:
    """Prove curves that begin together, from rest to rest.

    `floor` has the times (start, end) in which moving drones may come down to the floor.
    `periods` has those in which other limits hold than the world's.
    """
    _require_finite(world, periods)
    fleet = _Fleet(decoded, names or [f"drone {n}" for n in range(1, len(decoded) + 1)])
    pieces = Pieces.gather(decoded)
    rates = peaks(pieces, world.limits, periods)
    speed, acceleration, body_rate = (each[0] for each in rates)
    separation = least_separation(decoded, world.downwash)
    proof = Proof(
        separation=separation,
        margin=_margin(separation, fleet, world),
        clearance=clearance.least_clearance(decoded, world, floor),
        walls=clearance.least_wall_clearance(decoded, world),
        speed=speed.extreme,
        acceleration=acceleration.extreme,
        body_rate=body_rate.extreme,
        velocity_step=dynamics.largest_step(pieces, 1),
        acceleration_step=dynamics.largest_step(pieces, 2),
        violations=(),
        limits=Limits(speed.limit, acceleration.limit, body_rate.limit),
    )
    violations = (
        *_too_near(proof, fleet, world),
        *_too_low(fleet, world, floor),
        *_too_sudden(proof, pieces, fleet, rates),
    )
    return replace(proof, violations=violations)


def _require_finite(world: World, periods: Sequence[Period]) -> None:
    """Every comparison with NaN is false, so a search would pass it over."""
    numbers: list[Any] = [world.min, world.max, world.downwash, world.radius, astuple(world.limits)]
    numbers += [value for o in world.obstacles for key, value in vars(o).items() if key != "name"]
    numbers += [(start, end, *astuple(limits)) for start, end, limits in periods]
    if not np.isfinite(np.concatenate(numbers, axis=None)).all():
        raise SwarmcError("the space, the safety distances or the limits are not finite.")


@dataclass(frozen=True)
class _Fleet:
    decoded: Sequence[Decoded]
    names: Sequence[str]

    def places(self, extreme: Extreme) -> list[Point]:
        poses = [self.decoded[i].curve.sample(extreme.time)[0].tolist() for i in extreme.drones]
        return [(x, y, z) for x, y, z, _ in poses]

    def violation(self, kind: Kind, extreme: Extreme, what: str, rule: str) -> Violation:
        """Reads "<drones> <what> at <time>, near <place>; <rule>."."""
        names, places = [self.names[i] for i in extreme.drones], self.places(extreme)
        message = f"{' and '.join(names)} {what} at {extreme.time:.3f} s, {near(places)}; {rule}."
        named = tuple(zip(names, places, strict=True))
        return Violation(kind, message, extreme.time, extreme.drones, named, extreme.obstacle)


def _margin(separation: Extreme, fleet: _Fleet, world: World) -> float:
    if not separation.drones:
        return inf
    first, second = fleet.places(separation)
    offset = np.subtract(first, second)
    scaled = np.linalg.norm(offset / world.downwash)
    touching = 2 * (np.linalg.norm(offset) / scaled if scaled > 1e-9 else min(world.downwash))
    return float((separation.bound - 1) * touching)


def _too_near(proof: Proof, fleet: _Fleet, world: World) -> Iterator[Violation]:
    if not proof.separation.at_least(1):
        apart = dist(*fleet.places(proof.separation))
        rule = f"their downwash needs {_length(-proof.margin)} more"
        yield fleet.violation("separation", proof.separation, f"are {apart:.3f} m apart", rule)
    rule = f"the radius is {world.radius:g} m"
    if not proof.clearance.at_least(world.radius) or proof.clearance.bound <= 0:
        gap, obstacle = proof.clearance.bound, world.label(proof.clearance.obstacle or 0)
        what = f"is {_figure(gap, world.radius)} m from" if gap > 0 else "hits"
        yield fleet.violation("obstacle", proof.clearance, f"{what} {obstacle}", rule)
    if not proof.walls.at_least(world.radius):
        gap = proof.walls.bound
        what = f"is {_figure(gap, world.radius)} m from a wall or the ceiling"
        what = what if gap >= 0 else f"is {_length(-gap)} outside the space"
        yield fleet.violation("wall", proof.walls, what, rule)


def _too_low(fleet: _Fleet, world: World, floor: Sequence[Window]) -> Iterator[Violation]:
    height = clearance.least_height(fleet.decoded, world)
    if not height.at_least(0):
        what = f"is {_length(-height.bound)} below the floor"
        yield fleet.violation("floor", height, what, f"the floor is at z = {world.min[2]:g}")
        return
    height = clearance.least_flying_height(fleet.decoded, world, floor)
    if not height.at_least(world.radius):
        what = f"flies {_figure(max(height.bound, 0), world.radius)} m above the floor"
        rule = f"it must keep {world.radius:g} m unless it takes off, lands or plays a file"
        yield fleet.violation("floor", height, what, rule)


def _too_sudden(
    proof: Proof, pieces: Pieces, fleet: _Fleet, rates: Sequence[Sequence[Peak]]
) -> Iterator[Violation]:
    speed, acceleration, body_rate = (max(each, key=_excess) for each in rates)
    rules: list[tuple[Kind, Extreme, float, str, str]] = [
        ("speed", *speed, "reaches a speed of", "m/s"),
        ("acceleration", *acceleration, "accelerates at", "m/s²"),
        ("body_rate", *body_rate, "has a body rate of", "rad/s"),
        ("velocity_step", proof.velocity_step, VELOCITY_STEP, "has a velocity step of", "m/s"),
        (
            "acceleration_step",
            proof.acceleration_step,
            ACCELERATION_STEP,
            "has an acceleration step of",
            "m/s²",
        ),
        ("position_jump", dynamics.largest_jump(pieces, slice(3)), _JUMP, "jumps by", "m"),
        ("yaw_jump", dynamics.largest_jump(pieces, slice(3, 4)), _JUMP, "jumps in yaw by", "rad"),
        ("yaw_jump", dynamics.peak_yaw_rate(pieces), dynamics.YAW_RATE, "yaws at", "rad/s"),
    ]
    for kind, extreme, limit, verb, unit in rules:
        if not extreme.at_most(limit):
            what = f"{verb} {_figure(extreme.bound, limit)} {unit}"
            yield fleet.violation(kind, extreme, what, f"the limit is {limit:.4g} {unit}")


def _excess(peak: Peak) -> tuple[bool, float]:
    return not peak.extreme.at_most(peak.limit), peak.extreme.bound / peak.limit


def _build_violations(build: Build, fleet: _Fleet) -> Iterator[Violation]:
    starts = np.array([flight.curve.start[:3] for flight in build.decoded])
    misses = np.linalg.norm(starts - [drone.home for drone in build.drones], axis=1)
    worst = int(misses.argmax())
    if not misses[worst] <= HOME_TOLERANCE_M:
        what, rule = f"is {_length(misses[worst])} from its home", "it must start there"
        yield fleet.violation("home", Extreme(misses[worst], 0.0, (worst,)), what, rule)
    capacity = load_target(build.target, build.firmware).capacity
    sizes = [len(drone.image.data) for drone in build.drones]
    if (size := max(sizes)) > capacity:
        worst = sizes.index(size)
        drone = build.drones[worst]
        message = f"{drone.name} needs {size:,} bytes; the memory holds {capacity:,}."
        yield Violation("capacity", message, 0.0, (worst,), ((drone.name, drone.home),))


def _length(metres: float) -> str:
    return f"{metres:.3f} m" if metres >= 0.01 else f"{metres * 1000:.2g} mm"


def _figure(value: float, limit: float) -> str:
    """A value with enough digits to tell it from its limit."""
    digits = next((n for n in range(4, 12) if f"{value:.{n}g}" != f"{limit:.{n}g}"), 12)
    return f"{value:.{digits}g}"
