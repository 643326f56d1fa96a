"""Our requests and parsers against the real firmware's own replies, recorded on a host."""

import json
from collections import defaultdict, deque
from types import SimpleNamespace

import pytest

from swarmc_targets.ground import telemetry
from swarmc_targets.radio import memory, packets
from swarmc_targets.radio.memory import MemoryType
from swarmc_targets.radio.packets import LINK_BITS, Port, Result, StateBits
from swarmc_targets.radio.swarm import Swarm
from swarmc_targets.virtual.air import Air, Conditions
from swarmc_targets.virtual.clock import Clock
from swarmc_targets.virtual.usb import VirtualHost
from tests.support.shared import SHARED

RECORD = json.loads((SHARED / "vectors/exchange-2026.08.json").read_text())
CONSOLE, LOG_DATA = 0x00, 0x52


class Replay:
    """A link that answers each request with the replies that the firmware gave to it, in order.

    A reply belongs to the earliest unanswered request on its port; a log sample goes with the reply
    before it. The last reply to a request is repeated if it is asked for more often.
    """

    simulator, delivered, drained, advice = False, True, True, ""

    def __init__(self, clock):
        self.clock, self.replies, self.unasked = clock, defaultdict(deque), set()
        waiting, last = defaultdict(deque), None
        for number, (_, way, text) in enumerate(RECORD["packets"]):
            packet = bytes.fromhex(text)
            if way == ">":
                waiting[packet[0] >> 4].append(packet)
            elif packet[0] != CONSOLE:
                self.unasked.add(number)
                if packet[0] != LOG_DATA:
                    self.replies[waiting[packet[0] >> 4].popleft()].append(answer := [])
                    last = answer if packet[0] >> 4 == Port.LOG else last
                (last if packet[0] == LOG_DATA else answer).append((number, packet))

    async def turn(self, sent, listen=True):
        self.clock.now += 0.01
        received = []
        for request in sent:
            replies = self.replies[bytes([request[0] | LINK_BITS]) + request[1:]]
            assert replies, f"the firmware was never asked {request.hex()}"
            for number, reply in replies.popleft() if len(replies) > 1 else replies[0]:
                self.unasked.discard(number)
                received.append(reply)
        return received

    def arrived(self):
        return []

    def forget(self):
        pass


@pytest.fixture
def swarm():
    clock = Clock()
    host = VirtualHost(clock, Air(Conditions()), {})
    with Swarm(host, {"cf01": "replayed"}) as swarm:
        swarm.drones[0].link = Replay(clock)
        yield swarm


async def converse(swarm, drone):
    """Ask all that the recorded commands asked. Returns what was read."""
    variables, image = swarm.variables(drone), bytes.fromhex(RECORD["image"])
    ring = bytes.fromhex("03fd200000000000")
    await drone.connect()
    read = SimpleNamespace(version=await telemetry.version(drone))
    read.memories = await memory._list_memories(drone)
    read.stored = []
    for kind, data in ((MemoryType.TRAJECTORY, image), (MemoryType.RING_TIMING, ring)):
        await memory.write(drone, read.memories[kind], data)
        read.stored.append(await memory.holds(drone, read.memories[kind], data))
    swarm.tables._known.clear()
    read.tables = [await swarm.tables.of(drone, port) for port in (Port.LOG, Port.PARAM)]
    read.controller = await variables.param("stabilizer.controller")
    read.state = await telemetry.supervisor_state(drone)
    read.reading = await telemetry.read(swarm, drone)
    read.variances = (await variables.sample(telemetry.VARIANCES)).values
    commands = [packets.define_trajectory(k, 11 * k) for k in range(10)]
    commands += [packets.start_trajectory(k, drone.protocol) for k in range(10)]
    commands += [packets.set_param("usec.reset", "B", 1), packets.CUT_MOTORS]
    commands += [packets.set_param("ring.effect", "B", effect) for effect in (0, 17)]
    read.results = {reply[-1] for reply in await drone.ask_all(commands)}
    read.disarmed = (await drone.ask(packets.arm(False, drone.protocol)))[0]
    return read


def test_every_reply_of_the_real_firmware_is_read(swarm):
    (drone,) = swarm.drones
    rounds = []
    while drone.link.unasked and len(rounds) < 40:
        rounds.append(swarm.run(converse(swarm, drone)))
        assert not drone.inbox, "a reply fitted no request"
    assert not [RECORD["packets"][number] for number in sorted(drone.link.unasked)]

    for read in rounds:
        assert (read.version.protocol, read.version.release) == (12, (2026, 8))
        assert read.memories[MemoryType.TRAJECTORY].size == 4096
        assert [len(table) for table in read.tables] == [381, 273]
        assert "system.selftestPassed" in read.tables[1]
        assert (read.controller, read.results, read.disarmed) == (2, {Result.DONE}, 1)
        x, y, z = read.reading.position
        assert (x, y) == pytest.approx((-0.8, 0), abs=0.02) and -0.02 < z < 0.55
        assert read.reading.battery == pytest.approx(4.1) and not read.reading.battery_low
        assert len(read.variances) == 3 and all(0 < v < 0.001 for v in read.variances.values())
    assert rounds[0].state == rounds[0].reading.state == 0x020E
    assert any(read.state & StateBits.PLANNER_ACTIVE for read in rounds)
    assert max(read.reading.position[2] for read in rounds) > 0.45
    assert rounds[-1].stored == [True, True]
