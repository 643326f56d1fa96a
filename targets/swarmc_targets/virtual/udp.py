"""Serving virtual drones on loopback, in real time, as firmware simulators do."""

import selectors
import socket
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass

from swarmc.errors import SwarmcError
from swarmc_targets.radio.packets import NULL
from swarmc_targets.virtual.air import Air
from swarmc_targets.virtual.drone import VirtualDrone

LOOPBACK = "127.0.0.1"
_TICK_S = 0.01
_DATAGRAMS_A_TURN = 64


@dataclass
class _Port:
    drone: VirtualDrone
    socket: socket.socket
    client: tuple[str, int] | None = None


class UdpServer(ExitStack):
    """Use it in a `with`. A port of 0 takes any free one; `ports` has those in use."""

    def __init__(self, drones: Sequence[VirtualDrone], ports: Sequence[int], air: Air) -> None:
        super().__init__()
        self._air = air
        self._began = time.perf_counter()
        with ExitStack() as opened:
            self._selector = opened.enter_context(selectors.DefaultSelector())
            self._ports = [
                _Port(drone, opened.enter_context(_bound(port)))
                for drone, port in zip(drones, ports, strict=True)
            ]
            for port in self._ports:
                self._selector.register(port.socket, selectors.EVENT_READ, port)
            self.push(opened.pop_all())
        self.ports: list[int] = [port.socket.getsockname()[1] for port in self._ports]
        self._tick_at = 0.0

    @property
    def now(self) -> float:
        return time.perf_counter() - self._began

    def serve(self) -> None:
        """Wait up to 10 ms for packets and answer them. Call it again and again."""
        for key, _ in self._selector.select(_TICK_S):
            self._receive(key.data)
        if self.now >= self._tick_at:
            self._tick_at = self.now + _TICK_S
            for port in self._ports:
                port.drone.advance(self.now)
                self._reply(port)

    def _receive(self, port: _Port) -> None:
        # Running dry ends the turn, as does Windows' report of a client that has gone.
        with suppress(OSError):
            for _ in range(_DATAGRAMS_A_TURN):
                packet, port.client = port.socket.recvfrom(64)
                if packet and port.drone.present and self._air.carries(0, self.now):
                    if packet == NULL:  # cflib's scan
                        port.drone.queues.send(NULL)
                    port.drone.receive(packet, self.now)
                    self._reply(port)

    def _reply(self, port: _Port) -> None:
        while reply := port.drone.next_reply(self.now):
            if port.client and port.drone.present and self._air.carries(0, self.now):
                with suppress(OSError):
                    port.socket.sendto(reply, port.client)


def _bound(port: int) -> socket.socket:
    server = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        server.bind((LOOPBACK, port))
    except (OSError, OverflowError) as error:
        server.close()
        raise SwarmcError(
            f"cannot serve udp://{LOOPBACK}:{port}: {getattr(error, 'strerror', error)}. "
            "Stop the other simulator, or choose other ports with --port."
        ) from None
    server.setblocking(False)
    return server
