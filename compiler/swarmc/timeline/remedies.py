"""What to do about a build that is too large, late or unproved: try another way, or explain."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from swarmc.errors import GeometryError, SwarmcError
from swarmc.folder.model import Build
from swarmc.model import Play, Show, Spin, Wave
from swarmc.proof.result import Violation
from swarmc.timeline.assembly import Timeline
from swarmc.timeline.faults import SceneError
from swarmc.timeline.manners import Manner, Manners
from swarmc.timeline.timetable import Entry

DEAREST_SHOWN = 3

_ADVICE = {
    Spin: "Make the formation smaller or wider spaced, or turn it about another axis.",
    Wave: "Lower the amplitude, or lengthen the wavelength.",
    Play: 'Change the file\'s "offset" or "scale".',
}
_MORE_ROOM = "Leave a few millimetres more between places, and from obstacles and walls."


class Remedies:
    """Changes `manners` after each attempt that fails, or raises if nothing is left to try."""

    def __init__(self, show: Show, manners: Manners) -> None:
        self.show = show
        self.manners = manners
        self.notes: dict[object, str] = {}  # By subject, so that a later remedy replaces its note.

    def shrink(self, build: Build, capacity: int) -> None:
        if self.manners.thrifty:
            raise _too_large(self.show, build, capacity)
        self.manners = replace(self.manners, thrifty=True)
        self.notes[self.show] = (
            f"the show needed {largest_image(build):,} bytes of {capacity:,}, so it was planned "
            "in fewer pieces: moves may take longer, and spins and waves are less exact."
        )

    def hurry(self, timeline: Timeline) -> bool:
        """Take back the thrift that may have made a scene late. False if there is none."""
        for entry in _causes_of_lateness(timeline.entries):
            for leg in entry.act.legs:
                if self.manners.options(leg.motion)[:2] == [Manner.THRIFTY, Manner.USUAL]:
                    self.manners = self.manners.rejecting(leg.motion)
                    return True
        return False

    def fall_back(self, timeline: Timeline, violation: Violation) -> None:
        """Fly the motion at fault more slowly, or in another manner."""
        now = round(violation.time / timeline.tick)
        error = violation.error(self.show.world)
        for slot in timeline.parts:
            if slot.start <= now <= slot.start + slot.ticks:
                motion, rule = slot.leg.motion, violation.kind.replace("_", " ")
                if not isinstance(error, GeometryError) and (slow := self.manners.slowing(motion)):
                    self.manners, remedy = slow, "given more time"
                elif len(self.manners.options(motion)) > 1:
                    self.manners = self.manners.rejecting(motion)
                    remedy = f"planned again {self.manners.of(motion).value}"
                else:
                    continue
                failure = f"the move failed the proof of {rule}, so it was {remedy}."
                self.notes[motion] = f'"{slot.leg.scene.name}": {failure}'
                return
        entries = timeline.entries
        scene = next((entry for entry in entries if now <= entry.end), entries[-1]).act.scene
        if isinstance(error, GeometryError):
            error.message += " " + _ADVICE.get(type(scene.action), _MORE_ROOM)
        raise SceneError(scene, error)


def _causes_of_lateness(entries: Sequence[Entry]) -> Iterator[Entry]:
    """Each late scene and, before a late `at`, the scenes that take as long as they need."""
    untimed: list[Entry] = []
    for entry in entries:
        scene = entry.act.scene
        if entry.late:
            yield entry
        if scene.at is not None:
            yield from untimed if entry.late else ()
            untimed = []
        elif scene.duration is None:
            untimed.append(entry)


def largest_image(build: Build) -> int:
    return max(len(drone.image.data) for drone in build.drones)


def _too_large(show: Show, build: Build, capacity: int) -> SwarmcError:
    fullest = max(build.drones, key=lambda drone: len(drone.image.data))
    size = len(fullest.image.data)
    order = sorted(range(len(build.scenes)), key=lambda i: -build.scenes[i].bytes)[:DEAREST_SHOWN]
    dearest = ", ".join(
        f'"{build.scenes[i].name}" ({build.scenes[i].bytes:,} bytes)' for i in order
    )
    ways = ["Drop scenes"]
    if any(isinstance(show.scenes[i].action, Play) for i in order):
        ways.append('raise the "tolerance" of a played file')
    ways.append("use --target app" if build.target == "stock" else "simplify the lights")
    return SwarmcError(
        f"the show does not fit, even in fewer pieces: {fullest.name} needs {size:,} bytes, "
        f"{size - capacity:,} more than the {capacity:,} that it has. "
        f"The dearest scenes are {dearest}. {', '.join(ways[:-1])} or {ways[-1]}.",
        show.scenes[order[0]].where,
    )
