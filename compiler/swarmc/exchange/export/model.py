"""What every format starts from and what it gives."""

from collections.abc import Mapping
from dataclasses import dataclass

from swarmc.curve import Curve
from swarmc.folder.model import Build, BuiltDrone
from swarmc.folder.names import file_stems
from swarmc.light_program import BLACK, LightProgram


@dataclass(frozen=True, eq=False)
class Flyer:
    """A drone as its bytes will fly it. `stem` is a safe, unique name for its files."""

    drone: BuiltDrone
    stem: str
    curve: Curve
    lights: LightProgram

    @property
    def is_lit(self) -> bool:
        return any(step.color != BLACK for phrase in self.lights.phrases for step in phrase.steps)


@dataclass(frozen=True, eq=False)
class Export:
    """Files by relative path, and sentences about what the format loses."""

    files: Mapping[str, bytes]
    notes: tuple[str, ...] = ()


def flyers(build: Build) -> list[Flyer]:
    stems = file_stems(drone.name for drone in build.drones)
    return [
        Flyer(drone, stem, decoded.curve, decoded.lights or drone.lights)
        for drone, stem, decoded in zip(build.drones, stems, build.decoded, strict=True)
    ]


def renamings(fleet: list[Flyer]) -> tuple[str, ...]:
    """A note for a format that knows its drones only by the names of their files."""
    renamed = [flyer for flyer in fleet if flyer.stem != flyer.drone.name]
    if not renamed:
        return ()
    others = f", and {len(renamed) - 1:,} more likewise" if len(renamed) > 1 else ""
    return (f'"{renamed[0].drone.name}" is named {renamed[0].stem} in the files{others}.',)
