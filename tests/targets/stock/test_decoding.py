"""The decoder and its error bounds, against what the firmware's own decoder returned."""

import json
from math import factorial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarmc.errors import SwarmcError
from swarmc.firmware import Firmware
from swarmc.target import Image
from swarmc_targets.stock.arithmetic import error_allowance, error_bounds
from swarmc_targets.stock.segments import HEADER, POSE, TERMINATOR, encode, parse
from swarmc_targets.stock.target import StockTarget
from tests.support.flights import STOCK, build_of, wander

VECTORS = json.loads((Path(__file__).parent / "compressed.json").read_text())["vectors"]
TRUE_CLOCK = StockTarget(Firmware(slow_clock=False))
each_vector = pytest.mark.parametrize("vector", VECTORS, ids=lambda vector: vector["name"])


def image_of(vector):
    return Image(bytes.fromhex(vector["image"]), vector["offset"])


@each_vector
def test_the_firmware_stays_within_the_error_bounds(vector):
    decoded = TRUE_CLOCK.decode(image_of(vector))
    curve, errors = decoded.curve, np.vstack([decoded.error, decoded.rate_errors])
    # The vectors have six decimals, and the firmware's time is a float32.
    printed = 5e-6
    for sample in vector["samples"]:
        time = sample["t"]
        piece = np.searchsorted(curve.knots[:-1], time) - 1
        for order, key in enumerate(["position", "velocity", "acceleration"]):
            miss = np.linalg.norm(curve.sample(time, order)[0, :3] - sample[key])
            if order == 0 or time < curve.duration:
                assert miss <= errors[order, piece] + printed
        assert curve.sample(time)[0, 3] == pytest.approx(sample["yaw"], abs=1e-4)
    assert errors[0].max() < 0.001


@each_vector
def test_encoding_gives_back_the_bytes(vector):
    image = image_of(vector)
    assert encode(parse([image])) == [image.data[image.offset :]]


def test_the_slow_clock_lengthens_every_piece():
    image = image_of(VECTORS[0])
    assert STOCK.decode(image).curve.durations == pytest.approx([2 * 85 / 84, 3 * 85 / 84])


def single_precision(points, seconds):
    """Coefficients of a degree-7 piece, one float32 operation at a time."""
    coefficients, scale = [], np.float32(1)
    for j in range(8):
        total = np.float32(0)
        for i in range(j + 1):
            total += (-1) ** (j - i) * points[i] / factorial(i) / factorial(j - i)
        coefficients.append(total * factorial(7) / factorial(7 - j) * scale)
        scale *= 1 / seconds
    return np.array(coefficients)[::-1]


@pytest.mark.parametrize("distance", [1, 10, 28])
def test_the_bounds_hold_for_float32_and_are_not_loose(distance):
    flight = wander(np.random.default_rng(distance), (distance, -distance, 2), pieces=8)
    image = build_of([flight]).drones[0].image
    segments, decoded = parse([image]), TRUE_CLOCK.decode(image)
    bounds, shares = error_bounds(segments, 1.0), []
    ends = segments.points[0, :3, 0].astype(np.float32) / 1000
    for piece, millis in enumerate(segments.millis):
        points = segments.points[piece, :3].astype(np.float32) / 1000
        points[:, 0], seconds = ends, np.float32(millis / 1000)
        axes = [single_precision(axis, seconds) for axis in points]
        ends = [np.polyval(axis, seconds) for axis in axes]
        times = np.linspace(1e-4, seconds - 1e-4, 200, dtype=np.float32)
        for order in range(4):
            flown = np.array([np.polyval(axis, times) for axis in axes]).T
            wanted = decoded.curve.sample(decoded.curve.knots[piece] + times.astype(float), order)
            miss = np.linalg.norm(flown - wanted[:, :3], axis=1).max()
            shares.append(miss / bounds[order, piece])
            axes = [axis[:-1] * np.arange(len(axis) - 1, 0, -1, np.float32) for axis in axes]
    assert 0.8 < max(shares) <= 1


def test_the_allowance_covers_the_bounds_of_ordinary_flights():
    rng = np.random.default_rng(0)
    build = build_of([wander(rng, rng.uniform(-20, 20, 3)) for _ in range(60)])
    segments = parse([drone.image for drone in build.drones])
    assert (error_bounds(segments, 1.0) <= error_allowance(segments, 1.0)).all()


@pytest.mark.parametrize(
    ("data", "offset", "cause"),
    [
        (b"", 0, "no start pose"),
        (bytes(20), 13, "no start pose"),
        (bytes(8) + TERMINATOR, 0, "no segments"),
        (bytes(8) + b"\x00\x10\x00", 0, "without a terminator"),
        (bytes(8) + b"\x03\x10\x00" + bytes(13), 0, "without a terminator"),
        (bytes(8) + b"\x00\x10\x00" + b"\x01\x00\x00" + bytes(5), 0, "no duration"),
    ],
)
def test_an_image_that_the_firmware_would_misread_is_refused(data, offset, cause):
    with pytest.raises(SwarmcError, match=cause):
        STOCK.decode(Image(data, offset))


def test_old_firmware_refuses_an_image_with_any_yaw():
    image = Image(POSE.pack(0, 0, 0, 1) + b"\x00\x10\x00" + TERMINATOR)
    with pytest.raises(SwarmcError, match="5,730 times"):
        StockTarget(Firmware((2026, 4))).decode(image)


@given(st.binary(max_size=200), st.integers(0, 70))
def test_any_bytes_decode_to_a_finite_curve_or_are_refused(data, padding):
    try:
        decoded = STOCK.decode(Image(data + bytes(padding)))
    except SwarmcError as error:
        assert "image" in error.message
    else:
        assert np.isfinite(decoded.curve.points).all()
        assert np.isfinite(decoded.rate_errors).all()


def test_knots_lag_as_the_firmwares_float32_sum_of_durations_does():
    decoded = TRUE_CLOCK.decode(
        Image(POSE.pack(0, 0, 0, 0) + HEADER.pack(0, 416) * 900 + TERMINATOR)
    )
    total = np.float32(0)
    for _ in range(900):
        total += np.float32(0.416)
    assert decoded.lags[-1] == pytest.approx(float(total) - 900 * 0.416, abs=1e-9)
    assert abs(decoded.lags[-1]) > 0.001
