"""Lights on stock firmware: the ring's own timing memory where it suffices, else cues by radio.

Cues are not stored. The manifest has the pace of fades that the radio can carry, and the cues
follow from that and the drones' light programs.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, Any

import numpy as np

from swarmc.arrays import Ints
from swarmc.folder.fields import Field
from swarmc.folder.manifest import MANIFEST
from swarmc.light_program import BLACK, LightProgram
from swarmc_targets.stock.cues import Keyframes, RadioCue, cues_for, drones_by_program
from swarmc_targets.stock.ring import ENTRIES, ring_image

if TYPE_CHECKING:
    from swarmc.folder.model import Build
    from swarmc.target import Track

# Drones that one dongle can set in a second. Each takes two exchanges of about 1 ms, as its reply
# must be fetched even after a broadcast, and half of the time is left for watching the flight.
CUES_PER_SECOND = 250
# The paces at which fades may be sent, in ms. The ring is drawn every 50 ms.
FADE_STEPS = (50, 100, 200, 250)
_DONGLE = re.compile(r"radio://([^/]*)", re.IGNORECASE)
# A program, and how many drones play it on each dongle.
_Sent = tuple[Keyframes, Counter[str]]


@dataclass(frozen=True)
class LightPlan:
    """The lights' share of a `Packed`."""

    files: dict[str, bytes]
    details: dict[str, Any]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Load:
    """The most cues that one dongle must send in any second, and where that second begins."""

    cues: int
    dongle: str = ""
    millis: int = 0


def plan_lights(tracks: Sequence[Track], uris: Sequence[str], clock: float) -> LightPlan:
    """Ring images for the programs that fit, and the finest pace of fades for the others."""
    lit = {
        p: drones
        for p, drones in drones_by_program([t.lights for t in tracks]).items()
        if _is_lit(p)
    }
    files: dict[str, bytes] = {}
    rings: list[str | None] = [None] * len(tracks)
    by_ring: list[_Sent] = []
    by_radio: list[_Sent] = []
    for program, drones in lit.items():
        image = ring_image(program, clock)
        dongles = Counter(found[1] for i in drones if (found := _DONGLE.match(uris[i])))
        (by_ring if image else by_radio).append((Keyframes.of(program), dongles))
        if image:
            for index in drones:
                rings[index] = name = f"lights/{tracks[index].stem}.bin"
                files[name] = image
    for step in FADE_STEPS:
        if (load := _peak_load([*by_ring, *by_radio], step)).cues <= CUES_PER_SECOND:
            break
    notes = (_overload(load, _peak_load(by_radio, step)),) if load.cues > CUES_PER_SECOND else ()
    return LightPlan(files, {"rings": rings, "fade_step_ms": step}, notes)


def ring_images(build: Build) -> list[bytes | None]:
    """What goes to address 0 of each drone's ring timing memory, if its lights fit there."""
    images = {}
    for entry in _details(build)["rings"].entries(len(build.drones)):
        if (name := entry.optional(Field.text)) is not None:
            if name not in build.files:
                raise entry.error("is not among the files")
            images[PurePosixPath(name).stem] = build.files[name]
    # By the files' names, since drones may have been left out of the build.
    return [images.get(PurePosixPath(drone.file).stem) for drone in build.drones]


def radio_cues(build: Build) -> list[RadioCue]:
    """The cues of all drones, for those that have no ring or no image for it."""
    step = _details(build)["fade_step_ms"]
    return cues_for(drones_by_program([d.lights for d in build.drones]), int(step.number(1)))


def _details(build: Build) -> Field:
    file = str(build.path / MANIFEST) if build.path else MANIFEST
    return Field(dict(build.details), file, "details")["lights"]


def _is_lit(program: LightProgram) -> bool:
    return any(step.color != BLACK for phrase in program.phrases for step in phrase.steps)


def _peak_load(programs: Sequence[_Sent], fade_step: int) -> _Load:
    sent: dict[str, list[Ints]] = {}
    for keyframes, dongles in programs:
        times = keyframes.changes(fade_step)[0]
        for dongle, drones in dongles.items():
            sent.setdefault(dongle, []).append(np.tile(times, drones))
    peak = _Load(0)
    for dongle, parts in sent.items():
        times, counts = np.unique(np.concatenate(parts), return_counts=True)
        before = np.concatenate([[0], np.cumsum(counts)])
        in_second = before[np.searchsorted(times, times + 1000)] - before[:-1]
        if in_second.max(initial=0) > peak.cues:
            peak = _Load(int(in_second.max()), dongle, int(times[in_second.argmax()]))
    return peak


def _overload(load: _Load, without_rings: _Load) -> str:
    rings_help = without_rings.cues <= CUES_PER_SECOND
    worst = load if rings_help else without_rings
    cause = (
        "drones without an LED ring get their lights by radio"
        if rings_help
        else f"the lights exceed the LED ring's {ENTRIES} steps, so they go by radio"
    )
    return (
        f"{cause}, and radio {worst.dongle} cannot carry them: {worst.cues:,} cues in the second "
        f"from {worst.millis / 1000:.1f} s, where about {CUES_PER_SECOND} fit. Some will be late "
        "or skipped. Use --target app, more radios or simpler lights."
    )
