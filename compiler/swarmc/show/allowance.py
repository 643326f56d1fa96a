"""The room to add to `safety` for tracking error. docs/hardware.md derives it.

Under either controller, with its default gains, a drone flies nearly a linear filter of its
setpoints. The filter's delay is the same for all drones, so it costs no room. What is left has a
part that the motion causes, bounded by the limits, and parts that are each drone's own.
"""

from math import ceil, expm1, hypot, radians, sqrt
from typing import NamedTuple

from swarmc.hardware import FULL_COMMAND, POSITION_ERROR, SIGMAS, Allowance, Hardware
from swarmc.world import GRAVITY, Limits, Point

# How far a drone may be from the show's mass, from its nominal thrust, and from level when it
# believes that it is level.
_MASS_KG, _THRUST, _TILT = 0.003, 0.05, radians(1)
# Directly under another drone, the wake adds this share of the weight.
_WAKE = 0.15
# The Mellinger controller's gains, sideways and vertical, in N/m and N s/m.
_STIFFNESS, _DAMPING = (0.4, 1.25), (0.2, 0.4)
# Its integral takes back the lag of a move with the time constant kp / ki, and the drone then
# overshoots by as much. Every move is charged this share of its lag, and long ones more.
_INTEGRAL_S, _OVERSHOOT = 8.0, 0.25
# The PID flies p for the setpoint p + 0.544 v + 0.116 a + 0.017 j. A delay of 0.544 s leaves these.
_PID_LAG_S, _PID_BEND_S2, _PID_JERK_S3 = 0.544, 0.032, 0.01
# Its gains as a stiffness: radians of tilt, and a share of the full thrust, for each metre. The
# second is doubled, as an integral soon takes over.
_PID_TILT, _PID_THRUST = radians(50), 2 * 50000 / FULL_COMMAND
# Its height integral overshoots a climb or a descent by up to this share of the room's height.
_PID_OVERSHOOT = 0.07


class _Error(NamedTuple):
    """Peaks in metres, sideways or vertical.

    Attributes:
        motion: from following a moving setpoint.
        position: of the position estimate.
        build: from the ways in which one drone differs from the next.
        wake: from another drone's downwash.
        cruise: what the overshoot after the room's longest move adds to `motion`.
    """

    motion: float
    position: float
    build: float
    wake: float = 0.0
    cruise: float = 0.0

    @property
    def alone(self) -> float:
        return self.motion + self.cruise + hypot(self.position, self.build, self.wake)

    def in_a_pair(self, unshared: float) -> float:
        """Each drone's half of the error between two, which share the rest of `motion`.

        After a cruise a drone may arrive beside one that has waited, and then they share nothing.
        """
        motion = min(unshared * self.motion + 2 * self.cruise, self.motion + self.cruise)
        between = hypot(sqrt(2) * self.position, 2 * self.build, self.wake)
        return (motion + between) / 2


def allowance_for(hardware: Hardware, limits: Limits, room: Point) -> Allowance:
    """For a show that keeps `limits` in a `room` of this size, in metres."""
    is_pid = hardware.controller == "pid"
    lag = _PID_LAG_S if is_pid else hardware.airframe.drag[0] / _STIFFNESS[0]
    if hardware.tracking:
        tracking = hardware.tracking
        # Two drones' errors add in squares, and each ellipsoid takes half of the sum.
        pair = [error / sqrt(2) for error in tracking]
    else:
        errors = (_pid if is_pid else _mellinger)(hardware, limits, room)
        tracking = (_up(errors[0].alone), _up(errors[1].alone))
        pair = [error.in_a_pair(1.0 if is_pid else 0.5) for error in errors]
    sideways, vertical = map(_up, pair)
    return Allowance((sideways, sideways, vertical), _up(max(tracking)), tracking, round(lag, 3))


def _mellinger(hardware: Hardware, limits: Limits, room: Point) -> tuple[_Error, _Error]:
    """Drag c leaves the error c s / (m s² + kd s + kp) p = (c / kp) v - (c kd / kp²) a + ..."""
    sideways, vertical = (
        drag / kp * hypot(kd / kp * limits.acceleration, _OVERSHOOT * limits.speed)
        for drag, kp, kd in zip(hardware.airframe.drag, _STIFFNESS, _DAMPING, strict=True)
    )
    lag = hardware.airframe.drag[0] / _STIFFNESS[0] * limits.speed
    overshoot = -lag * expm1(-max(room[:2]) / limits.speed / _INTEGRAL_S)
    across, upright = _errors(hardware, (sideways, vertical), _STIFFNESS)
    return across._replace(cruise=max(overshoot - sideways, 0.0)), upright


def _pid(hardware: Hardware, limits: Limits, room: Point) -> tuple[_Error, _Error]:
    jerk = GRAVITY * limits.body_rate
    sideways = hypot(_PID_BEND_S2 * limits.acceleration, _PID_JERK_S3 * jerk)
    vertical = min(_PID_OVERSHOOT * room[2], _PID_LAG_S * limits.speed)
    stiffness = (_PID_TILT * hardware.mass * GRAVITY, _PID_THRUST * hardware.airframe.thrust)
    return _errors(hardware, (sideways, vertical), stiffness)


def _errors(
    hardware: Hardware, motion: tuple[float, float], stiffness: tuple[float, float]
) -> tuple[_Error, _Error]:
    """A steady force F holds a drone F / stiffness off its setpoint, until an integral acts."""
    weight, position = hardware.mass * GRAVITY, SIGMAS * POSITION_ERROR[hardware.positioning]
    lift = hypot(_MASS_KG * GRAVITY, _THRUST * weight)
    return (
        _Error(motion[0], position, _TILT * weight / stiffness[0]),
        _Error(motion[1], position, lift / stiffness[1], _WAKE * weight / stiffness[1]),
    )


def _up(metres: float) -> float:
    """To whole millimetres."""
    return ceil(metres * 1000 - 1e-6) / 1000
