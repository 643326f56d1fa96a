"""A NatNet 3.0 server on loopback ports of its own. It asks for unicast, so no group is joined."""

import select
import socket
import struct
import time
from contextlib import ExitStack

_CONNECT, _SERVER_INFO, _ASK_MODELS, _MODELS, _FRAME = 0, 1, 4, 5, 7


class NatNet(ExitStack):
    """`poses()` gives x, y, z and the quaternion's x, y, z, w by name. Keep calling `step`."""

    def __init__(self, names, poses, rate=100):
        super().__init__()
        self.answers = self.streams = True
        self._names, self._poses, self._period, self._due = list(names), poses, 1 / rate, 0
        self._commands, holder = (
            self.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM)) for _ in range(2)
        )
        self._commands.bind(("127.0.0.1", 0))
        # The client binds the data port that it is told. Holding it keeps the port ours, and being
        # connected to itself, the holder takes none of the frames.
        holder.bind(("127.0.0.1", 0))
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.connect(holder.getsockname())
        self._data = holder.getsockname()
        self.address = f"optitrack://127.0.0.1:{self._commands.getsockname()[1]}"

    def step(self, wait=0.002):
        if select.select([self._commands], [], [], wait)[0]:
            request, client = self._commands.recvfrom(1024)
            if self.answers and request[0] == _CONNECT:
                info = struct.pack(
                    "<256s4x4BQH?4x", b"test", 3, 0, 0, 0, 10**6, self._data[1], False
                )
                self._send(_SERVER_INFO, info, client)
            elif self.answers and request[0] == _ASK_MODELS:
                bodies = [
                    struct.pack("<i", 1) + name.encode() + struct.pack("<xii3fi", n, -1, 0, 0, 0, 0)
                    for n, name in enumerate(self._names)
                ]
                self._send(_MODELS, struct.pack("<i", len(bodies)) + b"".join(bodies), client)
        if self.streams and time.perf_counter() >= self._due:
            self._due = max(self._due + self._period, time.perf_counter())
            poses = self._poses()
            bodies = [
                struct.pack("<i8fh", n, *poses.get(name, [0] * 7), 0, name in poses)
                for n, name in enumerate(self._names)
            ]
            frame = struct.pack("<4i", 0, 0, 0, len(bodies)) + b"".join(bodies) + bytes(64)
            self._send(_FRAME, frame, self._data)

    def _send(self, kind, body, to):
        self._commands.sendto(struct.pack("<HH", kind, len(body)) + body, to)
