import struct
from types import SimpleNamespace

import numpy as np
from cflib.crazyflie.localization import Localization
from cflib.utils.encoding import compress_quaternion

from swarmc_targets.mocap.packets import own_pose, packed_poses
from swarmc_targets.mocap.source import Pose


def test_a_drones_own_pose_is_cflibs_packet():
    sent, pose = [], Pose((1.5, -2, 0.25), (0, 0.6, 0, 0.8))
    Localization.send_extpose(
        SimpleNamespace(_cf=SimpleNamespace(send_packet=sent.append), GENERIC_CH=1, EXT_POSE=8),
        *pose,
    )
    assert own_pose(pose) == bytes([sent[0].header, *sent[0].data])


def test_packed_poses_go_two_to_a_packet_with_cflibs_quaternions():
    rotations = np.random.default_rng(0).normal(size=(201, 4))
    rotations /= np.linalg.norm(rotations, axis=1, keepdims=True)
    poses = [(n, Pose((1.0006, -32.767, 0), tuple(q.tolist()))) for n, q in enumerate(rotations)]
    packets = packed_poses(poses)
    assert [len(packet) for packet in packets] == [24] * 100 + [13]
    assert {packet[:2] for packet in packets} == {b"\x6d\x09"}
    items = [item for packet in packets for item in struct.iter_unpack("<B3hI", packet[2:])]
    assert items == [(n, 1001, -32767, 0, compress_quaternion(q)) for n, q in enumerate(rotations)]
