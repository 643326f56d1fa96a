"""The timed program of one drone's light, whatever target plays it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

Color = tuple[int, int, int]
BLACK: Color = (0, 0, 0)
WHITE: Color = (255, 255, 255)


def mix(old: Color, new: Color, share: float) -> Color:
    """The colour `share` of the way, 0 to 1, from `old` to `new`."""
    r, g, b = (round(a + (b - a) * share) for a, b in zip(old, new, strict=True))
    return r, g, b


@dataclass(frozen=True)
class Step:
    """Show `color` for `millis` real ms or, with `fade`, reach it linearly over that time.

    A step of 0 ms sets the colour from which the next one fades.
    """

    color: Color
    millis: int
    fade: bool = False


@dataclass(frozen=True)
class Phrase:
    """Steps that play `repeat` times over."""

    steps: tuple[Step, ...]
    repeat: int = 1

    @property
    def period(self) -> int:
        """The milliseconds of one time through."""
        return sum(step.millis for step in self.steps)


@dataclass(frozen=True)
class LightProgram:
    """Phrases end to end from time zero. The light starts black and keeps its last colour."""

    phrases: tuple[Phrase, ...] = ()

    @property
    def millis(self) -> int:
        return sum(phrase.period * phrase.repeat for phrase in self.phrases)

    def timed_steps(self) -> Iterator[tuple[int, Step]]:
        """Every step, repeats written out, with the millisecond at which it begins."""
        now = 0
        for phrase in self.phrases:
            for _ in range(phrase.repeat):
                for step in phrase.steps:
                    yield now, step
                    now += step.millis

    def color_at(self, seconds: float) -> Color:
        # Rounded, so that 1.001 s is not a hair before the step that begins at 1,001 ms.
        left, color = round(seconds * 1000, 6), BLACK
        if left < 0:
            return color
        for phrase in self.phrases:
            period = phrase.period
            done = min(left // period, phrase.repeat) if period else phrase.repeat
            if done and phrase.steps:
                left, color = left - done * period, phrase.steps[-1].color
            if done == phrase.repeat:
                continue
            for step in phrase.steps:
                if left < step.millis:
                    return mix(color, step.color, left / step.millis) if step.fade else step.color
                left, color = left - step.millis, step.color
        return color
