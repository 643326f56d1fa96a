"""The room and the rules of flight. Metres and seconds, z up."""

from collections.abc import Callable, Iterable
from dataclasses import astuple, dataclass

from swarmc.hardware import Allowance, Hardware

Point = tuple[float, float, float]

GRAVITY = 9.81
# The largest jumps that a join between two pieces may have, in m/s and m/s².
VELOCITY_STEP = 0.02
ACCELERATION_STEP = 0.15


@dataclass(frozen=True, kw_only=True)
class _Solid:
    """Drones keep `margin` metres from it, beyond the safety radius. `bounds` leaves that out."""

    name: str | None = None
    margin: float = 0.0


@dataclass(frozen=True)
class Box(_Solid):
    min: Point
    max: Point

    @property
    def bounds(self) -> tuple[Point, Point]:
        return self.min, self.max


@dataclass(frozen=True)
class Cylinder(_Solid):
    """Upright, with `base` the centre of its bottom face."""

    base: Point
    radius: float
    height: float

    @property
    def bounds(self) -> tuple[Point, Point]:
        (x, y, z), r = self.base, self.radius
        return (x - r, y - r, z), (x + r, y + r, z + self.height)


@dataclass(frozen=True)
class Hull(_Solid):
    """The convex hull of its vertices, which may be flat."""

    vertices: tuple[Point, ...]

    @property
    def bounds(self) -> tuple[Point, Point]:
        x, y, z = zip(*self.vertices, strict=True)
        return (min(x), min(y), min(z)), (max(x), max(y), max(z))


Obstacle = Box | Cylinder | Hull


@dataclass(frozen=True)
class Limits:
    """Bounds on the norms of velocity (m/s), acceleration (m/s²) and tilt rate (rad/s)."""

    speed: float = 2.0
    acceleration: float = 2.0
    body_rate: float = 1.0

    @staticmethod
    def combine(choose: Callable[[Iterable[float]], float], *limits: "Limits") -> "Limits":
        """The strictest of each bound with `min`, the loosest with `max`."""
        return Limits(*map(choose, zip(*map(astuple, limits), strict=True)))


@dataclass(frozen=True)
class World:
    """Everything that a flight is held against.

    Two drones keep |(p - q) / downwash| >= 2. A drone's centre keeps `radius` from obstacles,
    walls and ceiling, and from the floor (min z) unless it takes off, lands, rests or plays a file.
    It may also stand on an obstacle's level top, and fly straight up from there or down to it.
    `pads` are the places above the floor where drones stand, whether or not an obstacle is there.
    With `hardware`, `downwash` and `radius` include the `allowance` for its tracking error.
    `audience` is their eye, which only pictures heed. None is far away along -y.
    """

    min: Point
    max: Point
    obstacles: tuple[Obstacle, ...] = ()
    downwash: Point = (0.12, 0.12, 0.3)
    radius: float = 0.15
    limits: Limits = Limits()
    hardware: Hardware | None = None
    allowance: Allowance | None = None
    pads: tuple[Point, ...] = ()
    audience: Point | None = None

    @property
    def safety(self) -> tuple[Point, float]:
        """The downwash and the radius that the show asked for, without the allowance."""
        if self.allowance is None:
            return self.downwash, self.radius
        (x, y, z), (dx, dy, dz) = self.downwash, self.allowance.downwash
        downwash = round(x - dx, 9), round(y - dy, 9), round(z - dz, 9)
        return downwash, round(self.radius - self.allowance.radius, 9)

    def with_spacing(self, message: str) -> str:
        """A message about spacing, and then both parts of the room needed, if it has two."""
        if self.allowance is None:
            return message
        (x, _, z), radius = self.safety
        dx, _, dz = self.allowance.downwash
        parts = (
            f" Safety and the allowance for tracking error add up to {2 * x:g} + {2 * dx:g} m side "
            f"by side, {2 * z:g} + {2 * dz:g} m one above the other, and {radius:g} + "
            f"{self.allowance.radius:g} m from obstacles and walls."
        )
        return message if parts in message else message + parts

    def label(self, index: int) -> str:
        """An obstacle as messages call it: by its name, or else by its number."""
        obstacle = self.obstacles[index]
        label = f'"{obstacle.name}"' if obstacle.name else f"obstacle {index + 1}"
        return f"the {obstacle.margin:g} m margin of {label}" if obstacle.margin else label
