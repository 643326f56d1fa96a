"""Ring images and radio cues, played back and compared with the programs."""

import struct
from dataclasses import replace

import numpy as np
import pytest

from swarmc.errors import SwarmcError
from swarmc.light_program import BLACK, LightProgram, Phrase, Step
from swarmc.target import Track
from swarmc_targets.stock.cues import RadioCue
from swarmc_targets.stock.lights import plan_lights, radio_cues, ring_images
from swarmc_targets.stock.ring import ring_image
from tests.support.flights import STOCK, build_of, hold

RED, GREEN, BLUE = (255, 0, 0), (0, 255, 0), (0, 0, 255)


def program(*steps, repeat=1):
    return LightProgram((Phrase(tuple(Step(*step) for step in steps), repeat),))


def lit_build(programs):
    return build_of([hold((n / 2, 0, 1)) for n in range(len(programs))], lights=programs)


def ring_frames(image, seconds, clock):
    """The time and colour of each frame, drawn as the firmware draws it."""
    entries = list(struct.iter_unpack(">BHB", image))
    before, frame, began = np.zeros(3), np.zeros(3), 0
    for time in np.arange(0, seconds, 0.05):
        now = time * 1000 / clock
        while entries[0][:2] != (0, 0):
            units, packed, flags = entries[0]
            color = np.array([packed >> 11, packed >> 5 & 63, packed & 31]) * 255 / [31, 63, 31]
            if began + 40 * units >= now:
                share = (now - began) / (40 * units) if flags & 16 else 1
                frame = before + (color - before) * share
                break
            before, began, entries = color, began + 40 * units, entries[1:]
        yield time, frame


def random_program(rng, steps):
    colors = [BLACK, RED, (10, 200, 90), (255, 255, 255)]
    lengths = [0, 0, 10, 400, 1234, 12_000]
    return program(
        *(
            (colors[rng.integers(4)], int(rng.choice(lengths)), bool(rng.integers(2)))
            for _ in range(steps)
        )
    )


def test_a_ring_image_is_these_bytes():
    image = ring_image(program((RED, 1000), (BLUE, 2000, True)), 1.0)
    assert image.hex() == "19f80000" + "32001f10" + "03001f00" + "00000000"


@pytest.mark.parametrize("seed", range(25))
def test_the_ring_shows_the_program_to_within_a_frame(seed):
    lights = random_program(np.random.default_rng(seed), 4)
    image = ring_image(lights, STOCK.clock)
    assert len(image) <= 40
    for time, frame in list(ring_frames(image, lights.millis / 1000 + 1, STOCK.clock))[::3]:
        near = np.array([lights.color_at(time + shift) for shift in np.arange(-50, 51) / 1000])
        assert (near.min(axis=0) - 9 <= frame).all()
        assert (frame <= near.max(axis=0) + 9).all()


def test_nine_entries_fit_and_ten_do_not():
    assert len(ring_image(program((RED, 500), (GREEN, 500), (BLUE, 500), repeat=3), 1.0)) == 40
    assert ring_image(program((RED, 500), (GREEN, 500), repeat=5), 1.0) is None
    assert ring_image(program((RED, 500), (GREEN, 500), repeat=10**9), 1.0) is None


def test_the_last_colour_stays_lit_for_free():
    assert len(ring_image(program((RED, 1000, True), (RED, 600_000)), 1.0)) == 12


def test_a_build_has_ring_images_only_where_they_suffice():
    steady, blinking = program((RED, 4000)), program((RED, 100), (BLACK, 100), repeat=20)
    build = lit_build([steady, blinking, LightProgram()])
    assert ring_images(build) == [ring_image(steady, STOCK.clock), None, None]
    assert list(build.files) == ["lights/cf1.bin"]
    assert build.notes == ()
    with pytest.raises(SwarmcError, match=r"details.lights.rings\[0\] is not among the files"):
        ring_images(replace(build, files={}))


def test_drones_that_change_together_share_a_cue():
    first, second = program((RED, 1234), (BLUE, 100)), program((RED, 1234), (GREEN, 100))
    assert radio_cues(lit_build([first, second, first])) == [
        RadioCue(0, RED, (0, 1, 2)),
        RadioCue(1234, BLUE, (0, 2)),
        RadioCue(1234, GREEN, (1,)),
    ]
    assert radio_cues(lit_build([LightProgram(), program((BLACK, 500))])) == []


@pytest.mark.parametrize("seed", range(10))
def test_cues_are_never_more_than_one_step_of_a_fade_behind(seed):
    lights = random_program(np.random.default_rng(seed), 12)
    cues = [RadioCue(0, BLACK, (0,)), *radio_cues(lit_build([lights]))]
    assert cues[-1].color == lights.color_at(1e6)
    for cue in cues[1:]:
        assert np.abs(np.subtract(cue.color, lights.color_at(cue.millis / 1000))).max() <= 1
    for tick in range(0, lights.millis, 50):
        shown = next(cue.color for cue in reversed(cues) if cue.millis <= tick)
        assert np.abs(np.subtract(shown, lights.color_at(tick / 1000))).max() <= 1


def planned(lights, drones, dongles=1):
    tracks = [Track(f"cf{n}", hold((0, 0, 0)), lights) for n in range(drones)]
    uris = [f"radio://{n % dongles}/80/2M/E7E7E7E7{n:02X}" for n in range(drones)]
    return plan_lights(tracks, uris, STOCK.clock)


def test_fades_coarsen_until_the_radio_cannot_carry_them():
    rainbow = program((RED, 1000, True), (GREEN, 1000, True), (BLUE, 1000, True), repeat=10)
    for drones, step in ((12, 50), (24, 100), (49, 200), (62, 250)):
        plan = planned(rainbow, drones)
        assert (plan.details["fade_step_ms"], plan.notes) == (step, ())
    (note,) = planned(rainbow, 100).notes
    assert "radio 0 cannot carry them: 400 cues" in note
    assert "--target app" in note
    assert planned(rainbow, 100, dongles=2).notes == ()


def test_lights_that_fit_the_ring_warn_only_of_other_decks():
    (note,) = planned(program((RED, 3000, True)), 100).notes
    assert note.startswith("drones without an LED ring")
