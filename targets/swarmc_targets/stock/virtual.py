"""The virtual side of the stock target: its high-level commander, flown without error.

See crtp_commander_high_level.c and planner.c. Only compressed trajectories are played, and only
where they are stored: a relative start is taken as absolute.
"""

import struct
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from math import inf, isfinite, remainder, tau

import numpy as np

from swarmc.arrays import Floats
from swarmc.curve import DEGREE, Curve
from swarmc.errors import SwarmcError
from swarmc.target import Image
from swarmc_targets.radio import packets
from swarmc_targets.radio.memory import MemoryType
from swarmc_targets.radio.packets import Port, Result, StateBits
from swarmc_targets.stock.segments import POSE, SCALE, parse
from swarmc_targets.stock.target import MEMORY_BYTES
from swarmc_targets.virtual.pilot import Board
from swarmc_targets.virtual.services import Ram

_STOP, _GO_TO, _START, _DEFINE, _TAKEOFF, _LAND, _START_2 = 3, 4, 5, 6, 7, 8, 13
_SET_GROUP = 0
_MOVES = (_GO_TO, _START, _TAKEOFF, _LAND, _START_2)
_LOW_LEVEL_PORT = 3
# A rung is replaced sooner than this, so its curve need not be decoded to see if it has ended.
_SHORTEST_LEG_S = 0.5


@dataclass
class _Leg:
    """Motion from `start` until the next leg. Most rungs are never asked for their curve."""

    start: float
    make: Callable[[], Curve]

    @cached_property
    def curve(self) -> Curve:
        return self.make()


class StockPilot:
    def __init__(self, board: Board) -> None:
        self.memories = [Ram(MemoryType.TRAJECTORY, MEMORY_BYTES)]
        self._board = board
        self._offsets: dict[int, int] = {}
        self._legs: list[_Leg] = []
        self._show: tuple[_Leg, _Leg] | None = None
        self._landed_at = inf
        self._outranked = False
        self._group = 0
        self._hold(np.array([*board.place, 0.0]), board.booted)

    @property
    def time_zero(self) -> float | None:
        """When the trajectory last started reaches the beginning of the last one defined."""
        if self._show is None:
            return None
        flown, last = self._show
        return flown.start + flown.curve.duration - last.curve.duration

    def advance(self, now: float) -> None:
        if now >= self._landed_at:
            self._idle(self._landed_at)
        elapsed = now - self._legs[-1].start
        if elapsed > _SHORTEST_LEG_S and elapsed >= self._legs[-1].curve.duration:
            self._board.planner |= StateBits.FINISHED

    def receive(self, packet: bytes, now: float) -> Iterable[bytes]:
        port, channel, data = packet[0] >> 4, packet[0] & 3, packet[1:]
        if port == Port.COMMANDER:
            return [packets.packet(port, 0, data[:3].ljust(3, b"\0") + self._obey(data, now))]
        if port in (_LOW_LEVEL_PORT, Port.SETPOINT):
            # Any low-level setpoint outranks the planner until it is released.
            self._outranked = channel == 0
            if self._outranked:
                self.halt(now)
        return []

    def halt(self, now: float) -> None:
        self._hold(self._motion(now), now)
        self._idle(now)

    def poses(self, times: Floats) -> Floats:
        if times[0] >= (leg := self._legs[-1]).start:
            return leg.curve.sample(times - leg.start)
        changes = np.searchsorted(times, [leg.start for leg in self._legs[1:]])
        parts = zip(self._legs, np.split(times, changes), strict=True)
        return np.vstack([leg.curve.sample(part - leg.start) for leg, part in parts if len(part)])

    def _obey(self, data: bytes, now: float) -> bytes:
        command, protocol = data[0], self._board.protocol
        known = command != _START_2 or protocol >= packets.FIRST_WITH_START_2
        result = Result.DONE
        if command == _SET_GROUP:
            self._group = data[1]
        elif command == _DEFINE:
            result = self._define(*struct.unpack_from("<xBxBI", data))
        elif not known or command not in (_STOP, *_MOVES):
            result = Result.INVALID
        elif command in _MOVES and not self._board.supervisor.can_fly(now):
            result = Result.BLOCKED
        elif data[1] == 0 or data[1] & self._group:
            result = self._move(command, data[2:], now)
        return bytes([result])

    def _define(self, number: int, compressed: int, offset: int) -> Result:
        if number >= (31 if self._board.protocol > packets.FIRST_PROTOCOL else 10):
            return Result.INVALID
        if compressed and offset <= MEMORY_BYTES - POSE.size:
            self._offsets[number] = offset
        return Result.DONE

    def _move(self, command: int, fields: bytes, now: float) -> Result:
        if command == _STOP:
            self.halt(now)
        elif command == _GO_TO:
            relative, *goal, seconds = struct.unpack_from("<?5f", fields)
            return self._go_to(np.array(goal) + self._motion(now) * relative, seconds, now)
        elif command in (_TAKEOFF, _LAND):
            return self._go_vertically(command == _LAND, fields, now)
        else:
            return self._start(fields[2 if command == _START_2 else 1 :], now)
        return Result.DONE

    def _start(self, fields: bytes, now: float) -> Result:
        backwards, number, timescale = struct.unpack_from("<?Bf", fields)
        if number not in self._offsets:
            return Result.DONE
        if backwards or timescale != 1:
            return Result.INVALID
        memory, offset = bytes(self.memories[0].data), self._offsets[number]
        last = max(self._offsets.values())
        leg = _Leg(now, lambda: self._decode(Image(memory, offset)))
        if self._fly(leg):
            self._show = leg, _Leg(now, lambda: self._decode(Image(memory, last)))
        return Result.DONE

    def _go_to(self, goal: Floats, seconds: float, now: float) -> Result:
        if not (np.isfinite(goal).all() and 0 < seconds < inf):
            return Result.INVALID
        pose, velocity, acceleration = (self._motion(now, order) for order in range(3))
        goal[3] = pose[3] + remainder(goal[3] - pose[3], tau)
        curve = Curve.line(pose, goal, seconds * self._board.clock)
        # The first control points carry on the present velocity and acceleration, with no jerk.
        step, bend = curve.duration / DEGREE, curve.duration**2 / (DEGREE * (DEGREE - 1))
        curve.points[0, :4] += np.outer([0, 1, 2, 3], velocity * step)
        curve.points[0, :4] += np.outer([0, 0, 1, 3], acceleration * bend)
        self._fly(_Leg(now, lambda: curve))
        return Result.DONE

    def _go_vertically(self, down: bool, fields: bytes, now: float) -> Result:
        height, yaw, keep_yaw, seconds = struct.unpack_from("<ff?f", fields)
        if self._landed_at < inf if down else self._board.planner & StateBits.PLANNER_ACTIVE:
            return Result.WRONG_STATE
        if not (isfinite(height + yaw) and 0 < seconds < inf):
            return Result.INVALID
        pose = self._motion(now)
        goal = [*pose[:2], height, pose[3] if keep_yaw else yaw]
        curve = Curve.line(pose, goal, seconds * self._board.clock)
        self._fly(_Leg(now, lambda: curve))
        if down:
            self._landed_at = now + curve.duration
        return Result.DONE

    def _fly(self, leg: _Leg) -> bool:
        """Nothing but a landing or a stop ends this: after the leg the drone hovers."""
        self._board.planner, self._landed_at = StateBits.PLANNER_ACTIVE, inf
        if not self._outranked:
            self._legs.append(leg)
            self._board.supervisor.set_thrust(True, leg.start)
        return not self._outranked

    def _idle(self, now: float) -> None:
        self._board.planner, self._landed_at = StateBits.FINISHED, inf
        self._board.supervisor.set_thrust(False, now)

    def _hold(self, pose: Floats, now: float) -> None:
        self._legs.append(_Leg(now, lambda: Curve.line(pose, pose, 1)))

    def _motion(self, now: float, order: int = 0) -> Floats:
        leg = self._legs[-1]
        moving = order == 0 or now - leg.start < leg.curve.duration
        return leg.curve.sample(now - leg.start, order)[0] * moving

    def _decode(self, image: Image) -> Curve:
        try:
            return parse([image]).curves(self._board.clock)[0]
        except SwarmcError:
            # The firmware checks nothing. Empty memory sends it straight to the origin.
            pose = np.array(POSE.unpack_from(image.data, image.offset)) / SCALE
            return Curve.line(pose, pose, 0.001)


PILOT = StockPilot
