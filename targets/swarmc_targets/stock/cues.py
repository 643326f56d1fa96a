"""Light programs as colours to send by radio. No deck but the ring fades, so fades become steps."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from swarmc.arrays import Ints
from swarmc.light_program import BLACK, Color, LightProgram


@dataclass(frozen=True)
class RadioCue:
    """At `millis` real ms from time zero, set the drones with these indices to `color`."""

    millis: int
    color: Color
    drones: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Keyframes:
    """A program with its repeats written out. Colours are (steps, 3)."""

    starts: Ints
    lengths: Ints
    first_colors: Ints
    last_colors: Ints

    @classmethod
    def of(cls, program: LightProgram) -> Keyframes:
        rows = [np.array([[0, 0, *BLACK]])]
        for phrase in program.phrases:
            steps = np.array([[s.millis, s.fade, *s.color] for s in phrase.steps], np.int64)
            rows.append(np.tile(steps.reshape(-1, 5), (phrase.repeat, 1)))
        table = np.concatenate(rows)
        lengths, fades, colors = table[:, 0], table[:, 1:2], table[:, 2:]
        firsts = np.where(fades, np.roll(colors, 1, axis=0), colors)
        # One more step keeps the last colour, and those that take no time are never seen.
        lengths = np.append(lengths, 1)
        firsts, colors = np.vstack([firsts, colors[-1]]), np.vstack([colors, colors[-1]])
        seen = lengths > 0
        starts = np.cumsum(lengths) - lengths
        return cls(starts[seen], lengths[seen], firsts[seen], colors[seen])

    def changes(self, fade_step: int) -> tuple[Ints, Ints]:
        """The times (n,) and colours (n, 3) to send, with fades cut every `fade_step` ms.

        Jumps keep their times. The cuts fall on common ticks, so that drones can share cues.
        """
        fading = (self.first_colors != self.last_colors).any(axis=1)
        jumps = (self.first_colors != np.roll(self.last_colors, 1, axis=0)).any(axis=1)
        ticks = np.arange(0, self.starts[-1], fade_step)
        # A time that stands twice has one colour, so it goes with the other repeats below.
        times = np.sort(np.concatenate([ticks, self.starts[jumps | ~fading]]))
        step = np.searchsorted(self.starts, times, "right") - 1
        share = (times - self.starts[step]) / self.lengths[step]
        first, last = self.first_colors[step], self.last_colors[step]
        colors = np.rint(first + (last - first) * share[:, None]).astype(np.int64)
        new = np.diff(colors, axis=0, prepend=[BLACK]).any(axis=1)
        return times[new], colors[new]


def drones_by_program(programs: Sequence[LightProgram]) -> dict[LightProgram, list[int]]:
    """The indices of the drones that play each distinct program."""
    found = defaultdict(list)
    for drone, program in enumerate(programs):
        found[program].append(drone)
    return found


def cues_for(programs: Mapping[LightProgram, Sequence[int]], fade_step: int) -> list[RadioCue]:
    """Every change of colour in time order, as one cue for all the drones that make it."""
    merged: dict[tuple[int, Color], list[int]] = defaultdict(list)
    for program, drones in programs.items():
        times, colors = Keyframes.of(program).changes(fade_step)
        for millis, (red, green, blue) in zip(times.tolist(), colors.tolist(), strict=True):
            merged[millis, (red, green, blue)] += drones
    return [RadioCue(*key, tuple(sorted(drones))) for key, drones in sorted(merged.items())]
