"""Holds a recording to the stated limits while it is being read, drone by drone."""

from collections import Counter
from collections.abc import Sequence

from swarmc.curve import Curve
from swarmc.errors import SwarmcError, Where
from swarmc.files import limits
from swarmc.files.text import shortened
from swarmc.light_program import LightProgram
from swarmc.piecewise import equally_long, unwrapped
from swarmc.recording import Recording


class Tally:
    def __init__(self, where: Where) -> None:
        self.where = where
        self._pieces = 0
        self._code = 0

    def count(self, curve: Curve) -> Curve:
        self._pieces += len(curve.durations)
        limits.enforce(self._pieces, limits.PIECES, "pieces over all drones", self.where)
        return curve

    def count_code(self, size: int) -> None:
        self._code += size
        limits.enforce(self._code, limits.FILE_BYTES, "bytes of light programs", self.where)

    def recording(
        self,
        names: Sequence[str],
        curves: Sequence[Curve],
        lights: tuple[LightProgram, ...] | None,
        sampled: bool = False,
    ) -> Recording:
        """The recording, in which drones that finish early hold their last pose."""
        longest = max(curve.duration for curve in curves)
        limits.enforce(longest, limits.DURATION_S, "seconds of flight", self.where)
        name, count = Counter(names).most_common(1)[0]
        if count > 1:
            raise SwarmcError(f'two drones are named "{shortened(name)}". Rename one.', self.where)
        return Recording(tuple(names), tuple(map(unwrapped, equally_long(curves))), lights, sampled)
