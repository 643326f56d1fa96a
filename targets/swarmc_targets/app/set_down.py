"""Bringing one player's drone straight down, as soon as it can."""

import asyncio
from contextlib import suppress

from swarmc_targets.app import packets
from swarmc_targets.app.link import read_place, read_status
from swarmc_targets.app.packets import PlayerState
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.errors import NoReply

_POLL_EVERY_S = 0.1
_TRIES = 4


async def set_down(drone: RemoteDrone, run: int, floor: float) -> None:
    """Until it has landed. The caller sets the deadline."""
    while True:
        with suppress(NoReply):
            status = await read_status(drone, _TRIES)
            if not status.busy:
                return
            if status.state < PlayerState.BRAKING:
                await drone.tell(packets.halt(run))
            elif status.state == PlayerState.HOVERING:
                x, y, _ = await read_place(drone)
                await drone.tell(packets.descend((x, y, floor)))
        await asyncio.sleep(_POLL_EVERY_S)
