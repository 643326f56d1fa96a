"""A swarm of bodies, each a little unlike the others, that fly the setpoints they are given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import pi, radians, sqrt

import numpy as np
from numpy.typing import NDArray

from swarmc.arrays import Bools, Floats
from swarmc.hardware import POSITION_ERROR, Hardware
from swarmc.world import GRAVITY
from swarmc_targets.physics.dynamics import BLOCK, DRONE, STATE, fly
from swarmc_targets.physics.surfaces import Tops, surface_between

Positions = NDArray[np.float32]
#: A drone's firmware parameters by name.
Parameters = Mapping[str, float]

_AIR_DENSITY = 1.225
_PID = 1
# A home that is higher over the surface under it is in mid-air.
_STANDING_M = 0.06


@dataclass(frozen=True)
class Spread:
    """How drones differ from their data sheet. The first three are drawn evenly within ± this.

    Attributes:
        mass: kg.
        thrust: a share of the nominal thrust.
        trim: radians of tilt about x and y, as unequal motors cause.
        position: a factor on the positioning system's error.
        wake: a factor on the speed of the downwash.
    """

    mass: float = 0.003
    thrust: float = 0.05
    trim: float = radians(0.8)
    position: float = 1.0
    wake: float = 1.0


class Bodies:
    """Drones at rest at `homes` (n, 3). One in mid-air is held there until its motors start."""

    def __init__(
        self,
        hardware: Hardware,
        parameters: Sequence[Parameters],
        homes: Floats,
        tops: Tops,
        seed: int,
        spread: Spread | None = None,
    ) -> None:
        spread = spread or Spread()
        self.steps = 0
        self._random = np.random.default_rng(abs(seed))
        self._tops = tops
        self._noise = POSITION_ERROR[hardware.positioning] * spread.position
        self._drones = _drones(hardware, parameters, spread, self._random)
        self._order = np.argsort(homes[:, 0])
        self._states = states = np.zeros(len(homes), STATE)
        states["position"], states["axis"], states["crash"] = homes, (0, 0, 1), -1
        surfaces = [surface_between(tops, x, y, z - _STANDING_M, z) for x, y, z in homes.tolist()]
        states["held"] = np.isinf(surfaces)
        states["root_thrust"] = np.sqrt(self._drones["mass"] * GRAVITY) * states["held"]
        states["error"] = self._random.normal(0, self._noise, homes.shape)

    @property
    def estimates(self) -> Floats:
        """Where (n, 3) the drones believe that they are."""
        return self._states["position"] + self._states["error"]

    @property
    def crashes(self) -> dict[int, int]:
        """For each drone that has hit the floor or a top, the step at which it first did."""
        return {i: step for i, step in enumerate(self._states["crash"].tolist()) if step >= 0}

    def fly(self, setpoints: Positions, motors: Bools) -> Positions:
        """The positions (steps, n, 3) at the next steps, which must be whole blocks.

        `setpoints` (steps + 2, n, 3) has one more step at each end than `motors` (steps, n).
        """
        steps, count = motors.shape
        if steps % BLOCK or setpoints.shape != (steps + 2, len(self._drones), 3):
            raise ValueError(f"{setpoints.shape} setpoints do not suit {motors.shape} motors")
        noise = self._random.normal(0, self._noise, (steps // BLOCK, count, 3))
        flown = np.empty((steps, count, 3), np.float32)
        state = self._drones, self._states
        fly(*state, setpoints, motors, noise, self._tops, self._order, self.steps, flown)
        self.steps += steps
        return flown


def _drones(
    hardware: Hardware,
    parameters: Sequence[Parameters],
    spread: Spread,
    random: np.random.Generator,
) -> NDArray[np.void]:
    frame, count = hardware.airframe, len(parameters)
    drones = np.zeros(count, DRONE)
    drones["mass"] = hardware.mass + spread.mass * random.uniform(-1, 1, count)
    drones["thrust"] = frame.thrust * (1 + spread.thrust * random.uniform(-1, 1, count))
    drones["trim"] = spread.trim * random.uniform(-1, 1, (count, 2))
    drones["drag"], drones["motor_lag"] = frame.drag, frame.motor_lag
    drones["rotor_offset"], drones["thrust_base"] = frame.rotor_offset, frame.pid_thrust_base
    # By momentum theory, the air passes the rotors at sqrt(thrust / (2 density area)).
    drones["inflow"] = spread.wake / sqrt(2 * _AIR_DENSITY * 4 * pi * frame.propeller_radius**2)
    drones["pid"] = [values["stabilizer.controller"] == _PID for values in parameters]
    drones["assumed_mass"] = [values["ctrlMel.mass"] for values in parameters]
    drones["thrust_scale"] = [values["ctrlMel.massThrust"] for values in parameters]
    drones["speed_limit"] = [[v[f"posCtlPid.{axis}VelMax"] for axis in "xyz"] for v in parameters]
    return drones
