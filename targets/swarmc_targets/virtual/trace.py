"""Where the virtual drones were, from time zero until all were down."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray

from swarmc.arrays import Bools, Floats
from swarmc_targets.virtual.drone import VirtualDrone

_STEP_S = 0.01


@dataclass(frozen=True, eq=False)
class Trace:
    """`time` (k,) in s, `position` (k, drones, 3) in m, and whether `motors` (k, drones) run."""

    time: Floats
    position: Floats | NDArray[np.float32]
    motors: Bools

    def as_npz(self) -> bytes:
        file = io.BytesIO()
        np.savez_compressed(file, time=self.time, position=self.position, motors=self.motors)
        return file.getvalue()


def setpoint_trace(drones: Sequence[VirtualDrone], zero: float, now: float) -> Trace:
    steps = max(ceil((all_down(drones, now) - zero) / _STEP_S), 0) + 2
    time: Floats = np.arange(steps, dtype=np.float64) * _STEP_S
    return Trace(time, setpoints(drones, zero + time), motors(drones, zero + time))


def setpoints(drones: Sequence[VirtualDrone], times: Floats) -> Floats:
    """(len(times), drones, 3) at sorted times on the air's clock."""
    return np.stack([drone.flown(times) for drone in drones], axis=1)


def motors(drones: Sequence[VirtualDrone], times: Floats) -> Bools:
    changes = [np.searchsorted(drone.thrust_changes, times, "right") for drone in drones]
    return np.stack(changes, axis=1) % 2 == 1


def all_down(drones: Sequence[VirtualDrone], now: float) -> float:
    """When the last motor stopped, or `now` if one still runs."""
    changes = [drone.thrust_changes for drone in drones]
    return max((now if len(each) % 2 else each[-1] for each in changes if each), default=0.0)
