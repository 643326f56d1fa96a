"""The equations of flight: point masses whose thrust lags in size and in direction.

With n the unit thrust axis, T the thrust, w the air's velocity and D the drag along and across n,

    m dv/dt = T n - m g z - D (v - w),      d sqrt(T)/dt = (sqrt(T_wanted) - sqrt(T)) / motor_lag.

The firmware's Mellinger or PID law, with its default gains, gives T_wanted and the axis to which n
turns. Yaw, inertia and ground effect are left out. The wake w is the round jet of Bauersfeld et
al. 2024 (arXiv:2403.13321), averaged over the rotors that it meets; several add in squares.
"""

from math import cos, radians, sin, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swarmc.arrays import Bools, Floats, Ints
from swarmc.hardware import FULL_COMMAND
from swarmc.kernels import kernel
from swarmc.world import GRAVITY
from swarmc_targets.physics.compiled import inner
from swarmc_targets.physics.surfaces import Tops, surface_between

STEP_S = 0.01
#: Steps that share one draw of noise and one list of neighbours.
BLOCK = 10

#: What is fixed for a drone during a run. `trim` is its tilt error about x and y, in radians.
DRONE = np.dtype(
    [
        ("pid", "?"),
        ("mass", "f8"),
        ("thrust", "f8"),
        ("trim", "f8", 2),
        ("assumed_mass", "f8"),
        ("thrust_scale", "f8"),
        ("thrust_base", "f8"),
        ("speed_limit", "f8", 3),
        ("drag", "f8", 2),
        ("motor_lag", "f8"),
        ("rotor_offset", "f8"),
        ("inflow", "f8"),
    ],
    align=True,
)
#: `held` is true of a drone whose home is in mid-air, until its motors start. `error` is that of
#: its position estimate. `crash` is the step at which it first hit a surface, or -1.
STATE = np.dtype(
    [
        *((name, "f8", 3) for name in ("position", "velocity", "axis", "planned_axis")),
        *((name, "f8", 3) for name in ("integral", "rate_integral", "tilt_integral")),
        *((name, "f8", 3) for name in ("error", "error_rate")),
        ("root_thrust", "f8"),
        ("wake_squared", "f8"),
        ("crash", "i8"),
        ("held", "?"),
        ("grounded", "?"),
    ],
    align=True,
)
Records = NDArray[np.void]
Record = Any

# controller_mellinger.c, for x, y and z, in newtons. Its tilt follows at 2 kR / kw.
_KP, _KD, _KI, _INTEGRAL_LIMIT = (0.4, 0.4, 1.25), (0.2, 0.2, 0.4), 0.05, (2.0, 2.0, 0.4)
_MELLINGER_TILT_RATE = 7.0
# position_controller_pid.c: position to velocity, and velocity to tilt or to a motor command.
_POSITION_KP, _POSITION_KI, _SPEED_OVERHEAD = 2.0, (0.0, 0.0, 0.5), 1.1
_VELOCITY_KP = (radians(25), radians(25), 25000.0)
_VELOCITY_KI = (radians(1), radians(1), 15000.0)
_OUTPUT_LIMIT = (radians(20), radians(20), FULL_COMMAND / 2)
_LEAST_COMMAND = 20000.0
# controller_pid.c: tilt follows at its kp, with an integral of ki / kp.
_PID_TILT_RATE, _PID_TILT_KI = 6.0, 0.5

# A larger second difference of the setpoints is a kink, which the firmware does not feed forward.
_KINK_ACCELERATION = 15.0
# Likewise for a step in acceleration, as a change of the thrust axis in one step.
_KINK_TURN = 0.1
# The estimate's error is white noise through two lags of this rate, in 1/s.
_ERROR_RATE = 2.0
_FRICTION = 0.5
# A touchdown is a crash at this speed, a fall from 11 cm, or with the setpoint this high.
_CRASH_SPEED, _ALOFT_M = 1.5, 0.15
# A setpoint that is slower than this sideways, and faster vertically, takes off or lands.
_PLUMB_SPEED = 0.05
# Wakes are followed this far sideways, where they have lost 95 % of their speed at 2 m's depth.
_WAKE_REACH_M = 0.6


@kernel
def fly(
    drones: Records,
    states: Records,
    setpoints: NDArray[np.float32],
    motors: Bools,
    noise: Floats,
    tops: Tops,
    order: Ints,
    first_step: int,
    flown: NDArray[np.float32],
) -> None:
    """Advance `states` by a whole number of blocks, and note the positions before each step.

    Args:
        setpoints: (steps + 2, n, 3), from the step before the first to the one after the last.
        motors: (steps, n), true while they run.
        noise: (blocks, n, 3) draws with the standard deviation of the estimate's error.
        order: (n,) the drones by x, as the last call left them.
        flown: (steps, n, 3) receives the positions.
    """
    pairs = np.empty((16 * len(drones), 2), np.int64)
    count = 0
    wanted = np.empty((3, 3))
    for step in range(len(motors)):
        if step % BLOCK == 0:
            count = _neighbours(states, order, pairs)
            while count < 0:
                pairs = np.empty((2 * len(pairs), 2), np.int64)
                count = _neighbours(states, order, pairs)
        if step % 2 == 0:
            _blow(drones, states, pairs, count)
        for i in range(len(drones)):
            drone, state = drones[i], states[i]
            for k in range(3):
                before, now = float(setpoints[step, i, k]), float(setpoints[step + 1, i, k])
                after = float(setpoints[step + 2, i, k])
                acceleration = (after - 2 * now + before) / STEP_S**2
                wanted[0, k], wanted[1, k] = now, (after - before) / (2 * STEP_S)
                wanted[2, k] = acceleration if abs(acceleration) < _KINK_ACCELERATION else 0.0
                flown[step, i, k] = state.position[k]
                _drift(state, k, noise[step // BLOCK, i, k])
            command = 0.0
            if motors[step, i]:
                state.held = False
                command = (
                    _pid(drone, state, wanted) if drone.pid else _mellinger(drone, state, wanted)
                )
            elif state.held:
                continue
            else:
                for k in range(3):
                    state.integral[k] = state.rate_integral[k] = state.tilt_integral[k] = 0.0
            _move(drone, state, command)
            aloft = _aloft(state, wanted) if motors[step, i] else -np.inf
            if _touch_down(state, tops, aloft) and state.crash < 0:
                state.crash = first_step + step


@inner
def _drift(state: Record, k: int, draw: float) -> None:
    # Held draws of this size give the error the draws' own standard deviation.
    drive = draw * sqrt(4 / (_ERROR_RATE * BLOCK * STEP_S))
    pull = _ERROR_RATE**2 * (drive - state.error[k]) - 2 * _ERROR_RATE * state.error_rate[k]
    state.error_rate[k] += pull * STEP_S
    state.error[k] += state.error_rate[k] * STEP_S


@inner
def _mellinger(drone: Record, state: Record, wanted: Floats) -> float:
    """Turn the thrust axis, and return the motor command."""
    x = _mellinger_force(drone, state, wanted, 0)
    y = _mellinger_force(drone, state, wanted, 1)
    z = _mellinger_force(drone, state, wanted, 2) + drone.assumed_mass * GRAVITY
    command = drone.thrust_scale * (x * state.axis[0] + y * state.axis[1] + z * state.axis[2])
    # The setpoint's body rate is fed forward, so the axis turns with the planned one.
    planned = 1 / sqrt(wanted[2, 0] ** 2 + wanted[2, 1] ** 2 + (wanted[2, 2] + GRAVITY) ** 2 + 1e-9)
    for k in range(2):
        turn = wanted[2, k] * planned - state.planned_axis[k]
        state.planned_axis[k] += turn
        state.axis[k] += turn if abs(turn) < _KINK_TURN else 0.0
    size = 1 / sqrt(x * x + y * y + z * z + 1e-12)
    _turn(drone, state, x * size, y * size, _MELLINGER_TILT_RATE)
    return command


@inner
def _mellinger_force(drone: Record, state: Record, wanted: Floats, k: int) -> float:
    error = wanted[0, k] - state.position[k] - state.error[k]
    rate = wanted[1, k] - state.velocity[k] - state.error_rate[k]
    state.integral[k] = _clip(state.integral[k] + error * STEP_S, _INTEGRAL_LIMIT[k])
    feedback = _KP[k] * error + _KD[k] * rate + _KI * state.integral[k]
    return drone.assumed_mass * wanted[2, k] + feedback


@inner
def _pid(drone: Record, state: Record, wanted: Floats) -> float:
    """Turn the thrust axis, and return the motor command."""
    pitch, roll = _pid_output(drone, state, wanted, 0), _pid_output(drone, state, wanted, 1)
    x, y = sin(pitch) * cos(roll), sin(roll)
    state.tilt_integral[0] += (x + drone.trim[0] - state.axis[0]) * STEP_S * _PID_TILT_KI
    state.tilt_integral[1] += (y + drone.trim[1] - state.axis[1]) * STEP_S * _PID_TILT_KI
    _turn(drone, state, x + state.tilt_integral[0], y + state.tilt_integral[1], _PID_TILT_RATE)
    return max(drone.thrust_base + _pid_output(drone, state, wanted, 2), _LEAST_COMMAND)


@inner
def _pid_output(drone: Record, state: Record, wanted: Floats, k: int) -> float:
    error = wanted[0, k] - state.position[k] - state.error[k]
    state.integral[k] += error * STEP_S
    speed = _POSITION_KP * error + _POSITION_KI[k] * state.integral[k]
    speed = _clip(speed, _SPEED_OVERHEAD * drone.speed_limit[k])
    rate = speed - state.velocity[k] - state.error_rate[k]
    state.rate_integral[k] += rate * STEP_S
    output = _VELOCITY_KP[k] * rate + _VELOCITY_KI[k] * state.rate_integral[k]
    return _clip(output, _OUTPUT_LIMIT[k])


@inner
def _turn(drone: Record, state: Record, x: float, y: float, rate: float) -> None:
    axis = state.axis
    axis[0] += rate * STEP_S * (x + drone.trim[0] - axis[0])
    axis[1] += rate * STEP_S * (y + drone.trim[1] - axis[1])
    axis[2] = sqrt(max(1 - axis[0] ** 2 - axis[1] ** 2, 0.0))


@inner
def _move(drone: Record, state: Record, command: float) -> None:
    root = sqrt(drone.thrust * min(max(command / FULL_COMMAND, 0.0), 1.0))
    state.root_thrust += (root - state.root_thrust) * STEP_S / drone.motor_lag
    axis, velocity, wake = state.axis, state.velocity, sqrt(state.wake_squared)
    along = axis[0] * velocity[0] + axis[1] * velocity[1] + axis[2] * (velocity[2] + wake)
    push = state.root_thrust**2 - (drone.drag[1] - drone.drag[0]) * along
    gain = STEP_S / drone.mass
    velocity[0] += gain * (push * axis[0] - drone.drag[0] * velocity[0])
    velocity[1] += gain * (push * axis[1] - drone.drag[0] * velocity[1])
    velocity[2] += gain * (push * axis[2] - drone.drag[0] * (velocity[2] + wake)) - GRAVITY * STEP_S
    for k in range(3):
        state.position[k] += velocity[k] * STEP_S


@inner
def _aloft(state: Record, wanted: Floats) -> float:
    """The setpoint's height. A drone that lands meets the floor early by its estimate's error."""
    plumb = sqrt(wanted[1, 0] ** 2 + wanted[1, 1] ** 2) < _PLUMB_SPEED < abs(wanted[1, 2])
    return wanted[0, 2] - (max(state.error[2], 0.0) if plumb else 0.0)


@inner
def _touch_down(state: Record, tops: Tops, aloft: float) -> bool:
    """Stop a body at a surface that its last step crossed. Returns whether that was a crash."""
    position, velocity = state.position, state.velocity
    was_grounded, state.grounded = state.grounded, False
    if velocity[2] >= 0:
        return False
    before = position[2] - velocity[2] * STEP_S
    surface = surface_between(tops, position[0], position[1], position[2], before)
    if surface == -np.inf:
        return False
    impact, sliding = -velocity[2], sqrt(velocity[0] ** 2 + velocity[1] ** 2)
    lost = min(_FRICTION * impact / (sliding + 1e-12), 1.0)
    for k in range(2):
        position[k] -= lost * velocity[k] * STEP_S
        velocity[k] -= lost * velocity[k]
    position[2], velocity[2], state.grounded = surface, 0.0, True
    return not was_grounded and (impact > _CRASH_SPEED or aloft > surface + _ALOFT_M)


@inner
def _neighbours(states: Records, order: Ints, pairs: Ints) -> int:
    """List the pairs that may meet each other's wake in this block. -1 if they do not fit."""
    fastest = 0.0
    for a in range(len(order)):
        i, b = order[a], a
        fastest = max(fastest, states[i].velocity[0] ** 2 + states[i].velocity[1] ** 2)
        while b > 0 and states[order[b - 1]].position[0] > states[i].position[0]:
            order[b] = order[b - 1]
            b -= 1
        order[b] = i
    reach, count = _WAKE_REACH_M + 2 * sqrt(fastest) * BLOCK * STEP_S, 0
    for a in range(len(order)):
        for b in range(a + 1, len(order)):
            one, other = states[order[a]], states[order[b]]
            x, y = other.position[0] - one.position[0], other.position[1] - one.position[1]
            if x > reach:
                break
            if x * x + y * y < reach * reach:
                if count == len(pairs):
                    return -1
                pairs[count, 0], pairs[count, 1] = order[a], order[b]
                count += 1
    return count


@inner
def _blow(drones: Records, states: Records, pairs: Ints, count: int) -> None:
    for i in range(len(states)):
        states[i].wake_squared = 0.0
    for pair in range(count):
        i, j = pairs[pair, 0], pairs[pair, 1]
        if states[i].position[2] < states[j].position[2]:
            i, j = j, i
        upper, lower = states[i], states[j]
        x, y = lower.position[0] - upper.position[0], lower.position[1] - upper.position[1]
        if x * x + y * y < _WAKE_REACH_M**2 and not upper.held:
            depth = upper.position[2] - lower.position[2]
            inflow = drones[i].inflow * upper.root_thrust
            lower.wake_squared += wake(inflow, drones[i].rotor_offset, x, y, depth) ** 2


@inner
def wake(inflow: float, rotor_offset: float, x: float, y: float, depth: float) -> float:
    """The mean speed of a drone's wake, in m/s, at the rotors of one that is `depth` below it."""
    diagonal = 2 * sqrt(2) * rotor_offset
    # The jet has formed at 2.5 diagonals. Above that its effect is faded out.
    formed = min(depth / (2.5 * diagonal), 1.0)
    distance = max(depth, 2.5 * diagonal) + 5.817 * diagonal
    spread, total = 0.414 / (0.0767 * distance) ** 2, 0.0
    for dx in (-rotor_offset, rotor_offset):
        for dy in (-rotor_offset, rotor_offset):
            total += 1 / (1 + spread * ((x + dx) ** 2 + (y + dy) ** 2)) ** 2
    return formed * 10.11 * inflow * diagonal / distance * total / 4


@inner
def _clip(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)
