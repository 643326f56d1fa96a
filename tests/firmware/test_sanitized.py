"""The C player under AddressSanitizer and UndefinedBehaviorSanitizer."""

import io
import os
from pathlib import Path

import numpy as np
import pytest

from swarmc.curve import Curve
from swarmc.errors import SwarmcError
from swarmc.light_program import LightProgram, Phrase, Step
from swarmc.target import Image
from swarmc_targets.app.packets import ImageCheck, PlayerState
from swarmc_targets.app.sources import PLAYER
from tests.support.app import APP, FIELD, image_of, light_show, long_flight, mutants, smooth_move
from tests.support.c import STRICT, needs_compiler, run, write_sources
from tests.support.flights import hold, line

pytestmark = needs_compiler

SAMPLE = np.dtype([("motion", "<f4", (4, 4)), ("rest", "<u4"), ("color", "u1", 4)])
FOREVER = 2**32 - 1
FUZZ_ROUNDS = os.environ.get("SWARMC_FUZZ_ROUNDS", "2500")


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = write_sources(tmp_path_factory.mktemp("sanitized"))
    checks = "-fsanitize=address,undefined,float-cast-overflow,float-divide-by-zero"
    gcc = ["gcc", *STRICT, "-O1", "-g", checks, "-fno-sanitize-recover=all", "-I."]
    run(folder, *gcc, "-c", *PLAYER)
    objects = [name.replace(".c", ".o") for name in PLAYER]
    for name in ("sample", "fuzz"):
        run(folder, *gcc, "-o", name, Path(__file__).parent / "fixtures" / f"{name}.c", *objects)
    return folder


def sampled(programs, images, millis):
    """For each image, the player's samples, or its verdict if it refuses."""
    times = np.array([len(millis), *millis], "<u4").tobytes()
    cases = b"".join(len(image).to_bytes(4, "little") + image + times for image in images)
    output = io.BytesIO(run(programs, programs / "sample", stdin=cases))
    return [
        ImageCheck(output.read(1)[0])
        or np.frombuffer(output.read(SAMPLE.itemsize * len(millis)), SAMPLE)
        for _ in images
    ]


def position_errors(samples, decoded, millis):
    """How far the player is from Python's curve, and how far `Decoded.error` allows, in metres."""
    curve, times = decoded.curve, np.array(millis) / 1000
    errors = np.linalg.norm(samples["motion"][:, 0, :3] - curve.sample(times)[:, :3], axis=1)
    return errors, decoded.error[np.searchsorted(curve.knots[1:-1], times + 1e-7)] + 1e-9


def color_steps(samples, decoded, millis):
    expected = np.array([decoded.lights.color_at(int(ms) / 1000) for ms in millis])
    return np.abs(samples["color"][:, :3] - expected).max()


def short_show(seed):
    rng = np.random.default_rng(seed)
    parts = [line((1, 1, 0), (1, 1, 3), 2)]
    for continuity in (4, 2):
        parts.append(smooth_move(rng, parts[-1].end, 3, continuity, seconds=(0.5, 1)))
    parts += [hold(parts[-1].end, 1), line(parts[-1].end, (1, 1, 0), 2), hold((1, 1, 0), 1)]
    return image_of(Curve.join(parts), light_show(rng, 3))


@pytest.mark.parametrize("start", [(0, 0, 30), (480, -480, 100)])
def test_the_player_agrees_with_python_over_ten_minutes(programs, start):
    rng = np.random.default_rng(start[0])
    image = image_of(long_flight(rng, start, 600), light_show(rng, 600), FIELD)
    decoded = APP.decode(Image(image))
    knots = (decoded.curve.knots[1:-1] * 1000).round().astype(int)
    millis = np.r_[0:600_000:13, knots - 1, knots, rng.integers(600_000, size=500)]
    [samples] = sampled(programs, [image], millis)

    errors, allowed = position_errors(samples, decoded, millis)
    assert errors.max() < 1e-4
    assert (errors <= allowed).all()
    times = millis / 1000 + 1e-9
    assert np.abs(samples["motion"][:, 0, 3] - decoded.curve.sample(times)[:, 3]).max() < 1e-4
    for order in (1, 2, 3):
        expected = decoded.curve.sample(times, order)
        assert np.allclose(samples["motion"][:, order], expected, rtol=1e-3, atol=1e-3)
    assert color_steps(samples[::7], decoded, millis[::7]) <= 1


def test_the_largest_values_and_longest_times_do_not_overflow(programs):
    far = (1048.575, -1048.575, 1048.575, 4194.303)
    across = Curve.join(
        [line(far, np.negative(far), 86_399.999), line(np.negative(far), far, 0.001)]
    )
    fade = Phrase((Step((255, 255, 255), 40_000_000, True),))
    strobe = Phrase((Step((1, 2, 3), 1), Step((200, 0, 0), 1)), 23_000_000)
    image = image_of(across, LightProgram((fade, strobe)), FIELD)
    millis = [*np.random.default_rng(0).integers(86_400_000, size=300), 86_399_999, FOREVER]
    [samples] = sampled(programs, [image], millis)
    decoded = APP.decode(Image(image))
    errors, allowed = position_errors(samples, decoded, millis)
    assert (errors <= allowed).all()
    assert color_steps(samples, decoded, millis) <= 1


def test_the_player_knows_how_long_a_rest_lasts(programs):
    parts = [hold((0, 0, 0), 2), hold((0, 0, 0), 3), line((0, 0, 0), (0, 0, 1)), hold((0, 0, 1))]
    [samples] = sampled(programs, [image_of(Curve.join(parts))], [0, 4999, 5000, 9000, 99_000])
    assert samples["rest"].tolist() == [5000, 1, 0, FOREVER, FOREVER]


def test_every_cut_and_every_flipped_bit_is_refused(programs):
    image = short_show(0)
    cuts = sampled(programs, [image[:size] for size in range(len(image))], [])
    assert cuts == [ImageCheck.NO_IMAGE] * 4 + [ImageCheck.TRUNCATED] * (len(image) - 4)
    number = int.from_bytes(image, "little")
    flipped = [(number ^ 1 << bit).to_bytes(len(image), "little") for bit in range(8 * len(image))]
    assert all(isinstance(verdict, ImageCheck) for verdict in sampled(programs, flipped, []))


def test_c_and_python_accept_the_same_damaged_images_and_read_them_alike(programs):
    rng = np.random.default_rng(1)
    images = [mutant for seed in range(3) for mutant in mutants(rng, short_show(seed), 700)]
    millis = [0, 1, 2500, 4100, 7777, 3000, 60_000, 10**8]
    accepted = 0
    for image, samples in zip(images, sampled(programs, images, millis), strict=True):
        try:
            decoded = APP.decode(Image(image))
        except SwarmcError:
            assert isinstance(samples, ImageCheck), image.hex()
            continue
        assert not isinstance(samples, ImageCheck), image.hex()
        errors, allowed = position_errors(samples, decoded, millis)
        assert (errors <= allowed).all() and color_steps(samples, decoded, millis) <= 1, image.hex()
        accepted += 1
    assert 100 < accepted < len(images) - 100


@pytest.mark.parametrize("seed", [1, 2])
def test_fuzzed_images_and_packets_break_no_promise_in_any_state(programs, seed):
    visits = run(programs, programs / "fuzz", str(seed), FUZZ_ROUNDS, stdin=short_show(seed))
    assert len(visits.split()) == len(PlayerState)
    assert min(map(int, visits.split())) > 500
