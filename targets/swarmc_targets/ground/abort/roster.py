"""What a landing believes of each drone: where it is, and whether it answers."""

from collections.abc import Awaitable, Callable, Collection, Sequence

from swarmc_targets.ground.abort.commander import Adrift, Down, Hovering, Playing, Whereabouts
from swarmc_targets.ground.side import Failures
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.errors import DroneError, NoReply
from swarmc_targets.radio.swarm import Swarm

# For a drone that answers, but comes down neither by itself nor when told.
_LONGEST_S = 120.0


class Roster:
    """Times are on the host's clock. `on_silence` is called with each drone that stops answering.

    Attributes:
        where: by index.
        silent: the indices of those that did not answer when last asked.
        failures: those that have been given up.
    """

    def __init__(
        self,
        swarm: Swarm,
        where: Whereabouts,
        heard_at: float,
        on_silence: Callable[[RemoteDrone], None],
    ) -> None:
        self.where = [where] * len(swarm.drones)
        self.silent: set[int] = set()
        self.failures: Failures = {}
        self._swarm, self._on_silence, self._began = swarm, on_silence, swarm.host.now()
        self._heard_at = [max(heard_at, self._began)] * len(swarm.drones)

    def pending(self, *kinds: type) -> list[RemoteDrone]:
        """Those that are neither down nor given up. With `kinds`, only such whereabouts."""
        up = (d for d in self._swarm.drones if not isinstance(self.where[d.index], Down))
        left = (drone for drone in up if drone.name not in self.failures)
        return [drone for drone in left if isinstance(self.where[drone.index], kinds or object)]

    def heard(self, *kinds: type) -> list[RemoteDrone]:
        return [drone for drone in self.pending(*kinds) if drone.index not in self.silent]

    def unheard(self, *kinds: type) -> list[RemoteDrone]:
        return [drone for drone in self.pending(*kinds) if drone.index in self.silent]

    async def each(
        self, work: Callable[[RemoteDrone], Awaitable[None]], drones: Sequence[RemoteDrone]
    ) -> None:
        """Side by side. A drone that does not reply is silent, and one that refuses is given up."""
        for drone, result in zip(drones, await self._swarm.each(work, drones), strict=True):
            if isinstance(result, NoReply):
                self._note_silent([drone.index])
            elif isinstance(result, DroneError):
                self._fail(drone, result.message)

    def take_roll(self, silent: set[int]) -> set[int]:
        """Take in a roll call. Returns the drones that answer again."""
        regained, self.silent = self.silent - silent, self.silent & silent
        self._note_silent(silent)
        for drone in self.heard():
            self._note_heard(drone.index)
        for index in regained:
            # It may have begun to land meanwhile.
            if isinstance(where := self.where[index], Hovering):
                self.where[index] = Adrift((where.place, where.place) if where.place else ())
        return regained

    def may_have_braked(self, time: float) -> None:
        self.where[:] = [Playing(time) if each == Playing() else each for each in self.where]

    def give_up(self, show_end: float, patience: float) -> None:
        """Fail those that have been silent for `patience`. One that plays has until `show_end`."""
        now = self._swarm.host.now()
        for drone in self.pending():
            last = self._heard_at[drone.index]
            if isinstance(self.where[drone.index], Playing):
                last = max(last, show_end)
            if drone.index in self.silent and now > last + patience:
                self._fail(drone, f"no reply. {drone.link.advice}")
            elif now > max(self._began, show_end) + _LONGEST_S:
                self._fail(drone, "it does not land. `swarmc stop` cuts all motors.")

    def _note_silent(self, indices: Collection[int]) -> None:
        for index in sorted(set(indices) - self.silent):
            self.silent.add(index)
            self._note_heard(index)
            self._on_silence(self._swarm.drones[index])

    def _note_heard(self, index: int) -> None:
        self._heard_at[index] = max(self._heard_at[index], self._swarm.host.now())

    def _fail(self, drone: RemoteDrone, why: str) -> None:
        self.failures[drone.name] = f"it may still be in the air: {why}"
