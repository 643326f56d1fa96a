from dataclasses import replace

import numpy as np
import pytest

from swarmc.pipeline import build as compile_show
from swarmc.world import Box, World
from swarmc_targets.physics.bodies import Bodies
from swarmc_targets.virtual import physical
from swarmc_targets.virtual.air import Conditions
from swarmc_targets.virtual.rehearse import rehearse
from tests.support.bodies import with_hardware
from tests.support.showfiles import room_with, write
from tests.support.swarms import radio_uris, stock_build

HOPS = stock_build(radio_uris(4))


def planned(build, times):
    return np.stack([decoded.curve.sample(times)[:, :3] for decoded in build.decoded], axis=1)


def test_a_trace_of_setpoints_runs_from_time_zero_until_the_motors_stop():
    trace = rehearse(HOPS, traced=True).trace
    assert trace.time[0] == 0
    assert np.diff(trace.time).max() <= 0.02
    assert np.abs(trace.position - planned(HOPS, trace.time)).max() < 0.002
    assert trace.motors[trace.time < HOPS.duration].all()
    assert trace.motors[-3].any()
    assert not trace.motors[-1].any()


@pytest.mark.parametrize("model", ["cf2.1+", "brushless"])
def test_bodies_that_the_ground_station_set_up_follow_within_the_allowance(model):
    build = with_hardware(HOPS, model=model)
    result = rehearse(build, Conditions(loss=0.2), runs=5)
    assert (result.ok, result.physics.contacts, result.physics.runs_within_safety) == (True, 0, 5)
    error = np.linalg.norm(result.trace.position - planned(build, result.trace.time), axis=2).max()
    assert 0.01 < error <= result.physics.max_error < build.world.allowance.radius
    assert result.trace.position[-1, :, 2].tolist() == [0] * 4


def test_with_loco_drones_are_lowered_onto_the_floor_before_their_motors_stop():
    build = with_hardware(stock_build(radio_uris(16)), positioning="loco")
    trace = rehearse(build, runs=1).trace
    last = len(trace.time) - 1 - trace.motors[::-1].argmax(axis=0)
    assert trace.position[round(100 * build.duration), :, 2].max() > 0.04
    assert trace.position[last, range(16), 2].max() < 0.01


def test_several_runs_give_the_worst_of_their_seeds():
    build = with_hardware(HOPS, positioning="lighthouse")
    each = [rehearse(build, Conditions(seed=seed), runs=1).physics for seed in (1, 2, 3, 4)]
    together = rehearse(build, Conditions(seed=1), runs=4).physics
    assert len({run.separation for run in each}) == 4
    assert together.separation == pytest.approx(min(run.separation for run in each), abs=1e-3)
    assert together.max_error == pytest.approx(max(run.max_error for run in each), abs=1e-3)


def test_the_pid_as_shipped_overshoots_into_a_beam_that_mellinger_stays_under():
    build = stock_build(radio_uris(1), ((0, 0, 0), (0, 0, 2), (0, 0, 2), (0, 0, 0)), leg=3)
    build = replace(build, world=World((-2, -2, 0), (2, 2, 3), (Box((-1, -1, 2.2), (1, 1, 3)),)))
    assert rehearse(build).ok
    assert rehearse(with_hardware(build), runs=1).ok
    result = rehearse(build, runs=1)
    assert (result.ok, result.physics.contacts) == (False, 1)
    assert "cf01: it hit obstacle 1" in result.faults[0]
    assert "the preflight would refuse it" in result.faults[-1]


def test_loco_drones_that_are_lowered_onto_a_table_have_come_down_safely(tmp_path):
    table = room_with("{box: {min: [-1, -1, 0], max: [1, 1, 0.8]}}")
    keys = {"drones": "[{home: [0, 0, 0.8]}]", "scenes": "[{takeoff: 1.5}, land]", "space": table}
    build = compile_show(write(tmp_path, hardware="{positioning: loco}", **keys)).build
    assert rehearse(build).faults == ()
    assert rehearse(build, runs=1).trace.position[-1, 0, 2] == pytest.approx(0.8)


def overweight(monkeypatch, seed):
    """The bodies of this seed cannot lift themselves."""

    def bodies(hardware, *rest):
        return Bodies(replace(hardware, mass=0.06) if rest[-1] == seed else hardware, *rest)

    monkeypatch.setattr(physical, "Bodies", bodies)


def test_the_ground_station_sees_the_run_that_strays_furthest(monkeypatch):
    build = stock_build(radio_uris(1), ((0, 0, 0), (0, 0, 1), (0, 0, 1), (0, 0, 0)), leg=4)
    overweight(monkeypatch, seed=2)
    result = rehearse(with_hardware(build), Conditions(seed=0), runs=4)
    assert (result.ok, result.ending) == (False, "landed early")
    assert result.faults[0].startswith("In run 3, cf01: it strayed")


def test_the_apps_player_senses_its_body_and_lands_without_the_ground(tmp_path, monkeypatch):
    keys = {"drones": "[{home: [0, 0, 0]}]", "scenes": "[{takeoff: 1, hold: 20}, land]"}
    build = compile_show(write(tmp_path, hardware="{}", **keys), target="app").build
    conditions = Conditions(seed=0, cut_link=True)
    assert rehearse(build, conditions, runs=1).trace.motors[1500, 0]
    overweight(monkeypatch, seed=0)
    assert not rehearse(build, conditions, runs=1).trace.motors[1500:].any()
