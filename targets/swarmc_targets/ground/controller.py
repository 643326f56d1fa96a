"""Whether a drone's controller can follow its path. See position_controller_pid.c."""

import numpy as np

from swarmc.curve import Curve
from swarmc_targets.ground.side import Finding
from swarmc_targets.radio.variables import Variables

_NAMES = {1: "PID", 2: "Mellinger", 3: "INDI", 4: "Brescianini", 5: "Lee"}
# These ignore the setpoint's velocity, so they move only as fast as they are behind.
_TRAILING = ("PID", "INDI")
# The PID's position loop asks for at most this many times `posCtlPid.xVelMax` and its like.
_OVERHEAD = 1.1
_SAMPLES_A_PIECE = 16
_REMEDY = "Name the show's `hardware`, or set `stabilizer.controller` to 2 (Mellinger)"


async def controller(variables: Variables, path: Curve) -> Finding:
    number = await variables.param("stabilizer.controller")
    name = _NAMES.get(int(number or 0), "unknown")
    if name not in _TRAILING:
        return Finding("controller", name)
    times = np.linspace(path.knots[:-1], path.knots[1:], _SAMPLES_A_PIECE).ravel()
    speeds = np.abs(path.sample(times, 1)).max(axis=0)
    for axis, speed in zip("xyz", speeds, strict=False):
        most = await variables.param(f"posCtlPid.{axis}VelMax") if name == "PID" else None
        if most is not None and speed > _OVERHEAD * most:
            advice = (
                f"its PID controller is held to {most:.1f} m/s along {axis}, and cannot follow the"
                f" show. {_REMEDY}, or lower `limits.speed`."
            )
            return Finding("controller", "too slow", "failure", advice)
    advice = f"its {name} controller trails a moving setpoint, which the proof does not allow for."
    return Finding("controller", name, "warning", f"{advice} {_REMEDY}.")
