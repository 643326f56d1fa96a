"""Everything that a build folder must pass before it flies, from the folder alone."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import isclose
from pathlib import Path
from typing import Protocol, runtime_checkable

from swarmc.errors import SwarmcError, Where
from swarmc.folder.fields import REBUILD
from swarmc.folder.model import Build
from swarmc.folder.read import read_as_found
from swarmc.proof.prove import prove
from swarmc.proof.result import Proof
from swarmc.target import load_target

# How far the manifest's times may be from the images', in seconds.
TIME_TOLERANCE_S = 0.02
_FAULTS_SHOWN = 5


@runtime_checkable
class Audits(Protocol):
    """A `Target` whose builds hold more than `decode` shows."""

    def audit(self, build: Build) -> Iterable[str]:
        """A sentence for each fault."""


@dataclass(frozen=True)
class Verdict:
    """A folder's build and proof, with a sentence for each thing wrong with either."""

    build: Build
    proof: Proof
    faults: tuple[str, ...]

    @property
    def summary(self) -> str:
        """The first few faults, and what to do."""
        hidden = len(self.faults) - _FAULTS_SHOWN
        lines = [*self.faults[:_FAULTS_SHOWN], *([f"And {hidden} more."] if hidden > 0 else [])]
        return "\n  ".join([f"this build must not fly. {REBUILD}", *lines])


def check_build(path: Path | str) -> Build:
    """The build in a folder, if it is intact and proves safe. Raises `SwarmcError` otherwise."""
    verdict = examine(path)
    if verdict.faults:
        raise SwarmcError(verdict.summary, Where(str(path)))
    return verdict.build


def examine(path: Path | str) -> Verdict:
    """Check a folder. Raises only where a file cannot be read at all."""
    build, damage = read_as_found(path)
    try:
        proof = prove(build)
    except SwarmcError as error:
        message = " ".join([error.message, *damage[:_FAULTS_SHOWN], REBUILD])
        raise SwarmcError(message, error.where or Where(str(path))) from None
    violations = [violation.message for violation in proof.violations]
    return Verdict(build, proof, (*violations, *_inconsistencies(build), *damage))


def _inconsistencies(build: Build) -> Iterator[str]:
    """Where the manifest disagrees with itself, its target or its images."""
    target = load_target(build.target, build.firmware)
    if not isclose(build.clock, target.clock, abs_tol=1e-9):
        yield f"the clock is {build.clock:.9g}, but this firmware's is {target.clock:.9g}."
    flight = max(decoded.curve.duration for decoded in build.decoded)
    if abs(build.duration - flight) > TIME_TOLERANCE_S:
        yield f"the duration is {build.duration:.3f} s, but the images last {flight:.3f} s."
    times = [time for scene in build.scenes for time in (scene.start, scene.arrive, scene.end)]
    if any(later < time - TIME_TOLERANCE_S for time, later in pairwise([*times, flight])):
        yield "the scenes' times are out of order, or outlast the images."
    for key in ("name", "uri", "file"):
        for value, count in Counter(getattr(drone, key) for drone in build.drones).items():
            if count > 1:
                yield f'{count} drones have the {key} "{value}".'
    if isinstance(target, Audits):
        yield from target.audit(build)
