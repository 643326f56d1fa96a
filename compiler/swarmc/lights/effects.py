"""Turns a look into a pattern for each drone. Times are ms from the start of the show."""

from collections.abc import Sequence

from swarmc.arrays import Floats
from swarmc.light_program import BLACK, WHITE, Color, mix
from swarmc.lights.design import Blink, Chase, Look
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
    effect: Blink | Chase, colors: Sequence[Color], positions: Floats, begin: int
) -> list[Pattern]:
    """A blink or a chase over the drones' own `colors`."""
    period = effect.period * 1000
    if isinstance(effect, Blink):
        return [Pattern.cycle(_blink(effect, color), period, begin) for color in colors]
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
