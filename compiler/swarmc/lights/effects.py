"""Turns a look into a pattern for each drone. Times are ms from the start of the show."""

import random
from collections.abc import Sequence

from swarmc.arrays import Floats
from swarmc.light_program import BLACK, WHITE, Color, mix
from swarmc.lights.design import Blink, Effect, Look, Sparkle
from swarmc.lights.pattern import Pattern
from swarmc.lights.spread import spread

HUES: tuple[Color, ...] = (
    (255, 0, 0),
    (255, 255, 0),
    (0, 255, 0),
    (0, 255, 255),
    (0, 0, 255),
    (255, 0, 255),
)
# The share of a chase's pulse in which it brightens; the rest is its tail.
_CHASE_RISE = 0.2
# Each drone sparkles at a period of its own, within this share of the mean, so no pattern returns.
_SPARKLE_SPREAD = 0.3
# A flash in a drone's own colour would not show, so between flashes it is this bright.
_SPARKLE_REST = 0.15


def paint(look: Look, positions: Floats, begin: int) -> list[Pattern]:
    """The colours of a look that `paints`, for drones (n, 3) in the order of their points."""
    if look.points:
        return [Pattern.steady(look.points[i % len(look.points)]) for i in range(len(positions))]
    if rainbow := look.rainbow:
        shares = [share * rainbow.spread for share in spread(positions, rainbow.along, True)]
        if rainbow.period:
            return _flowing(HUES, shares, rainbow.period, begin)
        return [Pattern.steady(_blend((*HUES, HUES[0]), share % 1)) for share in shares]
    if gradient := look.gradient:
        shares = spread(positions, gradient.along, cyclic=bool(gradient.period))
        if gradient.period:
            return _flowing(gradient.colors, shares, gradient.period, begin)
        return [Pattern.steady(_blend(gradient.colors, share)) for share in shares]
    return [Pattern.steady(look.color or BLACK)] * len(positions)


def animate(
    effect: Effect, colors: Sequence[Color], positions: Floats, begin: int
) -> list[Pattern]:
    """A blink, a chase or a sparkle over the drones' own `colors`."""
    period = effect.period * 1000
    if isinstance(effect, Blink):
        return [Pattern.cycle(_blink(effect, color), period, begin) for color in colors]
    if isinstance(effect, Sparkle):
        return _sparkles(effect, colors, begin)
    rise = effect.width * _CHASE_RISE
    return [
        Pattern.cycle(
            [
                (effect.color, rise, True),
                # A pulse in the drone's own colour would not show, so it runs through the dark.
                (rest := BLACK if color == effect.color else color, effect.width - rise, True),
                (rest, 1 - effect.width, False),
            ],
            period,
            begin + share * period,
        )
        for color, share in zip(colors, spread(positions, effect.along, True), strict=True)
    ]


def _sparkles(sparkle: Sparkle, colors: Sequence[Color], begin: int) -> list[Pattern]:
    """One flash that repeats, which is three steps however long the sparkle lasts."""
    # Python keeps the numbers of `random()` the same in every release.
    chance, patterns = random.Random(begin).random, []
    # One flash starts in each equal part of the first period.
    turns = sorted(range(len(colors)), key=lambda _: chance())
    for color, turn in zip(colors, turns, strict=True):
        period = round(sparkle.period * 1000 * (1 + _SPARKLE_SPREAD * (2 * chance() - 1)))
        rest = mix(BLACK, color, _SPARKLE_REST) if color == sparkle.color else color
        parts = [
            (sparkle.color, sparkle.duty / 3, False),
            (rest, sparkle.duty * 2 / 3, True),
            (rest, 1 - sparkle.duty, False),
        ]
        patterns.append(Pattern.cycle(parts, period, begin + period * (turn + 0.5) // len(colors)))
    return patterns


def _blink(blink: Blink, color: Color) -> list[tuple[Color, float, bool]]:
    if color == blink.color:
        color = WHITE if color == BLACK else BLACK
    if blink.smooth:
        return [(blink.color, blink.duty, True), (color, 1 - blink.duty, True)]
    return [(color, blink.duty, False), (blink.color, 1 - blink.duty, False)]


def _blend(colors: Sequence[Color], share: float) -> Color:
    position = share * (len(colors) - 1)
    index = min(int(position), len(colors) - 2)
    return mix(colors[index], colors[index + 1], position - index)


def _flowing(
    colors: Sequence[Color], shares: Sequence[float], seconds: float, begin: int
) -> list[Pattern]:
    """The colours lie in order along the shares at `begin`, and travel towards greater shares."""
    period = seconds * 1000
    backwards = [(color, 1 / len(colors), True) for color in reversed(colors)]
    return [Pattern.cycle(backwards, period, begin + share * period) for share in shares]
