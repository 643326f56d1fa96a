"""Where poses come from: `KIND://HOST`, read by a child process that is restarted if it ends."""

import json
import math
import re
import subprocess
import sys
import threading
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from tempfile import TemporaryFile
from typing import NamedTuple, Protocol, Self

from swarmc.errors import SwarmcError
from swarmc.world import Point
from swarmc_targets.mocap import child
from swarmc_targets.radio.host import Host

#: Each kind, and the package's setting for its port. The others take HOST:PORT as one.
KINDS = {"vicon": None, "optitrack": "port_command", "qualisys": "port", "vrpn": None}
# Millimetres in 16 bits.
RANGE_M = 32.767
_ADDRESS = re.compile(r"(\w+)://([\w.-]+)(?::(\d{1,5}))?/?", re.A)
_RESTART_AFTER_S = 0.2
_SURVEY_S = 0.5


class Pose(NamedTuple):
    """Metres, and a unit quaternion as x, y, z, w."""

    position: Point
    rotation: tuple[float, float, float, float]

    @property
    def yaw(self) -> float:
        x, y, z, w = self.rotation
        return math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))

    @property
    def tilt(self) -> float:
        """Radians between the body's z axis and the world's."""
        x, y, _, _ = self.rotation
        return math.acos(max(1 - 2 * (x * x + y * y), -1))


class MocapFrame(NamedTuple):
    """The bodies that are seen, by name, and when that arrived on the host's clock."""

    time: float
    poses: Mapping[str, Pose]


class PoseSource(Protocol):
    #: Called at each frame, perhaps on another thread. It must not block.
    on_frame: Callable[[], None]

    def latest(self, names: Collection[str] | None = None) -> MocapFrame:
        """With `names`, other bodies may be left out."""


@dataclass(frozen=True)
class MocapAddress:
    kind: str
    host: str
    port: int | None = None

    @classmethod
    def parse(cls, text: str) -> Self:
        found = _ADDRESS.fullmatch(text)
        if not found or found[1].lower() not in KINDS or not 0 < int(found[3] or 1) < 2**16:
            raise SwarmcError(
                f'cannot read "{text}". Write KIND://HOST or KIND://HOST:PORT, where KIND is one '
                f"of {', '.join(KINDS)}."
            )
        return cls(found[1].lower(), found[2], int(found[3]) if found[3] else None)

    @property
    def settings(self) -> dict[str, str]:
        if self.port and (key := KINDS[self.kind]):
            return {"hostname": self.host, key: str(self.port)}
        return {"hostname": str(self).partition("://")[2]}

    def __str__(self) -> str:
        return f"{self.kind}://{self.host}" + (f":{self.port}" if self.port else "")


class MocapSystem:
    """A `PoseSource` for a real system. Use it in a `with`.

    Any frame may lack a body that is in sight. VRPN's are empty until it has connected, and then
    hold only what has arrived since the last.
    """

    def __init__(self, address: MocapAddress, host: Host) -> None:
        if find_spec("motioncapture") is None:
            raise SwarmcError(
                '--mocap needs an extra. In the folder of swarmc, run: pip install ".[mocap]"'
            )
        self.on_frame: Callable[[], None] = lambda: None
        self._address = address
        self._host = host
        self._frame = MocapFrame(-math.inf, {})
        self._last_seen: dict[str, tuple[float, Point]] = {}
        self._cause = ""
        self._tried, self._closed = threading.Event(), threading.Event()
        self._spawning = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._reader = threading.Thread(target=self._keep_reading, daemon=True)

    def __enter__(self) -> Self:
        self._reader.start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._spawning:
            self._closed.set()
            if self._process:
                self._process.kill()
        self._reader.join()

    def latest(self, names: Collection[str] | None = None) -> MocapFrame:
        return self._frame

    @property
    def has_seen(self) -> bool:
        return bool(self._last_seen)

    def survey(self) -> dict[str, Point]:
        """Watch for a moment, and return the place of each body that was in any frame."""
        began = self._host.now()
        self._host.sleep(_SURVEY_S)
        return {n: place for n, (time, place) in self._last_seen.copy().items() if time >= began}

    def wait(self) -> None:
        """Until a body is seen, or for as long as connecting may take. Raises if no frame came."""
        if not self._tried.wait(child.CONNECT_S) and self._frame.time == -math.inf:
            self._tried.wait(child.CONNECT_S)
        if self._frame.time == -math.inf:
            cause = self._cause or f"nothing came within {child.CONNECT_S:.0f} s"
            raise SwarmcError(
                f"no frame from {self._address}: {cause}. Check the host, that it streams rigid "
                "bodies, and that no firewall is in the way."
            )

    def _keep_reading(self) -> None:
        while not self._closed.is_set():
            try:
                self._read_one_child()
            except OSError as error:
                self._cause = str(error)
            self._tried.set()
            self._closed.wait(_RESTART_AFTER_S)

    def _take(self, frame: MocapFrame) -> None:
        self._frame = frame
        self.on_frame()
        for name, pose in frame.poses.items():
            self._last_seen[name] = frame.time, pose.position
        if frame.poses:
            self._tried.set()

    def _read_one_child(self) -> None:
        # With -P, no file in the working folder is taken for a module.
        command = [sys.executable, "-P", "-m", child.__name__, self._address.kind]
        with TemporaryFile() as errors:
            with self._spawning:
                if self._closed.is_set():
                    return
                # Ctrl-C must not reach it: the landing that follows needs its frames.
                self._process = process = subprocess.Popen(
                    [*command, json.dumps(self._address.settings)],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    stderr=errors,
                    start_new_session=True,
                    creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
                )
            with process:
                for line in process.stdout or ():
                    with suppress(ValueError):  # A line that the child's end cut short.
                        self._take(MocapFrame(self._host.now(), usable(json.loads(line))))
            errors.seek(0)
            said = errors.read().decode(errors="replace").strip()
            self._cause = said.rpartition("\n")[2].rstrip(".!")


def usable(bodies: Mapping[str, list[float]]) -> dict[str, Pose]:
    """A body counts as not seen if its pose is no number, or does not fit a packet."""
    poses = {}
    for name, (x, y, z, *rotation) in bodies.items():
        norm = math.hypot(*rotation)
        if all(abs(value) <= RANGE_M for value in (x, y, z)) and 0.5 < norm < 2:
            qx, qy, qz, qw = (part / norm for part in rotation)
            poses[name] = Pose((x, y, z), (qx, qy, qz, qw))
    return poses
