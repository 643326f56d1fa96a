"""The virtual side of a target: the part of its firmware that decides where it flies.

A target's package names its class as `PILOT` in its module `virtual`. The radio, the reply
queue, the memory port, logs, parameters and the supervisor come from `VirtualDrone`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from swarmc.arrays import Floats
from swarmc.firmware import Firmware
from swarmc.light_program import Color
from swarmc.world import Point
from swarmc_targets.radio.packets import StateBits
from swarmc_targets.virtual.supervisor import Supervisor


class MemoryHandler(Protocol):
    """What the memory port serves. `kind` is the firmware's type code."""

    kind: int
    size: int

    def read(self, address: int, size: int) -> bytes | None:
        """None refuses the read."""

    def write(self, address: int, data: bytes) -> bool: ...


@dataclass
class Board:
    """What a pilot sees of its drone since the last boot. Times are seconds on the air's clock.

    Attributes:
        address: its five-byte radio address.
        place: where it stood when it booted.
        planner: the high-level planner's share of the supervisor's bits.
        colors: the pilot adds the time and the colour whenever it changes the light.
        error: if it has a body, how far that last found itself from the setpoint.
    """

    firmware: Firmware
    protocol: int
    address: bytes
    place: Point
    booted: float
    supervisor: Supervisor
    battery: float = 4.1
    planner: StateBits = StateBits.FINISHED
    colors: list[tuple[float, Color]] = field(default_factory=list)
    error: Point = (0.0, 0.0, 0.0)

    @property
    def clock(self) -> float:
        """Real seconds to one of its microsecond timer, which may divide 84 MHz by 85."""
        return 85 / 84 if self.firmware.slow_clock else 1.0


class Pilot(Protocol):
    """Called with a `Board` at each boot. It runs only when called, and time never goes back."""

    @property
    def memories(self) -> Sequence[MemoryHandler]: ...

    @property
    def time_zero(self) -> float | None:
        """When its show began, or will. None if it has not been started."""

    def advance(self, now: float) -> None:
        """Catch up, perhaps by minutes. Tell the supervisor of arming and thrust on the way."""

    def receive(self, packet: bytes, now: float) -> Iterable[bytes]:
        """The replies to a packet, header first, that the rest of the firmware has no use for."""

    def halt(self, now: float) -> None:
        """The motors were cut from outside. The drone stays where it is."""

    def poses(self, times: Floats) -> Floats:
        """Its x, y, z and yaw (len(times), 4) at sorted times up to the last `advance`."""
