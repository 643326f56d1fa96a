"""The onboard player, compiled for this computer and called through ctypes."""

import atexit
import ctypes
import os
import shlex
import shutil
import subprocess
import tempfile
from ctypes import c_bool, c_char_p, c_float, c_size_t, c_uint8, c_uint16, c_uint32, c_void_p
from enum import IntEnum
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from swarmc.errors import SwarmcError
from swarmc.world import Point
from swarmc_targets.app.packets import HEADER, REPLY_BYTES, Status, ask_status
from swarmc_targets.app.sources import PLAYER, c_sources

STEP_MS = 10
TRACE = np.dtype([("ms", np.uint32), ("rgb", np.uint32), ("pose", np.float32, 4)])

_COMPILERS = ("cc", "gcc", "clang")
_COMPILE_TIMEOUT_S = 120
_ADVICE = "Install gcc or clang, or name one in the variable CC. Flying real drones needs none."


class Arming(IntEnum):
    KEEP = 0
    ARM = 1
    DISARM = 2


class _Orders(ctypes.Structure):
    _fields_ = (
        ("setpoint", c_float * 4 * 4),
        ("flying", c_bool),
        ("arming", c_uint8),
        ("color", c_uint8 * 3),
    )


class _Body(ctypes.Structure):
    _fields_ = (
        ("ms", c_uint32),
        ("rgb", c_uint32),
        ("pose", c_float * 4),
        ("gust", c_float * 3),
        ("orders", _Orders),
        ("can_fly", c_bool),
        ("battery_low", c_bool),
    )


class HostPlayer:
    """One player, with `memory` for uploads, in a `body` that obeys it exactly."""

    def __init__(self, place: Point, memory_size: int, built_in: bytes = b"") -> None:
        self._c = _library()
        self._built_in = built_in
        self._player = ctypes.create_string_buffer(self._c.swarmc_host_player_size())
        self.memory = ctypes.create_string_buffer(memory_size)
        self.body = _Body(pose=(*place, 0))
        self._c.swarmc_player_init(self._player, built_in, len(built_in), self.memory, memory_size)

    def write(self, address: int, data: bytes) -> bool:
        return self._c.swarmc_player_write(self._player, address, data, len(data))

    def receive(self, packet: bytes, ms: int) -> bytes | None:
        """The reply to a packet, each with its header."""
        reply, data = ctypes.create_string_buffer(REPLY_BYTES), packet[1:]
        size = self._c.swarmc_player_receive(self._player, ms, data, len(data), reply)
        return HEADER + reply.raw[:size] if size else None

    def status(self) -> Status:
        """As of the last step."""
        request = ask_status(0)
        reply = self.receive(request.packet, self.body.ms) or b""
        return Status.parse(reply.removeprefix(request.prefix))

    def run(self, steps: int) -> NDArray[np.void]:
        """Step until the orders concern the supervisor. Returns the changes, as `TRACE` rows."""
        trace = np.empty(steps + 1, TRACE)
        body = ctypes.byref(self.body)
        return trace[: self._c.swarmc_host_run(self._player, body, steps, trace.ctypes.data)].copy()


def find_compiler() -> list[str]:
    """The command that compiles C for this computer."""
    chosen = os.environ.get("CC", "").strip()
    if shutil.which(chosen):
        return [chosen]
    for command in [shlex.split(chosen)] if chosen else [[name] for name in _COMPILERS]:
        if shutil.which(command[0]):
            return command
    missing = f'CC names "{chosen}", which was not found' if chosen else "there is none"
    raise SwarmcError(
        f"virtual drones of the app target run the real C player, which needs a C compiler, and "
        f"{missing}. {_ADVICE}"
    )


@cache
def _library() -> ctypes.CDLL:
    compiler = find_compiler()
    folder = Path(tempfile.mkdtemp(prefix="swarmc-player-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for name, source in (c_sources() | c_sources("host")).items():
        (folder / name).write_bytes(source)
    output = folder / ("player.dll" if os.name == "nt" else "player.so")
    flags = ["-std=c99", "-O2", "-shared", *(["-fPIC"] if os.name != "nt" else [])]
    sources = [str(folder / name) for name in (*PLAYER, "swarmc_host.c")]
    command = [*compiler, *flags, "-o", str(output), *sources]
    try:
        subprocess.run(command, check=True, capture_output=True, timeout=_COMPILE_TIMEOUT_S)
        library = ctypes.CDLL(str(output))
    except (subprocess.SubprocessError, OSError) as error:
        said = (getattr(error, "stderr", None) or b"").decode(errors="replace").strip()
        raise SwarmcError(
            f"{compiler[0]} could not build the player for virtual drones. {_ADVICE}"
            f"\n{said or error}"
        ) from None
    _declare(library)
    return library


def _declare(library: ctypes.CDLL) -> None:
    for name, result, *arguments in (
        ("swarmc_host_player_size", c_size_t),
        ("swarmc_host_run", c_size_t, c_void_p, c_void_p, c_uint32, c_void_p),
        ("swarmc_player_init", None, c_void_p, c_char_p, c_uint16, c_void_p, c_uint16),
        ("swarmc_player_write", c_bool, c_void_p, c_uint32, c_char_p, c_size_t),
        ("swarmc_player_receive", c_size_t, c_void_p, c_uint32, c_char_p, c_size_t, c_void_p),
    ):
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
