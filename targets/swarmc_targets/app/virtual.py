"""The virtual side of the app target: the real player, with this in place of the Crazyflie glue."""

import zlib
from bisect import bisect_right
from collections.abc import Iterator
from math import floor

import numpy as np
from numpy.typing import NDArray

from swarmc.arrays import Floats
from swarmc_targets.app import packets
from swarmc_targets.app.host import STEP_MS, TRACE, Arming, HostPlayer
from swarmc_targets.app.image import MAX_BYTES
from swarmc_targets.radio.memory import MemoryType
from swarmc_targets.radio.packets import CUT_MOTORS, LINK_BITS, Port, Result
from swarmc_targets.virtual.pilot import Board

LOW_BATTERY_V = 3.2
# Bounds the memory of one call into C.
_MOST_STEPS = 6000


class _Upload:
    """Room for the largest image, as if it were built into the firmware where RAM is too small."""

    kind: int = MemoryType.APP
    size = MAX_BYTES

    def __init__(self, player: HostPlayer) -> None:
        self._player = player

    def read(self, address: int, size: int) -> bytes | None:
        if address + size > self.size:
            return None
        return bytes(memoryview(self._player.memory)[address : address + size])

    def write(self, address: int, data: bytes) -> bool:
        return self._player.write(address, data)


class AppPilot:
    #: The app is built with the Mellinger controller, so its drones boot with that.
    controller = 2

    def __init__(self, board: Board) -> None:
        self.board = board
        self.player = HostPlayer(board.place, _Upload.size)
        self.memories = (_Upload(self.player),)
        # Real drones' ticks and steps are out of phase, which is part of the skew.
        self._epoch = board.booted - zlib.crc32(board.address) / 2**32 * STEP_MS / 1000
        self._traces = [np.array([(0, 0, (*board.place, 0))], TRACE)]

    @property
    def time_zero(self) -> float | None:
        status = self.player.status()
        # A player that left the show with no thrust so far never began it.
        stayed = status.reason and not self.board.supervisor.thrust_changes
        if status.state < packets.PlayerState.COUNTDOWN or stayed:
            return None
        return self._seconds(self.player.body.ms - status.millis)

    def advance(self, now: float) -> None:
        body, supervisor = self.player.body, self.board.supervisor
        body.gust[:] = self.board.error
        while (steps := (self._ticks(now) - body.ms) // STEP_MS) > 0:
            body.can_fly = supervisor.can_fly(self._seconds(body.ms + STEP_MS))
            body.battery_low = self.board.battery < LOW_BATTERY_V
            lit, flew = body.rgb, body.orders.flying
            self._record(self.player.run(min(steps, _MOST_STEPS)), lit)
            time = self._seconds(body.ms)
            if body.orders.flying != flew:
                supervisor.set_thrust(body.orders.flying, time)
            if body.orders.arming != Arming.KEEP:
                supervisor.arm(body.orders.arming == Arming.ARM, time)

    def receive(self, packet: bytes, now: float) -> Iterator[bytes]:
        ours = packet[0] | LINK_BITS == packets.HEADER[0]
        if ours and (reply := self.player.receive(packet, self._ticks(now))):
            yield reply
        elif packet[0] >> 4 == Port.COMMANDER:
            # The firmware's commander still answers, though the player's setpoints outrank it.
            blocked = packet[1] != CUT_MOTORS.packet[1] and not self.board.supervisor.can_fly(now)
            yield packet[:4].ljust(4, b"\0") + bytes([Result.BLOCKED * blocked])

    def halt(self, now: float) -> None:
        """The player learns of it from the supervisor, at its next step."""
        self.advance(now)

    def poses(self, times: Floats) -> Floats:
        body = self.player.body
        millis = (times - self._epoch) * 1000
        # Only the parts from the last that begins before the first time are needed.
        first = bisect_right(self._traces, millis[0], key=lambda part: part["ms"][0])
        trace = np.concatenate(self._traces[max(first - 1, 0) :])
        poses = np.column_stack([np.interp(millis, trace["ms"], axis) for axis in trace["pose"].T])
        if body.orders.flying:
            since_step = np.clip(millis - body.ms, 0, STEP_MS) / 1000
            poses += np.outer(since_step, body.orders.setpoint[1])
        return poses

    def _record(self, trace: NDArray[np.void], lit: int) -> None:
        if len(trace):
            self._traces.append(trace)
            changes = trace[np.diff(trace["rgb"], prepend=lit) != 0]
            for ms, rgb in changes[["ms", "rgb"]].tolist():
                self.board.colors.append(
                    (self._seconds(ms), (rgb >> 16, rgb >> 8 & 255, rgb & 255))
                )

    def _ticks(self, now: float) -> int:
        return floor((now - self._epoch) * 1000)

    def _seconds(self, ms: int) -> float:
        return self._epoch + ms / 1000


PILOT = AppPilot
