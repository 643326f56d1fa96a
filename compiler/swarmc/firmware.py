"""The firmware release that a show is built for."""

from dataclasses import dataclass

# Every Crazyflie takes packets at this radio address besides its own.
BROADCAST_ADDRESS = bytes.fromhex("FFE7E7E7E7")
BROADCAST_REFUSAL = (
    "FFE7E7E7E7 is the broadcast address, so all drones on the channel would obey what is meant "
    "for one. Give the drone an address of its own in cfclient, such as E7E7E7E701."
)


@dataclass(frozen=True)
class Firmware:
    """Attributes:
    release: (year, month), and the patch number if it has one.
    slow_clock: whether its microsecond timer runs 1.18 % slow, as all up to 2026.08 do.
    """

    release: tuple[int, ...] = (2026, 8)
    slow_clock: bool = True

    def __str__(self) -> str:
        year, month, *patch = self.release
        return ".".join([str(year), f"{month:02d}", *map(str, patch)])
