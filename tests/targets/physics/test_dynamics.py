from dataclasses import replace

import numpy as np
import pytest

from swarmc.curve import Curve
from swarmc.hardware import POSITION_ERROR
from swarmc.show.allowance import allowance_for
from swarmc.world import Box, Cylinder, Hull, Limits
from swarmc_targets.physics.bodies import Spread
from swarmc_targets.physics.dynamics import STEP_S, wake
from swarmc_targets.physics.surfaces import level_tops, surface_between
from tests.support.bodies import ALIKE, HALL, PID, fly, hardware_of, hovering, times_for


def test_mellinger_trails_by_drag_over_its_gain_and_the_pid_by_half_a_second():
    # Half way, it flies at 1 m/s.
    move = Curve.line([0, 0, 1, 0], [2, 0, 1, 0], 4.375).sample(times_for(2.2))[:, None, :3]
    lags = [(move[-2] - fly(move, params=law)[1][-1])[0, 0] for law in ({}, PID)]
    assert lags == [pytest.approx(0.028, abs=0.005), pytest.approx(0.5, abs=0.04)]


def test_the_pid_as_shipped_flies_no_faster_than_its_limit():
    dash = Curve.line([0, 0, 1, 0], [8, 0, 1, 0], 6).sample(times_for(6))[:, None, :3]
    speed = np.diff(fly(dash, params=PID)[1][:, 0, 0]).max() / 0.01
    assert speed == pytest.approx(1.1, abs=0.08)


def test_a_brushless_with_the_default_thrust_scale_hovers_10_cm_high():
    brushless, hover = hardware_of("brushless", mass=0.0393), hovering([[0, 0, 1]], 3)
    assert fly(hover, brushless)[1][-1, 0, 2] == pytest.approx(1, abs=0.001)
    high = fly(hover, brushless, {"ctrlMel.massThrust": 132000})[1][-1, 0, 2]
    assert high == pytest.approx(1.105, abs=0.01)


@pytest.mark.parametrize(("depth", "grams"), [(0.3, 5.3), (0.6, 4.6), (1.0, 3.8)])
def test_the_wake_weighs_on_a_drone_straight_below(depth, grams):
    assert 0.0168 * wake(4.1, 0.0325, 0, 0, depth) / 9.81e-3 == pytest.approx(grams, abs=0.1)


def test_downwash_presses_down_only_the_drone_underneath():
    places = [[0, 0, 1.7], [0, 0, 1], [0.7, 0, 1]]
    sunk = (places - fly(hovering(places, 2))[1][-1])[:, 2]
    assert sunk == pytest.approx([0, 0.035, 0], abs=0.004)


def test_a_dense_column_of_drones_all_feel_the_wakes_above_them():
    places = [[0, 0, 0.5 + 0.1 * level] for level in range(60)]
    sunk = (places - fly(hovering(places, 0.3))[1][-1])[:, 2]
    assert sunk[:-5].min() > 0.01


def test_bodies_wander_by_their_positioning_error_and_a_seed_repeats():
    hover, noisy = hovering([[x, 0, 2] for x in range(-8, 9)], 60), replace(ALIKE, position=1)
    loco = hardware_of(positioning="loco")
    first, again, other = (fly(hover, loco, spread=noisy, seed=seed)[1] for seed in (1, 1, 2))
    assert (first - hover[1:-1]).std() == pytest.approx(POSITION_ERROR["loco"], rel=0.15)
    assert (first == again).all()
    assert (first != other).any()


def test_unequal_drones_hover_at_unequal_heights():
    hover = hovering([[x, 0, 2] for x in range(-8, 9)], 2)
    assert 0.02 < np.ptp(fly(hover, spread=Spread(position=0))[1][-1, :, 2]) < 0.06


TABLES = [
    Box((-1, -1, 0), (1, 1, 0.8)),
    Cylinder((0, 0, 0), 1, 0.8),
    Hull(((-1, -1, 0.8), (1, -1, 0.8), (0, 1, 0.8), (0, 0, 0))),
]


@pytest.mark.parametrize("table", TABLES, ids=["box", "cylinder", "hull"])
def test_a_body_without_thrust_drops_onto_a_level_top_or_past_it(table):
    hover = hovering([[0, 0, 0.87], [0, 1.1, 0.87], [0.3, -0.3, 2]], 2)
    motors = (times_for(2)[1:-1] < 0.05)[:, None]
    bodies, flown = fly(hover, world=replace(HALL, obstacles=(table,)), motors=motors)
    assert flown[-1, :, 2] == pytest.approx([0.8, 0, 0.8])
    assert bodies.crashes.keys() == {1, 2}


def test_a_drone_whose_home_is_in_the_air_waits_there_for_its_motors():
    assert fly(hovering([[0, 0, 1]], 1), motors=False)[1][-1, 0, 2] == 1


def test_a_long_rest_on_the_floor_winds_up_the_pid():
    def overshoot(rest):
        poses = [[0, 0, z, 0] for z in (1, 0, 0, 1)]
        legs = zip(poses, poses[1:], (3, rest, 3), strict=False)
        path = Curve.join(Curve.line(*leg) for leg in legs).sample(times_for(rest + 12))
        return fly(path[:, None, :3], params=PID)[1][-900:, 0, 2].max() - 1

    assert overshoot(2) < 0.2 < 0.4 < overshoot(40)


def test_a_raised_pad_carries_a_body_without_an_obstacle():
    world, motors = replace(HALL, pads=((0, 0, 0.8),)), (times_for(1)[1:-1] < 0.05)[:, None]
    bodies, flown = fly(hovering([[0, 0, 0.8]], 1), world=world, motors=motors)
    assert (flown[-1, 0, 2], bodies.crashes) == (pytest.approx(0.8), {})


def test_a_pad_on_an_obstacle_adds_nothing_beyond_its_edge():
    table = Box((-1, -1, 0), (0.04, 1, 0.8))
    tops = level_tops(replace(HALL, obstacles=(table,), pads=((0, 0, 0.8),)))
    assert [surface_between(tops, x, 0.0, 0.0, 1.0) for x in (0.0, 0.1)] == [0.8, 0]


def test_sagging_onto_the_floor_is_a_crash_whatever_the_proved_radius():
    hover, weak = hovering([[0, 0, 0.2]], 3), {"ctrlMel.mass": 0.004}
    bodies, flown = fly(hover, params=weak, world=replace(HALL, radius=0.4))
    assert np.diff(flown[:, 0, 2]).min() / STEP_S > -1.5
    assert bodies.crashes.keys() == {0}


def test_a_landing_that_poor_positioning_ends_early_is_no_crash():
    down = Curve.line([0, 0, 1, 0], [0, 0, 0, 0], 3).sample(times_for(3))[:, None, :3]
    setpoints = down + [[x, y, 0] for x in range(-8, 9) for y in range(-8, 9)]
    loco = hardware_of(positioning="loco")
    bodies, flown = fly(setpoints, loco, spread=replace(ALIKE, position=1.3))
    assert down[1:-1][(flown[..., 2] == 0).any(axis=1)].max() > 0.15
    assert bodies.crashes == {}


@pytest.mark.parametrize("model", ["cf2.1+", "brushless"])
def test_the_allowance_covers_the_overshoot_after_a_long_cruise(model):
    speed = np.clip(np.minimum(times_for(36), 30 - times_for(36)) * 2, 0, 2)
    setpoints = hovering([[0, 0, 1.0]], 36)
    setpoints[:, 0, 0] = speed.cumsum() * STEP_S
    hardware = hardware_of(model)
    overshoot = fly(setpoints, hardware)[1][:, 0, 0].max() - setpoints[-1, 0, 0]
    small, large = (allowance_for(hardware, Limits(), (x, 6, 3)) for x in (6, 60))
    assert small.tracking[0] < overshoot < large.tracking[0]
    # Also beside a drone that has waited.
    assert 2 * small.downwash[0] < overshoot < 2 * large.downwash[0]
