"""CrazySim's handshake, against a simulator on a port of the test's own."""

import select
import socket

import pytest

from swarmc_targets.radio import packets
from swarmc_targets.radio.errors import NoReply
from swarmc_targets.radio.host import Host
from swarmc_targets.radio.swarm import Swarm
from tests.support.simulators import running


class Plugin:
    """Drops all packets until F3, and then answers that client alone, until F4."""

    def __init__(self):
        self.client, self.heard = None, []
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))

    def step(self):
        while select.select([self.socket], [], [], 0.02)[0]:
            packet, sender = self.socket.recvfrom(64)
            self.heard.append(packet)
            if packet == b"\xf3":
                self.client = self.client or sender
            elif packet == b"\xf4":
                self.client = None
            elif self.client:
                self.socket.sendto(b"\xd1\x00\x0c", self.client)

    def swarm(self):
        uri = f"udp://127.0.0.1:{self.socket.getsockname()[1]}"
        return Swarm(Host(), {"cf": uri})


def protocol(swarm, tries=60):
    return swarm.run(swarm.drones[0].ask(packets.PROTOCOL_VERSION, tries))[0]


def test_one_command_after_another_gets_through():
    plugin = Plugin()
    with plugin.socket, running(plugin.step):
        for _ in range(2):
            with plugin.swarm() as swarm:
                assert protocol(swarm) == 12


def test_a_second_command_does_not_end_the_session_of_the_first():
    plugin = Plugin()
    with plugin.socket, running(plugin.step), plugin.swarm() as first:
        assert protocol(first) == 12
        with plugin.swarm() as second, pytest.raises(NoReply):
            protocol(second, tries=2)
        assert protocol(first) == 12
        assert b"\xf4" not in plugin.heard
