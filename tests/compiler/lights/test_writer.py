import random

import pytest

from swarmc.light_program import BLACK, LightProgram, Phrase, Step, mix
from swarmc.lights.pattern import Pattern
from swarmc.lights.writer import DRIFT_MS, ProgramWriter


def random_program(rng):
    def step():
        color = tuple(rng.choice([0, 90, 255]) for _ in range(3))
        return Step(color, rng.choice([0, 100, 333, 1000]), rng.random() < 0.5)

    return LightProgram(
        tuple(
            Phrase(tuple(step() for _ in range(rng.randint(1, 4))), rng.choice([1, 2, 40]))
            for _ in range(4)
        )
    )


def color_step_by_step(program, millis):
    color = BLACK
    for begin, step in program.timed_steps():
        if millis < begin + step.millis:
            return (
                mix(color, step.color, (millis - begin) / step.millis) if step.fade else step.color
            )
        color = step.color
    return color


@pytest.mark.parametrize("seed", range(10))
def test_skipping_repeats_gives_the_colour_of_playing_every_step(seed):
    rng = random.Random(seed)
    program = random_program(rng)
    for millis in [0, program.millis, *(rng.randrange(program.millis + 50) for _ in range(50))]:
        assert program.color_at(millis / 1000) == color_step_by_step(program, millis)


@pytest.mark.parametrize("seed", range(30))
def test_a_written_stretch_of_a_pattern_shows_the_pattern(seed):
    rng = random.Random(seed)
    pattern = Pattern(random_program(rng), rng.uniform(-5000, 0), rng.uniform(0.5, 2))
    end = rng.randrange(1000, 60_000)
    writer = ProgramWriter()
    writer.show(pattern, 0, 0, end)
    program = writer.program()
    assert program.millis <= end + DRIFT_MS
    for millis in (rng.randrange(end) for _ in range(20)):
        near = [pattern.color_at(millis + lag) for lag in range(-DRIFT_MS - 1, DRIFT_MS + 2)]
        for channel, value in enumerate(program.color_at(millis / 1000)):
            assert min(c[channel] for c in near) - 6 <= value <= max(c[channel] for c in near) + 6
