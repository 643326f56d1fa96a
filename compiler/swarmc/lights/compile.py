"""Compiles the lights of all scenes into one program for each drone.

A drone's light is a list of changes. Each brings a pattern, which runs until the next change,
across the ends of scenes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from math import inf

from swarmc.arrays import Floats, Ints
from swarmc.errors import SwarmcError
from swarmc.files.schema_base import quoted
from swarmc.light_program import BLACK, LightProgram
from swarmc.lights.check import check_groups, check_points, looks_in, where_is
from swarmc.lights.design import Cue, GroupedLook, Look
from swarmc.lights.effects import animate, paint
from swarmc.lights.pattern import Pattern
from swarmc.lights.writer import ProgramWriter
from swarmc.model import Drone, Formation, Play, Scene

DARK = Pattern.steady(BLACK)
# Scenes end on stored times, so a cue asked for at the very end may lie this far beyond it.
CUE_SLACK_S = 0.02


@dataclass(frozen=True, eq=False)
class Staging:
    """How a scene was planned, in real seconds from the start of the show.

    Attributes:
        places: (drones,) the index of each drone's point in the formation, or of its track in
            a played file; -1 if it is parked.
        positions: (drones, 3) at `arrive`.
        parts: the scenes of its groups, each of which concerns only its `members`.
    """

    scene: Scene
    start: float
    arrive: float
    end: float
    places: Ints
    positions: Floats
    parts: tuple[Staging, ...] = ()
    members: frozenset[int] | None = None

    def concerns(self, drone: int) -> bool:
        return self.members is None or drone in self.members

    @property
    def lit(self) -> list[int]:
        """The drones that are not parked, in the order of their points."""
        return [int(i) for i in self.places.argsort(kind="stable") if self.places[i] >= 0]


def compile_lights(
    drones: Sequence[Drone], stagings: Sequence[Staging]
) -> tuple[LightProgram, ...]:
    """Raises `SwarmcError` for a wrong group, count of points or time of a cue."""
    desk = _Desk(drones)
    for staging in stagings:
        desk.run(staging)
    end = _millis(stagings[-1].end) if stagings else 0
    return tuple(light.program(end) for light in desk.lights)


@dataclass
class _Light:
    """One drone's light as the show goes on.

    Attributes:
        colors: what it shows beneath a blink or chase, at full brightness.
        pattern: what it shows, at full brightness.
        owed: the looks that it missed while parked.
        changes: each one's time and fade in ms, and the pattern that follows.
    """

    colors: Pattern = DARK
    pattern: Pattern = DARK
    brightness: float = 1.0
    parked: bool = False
    owed: list[Look] = field(default_factory=list)
    changes: list[tuple[int, int, Pattern]] = field(default_factory=list)

    def recolor(self, colors: Pattern) -> None:
        self.colors, self.pattern, self.brightness = colors, colors, 1.0

    def show(self, begin: int, fade: int) -> None:
        pattern = DARK if self.parked else self.pattern.dimmed(self.brightness)
        self.changes.append((begin, fade, pattern))

    def program(self, end: int) -> LightProgram:
        writer = ProgramWriter()
        changes = [(0, 0, DARK), *self.changes]
        ends = [begin for begin, _, _ in self.changes] + [end]
        for (begin, fade, pattern), until in zip(changes, ends, strict=True):
            writer.show(pattern, begin, fade, until)
        return writer.program()


class _Desk:
    """Works through the scenes in order and notes each light's changes."""

    def __init__(self, drones: Sequence[Drone]) -> None:
        self.drones = drones
        self.lights = [_Light() for _ in drones]

    def run(self, staging: Staging) -> None:
        events = [event for each in (staging, *staging.parts) for event in self._events(each)]
        for _, event in sorted(events, key=lambda timed: timed[0]):
            event()

    def _events(self, staging: Staging) -> Iterator[tuple[int, Callable[[], None]]]:
        """What a scene does to the lights, each with its time in ms."""
        scene = staging.scene
        for key, look in looks_in(scene.lights):
            check_groups(scene, key, look, self.drones)
        opening = scene.lights or GroupedLook()
        yield _millis(staging.start), partial(self._open, staging, opening)
        yield _millis(staging.arrive), partial(self._play_file, staging, opening)
        for key, cue, begin in _timed_cues(staging):
            yield begin, partial(self._apply, staging, key, cue, begin, set())

    def _open(self, staging: Staging, look: GroupedLook) -> None:
        changed = self._park_and_return(staging) | self._color_from_file(staging)
        self._apply(staging, "lights", look, _millis(staging.start), changed)

    def _park_and_return(self, staging: Staging) -> set[int]:
        """Returning drones take the looks that they missed, as they would lie in this scene."""
        changed = set()
        for drone, light in enumerate(self.lights):
            if staging.concerns(drone) and light.parked != (staging.places[drone] < 0):
                light.parked = not light.parked
                changed.add(drone)
        lit = staging.lit
        debts: dict[tuple[int, ...], list[int]] = {}
        for drone in lit:
            debts.setdefault(tuple(map(id, self.lights[drone].owed)), []).append(drone)
        for takers in debts.values():
            for look in self.lights[takers[0]].owed:
                self._set(look, lit, staging, _millis(staging.start), set(takers))
            for drone in takers:
                self.lights[drone].owed = []
        return changed

    def _color_from_file(self, staging: Staging) -> set[int]:
        action = staging.scene.action
        if not isinstance(action, Formation) or action.colors is None:
            return set()
        for drone in staging.lit:
            self.lights[drone].recolor(Pattern.steady(action.colors[staging.places[drone]]))
        return set(staging.lit)

    def _play_file(self, staging: Staging, look: GroupedLook) -> None:
        action = staging.scene.action
        if not isinstance(action, Play) or action.recording.lights is None:
            return
        for drone in staging.lit:
            own = look.groups.get(self.drones[drone].group or "", look)
            if not own.paints and own.effect is None:
                light, begin = self.lights[drone], _millis(staging.arrive)
                program = action.recording.lights[0 if action.is_shared else staging.places[drone]]
                light.recolor(Pattern(program, begin, 1 / action.speed))
                light.brightness = 1.0 if own.brightness is None else own.brightness
                light.show(begin, 0)

    def _apply(
        self, staging: Staging, key: str, look: GroupedLook, begin: int, changed: set[int]
    ) -> None:
        """Set a look and those of its groups, and show them and the drones already `changed`."""
        lit = staging.lit
        fades: dict[int, float | None] = {}
        for group, part in [(None, look), *look.groups.items()]:
            if not (part.paints or part.effect or part.brightness is not None):
                continue
            members = {i for i, drone in enumerate(self.drones) if group in (None, drone.group)}
            members = set(filter(staging.concerns, members))
            among = [drone for drone in lit if drone in members]
            part_key = key if group is None else f"{key}.groups.{group}"
            check_points(staging.scene, part_key, part.points, len(among))
            self._set(part, among, staging, begin, members)
            fades |= dict.fromkeys(among, look.fade if part.fade is None else part.fade)
            for drone in members.difference(among):
                light = self.lights[drone]
                light.owed = [part] if part.paints else [*light.owed, part]
        for drone, fade in (dict.fromkeys(changed, look.fade) | fades).items():
            light = self.lights[drone]
            # However long the scene's fade, a drone is dark by the time that it has parked.
            longest = staging.arrive - staging.start if light.parked else inf
            light.show(begin, _millis(min(fade or 0, longest)))

    def _set(
        self, look: Look, among: list[int], staging: Staging, begin: int, takers: set[int]
    ) -> None:
        """Lay a look across the drones `among`. Those that are `takers` take their part of it."""
        if not among:
            return
        positions = staging.positions[among]
        lights = {i: self.lights[drone] for i, drone in enumerate(among) if drone in takers}
        if look.paints:
            patterns = paint(look, positions, begin)
            for i, light in lights.items():
                light.recolor(patterns[i])
        if look.effect:
            colors = [self.lights[drone].colors.color_at(begin) for drone in among]
            patterns = animate(look.effect, colors, positions, begin)
            for i, light in lights.items():
                light.pattern = patterns[i]
        if look.brightness is not None:
            for light in lights.values():
                light.brightness = look.brightness


def _timed_cues(staging: Staging) -> Iterator[tuple[str, Cue, int]]:
    scene = staging.scene
    for key, cue in looks_in(scene.lights):
        if not isinstance(cue, Cue):
            continue
        if cue.at is None:
            word, delay, since, what = "after", cue.after or 0, staging.arrive, "the arrival"
        else:
            word, delay, since, what = "at", cue.at, staging.start, "its start"
        if since + delay > staging.end + CUE_SLACK_S:
            raise SwarmcError(
                f"lights: the cue {word} {delay:g} s is too late: {quoted(scene.name)} ends "
                f'{staging.end - since:.2f} s after {what}, from which "{word}" counts. '
                'Move the cue, or lengthen "hold".',
                where_is(scene, f"{key}.{word}"),
            )
        yield key, cue, _millis(min(since + delay, staging.end))


def _millis(seconds: float) -> int:
    return round(seconds * 1000)
