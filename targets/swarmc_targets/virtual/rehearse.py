"""The real flash, preflight and start, against the virtual swarm."""

from dataclasses import dataclass

from swarmc.folder.model import Build
from swarmc.progress import Progress, silent
from swarmc_targets.ground.flash import flash
from swarmc_targets.ground.flight import Flight, FlightResult, StartTiming
from swarmc_targets.ground.preflight import preflight
from swarmc_targets.ground.side import Mission, ground_side
from swarmc_targets.virtual import flown
from swarmc_targets.virtual.air import Conditions
from swarmc_targets.virtual.swarm import VirtualSwarm

# The flight is watched at this many moments only, and skipped in between.
_LOOKS = 12
# For drones that land and disarm on their own.
_AFTERMATH_S = 10.0


@dataclass(frozen=True)
class Rehearsal:
    """Counts of drones. All but `verified` come from the virtual drones themselves.

    Attributes:
        separation: the least as flown, landings included. At 1 two downwash ellipsoids touch.
        flash_s: simulated seconds that the flash took; it sent `packets`, retries included.
    """

    ok: bool
    ending: str
    drones: int
    verified: int
    started: int
    landed: int
    disarmed: int
    lit: int
    skew_ms: float | None
    separation: float | None
    flash_s: float
    packets: int
    faults: tuple[str, ...]


def rehearse(
    build: Build,
    conditions: Conditions | None = None,
    countdown: float = 10.0,
    lights_only: bool = False,
    progress: Progress = silent,
) -> Rehearsal:
    virtual = VirtualSwarm(build, conditions)
    with virtual.connect() as swarm:
        mission = Mission(build, swarm, lights_only=lights_only)
        progress("flashing")
        verdicts = swarm.run(flash(mission))
        flash_s, packets = virtual.clock.now, sum(d.packets for d in virtual.dongles.values())
        outcome = FlightResult(faults=[(v.name, v.fault) for v in verdicts if v.fault])
        if not outcome.faults:
            outcome = swarm.run(_start(mission, virtual, countdown, progress))
    virtual.wait(_AFTERMATH_S)

    started = [drone for drone in virtual.drones if flown.has_flown(drone)]
    landed = [drone for drone in started if flown.is_down(drone, build.world)]
    supervisors = [drone.board.supervisor for drone in landed]
    for supervisor in supervisors:
        supervisor.armed(virtual.clock.now)
    skew = flown.skew(virtual.drones)
    separation = flown.separation(virtual.drones, build.world, virtual.clock.now)
    faults = [f"{name}: {why}" for name, why in outcome.faults]
    faults += [f"{d.name}: it did not come down safely." for d in started if d not in landed]
    if separation is not None and separation < 1:
        faults.append(f"two drones came to a separation of {separation:.3f}; 1 is needed.")
    if outcome.ending == "flown" and not lights_only:
        faults += [f"{d.name}: it never flew." for d in virtual.drones if d not in started]
    return Rehearsal(
        ok=outcome.ok and not faults,
        ending=outcome.ending,
        drones=len(build.drones),
        verified=sum(verdict.fault is None for verdict in verdicts),
        started=len(started),
        landed=len(landed),
        disarmed=sum(s.disarmed_at >= s.thrust_changes[-1] for s in supervisors),
        lit=sum(any(any(color) for _, color in d.board.colors) for d in virtual.drones),
        skew_ms=None if skew is None else skew * 1000,
        separation=separation,
        flash_s=flash_s,
        packets=packets,
        faults=tuple(faults),
    )


async def _start(
    mission: Mission, virtual: VirtualSwarm, countdown: float, progress: Progress
) -> FlightResult:
    def observe(flight: Flight) -> None:
        if flight.phase != "waiting":
            progress(flight.phase)
        if flight.phase == "countdown" and flight.zero is not None:
            virtual.air.count_down(virtual.clock.now, flight.zero)

    progress("preflight")
    side, began = ground_side(mission), virtual.clock.now
    rows = await preflight(mission, side)
    if faults := [(row.name, why) for row in rows for why in row.advice("failure")]:
        return FlightResult(faults=faults)
    every = max(mission.build.duration / _LOOKS, 0.5)
    plan = StartTiming((began, virtual.clock.now), countdown, sample_every=every)
    return await Flight(mission, side, plan, observe).run()
