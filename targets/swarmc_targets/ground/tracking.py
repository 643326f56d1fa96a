"""Following a flight: where each drone is against its plan, and what has gone wrong."""

import asyncio
import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from swarmc.geometry.surface import surface_under
from swarmc.world import Point
from swarmc_targets.ground import telemetry
from swarmc_targets.ground.side import Mission
from swarmc_targets.ground.telemetry import Reading
from swarmc_targets.radio.drone import BRIEF, RemoteDrone
from swarmc_targets.radio.errors import DroneError
from swarmc_targets.radio.packets import StateBits

if TYPE_CHECKING:
    from swarmc.curve import Curve

STRAY_M = 0.5
CRITICAL_V = 3.0
# Lag is not straying: the Mellinger controller's is about 0.05 s, and the PID's half a second.
_LAGS_S = (0.05, 0.2, 0.4, 0.6)
# Below this height a drone may rest with its motors idle.
_AIRBORNE_M = 0.3
# Samples a second that one dongle takes at most, about a quarter of its time.
_SAMPLES_A_SECOND = 50


@dataclass(frozen=True)
class Fix:
    """One sample: seconds of the show, and metres from the plan."""

    time: float
    position: Point
    error: float
    battery: float | None


@dataclass
class DroneLog:
    """One drone's flight so far. `status` is a word or two for the live view."""

    name: str
    status: str = "starting"
    fixes: list[Fix] = field(default_factory=list)

    @property
    def worst_error(self) -> float | None:
        return max((fix.error for fix in self.fixes), default=None)

    def as_json(self) -> dict[str, Any]:
        squares = [fix.error**2 for fix in self.fixes]
        rows = [(f.time, *f.position, f.error, f.battery) for f in self.fixes]
        return {
            "name": self.name,
            "max_error": self.worst_error,
            "rms_error": math.sqrt(sum(squares) / len(squares)) if squares else None,
            "samples": [[None if v is None else round(v, 4) for v in row] for row in rows],
        }


class Tracker:
    """Attributes:
    faults: drones that have come down early. The others' paths stay safe, so the show goes on.
    dangers: drones for whose sake the swarm must land. `alarmed` is set at the first.
    locked: those of the `faults` that have had an emergency stop.
    all_down: set once every drone is among the `faults`.
    """

    def __init__(self, mission: Mission, zero: float, every: float) -> None:
        self.zero = zero
        self.tracks = [DroneLog(drone.name) for drone in mission.build.drones]
        self.faults: dict[str, str] = {}
        self.dangers: dict[str, str] = {}
        self.alarmed = asyncio.Event()
        self.locked: set[str] = set()
        self.all_down = asyncio.Event()
        self._mission = mission
        self._every = max(every, mission.swarm.per_dongle / _SAMPLES_A_SECOND)

    def planned(self, index: int, time: float) -> Point:
        x, y, z, _ = self._mission.build.decoded[index].curve.sample(time - self.zero)[0].tolist()
        return x, y, z

    def alarm(self, name: str, why: str) -> None:
        self.dangers.setdefault(name, why)
        self.alarmed.set()

    async def follow(self, drone: RemoteDrone) -> None:
        """Until cancelled. A drone out of reach flies on, so that is reported and no more."""
        track = self.tracks[drone.index]
        await asyncio.sleep(self._every * drone.index / len(self.tracks))
        while True:
            next_at = drone.host.now() + self._every
            try:
                reading = await telemetry.read(self._mission.swarm, drone, BRIEF)
            except DroneError as error:
                if track.status != "no link":
                    self._mission.say(f"{drone.name}: link lost; it flies on if it can. {error}")
                track.status = "no link"
            else:
                track.status = self._judge(drone, reading)
            await drone.host.sleep_until(next_at)

    def _judge(self, drone: RemoteDrone, reading: Reading) -> str:
        if self._mission.lights_only:
            return "lights only"
        planned, fixes = self.planned(drone.index, reading.time), self.tracks[drone.index].fixes
        if reading.position:
            error = math.dist(reading.position, planned)
            fixes.append(Fix(reading.time - self.zero, reading.position, error, reading.battery))
        if reading.state is not None and not reading.state & StateBits.UNDER_WAY:
            height = planned[2] - surface_under(self._mission.build.world, planned)
            if height > _AIRBORNE_M or reading.state & StateBits.LOCKED:
                self._note_down(drone.name, reading.time - self.zero, reading.state)
            return "down"
        if is_flat(reading):
            self.alarm(drone.name, "its battery went flat in flight.")
            return "flat battery"
        if len(fixes) > 1 and all(self._strays(drone.index, fix) for fix in fixes[-2:]):
            self.alarm(drone.name, f"it strayed {fixes[-1].error:.2f} m from its path.")
            return "astray"
        return "flying"

    def _note_down(self, name: str, time: float, state: StateBits) -> None:
        if name in self.faults:
            return
        self.faults[name] = f"its motors were off at {time:.1f} s."
        if state & StateBits.LOCKED:
            self.locked.add(name)
            self.faults[name] = f"its motors were off and locked at {time:.1f} s."
        self._mission.say(f"{name} is down.")
        if len(self.faults) == len(self.tracks):
            self.all_down.set()

    def _strays(self, index: int, fix: Fix) -> bool:
        return strays(self._mission.build.decoded[index].curve, fix.time, fix.position)


def strays(curve: "Curve", time: float, position: Point) -> bool:
    """Whether a position is too far from where a drone should be at a show time, or just before."""
    recent = curve.sample([time - lag for lag in (0, *_LAGS_S)])[:, :3].tolist()
    return all(math.dist(position, place) > STRAY_M for place in recent)


def is_flat(reading: Reading) -> bool:
    return reading.battery_low or (reading.battery or math.inf) < CRITICAL_V
