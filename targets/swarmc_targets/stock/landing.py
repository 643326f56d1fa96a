"""The landings of a stock swarm that need no time zero."""

import asyncio
from collections.abc import Sequence

from swarmc.hardware import POSITION_ERROR, SIGMAS
from swarmc.world import Point
from swarmc_targets.ground.abort.commander import AbortOrder
from swarmc_targets.ground.abort.landing import Landing
from swarmc_targets.ground.side import Failures, Mission
from swarmc_targets.radio import packets
from swarmc_targets.stock.commander import GROUND_M, StockCommander

_SINK_S = 1.5
# The supervisor takes 2 s to call a drone landed.
_LANDED_AFTER_S = 2.2


class StockLanding:
    """Targets built on 0.1.0 pass `planned` places. The drones and the build are asked instead."""

    def __init__(self, mission: Mission) -> None:
        self._mission, self._commander = mission, StockCommander(mission)

    async def at_once(self, planned: Sequence[Point] | None = None) -> Failures:
        """Brake wherever the drones are, then descend."""
        return await Landing(self._mission, self._commander).run()

    async def from_rest(self, planned: Sequence[Point] | None = None) -> Failures:
        """After the show: cut the motors of drones that are down, and land the rest."""
        await self._settle()
        zero = self._mission.swarm.host.now() - self._mission.build.duration - 1
        return await Landing(self._mission, self._commander, AbortOrder(zero)).run()

    async def _settle(self) -> None:
        """With poor positioning, a drone that ends on the floor may hover over it. Lower those."""
        build, hardware = self._mission.build, self._mission.build.world.hardware
        depth = SIGMAS * POSITION_ERROR[hardware.positioning] if hardware else 0.0
        if depth <= GROUND_M:
            return
        floor, swarm = build.world.min[2], self._mission.swarm
        down = [d for d in swarm.drones if build.decoded[d.index].curve.end[2] <= floor + GROUND_M]
        # One that does not answer is left to the landing that follows.
        await swarm.each(lambda drone: drone.probe(packets.land(floor - depth, _SINK_S)), down)
        await asyncio.sleep(_SINK_S + _LANDED_AFTER_S if down else 0)
