"""Finding out who hears, and sending a descent's commands each in its turn."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence

from swarmc_targets.ground.abort.commander import SETTLE_S, Command
from swarmc_targets.radio import packets
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.errors import DroneError
from swarmc_targets.radio.host import Host
from swarmc_targets.radio.swarm import Swarm

_TRIES = 4
# With more replies than this waiting, a drone's queue may have no room for a brake's.
_UNPOLLED = 40


async def roll_call(swarm: Swarm, drones: Sequence[RemoteDrone]) -> set[int]:
    """The indices of those that do not answer within about 0.2 s."""

    async def call(drone: RemoteDrone) -> None:
        if drone.link.simulator:
            await drone.ask(packets.PROTOCOL_VERSION, 2 * _TRIES)
            return
        await drone.tell(packets.NULL, tries=_TRIES)
        if drone.unpolled > _UNPOLLED:
            await drone.drain(_TRIES)

    results = zip(drones, await swarm.each(call, drones), strict=True)
    return {drone.index for drone, result in results if isinstance(result, DroneError)}


async def carry_out(
    host: Host,
    commands: Sequence[Command],
    fly: Callable[[Command, Callable[[], None]], Awaitable[None]],
) -> None:
    """Call `fly` with each command once the legs that it waits for have been passed.

    `fly` calls its second argument when the drone has taken the command; from then on the drone's
    progress is a matter of time. If it never does, the commands that wait for it are dropped.
    """
    taken_at: dict[int, float] = {}
    decided = [asyncio.Event() for _ in commands]

    async def in_turn(index: int, command: Command) -> None:
        def taken() -> None:
            taken_at[index] = host.now()
            decided[index].set()

        try:
            for earlier, leg in command.waits:
                await decided[earlier].wait()
                if earlier not in taken_at:
                    return
                await host.sleep_until(taken_at[earlier] + commands[earlier].passed[leg] + SETTLE_S)
            await fly(command, taken)
        finally:
            decided[index].set()

    async with asyncio.TaskGroup() as tasks:
        for index, command in enumerate(commands):
            tasks.create_task(in_turn(index, command))
