"""How a drone or a dongle fails."""

from swarmc.errors import SwarmcError


class DroneError(SwarmcError):
    """One drone failed. The message leaves out its name, which the report puts in front."""


class NoReply(DroneError):
    """A request went unanswered through all its tries."""


class SelfTestFailed(DroneError):
    """The drone answers, but its firmware has not started."""


class DongleError(SwarmcError):
    """A Crazyradio cannot be opened."""
