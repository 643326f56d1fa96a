"""The firmware's packet queues, and how replies that nobody fetches jam them. See crtp.c."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable

from swarmc_targets.radio.packets import Port

_PORT_QUEUE = 16
# The link's queue of five, and the packet on which the receive task has stalled.
_LINK_QUEUE = 6
# These services wait for room for their reply; the others drop it.
_WAITING = (Port.PARAM, Port.MEMORY, Port.LOG, Port.COMMANDER, Port.PLATFORM, Port.LINK)


class Queues:
    """Attributes:
    replies: waiting to be fetched; `fullest` is the most there have been.
    unserved: ports whose task never started, so that their packets pile up.
    """

    def __init__(self, capacity: int, handle: Callable[[bytes], Iterable[bytes]]) -> None:
        self.replies: deque[bytes] = deque()
        self.fullest = 0
        self.unserved: set[int] = set()
        self._capacity = capacity
        self._handle = handle
        self._link: deque[bytes] = deque()
        self._ports: defaultdict[int, deque[bytes]] = defaultdict(deque)

    @property
    def stalled(self) -> bool:
        """Whether the receive task waits for room in a port's queue."""
        return bool(self._link)

    @property
    def jammed(self) -> bool:
        return len(self._link) >= _LINK_QUEUE

    def receive(self, packet: bytes) -> bool:
        """False if there is no room for it."""
        if self.jammed:
            return False
        self._link.append(packet)
        self._dispatch()
        return True

    def send(self, reply: bytes) -> None:
        if len(self.replies) < self._capacity:
            self.replies.append(reply)
            self.fullest = max(self.fullest, len(self.replies))

    def fetch(self) -> bytes | None:
        reply = self.replies.popleft() if self.replies else None
        for port, waiting in self._ports.items():
            while waiting and self._serves(port):
                self._serve(waiting.popleft())
        self._dispatch()
        return reply

    def _dispatch(self) -> None:
        while self._link:
            port = self._link[0][0] >> 4
            if self._serves(port):
                self._serve(self._link.popleft())
            elif len(self._ports[port]) <= _PORT_QUEUE:
                self._ports[port].append(self._link.popleft())
            else:
                return

    def _serves(self, port: int) -> bool:
        has_room = len(self.replies) < self._capacity or port not in _WAITING
        return has_room and port not in self.unserved

    def _serve(self, packet: bytes) -> None:
        for reply in self._handle(packet):
            self.send(reply)
