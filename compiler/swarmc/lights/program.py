"""The timed program of one drone's light, whatever target plays it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

Color = tuple[int, int, int]
BLACK: Color = (0, 0, 0)


@dataclass(frozen=True)
class Step:
    """Show `color` for `millis` real ms or, with `fade`, reach it linearly over that time."""

    color: Color
    millis: int
    fade: bool = False


@dataclass(frozen=True)
class Phrase:
    """Steps that play `repeat` times over."""

    steps: tuple[Step, ...]
    repeat: int = 1


@dataclass(frozen=True)
class LightProgram:
    """Phrases end to end from time zero. The light starts black and keeps its last colour."""

    phrases: tuple[Phrase, ...] = ()

    def timed_steps(self) -> Iterator[tuple[int, Step]]:
        """Every step, repeats written out, with the millisecond at which it begins."""
        now = 0
        for phrase in self.phrases:
            for _ in range(phrase.repeat):
                for step in phrase.steps:
                    yield now, step
                    now += step.millis

    def color_at(self, seconds: float) -> Color:
        now, color = seconds * 1000, BLACK
        for begin, step in self.timed_steps():
            if now < begin:
                break
            if step.fade and now < begin + step.millis:
                share = (now - begin) / step.millis
                r, g, b = (
                    round(old + (new - old) * share)
                    for old, new in zip(color, step.color, strict=True)
                )
                return r, g, b
            color = step.color
        return color
