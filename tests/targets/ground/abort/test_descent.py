from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from swarmc.proof.abort import Sweeps
from swarmc.world import Box, Hull, Limits, World
from swarmc_targets.app.manoeuvres import AppPace
from swarmc_targets.ground.abort.commander import Hovering
from swarmc_targets.ground.abort.descent import plan_descent
from swarmc_targets.stock.manoeuvres import StockPace

ROOM = World((-2, -2, 0), (2, 2, 3))
STOCK = StockPace(Limits())


def plan(places, *obstacles, pace=STOCK, lenient=False, **keys):
    world = replace(ROOM, obstacles=obstacles, **keys)
    hovering = {index: Hovering(place) for index, place in enumerate(places)}
    return plan_descent(world, pace, hovering, Sweeps.join([]), 0, 0.1, lenient)


def spot(descent):
    return descent.commands[-1].path[-1]


def test_drones_side_by_side_go_straight_down_together():
    commands = plan([(0, 0, 2), (0.5, 0, 1)]).commands
    assert [(c.path[-1], c.waits) for c in commands] == [((0.5, 0, 0), ()), ((0, 0, 0), ())]


def test_a_drone_above_a_table_steps_aside_and_lands_on_it_only_if_it_must():
    x, y, z = spot(plan([(0, 0, 1.5)], Box((-0.3, -0.3, 0), (0.3, 0.3, 0.7))))
    assert z == 0 and np.hypot(max(abs(x) - 0.3, 0), max(abs(y) - 0.3, 0)) >= ROOM.radius
    assert spot(plan([(0, 0, 1.5)], Box((-2, -2, 0), (2, 2, 0.7)))) == (0, 0, 0.7)


def test_no_spot_is_in_a_margin():
    seats = Box((-2, -2, 0), (2, -1, 0.5), margin=1)
    assert spot(plan([(0, -1.5, 2)], seats))[1] >= ROOM.radius


def test_a_drone_above_a_raised_pad_comes_down_on_it():
    assert spot(plan([(1, 1, 2)], pads=((1, 1, 0.8),))) == (1, 1, 0.8)


def test_with_only_a_slope_below_a_drone_is_stuck_and_is_landed_only_leniently():
    roof = Hull((*((x, y, 0) for x, y in product((-2, 2), (-2, 2))), (0, 0, 1)))
    strict, lenient = (plan([(0, 0, 2)], roof, lenient=way) for way in (False, True))
    assert (strict.stuck, strict.commands) == ((0,), ())
    assert lenient.stuck == (0,) and lenient.commands[-1].lands


@pytest.mark.parametrize(("pace", "seed"), [(STOCK, 0), (AppPace(), 1)])
def test_a_stack_keeps_its_separation_in_whatever_order_the_waits_allow(pace, seed):
    """Each step flies one leg, chosen at random, while all other drones stand still."""
    rng = np.random.default_rng(seed)
    cells = list(product((0, 0.3, 0.6), (0, 0.3, 0.6), (0.5, 1.2, 1.9)))
    places = [cells[i] for i in rng.permutation(len(cells))[:22]]
    descent = plan(places, pace=pace)
    assert not descent.stuck and any(len(command.waits) > 1 for command in descent.commands)
    for _ in range(10):
        now, passed = np.array(places, float), [0] * len(descent.commands)
        while ready := [
            k
            for k, command in enumerate(descent.commands)
            if passed[k] < len(command.passed) and all(passed[j] > leg for j, leg in command.waits)
        ]:
            k = ready[-1] if rng.random() < 0.5 else rng.choice(ready)
            command = descent.commands[k]
            way = np.linspace(*command.path[passed[k] : passed[k] + 2], 40)
            others = np.delete(now, command.drone, axis=0)
            assert cdist(way / ROOM.downwash, others / ROOM.downwash).min() >= 2
            now[command.drone] = way[-1]
            passed[k] += 1
        assert not now[:, 2].any()
