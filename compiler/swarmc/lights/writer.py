"""Joins stretches of patterns into one small program, in whole milliseconds."""

from itertools import accumulate, pairwise
from math import ceil, floor

from swarmc.light_program import BLACK, Color, LightProgram, Phrase, Step, mix
from swarmc.lights.pattern import Pattern

# How far repeats of a period that is no whole number of milliseconds may run from the beat.
DRIFT_MS = 10


class ProgramWriter:
    """Appends to a program. Times are ms from the start of the show and never go back."""

    def __init__(self) -> None:
        self._now = 0
        self._color = BLACK
        self._phrases: list[Phrase] = []
        self._loose: list[Step] = []

    def show(self, pattern: Pattern, begin: int, fade: int, end: int) -> None:
        """Fade from the present colour into `pattern`, and follow it until `end`."""
        if fade:
            target = pattern.color_at(begin + fade)
            share = min((end - begin) / fade, 1)
            self._step(mix(self._color, target, share), min(begin + fade, end), fade=True)
        if begin + fade <= end:
            self._follow(pattern, begin + fade, end)

    def program(self) -> LightProgram:
        """What was written, less a last step that changes nothing."""
        loose = list(self._loose)
        before = [phrase.steps[-1] for phrase in self._phrases[-1:]] + loose[:-1]
        if loose and loose[-1].color == (before[-1].color if before else BLACK):
            loose.pop()
        return LightProgram((*self._phrases, *([Phrase(tuple(loose))] if loose else [])))

    def _follow(self, pattern: Pattern, begin: int, end: int) -> None:
        self._step(pattern.color_at(begin), begin)
        at = pattern.origin
        for phrase in pattern.program.phrases:
            period = phrase.period * pattern.tick
            if period == 0:
                self._once(pattern, phrase, at, begin, end)
            else:
                first = min(max(ceil((begin - at) / period), 0), phrase.repeat)
                last = min(max(floor((end - at) / period), first), phrase.repeat)
                if first > 0:
                    self._once(pattern, phrase, at + (first - 1) * period, begin, end)
                done = first + self._repeat(phrase, period, last - first)
                for turn in range(done, min(last + 1, phrase.repeat)):
                    self._once(pattern, phrase, at + turn * period, begin, end)
            at += phrase.repeat * period
        self._step(self._color, end)

    def _once(self, pattern: Pattern, phrase: Phrase, at: float, begin: int, end: int) -> None:
        """One turn of a phrase that starts at `at`: the part of it between `begin` and `end`."""
        for step in phrase.steps:
            until = at + step.millis * pattern.tick
            if at > end or at == end < until:
                return
            if until > end and step.fade:
                self._step(pattern.color_at(end), end, fade=True)
            elif until > begin:
                self._step(step.color, min(round(until), end), step.fade)
            at = until

    def _repeat(self, phrase: Phrase, period: float, count: int) -> int:
        """Write up to `count` turns of a phrase as a repeat. Returns how many it wrote."""
        bundle = _bundle_size(period, count)
        if count // bundle < 2:
            return 0
        steps = phrase.steps * bundle
        scale = round(bundle * period) / (bundle * phrase.period)
        ends = [round(end * scale) for end in accumulate((s.millis for s in steps), initial=0)]
        timed = tuple(
            Step(step.color, until - at, step.fade)
            for step, (at, until) in zip(steps, pairwise(ends), strict=True)
        )
        if self._loose and self._loose[-1].millis == 0 and not steps[0].fade:
            self._loose.pop()
        if self._loose:
            self._phrases.append(Phrase(tuple(self._loose)))
        self._phrases.append(Phrase(timed, count // bundle))
        self._loose = []
        self._now += ends[-1] * (count // bundle)
        self._color = steps[-1].color
        return count // bundle * bundle

    def _step(self, color: Color, until: int, fade: bool = False) -> None:
        millis = max(until - self._now, 0)
        same = color == self._color
        fade = fade and millis > 0 and not same
        last = self._loose[-1] if self._loose else None
        if last and not fade and not last.fade and (same or last.millis == 0):
            self._loose.pop()
            self._now -= last.millis
            self._color = self._color_before()
            self._step(color, max(until, self._now + last.millis))
        elif millis or not same:
            self._loose.append(Step(color, millis, fade))
            self._now += millis
            self._color = color

    def _color_before(self) -> Color:
        if self._loose:
            return self._loose[-1].color
        return self._phrases[-1].steps[-1].color if self._phrases else BLACK


def _bundle_size(period: float, count: int) -> int:
    """The fewest turns whose length, rounded, repeats `count` turns within `DRIFT_MS`.

    A beat at 128 bpm is 468.75 ms, so four beats repeat exactly where one would drift.
    """
    size = 1
    while abs(size * period - round(size * period)) * (count // size) > DRIFT_MS:
        size += 1
    return size
