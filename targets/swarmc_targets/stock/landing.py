"""The landings of a stock swarm that need no time zero."""

from collections.abc import Sequence

from swarmc.world import Point
from swarmc_targets.ground.abort.commander import AbortOrder
from swarmc_targets.ground.abort.landing import Landing
from swarmc_targets.ground.side import Failures, Mission
from swarmc_targets.stock.commander import StockCommander


class StockLanding:
    """Targets built on 0.1.0 pass `planned` places. The drones and the build are asked instead."""

    def __init__(self, mission: Mission) -> None:
        self._mission, self._commander = mission, StockCommander(mission)

    async def at_once(self, planned: Sequence[Point] | None = None) -> Failures:
        """Brake wherever the drones are, then descend."""
        return await Landing(self._mission, self._commander).run()

    async def from_rest(self, planned: Sequence[Point] | None = None) -> Failures:
        """After the show: cut the motors of drones that are down, and land the rest."""
        zero = self._mission.swarm.host.now() - self._mission.build.duration - 1
        return await Landing(self._mission, self._commander, AbortOrder(zero)).run()
