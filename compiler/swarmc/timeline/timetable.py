"""When each scene starts, arrives and ends, in ticks from the start of the show."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from swarmc.errors import SceneError, TimingError
from swarmc.model import Scene
from swarmc.planner.problem import Replay
from swarmc.timeline.assignment import AssignedScene, Segment

# Holds make up for the rounding of times. A move does so only past this many ticks, since a move
# whose duration stays the same is found in the cache.
MOST_DRIFT = 4
# A scene may arrive this many ticks late, so that the least duration works wherever it starts.
GRACE = 2


@dataclass(frozen=True, eq=False)
class Slot:
    """A segment's time."""

    segment: Segment
    start: int
    ticks: int


@dataclass(frozen=True, eq=False)
class SceneTimes:
    """A scene's time. Outside its slots the drones hold. `late` is why it misses its time."""

    assigned: AssignedScene
    start: int
    arrive: int
    end: int
    slots: tuple[Slot, ...]
    late: SceneError | None


def timetable(
    scenes: Sequence[AssignedScene], least: Mapping[Segment, int], tick: float
) -> tuple[SceneTimes, ...]:
    """Times that give each segment at least its `least` ticks, even if its scene is then late."""
    entries = []
    now, ideal = 0, 0.0  # `ideal` is `now` without rounding.
    for assigned in scenes:
        scene, start, late = assigned.scene, now, None
        needs = [least[segment] for segment in assigned.segments]
        lead_in = _lead_in(assigned, tick)
        need = sum(needs) + lead_in
        if scene.at is not None:
            ideal = scene.at / tick
            asked, given = ideal - now, round(ideal) - now
        else:
            asked = need if scene.duration is None else scene.duration / tick
            ideal += asked
            drifts = scene.duration is not None and abs(now + asked - ideal) > MOST_DRIFT
            given = round(ideal) - now if drifts else round(asked)
        if asked < need - GRACE:
            # Later scenes are timed as if this one had the time that its refusal offers.
            late, since = _too_soon(scene, now * tick, need * tick), now if scene.at is None else 0
            ideal = since + float(_rounded_up((now + need - since) * tick)) / tick
            given = round(ideal) - now
        arrive = now = now + max(given, need)

        slots = _share(assigned.segments, needs, start, arrive - lead_in)
        if assigned.replay:
            slots.append(Slot(assigned.replay, arrive - lead_in, least[assigned.replay]))
            now += least[assigned.replay] - lead_in
            ideal += least[assigned.replay] - lead_in
        if scene.hold:
            ideal += scene.hold / tick
            now = max(round(ideal), now)
        entries.append(SceneTimes(assigned, start, arrive, now, tuple(slots), late))
    return tuple(entries)


def stretched(
    scenes: Sequence[AssignedScene], least: Mapping[Segment, int], tick: float, total: int | None
) -> Mapping[Segment, int]:
    """Ticks for each segment with which the scenes last `total`, if they need less.

    The scenes without a duration share what is spare, in proportion to what they need.
    """
    spare = (total or 0) - timetable(scenes, least, tick)[-1].end
    free = [s for each in scenes if each.scene.duration is None for s in each.segments]
    if spare <= 0:
        return least
    needs = [least[segment] for segment in free]
    return {**least, **{s.segment: s.ticks for s in _share(free, needs, 0, sum(needs) + spare)}}


def _lead_in(assigned: AssignedScene, tick: float) -> int:
    motion = assigned.replay.motion if assigned.replay else None
    return round(motion.lead_in / tick) if isinstance(motion, Replay) else 0


def _share(segments: Sequence[Segment], needs: Sequence[int], start: int, end: int) -> list[Slot]:
    """Slots that fill the time, in proportion to what each segment needs."""
    if not segments:
        return []
    sums = np.cumsum([0, *needs])
    edges = (start + sums + sums * (end - start - sums[-1]) // sums[-1]).tolist()
    return [Slot(segment, edges[i], edges[i + 1] - edges[i]) for i, segment in enumerate(segments)]


def _too_soon(scene: Scene, start: float, need: float) -> SceneError:
    if scene.at is None:
        key = "duration"
        problem = (
            f"a duration of {scene.duration:g} s is too short: within the limits the move takes "
            f"at least {_rounded_up(need)} s. Give it that long, or raise the limits."
        )
    else:
        key = "at"
        problem = (
            f"it cannot arrive at {scene.at:g} s: the earliest is {_rounded_up(start + need)} s, "
            f"as it starts at {start:.2f} s and takes {need:.2f} s within the limits. "
            "Arrive later, or shorten what comes before."
        )
    return SceneError(scene, TimingError(problem, scene.where_is(key)))


def _rounded_up(seconds: float) -> str:
    return f"{ceil(seconds * 100 - 1e-6) / 100:.2f}"
