"""The lights section of an image: phrases of steps, each with its number of repeats."""

from swarmc.errors import SwarmcError
from swarmc.light_program import LightProgram, Phrase, Step
from swarmc_targets.app.spline import MAX_MILLIS
from swarmc_targets.app.varint import BadImage, Reader, put_unsigned


def stored_phrases(program: LightProgram) -> list[Phrase]:
    """The phrases that show anything. One that takes no time is played once."""
    if program.millis > MAX_MILLIS:
        raise SwarmcError(
            f"a light program lasts {program.millis // 1000} s; the app target stores 24 hours."
        )
    return [
        phrase if phrase.period else Phrase(phrase.steps)
        for phrase in program.phrases
        if phrase.steps and phrase.repeat > 0
    ]


def encode_phrase(phrase: Phrase) -> bytes:
    out = bytearray()
    put_unsigned(out, len(phrase.steps))
    put_unsigned(out, phrase.repeat)
    for step in phrase.steps:
        put_unsigned(out, step.millis << 1 | step.fade)
        if not all(0 <= level <= 255 for level in step.color):
            raise SwarmcError(f"the colour {step.color} is not three levels from 0 to 255.")
        out.extend(step.color)
    return bytes(out)


def decode_lights(reader: Reader) -> LightProgram:
    """Read every phrase that is left in `reader`."""
    phrases = []
    while not reader.done:
        count, repeat = reader.unsigned(), reader.unsigned()
        phrase = Phrase(tuple([_decode_step(reader) for _ in range(count)]), repeat)
        if count == 0 or repeat == 0 or (repeat > 1 and phrase.period == 0):
            raise BadImage("a light phrase is empty")
        phrases.append(phrase)
    program = LightProgram(tuple(phrases))
    if program.millis > MAX_MILLIS:
        raise BadImage("the lights last more than 24 hours")
    return program


def _decode_step(reader: Reader) -> Step:
    timing = reader.unsigned()
    return Step((reader.byte(), reader.byte(), reader.byte()), timing >> 1, bool(timing & 1))
