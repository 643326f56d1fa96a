"""Flying a drone short: making sure that those left out are out of the way."""

import math
from collections.abc import Mapping

import numpy as np

from swarmc.errors import SwarmcError
from swarmc.folder.model import Build
from swarmc.world import Point
from swarmc_targets.ground import checks, telemetry
from swarmc_targets.ground.preflight import variances
from swarmc_targets.ground.side import Mission, ground_side
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.packets import StateBits

#: A drone that is left out must be this far from its pad and from every path.
CLEAR_M = 0.5
_SAMPLE_S = 0.05


async def check_absent(show: Build, absent: Mission, seen: Mapping[str, Point]) -> list[str]:
    """Raise unless each drone of `absent` is away. Returns those of which nothing can be told.

    Args:
        show: the build with only the drones that fly.
        seen: the bodies that motion capture sees, which it is believed about before the drones.
    """
    swarm, side, unknown = absent.swarm, ground_side(absent), []
    places, flying = dict(seen), []

    async def ask(drone: RemoteDrone) -> None:
        await drone.connect()
        await telemetry.require_self_test(swarm, drone)
        reading = await telemetry.read(swarm, drone)
        if (reading.state or 0) & StateBits.UNDER_WAY:
            flying.append(drone.name)
        elif reading.position and drone.name not in seen:
            # Bad positioning is a likely reason to leave a drone out.
            estimator = checks.estimator(await variances(swarm, drone), drone.link.simulator)
            if estimator.level != "failure":
                places[drone.name] = reading.position

    await swarm.each(ask)
    if flying:
        raise SwarmcError(f"{flying[0]} is in flight. Land it with `swarmc land`.")
    for part, drone in zip(absent.build.drones, swarm.drones, strict=True):
        place = places.get(part.name)
        if place and (fault := _in_the_way(show, part.home, place)):
            raise SwarmcError(f"{part.name} {fault}. Switch it off and take it away.")
        if not drone.protocol:
            unknown += [] if place else [part.name]
        elif place is None:
            raise SwarmcError(
                f"{part.name} is on, and may be anywhere. Switch it off, take it away."
            )
        elif side.autonomous and not drone.link.simulator:
            raise SwarmcError(f"{part.name} is on, and would follow the countdown. Switch it off.")
    if any(drone.protocol for drone in swarm.drones):
        # An earlier show that ended out of reach may have left one ready for a start.
        await side.cancel()
    return unknown


def _in_the_way(show: Build, pad: Point, place: Point) -> str | None:
    if math.dist(pad, place) < CLEAR_M:
        return "still stands on its pad, or beside it"
    passer = passing(show, place, CLEAR_M)
    return passer and f"stands within {CLEAR_M} m of the path of {passer}"


def passing(show: Build, place: Point, within: float) -> str | None:
    """The name of a drone whose path comes within so many metres of a place."""
    times = np.arange(0, show.duration + _SAMPLE_S, _SAMPLE_S)
    for drone, decoded in zip(show.drones, show.decoded, strict=True):
        if np.linalg.norm(decoded.curve.sample(times)[:, :3] - place, axis=1).min() < within:
            return drone.name
    return None
