"""A build in memory: what `build` writes and every later command reads."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from swarmc.errors import SwarmcError, Where
from swarmc.firmware import Firmware
from swarmc.light_program import LightProgram
from swarmc.target import Decoded, Image, Target, load_target
from swarmc.world import Limits, Point, World


@runtime_checkable
class DecodesMany(Protocol):
    """A `Target` that decodes a fleet faster than it does drone by drone."""

    def decode_all(self, images: Sequence[Image]) -> list[Decoded]: ...


@runtime_checkable
class StoresLights(Protocol):
    """A `Target` that can say how a build's lights fit the drones' memory."""

    def light_memory(self, build: "Build") -> str: ...


@dataclass(frozen=True)
class BuiltDrone:
    """`file` is the image's path within the build folder.

    If `uri` is a spare's that was kept through a rebuild, `replaces` is the show's own.
    """

    name: str
    uri: str
    home: Point
    file: str
    image: Image
    lights: LightProgram = LightProgram()
    group: str | None = None
    replaces: str | None = None


@dataclass(frozen=True)
class BuiltScene:
    """One scene of the show, in real seconds.

    Attributes:
        kind: takeoff, formation, spin, wave, play, land or stay.
        floor: drones take off, land or play a file here, so they may come down to the floor.
        parked: indices of the drones that wait aside, dark.
        bytes: what the scene adds to the largest image.
        passes: peak speed, acceleration and body rate after each refinement pass.
        limits: those that hold from `start` to `end`, if they are not the show's.
    """

    name: str
    kind: str
    start: float
    arrive: float
    end: float
    floor: bool = False
    parked: tuple[int, ...] = ()
    bytes: int = 0
    grid: float | None = None
    steps: int | None = None
    steps_lower_bound: int | None = None
    passes: tuple[tuple[float, float, float], ...] = ()
    limits: Limits | None = None


@dataclass(frozen=True, eq=False)
class Build:
    """A compiled show.

    Attributes:
        files: further files, by path within the build folder: the target's, and the music.
        details: the target's own part of the manifest.
        music: the key in `files` of the show's audio.
        notes: warnings and fallbacks, as sentences for the user.
        path: the folder, once written or read.
    """

    name: str
    target: str
    firmware: Firmware
    clock: float
    duration: float
    world: World
    drones: tuple[BuiltDrone, ...]
    scenes: tuple[BuiltScene, ...]
    files: Mapping[str, bytes] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    music: str | None = None
    notes: tuple[str, ...] = ()
    path: Path | None = None

    @property
    def loosest_limits(self) -> Limits:
        """Bounds that hold throughout the show, whatever its scenes' own."""
        return Limits.combine(max, self.world.limits, *(s.limits for s in self.scenes if s.limits))

    @cached_property
    def decoded(self) -> tuple[Decoded, ...]:
        """What each drone will fly, from its bytes."""
        target = load_target(self.target, self.firmware)
        if isinstance(target, DecodesMany):
            with suppress(SwarmcError):  # Decoding one by one then names the drone.
                return tuple(target.decode_all([drone.image for drone in self.drones]))
        return tuple(self._decode(target, drone) for drone in self.drones)

    @property
    def light_memory(self) -> str | None:
        """Words on where the lights are stored and whether they fit, if the show has any."""
        target = load_target(self.target, self.firmware)
        is_lit = any(drone.lights.phrases for drone in self.drones)
        return target.light_memory(self) if is_lit and isinstance(target, StoresLights) else None

    def _decode(self, target: Target, drone: BuiltDrone) -> Decoded:
        try:
            return target.decode(drone.image)
        except SwarmcError as error:
            where = Where(str(self.path / drone.file)) if self.path else None
            raise SwarmcError(f"{drone.name}: {error.message}", where) from None
