"""When each scene starts, arrives and ends, in ticks from the start of the show."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from swarmc.errors import SwarmcError
from swarmc.model import Scene
from swarmc.timeline.casting import Act, Leg
from swarmc.timeline.faults import SceneError
from swarmc.timeline.motions import Replay

# Holds make up for the rounding of times. A move does so only past this many ticks, since a move
# whose duration stays the same is found in the cache.
MOST_DRIFT = 4
# A scene may arrive this many ticks late, so that the least duration works wherever it starts.
GRACE = 2


@dataclass(frozen=True, eq=False)
class Slot:
    """A leg's time."""

    leg: Leg
    start: int
    ticks: int


@dataclass(frozen=True, eq=False)
class Entry:
    """A scene's time. Outside its slots the drones hold. `late` is why it misses its time."""

    act: Act
    start: int
    arrive: int
    end: int
    slots: tuple[Slot, ...]
    late: SceneError | None


def timetable(acts: Sequence[Act], least: Mapping[Leg, int], tick: float) -> tuple[Entry, ...]:
    """Times that give each leg at least its `least` ticks, even if its scene is then late."""
    entries = []
    now, ideal = 0, 0.0  # `ideal` is `now` without rounding.
    for act in acts:
        scene, start, late = act.scene, now, None
        needs = [least[leg] for leg in act.legs]
        lead_in = _lead_in(act, tick)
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
            late, ideal = _too_soon(scene, now * tick, need * tick), now + need
        arrive = now = now + max(given, need)

        slots = _share(act.legs, needs, start, arrive - lead_in)
        if act.replay:
            slots.append(Slot(act.replay, arrive - lead_in, least[act.replay]))
            now += least[act.replay] - lead_in
            ideal += least[act.replay] - lead_in
        if scene.hold:
            ideal += scene.hold / tick
            now = max(round(ideal), now)
        entries.append(Entry(act, start, arrive, now, tuple(slots), late))
    return tuple(entries)


def _lead_in(act: Act, tick: float) -> int:
    motion = act.replay.motion if act.replay else None
    return round(motion.lead_in / tick) if isinstance(motion, Replay) else 0


def _share(legs: Sequence[Leg], needs: Sequence[int], start: int, end: int) -> list[Slot]:
    """Slots that fill the time, in proportion to what each leg needs."""
    if not legs:
        return []
    sums = np.cumsum([0, *needs])
    edges = (start + sums + sums * (end - start - sums[-1]) // sums[-1]).tolist()
    return [Slot(leg, edges[i], edges[i + 1] - edges[i]) for i, leg in enumerate(legs)]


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
    return SceneError(scene, SwarmcError(problem, scene.where_is(key)))


def _rounded_up(seconds: float) -> str:
    return f"{ceil(seconds * 100 - 1e-6) / 100:.2f}"
