"""Sending each frame to the drones, whatever else the radio and the event loop are doing.

A dongle's own thread sends the frames. When it is busy with a drone's turn or a timed broadcast,
it sends them between that work's packets: see `Dongle.stream`.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from swarmc_targets.mocap.packets import POSES_A_PACKET, own_pose, packed_poses
from swarmc_targets.mocap.source import MocapFrame, Pose, PoseSource
from swarmc_targets.radio.address import Band
from swarmc_targets.radio.dongle import Dongle
from swarmc_targets.radio.links import RadioLink, UdpLink
from swarmc_targets.radio.swarm import Swarm

#: What a frame's packets may take of its 10 ms. Retuning and the drones' turns need the rest.
BUDGET_S = 0.0035
# A full packet at each data rate. At 2M the drone's internal link is the slowest part.
_PACKET_S = (0.0014, 0.00045, 0.00035)
_RETUNE_S = 0.0014
# Frames of a faster system are left out, and after each the dongle does other work for a while.
_LEAST_PERIOD_S = 0.008
_LEAST_PAUSE_S = 0.004
# A pose has no timestamp, so the drone would take an old one for the present.
_STALE_S = 0.05


def frame_seconds(drones: dict[Band, int]) -> float:
    """The time that one dongle needs for a frame, given its number of drones on each band."""
    packets = sum(math.ceil(n / POSES_A_PACKET) * _PACKET_S[b.rate] for b, n in drones.items())
    return packets + _RETUNE_S * (len(drones) - 1)


def drones_a_dongle(rate: int) -> int:
    """The most whose poses fit, on one band."""
    return POSES_A_PACKET * int(BUDGET_S / _PACKET_S[rate] + 1e-9)


class PoseForwarder:
    """Forwards from its making until the swarm is closed. Bodies are matched to drones by name.

    Attributes:
        sent: for each drone, when a pose of it was last sent, and that pose.
        numbers: on each band, each drone's name and the last byte of its address.
    """

    def __init__(self, swarm: Swarm, source: PoseSource) -> None:
        self.source = source
        self.sent: dict[str, tuple[float, Pose]] = {}
        self.numbers: dict[Band, dict[str, int]] = {}
        self._swarm = swarm
        self._sockets: dict[str, UdpLink] = {}
        # For each dongle, and for the sockets as None: the last frame's time, and the next's least.
        self._pace: dict[Dongle | None, tuple[float, float]] = defaultdict(lambda: (-math.inf, 0))
        for drone in swarm.drones:
            if isinstance(drone.link, RadioLink):
                radio = drone.link.address
                self.numbers.setdefault(radio.band, {})[drone.name] = radio.address[-1]
            elif isinstance(drone.link, UdpLink):
                self._sockets[drone.name] = drone.link
        source.on_frame = self._forward
        swarm.callback(setattr, source, "on_frame", lambda: None)

    def age(self, name: str) -> float:
        """Seconds since a pose of that drone was sent."""
        return self._swarm.host.now() - self.sent[name][0] if name in self.sent else math.inf

    def load(self, bands: Sequence[Band]) -> float:
        """`frame_seconds` for a dongle with these bands."""
        return frame_seconds({band: len(self.numbers[band]) for band in bands})

    def _forward(self) -> None:
        for dongle, bands in self._swarm.broadcasters().items():
            dongle.set_stream(partial(self._broadcast, dongle, bands), self.load(bands))
        if self._sockets and (frame := self._take(None, list(self._sockets))):
            for name, link in self._sockets.items():
                if pose := frame.poses.get(name):
                    link.transmit(own_pose(pose))
                    self.sent[name] = frame.time, pose

    def _broadcast(self, dongle: Dongle, bands: Sequence[Band]) -> bool:
        """On the dongle's thread. Returns whether a frame was due."""
        frame = self._take(dongle, [name for band in bands for name in self.numbers[band]])
        if frame is None:
            return False
        for band in bands:
            seen = {name: frame.poses[name] for name in self.numbers[band] if name in frame.poses}
            dongle.tune(band)
            for packet in packed_poses([(self.numbers[band][n], p) for n, p in seen.items()]):
                dongle.transmit(packet)
            self.sent.update({name: (frame.time, pose) for name, pose in seen.items()})
        earliest = max(self._pace[dongle][1], self._swarm.host.now() + _LEAST_PAUSE_S)
        self._pace[dongle] = frame.time, earliest
        return True

    def _take(self, way: Dongle | None, names: Sequence[str]) -> MocapFrame | None:
        """The latest frame, if it is new to that way and due."""
        now, (last, earliest) = self._swarm.host.now(), self._pace[way]
        if now < earliest:
            return None
        frame = self.source.latest(names)
        if frame.time < last + _LEAST_PERIOD_S or frame.time < now - _STALE_S:
            return None
        self._pace[way] = frame.time, now
        return frame
