"""Bodies that fly setpoints without a ground station, and builds that name their hardware."""

from dataclasses import replace

import numpy as np

from swarmc.hardware import AIRFRAMES, Hardware
from swarmc.show.allowance import allowance_for
from swarmc.world import World
from swarmc_targets.physics.bodies import Bodies, Spread
from swarmc_targets.physics.dynamics import BLOCK, STEP_S
from swarmc_targets.physics.surfaces import level_tops

HALL = World((-9, -9, 0), (9, 9, 9))
ALIKE = Spread(mass=0, thrust=0, trim=0, position=0)
PID = {"stabilizer.controller": 1}


def hardware_of(model="cf2.1+", positioning="mocap", **keys):
    return Hardware(model, keys.pop("mass", AIRFRAMES[model].usual_mass), positioning, **keys)


def with_hardware(build, **keys):
    """The same images, as if the allowance had been part of their `safety` all along."""
    hardware, world = hardware_of(**keys), build.world
    allowance = allowance_for(hardware, world.limits, np.subtract(world.max, world.min))
    return replace(build, world=replace(world, hardware=hardware, allowance=allowance))


def times_for(seconds):
    """Those of the setpoints for a flight of about this length."""
    return np.arange(-1, round(seconds / STEP_S) // BLOCK * BLOCK + 1) * STEP_S


def fly(setpoints, hardware=None, params=(), spread=ALIKE, seed=0, world=HALL, motors=True):
    """The bodies, and their positions (steps, n, 3). By default the controller suits them."""
    hardware, setpoints = hardware or hardware_of(), np.ascontiguousarray(setpoints, np.float32)
    values = {
        "stabilizer.controller": 2,
        "ctrlMel.mass": hardware.mass,
        "ctrlMel.massThrust": 65535 / hardware.airframe.thrust,
        **{f"posCtlPid.{axis}VelMax": 1 for axis in "xyz"},
        **dict(params),
    }
    steps, count = len(setpoints) - 2, setpoints.shape[1]
    homes, tops = setpoints[0].astype(float), level_tops(world)
    bodies = Bodies(hardware, [values] * count, homes, tops, seed, spread)
    return bodies, bodies.fly(setpoints, np.ones((steps, count), bool) & motors)


def hovering(places, seconds):
    return np.tile(places, (len(times_for(seconds)), 1, 1))
