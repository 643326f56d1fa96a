"""What one light does if nothing interrupts it: a steady colour, a cycle or a played program."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import accumulate

from swarmc.light_program import BLACK, Color, LightProgram, Phrase, Step, mix

# A cycle is written in this many ticks, and `Pattern.tick` gives it its period.
_CYCLE_TICKS = 720_000
_FOREVER = 10**9


@dataclass(frozen=True)
class Pattern:
    """A program that begins `origin` ms into the show, each of its own ms lasting `tick` ms."""

    program: LightProgram
    origin: float = 0.0
    tick: float = 1.0

    @classmethod
    def steady(cls, color: Color) -> Pattern:
        return cls(LightProgram((Phrase((Step(color, 0),)),)))

    @classmethod
    def cycle(
        cls, parts: Iterable[tuple[Color, float, bool]], period: float, begin: float
    ) -> Pattern:
        """Colours that repeat without end, before and after `begin`.

        Args:
            parts: each step's colour, its share of the period, and whether it fades.
            period: ms.
            begin: a time, in ms, at which the first step begins.
        """
        colors, shares, fades = zip(*parts, strict=True)
        ends = [round(end * _CYCLE_TICKS) for end in accumulate(shares, initial=0.0)]
        steps = tuple(
            Step(color, ends[i + 1] - ends[i], fade)
            for i, (color, fade) in enumerate(zip(colors, fades, strict=True))
        )
        # A whole cycle before the show, so that the first fade in it does not begin from black.
        origin = begin % period - 2 * period
        return cls(LightProgram((Phrase(steps, _FOREVER),)), origin, period / _CYCLE_TICKS)

    def color_at(self, millis: float) -> Color:
        return self.program.color_at((millis - self.origin) / self.tick / 1000)

    def dimmed(self, brightness: float) -> Pattern:
        if brightness == 1:
            return self
        phrases = tuple(
            Phrase(
                tuple(replace(s, color=mix(BLACK, s.color, brightness)) for s in phrase.steps),
                phrase.repeat,
            )
            for phrase in self.program.phrases
        )
        return replace(self, program=LightProgram(phrases))
