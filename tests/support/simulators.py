"""Simulators on free loopback ports, for the flying commands to talk to in real time."""

import select
import socket
import struct
import threading
from contextlib import contextmanager
from dataclasses import replace

from swarmc.folder.write import write_build
from swarmc_targets.virtual.swarm import VirtualSwarm
from swarmc_targets.virtual.udp import UdpServer

#: For `python -c`: swarmc, with a preflight that does not watch the estimator for 5 s.
QUICK = (
    "import runpy; from swarmc_targets.ground import preflight; "
    "preflight._VARIANCE_EVERY_S = 0.01; runpy.run_module('swarmc', run_name='__main__')"
)
DEADLINE_S = 120


@contextmanager
def running(step):
    """Call `step` again and again on a thread."""
    done = threading.Event()

    def loop():
        while not done.is_set():
            step()

    thread = threading.Thread(target=loop)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def written_for(build, ports, folder):
    uris = [f"udp://127.0.0.1:{port}" for port in ports]
    drones = tuple(replace(drone, uri=uri) for drone, uri in zip(build.drones, uris, strict=True))
    write_build(replace(build, drones=drones), folder)


@contextmanager
def served(build, folder, conditions=None, model=None):
    """The virtual swarm on UDP, with the build written to `folder` for its ports."""
    virtual = VirtualSwarm(build, conditions, model)
    with UdpServer(virtual.drones, [0] * len(build.drones), virtual.air) as server:
        written_for(build, server.ports, folder)
        with running(server.serve):
            yield virtual


class Minimal:
    """Someone else's simulator: link, platform and memory, and perhaps a commander.

    It shares no code with the virtual swarm, and sends no link bits in its headers.
    """

    def __init__(self, protocol=12, commander=True):
        self.memory = bytearray(4096)
        self.commands = []
        self.start_result = 0
        self._protocol = protocol
        self._commander = commander
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))

    def step(self):
        if select.select([self.socket], [], [], 0.02)[0]:
            packet, sender = self.socket.recvfrom(64)
            if reply := self._reply(packet[0] >> 4, packet[0] & 3, packet[1:]):
                self.socket.sendto(bytes([packet[0] & 0xF3]) + reply, sender)

    def _reply(self, port, channel, data):
        address = int.from_bytes(data[1:5], "little")
        match port, channel, *data[:1]:
            case 13, 1, 0:
                return struct.pack("<BI", 0, self._protocol)
            case 4, 0, 1:
                return b"\x01\x01"
            case 4, 0, 2:
                return data[:2] + struct.pack("<BI8x", 0x12, len(self.memory))
            case 4, 1, 0:
                return data[:5] + b"\0" + self.memory[address : address + data[5]]
            case 4, 2, 0:
                self.memory[address : address + len(data) - 5] = data[5:]
                return data[:5] + b"\0"
            case 8, 0, command if self._commander:
                self.commands.append(command)
                result = self.start_result if command in (5, 13) else 0
                return data[:3].ljust(3, b"\0") + bytes([result])
        return None


@contextmanager
def minimal(build, folder, **options):
    """One `Minimal` for a build of one drone."""
    simulator = Minimal(**options)
    with simulator.socket, running(simulator.step):
        written_for(build, [simulator.socket.getsockname()[1]], folder)
        yield simulator
