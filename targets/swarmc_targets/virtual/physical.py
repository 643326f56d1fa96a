"""Bodies for the virtual drones, which fly whatever setpoints their pilots give.

The ground station and the pilots read the bodies' positions, and may act on them. A replay flies
the same commands again, with other bodies and other noise.
"""

from asyncio import AbstractEventLoop
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from math import ceil, floor, isfinite

import numpy as np

from swarmc.arrays import Bools, Floats
from swarmc.hardware import AIRFRAMES, Hardware
from swarmc.world import World
from swarmc_targets.physics.bodies import Bodies, Parameters, Positions
from swarmc_targets.physics.dynamics import BLOCK, STEP_S
from swarmc_targets.physics.judge import Contact, Judge, Margins
from swarmc_targets.physics.surfaces import level_tops
from swarmc_targets.virtual import trace
from swarmc_targets.virtual.drone import VirtualDrone

#: What flies a show that names no hardware: a drone as it is shipped.
AS_SHIPPED = Hardware("cf2.1+", AIRFRAMES["cf2.1+"].firmware_mass, "lighthouse")

# A stock drone's motors start in the countdown, less than this many steps before time zero.
_STEPS_BEFORE_ZERO = 5 * BLOCK
# Bodies fly this far behind the clock, as dongles' threads may still deliver earlier commands.
_BEHIND_S = 0.05
# They catch up when a position is read, by no fewer steps than this.
_LEAST_STEPS = 2 * BLOCK
# A pilot that watches its own position learns of it this often.
_SENSE_EVERY_S = 0.25
# After the last motor has stopped, for bodies to reach the floor.
_FALL_S = 1.5


@dataclass(frozen=True)
class PhysicsReport:
    """The worst over all runs. A distance is None where there is nothing to measure.

    Attributes:
        separation: against the show's own `safety`, without the allowance.
        clearance: metres from a drone's centre to an obstacle; `walls` likewise, with the ceiling.
        max_error: metres from a drone to its setpoint, lag included.
        contacts: drones that touched another, an obstacle or a wall, or hit the floor.
        runs_within_safety: runs with a separation of 1 and a clearance of `radius` throughout.
    """

    runs: int
    separation: float | None
    clearance: float | None
    walls: float | None
    radius: float
    max_error: float
    contacts: int
    runs_with_contact: int
    runs_within_safety: int


class PhysicalSwarm:
    """Made before the countdown, with the drones at rest and their controllers set."""

    def __init__(
        self, drones: Sequence[VirtualDrone], world: World, zero: float, seed: int
    ) -> None:
        self._drones, self._world, self._seed = drones, world, seed
        self._start = zero - _STEPS_BEFORE_ZERO * STEP_S
        self._hardware = world.hardware or AS_SHIPPED
        self._tops = level_tops(world)
        self._homes = np.array([drone.pose()[:3] for drone in drones])
        self._parameters: list[Parameters] = [dict(drone.params.values) for drone in drones]
        self._bodies = self._new_bodies(0)
        self._flown: list[Positions] = []
        self._setpoints: list[Positions] = []
        self._motors: list[Bools] = []
        self._errors = np.zeros_like(self._homes)
        for index, drone in enumerate(drones):
            drone.error = partial(self._error, index)

    def keep_sensing(self, loop: AbstractEventLoop) -> None:
        """Keep the pilots told of their bodies, whether or not the ground station asks."""
        self._error(0, loop.time())
        loop.call_later(_SENSE_EVERY_S, self.keep_sensing, loop)

    def finish(self, now: float) -> trace.Trace:
        """Fly the run to its end."""
        end = trace.all_down(self._drones, now - _FALL_S) + _FALL_S
        wanted = max(ceil((end - self._start) / STEP_S), _STEPS_BEFORE_ZERO + 1)
        if (blocks := ceil((wanted - self._bodies.steps) / BLOCK)) > 0:
            self._fly(blocks * BLOCK)
        self._flown, self._motors = [np.concatenate(self._flown)], [np.concatenate(self._motors)]
        first, *rest = self._setpoints
        self._setpoints = [np.concatenate([first, *(part[2:] for part in rest)])]
        flown, motors = self._flown[0][_STEPS_BEFORE_ZERO:], self._motors[0][_STEPS_BEFORE_ZERO:]
        return trace.Trace(np.arange(len(flown), dtype=np.float64) * STEP_S, flown, motors)

    def margins(self) -> Margins:
        """After `finish`."""
        return self._judge(self._flown[0], self._bodies.crashes)

    def replay(self, run: int) -> Margins:
        """After `finish`: the same commands, with the bodies of the seed that is `run` further."""
        bodies = self._new_bodies(run)
        return self._judge(bodies.fly(self._setpoints[0], self._motors[0]), bodies.crashes)

    def report(self, found: Sequence[Margins]) -> tuple[PhysicsReport, list[str]]:
        """The figures of all runs, and a sentence for each contact of the worst."""
        runs, radius = len(found), self._world.safety[1]
        worst = max(range(runs), key=lambda run: len(found[run].contacts))
        report = PhysicsReport(
            runs=runs,
            separation=_least([run.separation for run in found]),
            clearance=_least([run.clearance for run in found]),
            walls=_least([run.walls for run in found]),
            radius=radius,
            max_error=max(run.max_error for run in found),
            contacts=len(found[worst].contacts),
            runs_with_contact=sum(bool(run.contacts) for run in found),
            runs_within_safety=sum(
                run.separation >= 1 and min(run.clearance, run.walls) >= radius for run in found
            ),
        )
        which = f" in run {worst + 1}" if runs > 1 else ""
        return report, [f"{self._describe(contact)}{which}." for contact in found[worst].contacts]

    @cached_property
    def _judge(self) -> Judge:
        downwash, reach = self._world.safety[0], self._hardware.airframe.reach
        return Judge(self._world, self._tops, self._setpoints[0][1:-1], downwash, reach)

    def _new_bodies(self, run: int) -> Bodies:
        return Bodies(self._hardware, self._parameters, self._homes, self._tops, self._seed + run)

    def _error(self, index: int, now: float) -> Floats:
        """How far (3,) a drone believes that it is from its setpoint, as of at most 0.3 s ago."""
        due = floor((now - _BEHIND_S - self._start) / STEP_S) - self._bodies.steps
        if due >= _LEAST_STEPS:
            self._fly(due - due % BLOCK)
        return self._errors[index]

    def _fly(self, steps: int) -> None:
        times = self._start + (self._bodies.steps + np.arange(-1, steps + 1)) * STEP_S
        for drone in self._drones:
            drone.advance(times[-1])
        self._setpoints.append(trace.setpoints(self._drones, times).astype(np.float32))
        self._motors.append(trace.motors(self._drones, times[1:-1]))
        self._flown.append(self._bodies.fly(self._setpoints[-1], self._motors[-1]))
        self._errors = self._bodies.estimates - self._setpoints[-1][-1]
        for drone, (x, y, z) in zip(self._drones, self._errors.tolist(), strict=True):
            drone.board.error = (x, y, z)

    def _describe(self, contact: Contact) -> str:
        what = {"floor": "the floor", "wall": "a wall or the ceiling"}.get(contact.what)
        if contact.other is not None:
            what = self._name(contact.what, contact.other)
        time = (contact.step - _STEPS_BEFORE_ZERO) * STEP_S
        return f"{self._drones[contact.drone].name}: it hit {what} at {time:.2f} s"

    def _name(self, what: str, index: int) -> str:
        if what == "drone":
            return self._drones[index].name
        name = self._world.obstacles[index].name
        return f'"{name}"' if name else f"obstacle {index + 1}"


def _least(values: list[float]) -> float | None:
    return min(values) if isfinite(min(values)) else None
