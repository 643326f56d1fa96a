"""A motion capture system that sees the virtual drones, on the simulated clock."""

import asyncio
import math
from collections.abc import Callable, Collection, Sequence

import numpy as np

from swarmc_targets.mocap.source import MocapFrame, Pose
from swarmc_targets.virtual.drone import VirtualDrone
from swarmc_targets.virtual.positioning import PoseReceiver


class VirtualMocap:
    """A `PoseSource`.

    Attributes:
        hidden: the names of the bodies that it does not see.
        streaming: set it to False to stop the frames.
    """

    def __init__(
        self, drones: Sequence[VirtualDrone], loop: asyncio.AbstractEventLoop, rate: float = 100
    ) -> None:
        self.on_frame: Callable[[], None] = lambda: None
        self.hidden: set[str] = set()
        self.streaming = True
        self._drones = {drone.name: drone for drone in drones}
        self._loop = loop
        self._rate = rate
        self._poses: dict[str, tuple[int, Pose]] = {}
        loop.call_soon(self._tick)

    def latest(self, names: Collection[str] | None = None) -> MocapFrame:
        if not self.streaming:
            return MocapFrame(-math.inf, {})
        seen = [name for name in names or self._drones if name not in self.hidden]
        return MocapFrame(self._number / self._rate, {name: self._pose(name) for name in seen})

    @property
    def _number(self) -> int:
        return math.floor(self._loop.time() * self._rate + 1e-6)

    def _pose(self, name: str) -> Pose:
        if self._poses.get(name, (None,))[0] != self._number:
            drone = self._drones[name]
            drone.advance(self._loop.time())
            x, y, z, yaw = drone.pose()
            rotation = 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)
            self._poses[name] = self._number, Pose((x, y, z), rotation)
        return self._poses[name][1]

    def _tick(self) -> None:
        self._loop.call_at((self._number + 1) / self._rate, self._tick)
        if self.streaming:
            self.on_frame()


def longest_without_pose(drones: Sequence[VirtualDrone], since: float | None = None) -> float:
    """The most seconds for which a drone heard no pose, from `since` or else from its motors'
    first start, until they last stopped."""
    longest = 0.0
    for drone in drones:
        changes = drone.thrust_changes
        if changes and isinstance(drone.positioning, PoseReceiver):
            begin, end = changes[0] if since is None else since, changes[-1]
            heard = np.clip(drone.positioning.heard, begin, end)
            longest = max(longest, float(np.diff([begin, *heard, end]).max()))
    return longest
