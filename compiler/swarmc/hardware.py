"""The drones that fly a show, and the room that their tracking error takes. SI units.

Thrust, firmware masses and gains are those of crazyflie-firmware 2026.08. Drag and rotor geometry
are from learnsyslab/drone-models, and motor lags from there and from Eschmann et al. 2024.
"""

from dataclasses import dataclass, replace
from math import sqrt
from typing import Literal

ModelName = Literal["cf2.1", "cf2.1+", "brushless"]
Positioning = Literal["lighthouse", "loco", "mocap"]
Controller = Literal["mellinger", "pid"]

# The greatest motor command.
FULL_COMMAND = 65535


@dataclass(frozen=True)
class Airframe:
    """One model of Crazyflie.

    Attributes:
        firmware_mass: kg that its firmware assumes.
        usual_mass: kg with a positioning deck and a light deck.
        thrust: N from all four motors at the full command, to which thrust is proportional.
        drag: N per m/s, sideways and vertical.
        motor_lag: s, of the first order in the square root of thrust.
        rotor_offset: m from the centre to each rotor's axis, along x and along y.
        pid_thrust_base: the command about which the PID controller holds its height.
    """

    firmware_mass: float
    usual_mass: float
    thrust: float
    drag: tuple[float, float]
    motor_lag: float
    rotor_offset: float
    propeller_radius: float
    pid_thrust_base: float

    @property
    def reach(self) -> float:
        """Metres from the centre to the tip of a propeller."""
        return sqrt(2) * self.rotor_offset + self.propeller_radius


_BRUSHED = Airframe(0.029, 0.034, 0.48, (0.0135, 0.0168), 0.072, 0.0325, 0.0234, 36000)
AIRFRAMES: dict[ModelName, Airframe] = {
    # The firmware gives both kinds of propeller the same thrust.
    "cf2.1": _BRUSHED,
    "cf2.1+": _BRUSHED,
    "brushless": Airframe(0.0393, 0.043, 0.8, (0.0215, 0.0236), 0.065, 0.0354, 0.0275, 30000),
}

#: The first release in which a motor command stands for a known thrust.
FIRST_CALIBRATED: dict[ModelName, tuple[int, int]] = {
    "cf2.1": (2025, 9),
    "cf2.1+": (2025, 9),
    "brushless": (2025, 12),
}
_FIRST_WITH_MORE_THRUST = (2025, 12, 1)
_DEFAULT_THRUST_SCALE = 132000

#: The standard deviation of a position estimate along each axis, in metres.
POSITION_ERROR: dict[Positioning, float] = {"mocap": 0.002, "lighthouse": 0.01, "loco": 0.05}
#: How many of those standard deviations are allowed for.
SIGMAS = 4
#: A greater error, in metres, is a fault and not one of tracking.
MOST_TRACKING_M = 1.0


def older_thrust(model: ModelName, release: tuple[int, ...]) -> float | None:
    """N at the full command, on a release that differs in this from the latest.

    It is four times the release's THRUST_MAX, or what the Mellinger controller took that to be.
    """
    if model == "brushless" or release >= _FIRST_WITH_MORE_THRUST:
        return None
    if release < FIRST_CALIBRATED[model]:
        return round(FULL_COMMAND / _DEFAULT_THRUST_SCALE, 4)
    return 0.45


@dataclass(frozen=True)
class Hardware:
    """Attributes:
    mass: kg as flown.
    tracking: the measured tracking error in metres, sideways and vertical, if the show gives it.
    thrust: N at the full command, on a firmware release that differs in this from the latest.
    """

    model: ModelName
    mass: float
    positioning: Positioning
    controller: Controller = "mellinger"
    tracking: tuple[float, float] | None = None
    thrust: float | None = None

    @property
    def airframe(self) -> Airframe:
        frame = AIRFRAMES[self.model]
        return replace(frame, thrust=self.thrust or frame.thrust)

    def __str__(self) -> str:
        return f"{self.model} of {self.mass * 1000:g} g, {self.positioning}, {self.controller}"


@dataclass(frozen=True)
class Allowance:
    """Metres that are added to a show's `safety`, so that the real drones keep it.

    Attributes:
        downwash: added to the ellipsoid's radii.
        radius: added to the distance from obstacles and walls.
        tracking: how far, sideways and vertically, a drone may be from its plan, once the lag that
            all drones share is taken out.
        lag: that lag in seconds. It costs no room: a swarm that is late as a whole flies the plan.
    """

    downwash: tuple[float, float, float]
    radius: float
    tracking: tuple[float, float]
    lag: float
