"""Where each drone stands, as far as that can be trusted."""

from collections.abc import Mapping

from swarmc.errors import SwarmcError
from swarmc.world import Point
from swarmc_targets.ground import checks, telemetry
from swarmc_targets.ground.lighthouse import (
    Geometry,
    geometry_outliers,
    read_geometry,
    write_system,
)
from swarmc_targets.ground.lighthouse_file import LighthouseSystem
from swarmc_targets.ground.preflight import variances
from swarmc_targets.ground.side import Failures
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.errors import DroneError
from swarmc_targets.radio.packets import StateBits
from swarmc_targets.radio.swarm import Swarm


async def locate(
    swarm: Swarm, bodies: Mapping[str, Point] | None, lighthouse: LighthouseSystem | None = None
) -> tuple[dict[str, Point], Failures]:
    """The places by name, and why the other drones have none. Raises if any drone is in flight.

    Args:
        bodies: what motion capture sees. Without it, the drones' own settled estimates are taken.
        lighthouse: is written first, since the estimates rest on it.
    """
    places: dict[str, Point] = {}
    geometries: dict[int, Geometry | None] = {}
    flying = []

    async def ask(drone: RemoteDrone) -> None:
        await drone.connect()
        await telemetry.require_self_test(swarm, drone)
        if (await telemetry.state(swarm, drone) or 0) & StateBits.UNDER_WAY:
            flying.append(drone.name)
            return
        if bodies is not None:
            if drone.name not in bodies:
                raise DroneError("motion capture sees no rigid body of its name.")
            places[drone.name] = bodies[drone.name]
            return
        if lighthouse:
            await write_system(swarm, drone, lighthouse)
        estimator = checks.estimator(await variances(swarm, drone), drone.link.simulator)
        if estimator.level == "failure":
            raise DroneError(estimator.advice)
        if (place := (await telemetry.read(swarm, drone)).position) is None:
            raise DroneError("it does not report its position.")
        places[drone.name], geometries[drone.index] = place, await read_geometry(drone)

    faults = await swarm.failures(ask)
    if flying:
        raise SwarmcError(f"{flying[0]} is in flight, so no part was changed. Run `swarmc land`.")
    for index, finding in geometry_outliers(geometries).items():
        if finding.level == "failure" and places.pop(swarm.drones[index].name):
            faults[swarm.drones[index].name] = finding.advice
    return places, faults
