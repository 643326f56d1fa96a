"""Bringing one stock drone straight down, quickly, whatever else it is being told."""

import asyncio
from contextlib import suppress

from swarmc_targets.radio import packets
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.errors import NoReply
from swarmc_targets.radio.packets import Result

MEAN_SPEED = 1.0
_LEAST_S, _MOST_S = 1.0, 4.0
_REPEAT_EVERY_S = 0.2
_TRIES = 4


async def set_down(drone: RemoteDrone, height: float, floor: float) -> None:
    """The firmware refuses a landing during a landing, so repeats take effect only after a loss
    or after another move, such as the swarm's brake."""
    host, seconds = drone.host, min(max((height - floor) / MEAN_SPEED, _LEAST_S), _MOST_S)
    end = None
    while end is None or host.now() < end + _REPEAT_EVERY_S:
        left = seconds if end is None else max(end - host.now(), _LEAST_S)
        with suppress(NoReply):
            if end is None or host.now() < end - _REPEAT_EVERY_S:
                result = (await drone.ask(packets.land(floor, left), _TRIES))[0]
                if result == Result.DONE or end is None:
                    end = host.now() + left
        await asyncio.sleep(_REPEAT_EVERY_S)
