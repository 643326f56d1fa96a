import re
from pathlib import Path

import numpy as np
import pytest

from swarmc.curve import Curve
from swarmc.errors import SwarmcError
from swarmc.light_program import LightProgram, Phrase, Step
from swarmc.target import Image
from swarmc_targets.app.image import decode_image
from tests.support.app import APP, SHOW_ID, image_of, light_show, long_flight, smooth_move
from tests.support.flights import STOCK, hold, line

BLINK = LightProgram((Phrase((Step((255, 0, 0), 250), Step((0, 0, 255), 250, True)), 6),))
RISE = Curve.join([line((1, -2, 0), (1, -2, 1), 2), hold((1, -2, 1), 1)])


def test_the_bytes_of_format_1_never_change():
    assert image_of(RISE, BLINK, drone_id=7).hex(" ") == " ".join(
        [
            "53 57 4d 43 01 c0 22 87 b8",
            "3d 00 ed 5e ed 5e 07 00 31 00",
            "9f 9c 01 a0 9c 01 9f 9c 01 a0 9c 01 00 a0 9c 01",
            "c0 3e ff 7c 00 00",
            "f4 d0 0f c0 3e",
            "f0 e8 07",
            "02 06 f4 03 ff 00 00 f5 03 00 00 ff",
        ]
    )


def test_the_example_in_the_specification_is_a_real_image():
    page = (Path(__file__).parents[3] / "docs" / "app-format.md").read_text(encoding="utf-8")
    listing = page.split("```text")[1].split("```")[0]
    rows = re.findall(r"^(.+?)  ", listing, re.MULTILINE)
    assert bytes.fromhex(" ".join(rows)) == image_of(RISE, BLINK, drone_id=7)


def test_an_image_gives_back_its_ids_fence_and_lights():
    lights = light_show(np.random.default_rng(0), 60)
    contents = decode_image(image_of(RISE, lights, drone_id=513))
    assert (contents.show_id, contents.drone_id) == (SHOW_ID, 513)
    assert contents.body.fence.low == (-10_000, -10_000, 0)
    assert contents.body.fence.high == (10_000, 10_000, 10_000)
    times = np.arange(0, 70, 0.037)
    assert list(map(contents.body.lights.color_at, times)) == list(map(lights.color_at, times))


def test_every_cut_and_every_flipped_bit_is_refused():
    image = image_of(RISE, BLINK)
    damaged = [image[:size] for size in range(len(image))] + [image + b"\0"]
    for bit in range(8 * len(image)):
        flipped = bytearray(image)
        flipped[bit // 8] ^= 1 << bit % 8
        damaged.append(bytes(flipped))
    for data in damaged:
        with pytest.raises(SwarmcError, match="not a valid app image"):
            APP.decode(Image(data))


def test_another_format_is_named():
    image = image_of(RISE)
    with pytest.raises(SwarmcError, match="has format 2, and this swarmc reads format 1"):
        APP.decode(Image(image[:4] + b"\x02" + image[5:]))


def test_holds_in_a_row_take_the_room_of_one():
    holds = Curve.join([hold((1, 1, 1), 1)] * 10)
    assert len(image_of(holds)) == len(image_of(hold((1, 1, 1), 10)))


def test_size_is_what_a_curve_adds_to_an_image():
    rng = np.random.default_rng(1)
    first = long_flight(rng, (0, 0, 5), 20)
    first, move = (each.curve for each in APP.snap([first, smooth_move(rng, first.end)]))
    added = len(image_of(Curve.join([first, move]))) - len(image_of(first))
    assert APP.size(move) == APP.size(move.stretched(1)) == added


def test_a_planned_move_takes_under_half_the_bytes_of_the_stock_format():
    move = smooth_move(np.random.default_rng(2), (0, 0, 5), pieces=4)
    assert APP.size(move) < STOCK.size(move) / 2


def test_an_image_too_long_for_its_length_field_can_never_be_played():
    flicker = Phrase(tuple(Step((n % 256, 0, 0), 1) for n in range(17_000)))
    image = image_of(RISE, LightProgram((flicker,)))
    assert len(image) > APP.capacity
    with pytest.raises(SwarmcError, match="its header says 0"):
        APP.decode(Image(image))


def test_a_colour_out_of_range_is_refused():
    with pytest.raises(SwarmcError, match="three levels from 0 to 255"):
        image_of(RISE, LightProgram((Phrase((Step((256, 0, 0), 1),)),)))
