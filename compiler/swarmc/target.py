"""What the compiler needs from a kind of drone. Targets register as entry points."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import EntryPoints, entry_points
from typing import TYPE_CHECKING, Any, Protocol

from swarmc.errors import SwarmcError

if TYPE_CHECKING:
    from swarmc.arrays import Floats
    from swarmc.curve import Curve
    from swarmc.firmware import Firmware
    from swarmc.light_program import LightProgram
    from swarmc.model import Show


@dataclass(frozen=True, eq=False)
class Track:
    """One drone's whole show, ready to pack. `stem` is a safe, unique name for its files."""

    stem: str
    curve: Curve
    lights: LightProgram


@dataclass(frozen=True)
class Image:
    """The bytes that go to one drone. Playing from `offset` is the show from time zero."""

    data: bytes
    offset: int = 0


@dataclass(frozen=True, eq=False)
class Packed:
    """A target's output.

    Attributes:
        images: one for each drone. They may exceed `capacity`; the compiler checks that.
        files: further files, by path within the build folder.
        details: JSON that the manifest keeps for the target's flying commands.
        notes: warnings and fallbacks, as sentences for the user.
    """

    images: tuple[Image, ...]
    files: Mapping[str, bytes] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Decoded:
    """What a drone will do with an image.

    Attributes:
        error: (pieces,) bound in metres on how far the drone's own arithmetic strays from `curve`.
        lights: the program in the image, if the format holds one.
        rate_errors: (3, pieces) bounds like `error` for velocity, acceleration and jerk, where
            they are not negligible.
        lags: (pieces + 1,) the seconds by which the drone reaches each knot late, or early, where
            it rounds its sum of durations.
    """

    curve: Curve
    error: Floats
    lights: LightProgram | None = None
    rate_errors: Floats | None = None
    lags: Floats | None = None


class Target(Protocol):
    """A format that drones fly. Its class is called with the show's `Firmware`."""

    @property
    def name(self) -> str: ...

    @property
    def clock(self) -> float:
        """Real seconds per stored second. Stored times are whole milliseconds."""

    @property
    def capacity(self) -> int:
        """The most bytes that an image may have."""

    def check_show(self, show: Show) -> None:
        """Raise `SwarmcError`, before any planning, for what this target cannot store."""

    def snap(self, curves: Sequence[Curve]) -> list[Decoded]:
        """Curves that start and end at rest, as they will decode once packed.

        Each knot goes to the nearest stored time, so curves of one length keep one length. Ends on
        whole millimetres stay put. Packing snapped curves, joined end to end, changes no motion.
        """

    def size(self, curve: Curve) -> int:
        """The bytes that a snapped curve adds to an image."""

    def pack(self, show: Show, tracks: Sequence[Track]) -> Packed:
        """Images for the show's drones, in order. Never wraps or clips a value."""

    def decode(self, image: Image) -> Decoded:
        """Read an image as the drone does. Raises `SwarmcError` if it is malformed."""


@cache
def _registered() -> EntryPoints:
    return entry_points(group="swarmc.targets")


def target_names() -> list[str]:
    return sorted(_registered().names)


def load_target(name: str, firmware: Firmware) -> Target:
    for entry in _registered().select(name=name):
        return entry.load()(firmware)
    raise SwarmcError(f'there is no target "{name}". Use one of: {", ".join(target_names())}.')
