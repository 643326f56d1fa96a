"""Putting a build into its drones."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from swarmc.errors import SwarmcError
from swarmc.folder.model import Build
from swarmc_targets.ground import checks, telemetry
from swarmc_targets.ground.lighthouse import write_system
from swarmc_targets.ground.lighthouse_file import LighthouseSystem
from swarmc_targets.ground.side import GroundSide, Mission, ground_side
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.errors import DroneError
from swarmc_targets.radio.packets import StateBits
from swarmc_targets.radio.swarm import Swarm


@dataclass(frozen=True)
class Flashed:
    """The verdict on one drone. It is verified unless it has a `fault`."""

    name: str
    written: int = 0
    warnings: tuple[str, ...] = ()
    fault: str | None = None


def chosen(build: Build, only: Collection[str]) -> list[int]:
    """The indices of the named drones, or of all if none is named."""
    names = [drone.name for drone in build.drones]
    for name in only:
        if name not in names:
            listing = ", ".join(names[:8]) + (f" and {len(names) - 8} more" if names[8:] else "")
            raise SwarmcError(f'the build has no drone "{name}". Its drones are {listing}.')
    return [index for index, name in enumerate(names) if not only or name in only]


async def flash(
    mission: Mission,
    only: Sequence[int] | None = None,
    report: Callable[[Flashed], None] = lambda _: None,
    lighthouse: LighthouseSystem | None = None,
) -> list[Flashed]:
    """Upload and verify, all drones side by side. `report` gets each verdict as it comes."""
    side, swarm = ground_side(mission), mission.swarm
    verdicts: dict[int, Flashed] = {}

    async def flash_and_report(drone: RemoteDrone) -> None:
        try:
            verdicts[drone.index] = await _flash_one(mission, side, drone)
            if lighthouse:
                await write_system(swarm, drone, lighthouse)
        except DroneError as error:
            verdicts[drone.index] = Flashed(drone.name, fault=error.message)
        report(verdicts[drone.index])

    await swarm.each(flash_and_report, None if only is None else [swarm.drones[i] for i in only])
    return [verdicts[index] for index in sorted(verdicts)]


async def refuse_in_flight(swarm: Swarm, drone: RemoteDrone) -> list[str]:
    """Connect, and raise if the drone is in flight. Returns a warning if it cannot tell."""
    if not drone.protocol:
        await drone.connect()
    state = await telemetry.state(swarm, drone)
    if state is None:
        return ["it does not say whether it is in flight."]
    if state & StateBits.UNDER_WAY:
        raise DroneError("it is in flight, so nothing was written. Land it with `swarmc land`.")
    return []


async def _flash_one(mission: Mission, side: GroundSide, drone: RemoteDrone) -> Flashed:
    await drone.connect()
    await telemetry.require_self_test(mission.swarm, drone)
    warnings = await refuse_in_flight(mission.swarm, drone)
    version = await telemetry.version(drone)
    firmware = checks.firmware(version, mission.build.firmware, drone.link.simulator)
    if firmware.advice:
        warnings.append(firmware.advice)
    upload = await side.upload(drone)
    return Flashed(drone.name, upload.written, (*warnings, *upload.warnings))
