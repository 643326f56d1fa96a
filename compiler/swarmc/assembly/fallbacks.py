"""What to do about a build that is too large, late or unproved: try another way, or explain."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from swarmc.assembly.lateness import causes_of_lateness
from swarmc.assembly.schedule import Scheduler
from swarmc.assembly.timeline import Timeline
from swarmc.assembly.variants import Variants
from swarmc.errors import GeometryError, SceneError, SwarmcError
from swarmc.folder.model import Build
from swarmc.jobs.runner import Runner
from swarmc.model import Groups, Play, Scene, ShapeMotion, Show, Spin, Wave
from swarmc.proof.result import Violation, near
from swarmc.timeline.assignment import Segment
from swarmc.timeline.designed import Advice
from swarmc.timeline.manoeuvre import Manoeuvre
from swarmc.timeline.motions import Parallel
from swarmc.timeline.timetable import Slot

DEAREST_SHOWN = 3
# A move that flows and is still over a limit after this many retries comes to rest instead.
FLOWING_RETRIES = 2

_ADVICE = {
    Spin: "Turn the formation about another axis, or put it where it has more room.",
    Wave: "Lengthen the wavelength, or let the drones swing along another axis.",
    ShapeMotion: "Change the motion, or put the formation where it has more room.",
    Groups: "Keep the groups farther apart: only a move to a formation goes around the others.",
    Play: 'Change the file\'s "offset" or "scale".',
}
_MORE_ROOM = "Leave a few millimetres more between places, and from obstacles and walls."


class Fallbacks:
    """Changes `variants` after each attempt that fails, or raises if nothing is left to try."""

    def __init__(self, show: Show, runner: Runner) -> None:
        self.show, self.runner, self.variants = show, runner, Variants()
        self.notes: dict[object, str] = {}  # By subject: a later fallback replaces its note.

    def all_notes(self) -> Iterator[str]:
        yield from self.notes.values()
        for segment, cause in self.variants.stops.items():
            yield f'"{segment.scene.name}": the drones come to rest in spite of "flow", as {cause}.'

    def shrink(self, build: Build, capacity: int) -> None:
        if self.variants.thrifty:
            raise _too_large(self.show, build, capacity)
        self.variants.thrifty = True
        self.notes[self.show] = (
            f"the show needed {largest_image(build):,} bytes of {capacity:,}, so it was planned "
            "in fewer pieces: moves may take longer, and spins and waves are less exact."
        )

    def undo_thrift(self, timeline: Timeline) -> bool:
        """Take back the thrift that may have made a scene late. False if there is none."""
        return any(
            self.variants.hasten(segment)
            for inner, *_ in timeline.nested()
            for causes in causes_of_lateness(inner.entries)
            for entry in causes
            for segment in _leaves(entry.assigned.segments)
        )

    def fall_back(self, timeline: Timeline, violation: Violation) -> None:
        """Fly the motion at fault more slowly, from or to rest, or in its next variant."""
        now, violation = round(violation.time / timeline.tick), _in_show_frame(violation, self.show)
        error, rule = violation.error(self.show.world), violation.kind.replace("_", " ")
        blamed = []
        for inner, start, drones in timeline.nested():
            for slot in inner.parts if set(violation.drones) & set(drones.tolist()) else ():
                within = slot.start <= now - start <= slot.start + slot.ticks
                if within and self._retry(inner, slot, now - start, rule, error):
                    return
                blamed += [slot.segment] * within
        entries = timeline.entries
        scene = next((entry for entry in entries if now <= entry.end), entries[-1]).assigned.scene
        if isinstance(error, GeometryError):
            tried = next(filter(None, map(self._advice, blamed)), None)
            if scene.parts and violation.kind == "separation" and not tried:
                tried = self._groups_advice(timeline, scene, blamed)
            error.message += " " + (tried or _ADVICE.get(type(scene.action), _MORE_ROOM))
        raise SceneError(scene, error)

    def advised(self, timeline: Timeline, late: SceneError) -> SceneError:
        """The refusal of a duration, with the `bend` at which a designed motion fits in it."""
        for inner, *_ in timeline.nested():
            for slot in inner.parts:
                if slot.segment.scene is late.scene and (tried := self._advice(slot.segment, True)):
                    late.error.message += f" Or: {tried}"
        return late

    def _groups_advice(self, timeline: Timeline, scene: Scene, blamed: Sequence[Segment]) -> str:
        """Which of the groups' scenes meet, and the `bend` that passes."""
        from swarmc.assembly.groups import offered_bend

        names = dict.fromkeys(f'"{s.scene.name}"' for s in blamed if s.scene is not scene)
        sentences = [f"That is during {' and '.join(names)}."] if names else []
        sentences.append(_ADVICE[Groups])
        if scene.bend:
            sentences.append("No bend helps where groups end too near, or take off or land.")
        for slot in () if scene.bend else timeline.parts:
            if slot.segment.scene is scene:
                ticks = slot.ticks if scene.duration or scene.at else None
                scheduler = Scheduler(self.show, self.variants, self.runner)
                sentences.append(offered_bend(scheduler, slot.segment, ticks))
        return " ".join(sentences).strip()

    def _advice(self, segment: Segment, late: bool = False) -> str:
        motion, duration = segment.motion, segment.scene.duration
        if not isinstance(motion, Manoeuvre) or motion.bent or (late and not duration):
            return ""
        motion = replace(motion, duration=duration)
        world = replace(self.show.world, limits=motion.limits)
        return self.runner.run(segment.scene, Advice(world, motion, segment.idle, late))

    def _retry(self, timeline: Timeline, slot: Slot, now: int, rule: str, error: Exception) -> bool:
        segment, variants = slot.segment, self.variants
        # The segments that end in a junction with this one, the nearest in time first.
        joins = [before for before, after in timeline.joins.items() if segment in (before, after)]
        joins.sort(key=lambda before: (before is segment) == (now < slot.start + slot.ticks / 2))
        retries = FLOWING_RETRIES if joins else 0 if isinstance(segment.motion, Parallel) else 9
        over_limit = not isinstance(error, GeometryError) and variants.slowed[segment] < retries
        if over_limit and variants.slow_down(segment):
            # No warning: the summary has the time, and a set time that is missed is refused.
            self.runner.context.progress(f'giving "{segment.scene.name}" more time for its {rule}')
            return True
        if joins:
            variants.stops[joins[0]] = f"no way through was found that passes the proof of {rule}"
            return True
        if len(variants.options(segment)) < 2:
            return False
        variants.reject(segment)
        remedy = f"planned again {variants.options(segment)[0].value}"
        failure = f"the move failed the proof of {rule}, so it was {remedy}."
        self.notes[segment] = f'"{segment.scene.name}": {failure}'
        return True


def _in_show_frame(violation: Violation, show: Show) -> Violation:
    """A violation of a build in its venue, as the show's author would place it."""
    if show.venue is None or not violation.places:
        return violation
    places = tuple((name, show.venue.in_show(place)) for name, place in violation.places)
    there, here = (near(place for _, place in each) for each in (violation.places, places))
    # Oblique walls are obstacles only in the venue.
    obstacle = violation.obstacle
    if obstacle is not None and obstacle >= len(show.world.obstacles):
        obstacle = None
    message = violation.message.replace(there, here)
    return replace(violation, message=message, places=places, obstacle=obstacle)


def _leaves(segments: Sequence[Segment]) -> Iterator[Segment]:
    """The segments, each followed by those of which it is made."""
    for segment in segments:
        yield segment
        for scene in (scene for track in segment.tracks for scene in track.scenes):
            yield from _leaves(scene.segments)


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
    stored = build.target != "stock" and build.light_memory
    lights = f"The lights take {stored}. " if stored else ""
    return SwarmcError(
        f"the show does not fit, even in fewer pieces: {fullest.name} needs {size:,} bytes, "
        f"{size - capacity:,} more than the {capacity:,} that it has. "
        f"The dearest scenes are {dearest}. {lights}{', '.join(ways[:-1])} or {ways[-1]}.",
        show.scenes[order[0]].where,
    )
