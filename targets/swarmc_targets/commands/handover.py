"""Time zero, left by `start` in the build folder for a `land` in another process.

`land` removes the file as it reads it. That tells a `start` which still runs to stand by, and a
second `land` that the drones have left their show.
"""

import math
import time
from contextlib import suppress
from pathlib import Path

from swarmc.errors import SwarmcError
from swarmc.folder.atomic import write_file
from swarmc_targets.commands.common import FLIGHTS
from swarmc_targets.radio.host import Host

_FILE = "time-zero.txt"
_MOST_BYTES = 64


class Handover:
    """The file holds seconds since 1970. No failure to write or read it may disturb a flight."""

    def __init__(self, folder: Path, host: Host) -> None:
        self._path, self._host = folder / FLIGHTS / _FILE, host
        self._offered = False

    def offer(self, zero: float) -> None:
        with suppress(OSError, SwarmcError):
            write_file(self._path, f"{zero + time.time() - self._host.now():.6f}\n".encode())
            self._offered = True

    def withdraw(self) -> None:
        with suppress(OSError):
            self._path.unlink()
            self._offered = False

    def is_taken(self) -> bool:
        return self._offered and not self._path.exists()

    def take(self, duration: float) -> float | None:
        """Time zero on the host's clock, if by the file a show of this length is under way."""
        zero = math.nan
        with suppress(OSError, ValueError), self._path.open("rb") as file:
            zero = float(file.read(_MOST_BYTES)) - time.time() + self._host.now()
        self.withdraw()
        return zero if 0 < self._host.now() - zero < duration else None
