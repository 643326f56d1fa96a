"""Light programs for the LED ring's timing memory (`timeMemEffect` in ledring12.c).

The memory holds nine entries and a terminator. An entry is a duration, an RGB565 colour with its
high byte first, and flags. The ring is drawn 20 times a second and keeps the last frame drawn.
"""

import struct
from collections.abc import Iterator
from itertools import pairwise

from swarmc.light_program import BLACK, Color, LightProgram, Step, mix

ENTRIES = 9
UNIT_MILLIS = 40
MAX_UNITS = 255
_ENTRY = struct.Struct(">BHB")
_FADE = 0x10
# The last colour must last more than two frames to be sure that it is the one left lit.
_LAST_UNITS = 3


def ring_image(program: LightProgram, clock: float) -> bytes | None:
    """The timing memory that plays a program, or None if its entries do not suffice.

    `clock` is real seconds per stored second. Changes fall within half a unit of their time.
    """
    steps = _changes(program)
    if steps is None:
        return None
    entries = list(_entries(steps, UNIT_MILLIS * clock))
    if len(entries) > ENTRIES:
        return None
    return b"".join(_ENTRY.pack(*entry) for entry in [*entries, (0, 0, 0)])


def _changes(program: LightProgram) -> list[Step] | None:
    """The steps with each steady colour as one, the last of them steady. None if far too many."""
    steps: list[Step] = []
    for _, step in program.timed_steps():
        last = steps[-1] if steps else Step(BLACK, 0, fade=True)
        if step.color == last.color and not last.fade:
            steps[-1] = Step(step.color, last.millis + step.millis)
        else:
            fades = step.fade and step.millis > 0 and step.color != last.color
            steps.append(Step(step.color, step.millis, fades))
        if len(steps) > 4 * ENTRIES:
            return None
    if steps and not steps[-1].fade:
        steps[-1] = Step(steps[-1].color, 0)
    else:
        steps.append(Step(steps[-1].color if steps else BLACK, 0))
    return steps


def _entries(steps: list[Step], unit: float) -> Iterator[tuple[int, int, int]]:
    """The duration, colour and flags of each entry. `unit` is in real ms."""
    now, written, shown = 0, 0, BLACK
    for step, following in pairwise(steps):
        now += step.millis
        units = round(now / unit) - written
        if units <= 0:
            if not following.fade or _rgb565(step.color) == _rgb565(shown):
                continue
            # It sets the colour to fade from, but black for no time would end the program.
            units = 0 if _rgb565(step.color) else 1
            step = Step(step.color, 0)
        cuts = [*range(0, units, MAX_UNITS), units] if units else [0, 0]
        for begin, end in pairwise(cuts):
            color = mix(shown, step.color, end / units) if step.fade else step.color
            yield end - begin, _rgb565(color), _FADE * step.fade
        written, shown = written + units, step.color
    yield _LAST_UNITS, _rgb565(steps[-1].color), 0


def _rgb565(color: Color) -> int:
    red, green, blue = color
    return round(red * 31 / 255) << 11 | round(green * 63 / 255) << 5 | round(blue * 31 / 255)
