"""The real flash, preflight and start, against the virtual swarm."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from math import ceil
from typing import TYPE_CHECKING

from swarmc.folder.model import Build
from swarmc.progress import Progress, silent
from swarmc_targets.ground.flash import flash
from swarmc_targets.ground.flight import Flight, FlightResult, StartTiming
from swarmc_targets.ground.preflight import preflight
from swarmc_targets.ground.side import Mission, ground_side
from swarmc_targets.mocap.forward import PoseForwarder
from swarmc_targets.virtual import flown
from swarmc_targets.virtual.air import Conditions
from swarmc_targets.virtual.mocap import VirtualMocap, longest_without_pose
from swarmc_targets.virtual.swarm import VirtualSwarm, model_for
from swarmc_targets.virtual.trace import Trace, all_down, setpoint_trace

if TYPE_CHECKING:
    from swarmc_targets.virtual.physical import PhysicalSwarm, PhysicsReport

# The flight is watched at this many moments only, and skipped in between.
_LOOKS = 12
# For drones that land and disarm on their own.
_AFTERMATH_S = 10.0
# With bodies, drones fly although they fail these checks, to show what would happen.
_FLOWN_ANYWAY = ("controller", "rests")
# A deaf drone hears nothing from this long before the key, but not before it has been started.
_DEAF_BEFORE_S, _STARTED_S = 2.0, 0.02
# An abort's proof takes drones to hear a brake at one instant. Where packets are lost some hear
# it milliseconds early, and this separation will do.
_SEPARATION_UNDER_LOSS = 0.95
_ROUNDING_M = 0.001


@dataclass(frozen=True)
class Drill:
    """L is pressed `land_at` seconds into the show. The drones in `deaf`, by index, hear nothing
    from 2 s before that until the show's end."""

    land_at: float
    deaf: tuple[int, ...] = ()

    def schedule(self, flight: Flight, mission: Mission, virtual: VirtualSwarm) -> None:
        assert flight.zero is not None
        loop, zero = mission.swarm.loop, flight.zero
        # At time zero itself the key would still cancel the countdown.
        loop.call_at(zero + max(self.land_at, 2 * _STARTED_S), flight.land)
        deaf_at = max(self.land_at - _DEAF_BEFORE_S, _STARTED_S)
        for drone in (virtual.drones[index] for index in self.deaf):
            loop.call_at(zero + deaf_at, setattr, drone, "present", False)
            loop.call_at(zero + mission.build.duration, setattr, drone, "present", True)


@dataclass(frozen=True)
class Rehearsal:
    """Counts of drones. All but `verified` come from the virtual drones themselves.

    Attributes:
        separation: the least of the setpoints, landings included. At 1 two ellipsoids touch.
        flash_s: simulated seconds that the flash took; it sent `packets`, retries included.
        pose_gap_ms: under motion capture, the longest that a flying drone heard no pose.
        down_s: in a drill, from the key until the last drone that could hear was down.
        unproved: a sentence for each part of an early landing that could not be proved.
        physics: what the bodies did, if they flew.
        trace: of the bodies' first run, or else of the setpoints if it was asked for.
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
    pose_gap_ms: float | None = None
    down_s: float | None = None
    unproved: tuple[str, ...] = ()
    physics: PhysicsReport | None = None
    trace: Trace | None = field(default=None, repr=False, compare=False)


def rehearse(
    build: Build,
    conditions: Conditions | None = None,
    countdown: float = 10.0,
    lights_only: bool = False,
    progress: Progress = silent,
    *,
    runs: int = 0,
    traced: bool = False,
    mocap: bool = False,
    drill: Drill | None = None,
) -> Rehearsal:
    """`runs` is how often bodies fly the show. With 0, drones follow their setpoints exactly."""
    conditions = conditions or Conditions()

    def fly(run: int, progress: Progress) -> tuple[Rehearsal, PhysicalSwarm | None]:
        varied = replace(conditions, seed=conditions.seed + run)
        return _fly(build, varied, countdown, lights_only, progress, runs > 0, traced, mocap, drill)

    result, bodies = fly(0, progress)
    if bodies is None:
        return result
    found, faults = [bodies.margins()], list(result.faults)
    for run in range(1, runs):
        if run % ceil(runs / 10) == 0:
            progress(f"run {run + 1} of {runs}")
        found.append(bodies.replay(run))
    # The ground station or a pilot is likeliest to step in where a body strays furthest.
    worst = max(range(runs), key=lambda run: found[run].max_error)
    if worst and result.ok:
        other, its_bodies = fly(worst, silent)
        found[worst] = its_bodies.margins() if its_bodies else found[worst]
        faults += [f"In run {worst + 1}, {fault}" for fault in other.faults]
        result = result if other.ok else replace(result, ok=False, ending=other.ending)
    physics, contacts = bodies.report(found)
    return replace(
        result, ok=result.ok and not contacts, faults=(*contacts, *faults), physics=physics
    )


def _fly(
    build: Build,
    conditions: Conditions,
    countdown: float,
    lights_only: bool,
    progress: Progress,
    physical: bool,
    traced: bool,
    mocap: bool,
    drill: Drill | None,
) -> tuple[Rehearsal, PhysicalSwarm | None]:
    """One run, and its bodies if they flew. These are not yet judged."""
    model = model_for(build, as_shipped=physical)
    virtual = VirtualSwarm(build, conditions, model.without_deck() if mocap else model)
    recorder = _Recorder(build, virtual, conditions.seed, physical)
    with virtual.connect() as swarm:
        mission = Mission(build, swarm, progress if drill else silent, lights_only)
        progress("flashing")
        verdicts = swarm.run(flash(mission))
        flash_s, packets = virtual.clock.now, sum(d.packets for d in virtual.dongles.values())
        outcome = FlightResult(faults=[(v.name, v.fault) for v in verdicts if v.fault])
        if mocap:
            source = VirtualMocap(virtual.drones, swarm.loop)
            mission = replace(mission, mocap=PoseForwarder(swarm, source))
        if not outcome.faults:
            outcome = swarm.run(_start(mission, virtual, countdown, progress, recorder, drill))
    virtual.wait(_AFTERMATH_S)

    started = [drone for drone in virtual.drones if flown.has_flown(drone)]
    landed = [drone for drone in started if flown.is_down(drone, build.world)]
    supervisors = [drone.board.supervisor for drone in landed]
    for supervisor in supervisors:
        supervisor.armed(virtual.clock.now)
    skew = flown.skew(virtual.drones)
    separation = flown.separation(virtual.drones, build.world, virtual.clock.now)
    # That a deaf drone is not heard from is the drill itself.
    excused = {build.drones[i].name for i in drill.deaf} - {*outcome.still_up} if drill else set()
    faults = [f"{name}: {why}" for name, why in outcome.faults if name not in excused]
    lossy = drill and (conditions.loss or conditions.blackout)
    needed = _SEPARATION_UNDER_LOSS if lossy else 1
    faults += [f"{d.name}: it did not come down safely." for d in started if d not in landed]
    if separation is not None and separation < needed:
        faults.append(f"two drones came to a separation of {separation:.3f}; {needed} is needed.")
    if drill and recorder.zero is not None:
        span = recorder.zero + drill.land_at, all_down(virtual.drones, virtual.clock.now)
        gap, kept = flown.clearance(virtual.drones, build.world, *span), needed * build.world.radius
        if gap < kept - _ROUNDING_M:
            faults.append(f"a drone came within {gap:.3f} m of an obstacle; {kept:.3f} is needed.")
    if outcome.ending == "flown" and not lights_only:
        faults += [f"{d.name}: it never flew." for d in virtual.drones if d not in started]
    trace = None
    if recorder.bodies:
        trace = recorder.bodies.finish(virtual.clock.now)
        faults += recorder.refusals
    elif traced and recorder.zero is not None:
        trace = setpoint_trace(virtual.drones, recorder.zero, virtual.clock.now)
    result = Rehearsal(
        ok=(outcome.ok or (drill is not None and outcome.ending == "landed early")) and not faults,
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
        pose_gap_ms=longest_without_pose(virtual.drones) * 1000 if mocap and started else None,
        down_s=_down_s(virtual, drill, recorder.zero),
        unproved=tuple(outcome.unproved),
        trace=trace,
    )
    return result, recorder.bodies


def _down_s(virtual: VirtualSwarm, drill: Drill | None, zero: float | None) -> float | None:
    if drill is None or zero is None:
        return None
    hearing = [drone for index, drone in enumerate(virtual.drones) if index not in drill.deaf]
    return max(all_down(hearing, virtual.clock.now) - zero - drill.land_at, 0.0)


@dataclass
class _Recorder:
    """Notes time zero, and then gives the drones their bodies if the run is `physical`."""

    build: Build
    virtual: VirtualSwarm
    seed: int
    physical: bool
    zero: float | None = None
    bodies: PhysicalSwarm | None = None
    refusals: list[str] = field(default_factory=list)

    def count_down(self, zero: float) -> None:
        self.zero = zero
        if self.physical:
            from swarmc_targets.virtual.physical import PhysicalSwarm

            self.bodies = PhysicalSwarm(self.virtual.drones, self.build.world, zero, self.seed)


async def _start(
    mission: Mission,
    virtual: VirtualSwarm,
    countdown: float,
    progress: Progress,
    recorder: _Recorder,
    drill: Drill | None,
) -> FlightResult:
    def observe(flight: Flight) -> None:
        if flight.phase != "waiting":
            progress(flight.phase)
        if flight.phase == "countdown" and flight.zero is not None:
            virtual.air.count_down(virtual.clock.now, flight.zero)
            recorder.count_down(flight.zero)
            if recorder.bodies and side.autonomous:
                recorder.bodies.keep_sensing(mission.swarm.loop)
            if drill:
                drill.schedule(flight, mission, virtual)

    progress("preflight")
    side, began = ground_side(mission), virtual.clock.now
    rows = await preflight(mission, side)
    failed = [(row.name, f) for row in rows for f in row.findings if f.level == "failure"]
    if any(not recorder.physical or f.check not in _FLOWN_ANYWAY for _, f in failed):
        return FlightResult(faults=[(name, f.advice) for name, f in failed])
    recorder.refusals = [f"{name}: the preflight would refuse it: {f.advice}" for name, f in failed]
    every = max(mission.build.duration / _LOOKS, 0.5)
    plan = StartTiming((began, virtual.clock.now), countdown, sample_every=every)
    return await Flight(mission, side, plan, observe).run()
