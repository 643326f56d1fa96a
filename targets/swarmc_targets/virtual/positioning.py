"""How a virtual drone learns where it is: a Lighthouse deck, or the poses that it hears.

The packets are decoded here anew, after crtp_localization_service.c and quatcompress.h.
"""

import math
import struct
from collections.abc import Mapping

from swarmc_targets.radio.memory import MemoryType

PARAMS: dict[str, tuple[str, float]] = {
    "kalman.resetEstimation": ("B", 0),
    "locSrv.extPosStdDev": ("f", 0.01),
    "locSrv.extQuatStdDev": ("f", 0.0045),
    **{f"kalman.initial{axis}": ("f", 0) for axis in ("X", "Y", "Z", "Yaw")},
}
_COMPLEMENTARY, _KALMAN = 1, 2
_STATIONS, _PAGE, _CALIBRATIONS_AT = 4, 0x100, 0x1000
_GEOMETRY_BYTES, _CALIBRATION_BYTES = 49, 61
# How fast the velocity's variance grows without a position, in m²/s² a second.
_DRIFT = 0.005


class LighthouseDeck:
    """Its memory. The drone knows its true pose, whatever geometry is in it.

    Attributes:
        stored: the records that outlast a restart, by address.
    """

    kind: int = MemoryType.LIGHTHOUSE
    size = _CALIBRATIONS_AT + _STATIONS * _CALIBRATION_BYTES
    params = PARAMS | {"stabilizer.estimator": ("B", _KALMAN), "lighthouse.systemType": ("B", 2)}

    def __init__(self) -> None:
        self.stored = {
            first + n * _PAGE: bytes(size)
            for first, size in ((0, _GEOMETRY_BYTES), (_CALIBRATIONS_AT, _CALIBRATION_BYTES))
            for n in range(_STATIONS)
        }
        self.boot()

    def boot(self) -> None:
        self._records = {address: bytearray(record) for address, record in self.stored.items()}

    def read(self, address: int, size: int) -> bytes | None:
        at = address % _PAGE
        record = self._records.get(address - at, b"")
        return bytes(record[at : at + size]) if at + size <= len(record) else None

    def write(self, address: int, data: bytes) -> bool:
        if self.read(address, len(data)) is None or not data:
            return False
        at = address % _PAGE
        record = self._records[address - at]
        record[-1] = False
        record[at : at + len(data)] = data
        return True

    def serve(self, data: bytes, now: float) -> bytes | None:
        """A packet of the localization port's generic channel."""
        if data[0] != 11:
            return None
        masks = struct.unpack_from("<HH", data, 1)
        for address, record in self._records.items():
            if masks[address >= _CALIBRATIONS_AT] >> address % _CALIBRATIONS_AT // _PAGE & 1:
                self.stored[address] = bytes(record)
        return b"\x0b\x01"


class PoseReceiver:
    """A drone without a deck. Its estimate is the last pose that it heard.

    Attributes:
        heard: the time of each pose so far.
    """

    params = PARAMS | {"stabilizer.estimator": ("B", _COMPLEMENTARY)}

    def __init__(self, address: bytes) -> None:
        self.heard: list[float] = []
        self._number = address[-1]
        self.boot()

    def boot(self) -> None:
        self._pose = [0.0] * 4
        self._heard_at = -1.0

    def serve(self, data: bytes, now: float) -> bytes | None:
        if data[0] == 8:
            values = struct.unpack_from("<7f", data, 1)
            self._take(list(values[:3]), list(values[3:]), now)
        elif data[0] == 9:
            for number, *millimetres, code in struct.iter_unpack("<B3hI", data[1:]):
                if number == self._number:
                    self._take([mm / 1000 for mm in millimetres], _expanded(code), now)
        return None

    def estimate(self, params: Mapping[str, float], now: float) -> tuple[list[float], float]:
        """x, y, z and yaw, and the variance. Only the Kalman filter takes poses."""
        if params["stabilizer.estimator"] != _KALMAN:
            return [0.0] * 4, 0.0
        return self._pose, 0.0001 + _DRIFT * (now - self._heard_at)

    def _take(self, position: list[float], rotation: list[float], now: float) -> None:
        self._pose = [*position, 2 * math.atan2(rotation[2], rotation[3])]
        self._heard_at = now
        self.heard.append(now)


def _expanded(code: int) -> list[float]:
    largest, parts = code >> 30, []
    for shift in (20, 10, 0):
        size = (code >> shift & 511) / 511 / math.sqrt(2)
        parts.append(-size if code >> shift & 512 else size)
    parts.insert(largest, math.sqrt(max(1 - sum(part**2 for part in parts), 0)))
    return parts
