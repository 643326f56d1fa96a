"""Poses as packets, which cause no reply. See crtp_localization_service.c and quatcompress.h."""

import math
import struct
from collections.abc import Sequence

from swarmc_targets.mocap.source import Pose
from swarmc_targets.radio.packets import Port, packet

POSES_A_PACKET = 2
_EXT_POSE, _EXT_POSE_PACKED = 8, 9
_ITEM = struct.Struct("<B3hI")


def own_pose(pose: Pose) -> bytes:
    """For one drone, whatever its address."""
    data = struct.pack("<B7f", _EXT_POSE, *pose.position, *pose.rotation)
    return packet(Port.LOCALIZATION, 1, data)


def packed_poses(poses: Sequence[tuple[int, Pose]]) -> list[bytes]:
    """For a broadcast. Each drone takes the pose whose number is the last byte of its address."""
    items = [
        _ITEM.pack(number, *(round(1000 * m) for m in pose.position), _compressed(pose.rotation))
        for number, pose in poses
    ]
    head = packet(Port.LOCALIZATION, 1, bytes([_EXT_POSE_PACKED]))
    firsts = range(0, len(items), POSES_A_PACKET)
    return [head + b"".join(items[first : first + POSES_A_PACKET]) for first in firsts]


def _compressed(rotation: Sequence[float]) -> int:
    """Two bits name the largest part. Each other, at most 1/√2, has a sign and nine bits."""
    code = largest = max(range(4), key=lambda i: abs(rotation[i]))
    for i, part in enumerate(rotation):
        if i != largest:
            negative = (part < 0) != (rotation[largest] < 0)
            code = code << 10 | negative << 9 | min(int(511 * math.sqrt(2) * abs(part) + 0.5), 511)
    return code
