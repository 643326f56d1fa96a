"""From curves to images: rounding, degrees, time, ranges and the countdown ladder."""

from dataclasses import replace

import numpy as np
import pytest

from swarmc.bezier import elevation
from swarmc.curve import Curve
from swarmc.errors import SwarmcError, Where
from swarmc.firmware import Firmware
from swarmc.light_program import LightProgram
from swarmc.model import Formation, Scene, Stay, Takeoff
from swarmc.proof.dynamics import largest_step
from swarmc.proof.pieces import Pieces
from swarmc.settings import PlannerSettings
from swarmc.target import Image, Track
from swarmc_targets.stock.segments import TERMINATOR, parse
from swarmc_targets.stock.target import StockTarget
from tests.support.flights import STOCK, build_of, exact, hold, line, show_of, steady, wander

OLD = StockTarget(Firmware((2025, 12, 1)))
# The ladder, the start pose and the terminator.
OVERHEAD = 99 + 8 + 3


def image_of(curve):
    return build_of([curve]).drones[0].image


def flights(count, **options):
    rng = np.random.default_rng(1)
    return [wander(rng, rng.uniform(-5, 5, 3), **options) for _ in range(count)]


def test_a_climb_is_these_bytes():
    image = image_of(line((1.2, -0.35, 0), (1.2, -0.35, 1), 2 * 85 / 84))
    start = "b004a2fe00000000"
    assert image.offset == 99
    assert image.data.hex() == (start + "551e00") * 9 + start + (
        "30d007" + "0000" * 3 + "e803" * 4 + "000000"
    )


def test_every_rung_waits_at_home_and_then_flies_the_show():
    build = build_of(flights(1))
    show, ladder = build.decoded[0].curve, build.details["ladder"]
    assert ladder == {"offsets": list(range(0, 100, 11)), "hold_ms": 30}
    times = np.linspace(-0.3, show.duration, 200)
    for rung, offset in enumerate(ladder["offsets"]):
        curve = STOCK.decode(Image(build.drones[0].image.data, offset)).curve
        wait = (9 - rung) * 0.03 * STOCK.clock
        assert curve.sample(times + wait) == pytest.approx(show.sample(times), abs=1e-9)


def test_each_axis_takes_the_lowest_degree_that_it_needs():
    curve = steady((0, 0, 1), (0, 0.5, 1), 2)
    curve.points[0, :, 2] = elevation(3, 7) @ [1, 1, 2, 2]
    curve.points[0, :, 3] = [0, 0, 0, 0, 1, 1, 1, 1]
    assert parse([image_of(curve)]).degrees.tolist() == [[0, 1, 3, 7]]


def test_a_wobble_below_the_resolution_costs_no_bytes():
    curve = hold((1, 1, 1))
    curve.points[0, 3:5, 0] += 0.0003
    assert len(image_of(curve).data) == OVERHEAD + 3


def test_values_round_to_the_nearest_count():
    segments = parse([image_of(hold((1.001, -1.001, 0.0006), 1.001 * STOCK.clock))])
    assert segments.points[0, :3, 0].tolist() == [1001, -1001, 1]
    assert segments.millis.tolist() == [1001]


def test_holds_merge_and_any_length_costs_three_bytes_a_minute():
    image = image_of(Curve.join([hold((1, 2, 3), 6.0)] * 100))
    assert len(image.data) == OVERHEAD + 3 * 10
    assert image.data.endswith(TERMINATOR)
    assert STOCK.decode(image).curve.duration == pytest.approx(600, abs=0.0006)


def test_a_move_longer_than_a_segment_is_split():
    move = line((0, 0, 1), (9, 3, 1), 200)
    curve, times = STOCK.decode(image_of(move)).curve, np.linspace(0, 200, 500)
    assert len(curve.durations) == 4
    assert np.abs(curve.sample(times) - move.sample(times)).max() < 0.0007


def test_rounding_of_times_does_not_add_up():
    there_and_back = [line((0, 0, 1), (0, 0, 2), 2.1004), line((0, 0, 2), (0, 0, 1), 2.1004)]
    curve = Curve.join(there_and_back * 100)
    assert np.abs(STOCK.decode(image_of(curve)).curve.knots - curve.knots).max() < 0.00051


def test_a_piece_shorter_than_a_millisecond_does_not_end_the_show():
    blip = steady((0, 0, 2), (0, 0, 2.00001), 1e-5)
    curve = Curve.join([line((0, 0, 1), (0, 0, 2)), blip, line((0, 0, 2), (1, 0, 2))])
    assert STOCK.decode(image_of(curve)).curve.end == pytest.approx([1, 0, 2, 0])


def test_snapping_keeps_the_ends_and_moves_a_curve_under_a_millimetre():
    curves = flights(30)
    for curve, snapped in zip(curves, STOCK.snap(curves), strict=True):
        assert snapped.curve.points[0, :4] == pytest.approx(curve.points[0, :4], abs=1e-12)
        assert snapped.curve.points[-1, 4:] == pytest.approx(curve.points[-1, 4:], abs=1e-12)
        times = np.linspace(0, curve.duration, 400)
        shift = Curve(curve.durations, snapped.curve.points - curve.points).sample(times)
        assert np.linalg.norm(shift, axis=1).max() < 0.0009


def test_snapping_is_smoother_than_rounding_each_point():
    curves = flights(40, pieces=6, seconds=(0.5, 1.0), reach=0.1)
    careful = [snapped.curve.points for snapped in STOCK.snap(curves)]
    plain = [curve.points.round(3) for curve in curves]

    def noise(rounded):
        errors = [Curve(c.durations, p - c.points) for c, p in zip(curves, rounded, strict=True)]
        jerks = [np.abs(e.sample(np.linspace(0, e.duration, 300), 3)).max() for e in errors]
        return np.mean(jerks), np.mean(
            [largest_step(Pieces.gather(exact(e)), 2).bound for e in errors]
        )

    assert (np.array(noise(careful)) < 0.6 * np.array(noise(plain))).all()


def test_a_curve_snaps_alike_alone_and_among_others():
    curves = flights(10)
    for curve, snapped in zip(curves, STOCK.snap(curves), strict=True):
        assert np.array_equal(STOCK.snap([curve])[0].curve.points, snapped.curve.points)
    assert STOCK.snap([]) == []


@pytest.mark.parametrize("reach", [0.002, 0.5])
def test_packing_snapped_curves_changes_no_motion_and_takes_their_sizes(reach):
    rng, parts = np.random.default_rng(2), [hold((0, 0, 1), 70)]
    for _ in range(12):
        parts.append(wander(rng, parts[-1].end[:3], reach=reach))
    parts.append(line(parts[-1].end, (1, 1, 1, 2), 100))
    snapped = [decoded.curve for decoded in STOCK.snap(parts)]
    whole = Curve.join(snapped)
    image = image_of(whole)
    flown, times = STOCK.decode(image).curve, np.linspace(0, whole.duration, 3000)
    assert flown.sample(times) == pytest.approx(whole.sample(times), abs=1e-9)
    assert len(image.data) == OVERHEAD + sum(map(STOCK.size, snapped))


@pytest.mark.parametrize("sign", [1, -1])
def test_the_last_millimetre_is_stored_and_the_next_is_refused(sign):
    edge = STOCK.decode(image_of(line((0, 0, 1), (0, sign * 32.767, 1), 60))).curve
    assert edge.end[1] == pytest.approx(sign * 32.767)
    with pytest.raises(SwarmcError, match=r"y = -?32.768 m.*--target app"):
        image_of(line((0, 0, 1), (0, sign * 32.768, 1), 60))


@pytest.mark.parametrize(
    ("curve", "cause"),
    [
        (line((0, 0, 1), (0, 0, 1, 58)), "yaw of 3323°"),
        (line((0, 0, 1), (1e30, 0, 1)), "stores only"),
        (line((0, 0, 1), (np.nan, 0, 1)), "not finite"),
        (hold((0, 0, 1), np.nan), "not finite"),
    ],
)
def test_what_cannot_be_stored_is_refused(curve, cause):
    with pytest.raises(SwarmcError, match=cause):
        STOCK.snap([curve])


def test_old_firmware_packs_only_zero_yaw():
    level, turning = line((0, 0, 1), (1, 0, 1)), line((0, 0, 1), (1, 0, 1, 0.5))
    assert OLD.pack(show_of([level]), [Track("a", level, LightProgram())]).images
    with pytest.raises(SwarmcError, match=r'firmware 2025.12.1 decodes.*"2026.08"'):
        OLD.pack(show_of([turning]), [Track("a", turning, LightProgram())])


def scene(action, **fields):
    return Scene("far", action, where=Where("show.yaml", 7), **fields)


@pytest.mark.parametrize(
    ("target", "fields", "message"),
    [
        (OLD, {"scenes": (scene(Stay(), yaw=0.1),)}, "show.yaml:7: firmware 2025.12.1"),
        (STOCK, {"scenes": (scene(Takeoff(33)),)}, 'show.yaml:7: "far" has a place at z = 33'),
        (
            STOCK,
            {"scenes": (scene(Formation(np.array([[0, -40, 1]]))),)},
            "show.yaml:7: .* y = -40",
        ),
        (STOCK, {"scenes": tuple(scene(Stay(), yaw=3.0 * n) for n in range(21))}, "every turn"),
        (STOCK, {"drones": show_of([hold((35, 0, 0))]).drones}, "show.yaml:1: the home of cf1"),
        (STOCK, {"planner": PlannerSettings(degree=9)}, "up to degree 7, not 9"),
    ],
)
def test_a_show_that_cannot_be_stored_is_refused_before_planning(target, fields, message):
    show = show_of([hold((0, 0, 0))], scenes=(scene(Stay(), yaw=0.0),))
    target.check_show(show)
    with pytest.raises(SwarmcError, match=message):
        target.check_show(replace(show, **fields))
