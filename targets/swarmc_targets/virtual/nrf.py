"""A drone's radio chip: safelink, and replies that ride on acknowledgements. See its esb.c."""

from collections import deque
from typing import Protocol

_UP, _DOWN = 0x08, 0x04
_NULL = 0xF3
_SAFELINK = 0x05


class Processor(Protocol):
    def receive(self, packet: bytes, now: float, broadcast: bool = False) -> None: ...

    def exchange(self, packet: bytes, now: float) -> bytes | None: ...


class Nrf:
    def __init__(self, processor: Processor) -> None:
        self._processor = processor
        self._outgoing: deque[bytes] = deque()
        self._last_ack = b""
        self._safelink = self._echoed = False
        self._up, self._down = _UP, _DOWN
        # Until its first packet it shares the radio with Bluetooth.
        self._contacted = False

    def hear(self, packet: bytes, now: float) -> None:
        """A broadcast."""
        if self._contacted:
            self._processor.receive(packet, now, broadcast=True)

    def exchange(self, packet: bytes, now: float) -> bytes:
        """A packet to this drone's address. Returns what its acknowledgement carries."""
        self._contacted = True
        if len(packet) == 3 and packet[0] & _NULL == _NULL and packet[1] == _SAFELINK:
            self._safelink, self._up, self._down = bool(packet[2]), _UP, _DOWN
            # Of two greetings in a row, the second gets no echo.
            if self._echoed:
                self._next_ack()
            else:
                self._last_ack, self._echoed = packet, True
            return self._last_ack
        if not self._safelink or packet[0] & _DOWN != self._down:
            self._down ^= _DOWN
            self._next_ack()
        if not self._safelink or packet[0] & _UP != self._up:
            self._up ^= _UP
            if reply := self._processor.exchange(packet, now):
                self._outgoing.append(reply)
        return self._last_ack

    def _next_ack(self) -> None:
        if self._echoed and self._outgoing:
            # It takes the echo for the first reply in its queue, which is thus lost.
            self._outgoing.popleft()
        ack = self._outgoing.popleft() if self._outgoing else bytes([_NULL])
        self._last_ack, self._echoed = bytes([ack[0] & _NULL | self._down]) + ack[1:], False
