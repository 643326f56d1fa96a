"""Whole aborts in the virtual swarm, judged from what the drones flew."""

import asyncio
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from swarmc import pipeline
from swarmc_targets.app.commander import AppCommander
from swarmc_targets.ground.abort import planning
from swarmc_targets.ground.abort.commander import AbortOrder, Hovering, Playing, Report
from swarmc_targets.ground.abort.landing import Landing
from swarmc_targets.ground.abort.planning import AbortPlanner
from swarmc_targets.ground.flight import Flight
from swarmc_targets.ground.side import ground_side
from swarmc_targets.stock.commander import StockCommander
from swarmc_targets.virtual.air import Conditions
from swarmc_targets.virtual.rehearse import Drill, rehearse
from tests.support.aborts import aborted, aborted_with_bodies, judge, preload
from tests.support.bodies import with_hardware
from tests.support.c import needs_compiler
from tests.support.shows import show_of, write_show
from tests.support.swarms import radio_uris, rigged, stock_build

STATUE = {"hull": [[-0.4, -0.4, 0], [0.4, -0.4, 0], [0.4, 0.4, 0], [-0.4, 0.4, 0], [0, 0, 1.2]]}
SHOW = show_of(
    "takeoff",
    {"formation": {"circle": 1.0, "center": [0, 0, 1.5]}},
    {"spin": {"turns": 1.5}},
    {"formation": {"points": [[0, 0, 1.6], [0, 0, 2.3], [1, 0, 1], [1, 0, 2]]}, "hold": 3},
    "land",
    obstacles=[STATUE],
)
SPIN, STACK = 2, 3


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    path = write_show(SHOW, tmp_path_factory.mktemp("abort"))
    return cache(lambda target: pipeline.build(path, target=target).build)


@pytest.fixture(params=["stock", pytest.param("app", marks=needs_compiler)])
def build(request, built):
    return built(request.param)


def during(build, index):
    scene = build.scenes[index]
    return scene.arrive + 0.5 if index == STACK else (scene.start + scene.end) / 2


def flown(build, key, prepare, conditions=None):
    """The outcome, the verdict and what was said. `prepare(rig)` gives the flight's events."""
    said = []
    with rigged(build, conditions, say=said.append) as rig:
        preload(rig)
        flight = rig.fly(prepare(rig))
        rig.virtual.wait(1)
    return flight.outcome, judge(build, rig.drones, flight.zero, key), " ".join(said)


def is_safe(judged, least=1.0):
    return min(judged.separation, judged.clearance) >= least and not judged.falls


@pytest.mark.parametrize("scene", range(5))
def test_an_abort_in_any_scene_keeps_the_shows_safety(build, scene):
    judged = aborted(build, during(build, scene))
    assert is_safe(judged) and not judged.unproved
    assert judged.braking_s <= 1 and judged.acceleration <= 3 and judged.down_s < 15


@pytest.mark.parametrize("seed", range(2))
def test_an_abort_holds_through_30_percent_loss(build, seed):
    assert is_safe(aborted(build, during(build, SPIN + seed), Conditions(0.3, seed)), 0.95)


def test_bodies_follow_an_abort_without_a_contact(built):
    build = with_hardware(built("stock"), positioning="lighthouse")
    report, contacts = aborted_with_bodies(build, during(build, SPIN))
    assert not contacts and 0 < report.max_error < 0.2


def test_with_loco_an_abort_lowers_the_drones_before_their_motors_stop(built):
    build = with_hardware(built("stock"), positioning="loco")
    trace = rehearse(build, runs=1, drill=Drill(during(build, SPIN))).trace
    last = len(trace.time) - 1 - trace.motors[::-1].argmax(axis=0)
    assert trace.position[last, range(4), 2].max() < 0.01


def test_a_crowd_that_is_slow_to_answer_is_not_taken_to_have_missed_the_brake():
    judged = aborted(stock_build(radio_uris(64)), 2, Conditions(0.3))
    assert is_safe(judged) and not judged.unproved


def test_the_others_keep_clear_of_a_deaf_drone_on_their_circle(build):
    key = build.scenes[SPIN].start + 1

    def deafen(rig):
        changes = ((key - 2, False), (build.duration, True))
        deaf = [(t, lambda _, to=to: setattr(rig.drones[0], "present", to)) for t, to in changes]
        return [*deaf, (key, Flight.land)]

    outcome, judged, said = flown(build, key, deafen)
    assert is_safe(judged) and not outcome.unproved and not outcome.still_up
    assert "cf1 does not answer" in said
    # The stock brake ends outside the circle. The player's stays on it, and so has to wait.
    assert ("No way down keeps clear of cf1 yet" in said) == (build.target == "app")


def test_the_others_are_down_long_before_a_deaf_drone(build):
    key = during(build, STACK)
    long = replace(build, duration=build.duration + 30)
    judged = aborted(long, key, deaf=0)
    assert is_safe(judged) and judged.down_s < 20


@pytest.mark.parametrize("index", range(4))
def test_a_drone_that_goes_silent_as_it_hovers_is_landed_round_and_then_landed(built, index):
    build = built("stock")
    key = during(build, STACK)

    def silence(rig):
        changes = ((key + 0.9, False), (key + 12, True))
        gone = [
            (t, lambda _, to=to: setattr(rig.drones[index], "present", to)) for t, to in changes
        ]
        return [*gone, (key, Flight.land)]

    outcome, judged, _ = flown(build, key, silence)
    assert is_safe(judged) and not outcome.still_up


def test_a_flat_battery_is_landed_with_the_rest_by_a_proved_way(build):
    key = during(build, STACK)

    def drain(rig):
        top = max(range(4), key=lambda i: build.decoded[i].curve.sample(key)[0, 2])
        return [
            (key, lambda _: rig.virtual.wait(0) or setattr(rig.drones[top].board, "battery", 3))
        ]

    outcome, judged, _ = flown(build, key, drain)
    assert outcome.ending == "landed early" and is_safe(judged) and not outcome.unproved


@pytest.mark.parametrize(("flat", "patience"), [(False, 10), (True, 5)])
def test_where_no_brake_is_found_the_show_flies_on_for_a_while_only(
    built, monkeypatch, flat, patience
):
    monkeypatch.setattr(AbortPlanner, "abort", lambda *_: None)

    def end(rig):
        return [
            (1, (lambda _: setattr(rig.drones[0].board, "battery", 3)) if flat else Flight.land)
        ]

    outcome, judged, said = flown(built("stock"), 1, end)
    assert f"none could be found in {patience} s" in outcome.unproved[0] and not judged.falls
    assert "No way down can be proved yet" in said


def test_a_deaf_drone_that_is_heard_again_in_mid_show_is_landed_by_a_proved_way(built):
    build = built("stock")
    key = during(build, 1)

    def deafen(rig):
        changes = ((key - 2, False), (during(build, STACK), True))
        deaf = [(t, lambda _, to=to: setattr(rig.drones[0], "present", to)) for t, to in changes]
        return [*deaf, (key, Flight.land)]

    outcome, judged, _ = flown(build, key, deafen)
    assert is_safe(judged) and not outcome.unproved and not outcome.still_up


def ignoring(drone, commands):
    """Make a stock drone miss the first volleys of brakes (1) or of catches (2)."""
    hear, left = drone.radio.hear, dict.fromkeys(commands, 10)

    def filtered(packet, now):
        if packet[1:2] == b"\x04" and left.get(packet[3]):
            left[packet[3]] -= 1
        else:
            hear(packet, now)

    drone.radio.hear = filtered


@pytest.mark.parametrize(
    ("drones", "commands", "proved"), [(4, [1], True), (4, [2], False), (1, [1, 2], False)]
)
def test_a_missed_brake_is_given_again(built, drones, commands, proved):
    build = built("stock")
    key = during(build, SPIN)

    def miss(rig):
        for drone in rig.drones[:drones]:
            ignoring(drone, commands)
        return [(key, Flight.land)]

    outcome, judged, _ = flown(build, key, miss)
    assert is_safe(judged) and (not outcome.unproved) == proved


def test_a_drone_far_off_its_path_gets_the_best_effort_and_that_is_said(built):
    build = built("stock")
    key = during(build, STACK)

    def push(rig):
        drone, poses = rig.drones[0], rig.drones[0].pilot.poses
        aside = np.array([0, 1, 0, 0])
        return [(key, lambda _: setattr(drone.pilot, "poses", lambda t: poses(t) + aside))]

    outcome, _, said = flown(build, key, push)
    assert outcome.unproved[0] == "The brake is not proved: cf1 is far off its path."
    assert outcome.unproved[0] in said and not outcome.still_up


@pytest.mark.parametrize("broken", ["abort", "descent"])
def test_a_fault_in_the_planner_still_brings_the_drones_down(built, monkeypatch, broken):
    monkeypatch.setattr(AbortPlanner, "abort", lambda *_: 1 / 0)
    monkeypatch.setattr(AbortPlanner, broken, lambda *_: 1 / 0)
    judged = aborted(built("stock"), during(built("stock"), SPIN))
    assert not judged.falls and "ZeroDivisionError" in judged.unproved[-1]


def test_the_space_bar_does_not_wait_for_a_plan(built, monkeypatch):
    with rigged(built("stock")) as rig:
        preload(rig)

        def think_for_ever(flight):
            to_thread = asyncio.to_thread
            monkeypatch.setattr(asyncio, "to_thread", lambda *_: asyncio.sleep(1000))
            flight.land()
            rig.later(1, lambda: monkeypatch.setattr(asyncio, "to_thread", to_thread))

        flight = rig.fly([(4, think_for_ever), (6, Flight.stop)])
        stops = [drone.board.supervisor.thrust_changes[-1] - flight.zero for drone in rig.drones]
    assert stops == pytest.approx([6] * 4, abs=0.05)


def test_a_land_that_knows_no_time_zero_still_proves_its_descent(build):
    key = during(build, STACK)

    def land_from_outside(rig):
        async def land(flight):
            flight.tracker.alarm = lambda *_: None
            assert await ground_side(rig.mission).land() == {}

        return [(key, lambda flight: asyncio.ensure_future(land(flight)))]

    _, judged, said = flown(build, key, land_from_outside)
    assert is_safe(judged) and "descent is not proved" not in said
    assert ("brake is not proved" in said) == (build.target == "stock")


def test_a_brake_that_only_the_witnesses_missed_is_not_taken_for_lost(built):
    build = built("stock")
    key = during(build, SPIN)

    def miss(rig):
        for drone in rig.drones[:2]:
            ignoring(drone, [1])
        return [(key, Flight.land)]

    outcome, judged, _ = flown(build, key, miss)
    assert is_safe(judged) and "had to be repeated" in outcome.unproved[0]


@pytest.mark.parametrize(("unpolled", "proved"), [(75, True), (85, False)])
def test_a_brake_that_cannot_be_broadcast_is_not_called_proved(built, unpolled, proved):
    build = built("stock")
    key = during(build, STACK)

    def jam(rig):
        def press(flight):
            rig.mission.swarm.drones[0].unpolled = unpolled
            flight.land()

        changes = ((key - 2, False), (build.duration, True))
        deaf = [(t, lambda _, to=to: setattr(rig.drones[0], "present", to)) for t, to in changes]
        return [*deaf, (key, press)]

    outcome, judged, said = flown(build, key, jam)
    assert is_safe(judged) and (not outcome.unproved) == proved
    assert ("to each in turn" in said) != proved


def test_no_drone_descends_where_a_silent_one_rests_if_it_hears_the_brake():
    """The brake carries it beyond the end of its path, towards a drone that hovers there."""
    build = stock_build(radio_uris(2), ((0, 0, 0), (0, 0, 1), (0, 2, 1), (0, 0, 1)), leg=3)
    with rigged(build) as rig:
        planner = AbortPlanner(build, StockCommander(rig.mission), 2)
        abort = planner.abort([Playing(), Playing()], [1], 4.4, 0)
        rest = abort.brake.rests[1, :3]
        assert abort.silent[0].detour[-1] == pytest.approx(rest)
        for detour, aside in (((), False), (((0, 2, 1), (0, 2.6, 1)), True)):
            swarm = [Playing(4.4, detour), Hovering((0, 2.6, 2))]
            commands, fault = planner.descent(swarm, [1], 6)
            assert (
                not fault
                and (np.hypot(*np.subtract(commands[-1].path[-1][:2], (0, 2.6))) > 0.2) == aside
            )


@needs_compiler
def test_a_player_that_goes_down_by_itself_is_reported(built):
    build = built("app")
    key = during(build, STACK)

    def silence(rig):
        low = min(range(4), key=lambda i: build.decoded[i].curve.sample(key)[0, 2])
        changes = ((key + 1.5, False), (key + 7, True))
        gone = [(t, lambda _, to=to: setattr(rig.drones[low], "present", to)) for t, to in changes]
        return [*gone, (key, Flight.land)]

    outcome, judged, said = flown(build, key, silence)
    assert is_safe(judged) and not outcome.still_up and "may go straight down" in said
    assert "has gone straight down by itself" in outcome.unproved[0]


def test_a_rehearsal_passes_with_the_key_at_time_zero(build):
    result = rehearse(build, drill=Drill(0))
    assert result.ok and result.ending == "landed early"


def test_a_rehearsal_fails_if_a_descent_meets_an_obstacle(built, monkeypatch):
    build = built("stock")
    drill = Drill(during(build, STACK))
    assert rehearse(build, drill=drill).ok
    monkeypatch.setattr(planning, "_with_pads", lambda world: replace(world, obstacles=()))
    result = rehearse(build, drill=drill)
    assert not result.ok and any("0.000 m of an obstacle" in fault for fault in result.faults)


@needs_compiler
def test_a_player_that_ends_its_show_on_its_pad_has_not_gone_down_by_itself(built):
    """It is asked in the last step of its show, and is down before it can be told to land."""
    build = built("app")
    with rigged(build) as rig:
        commander, order = AppCommander(rig.mission, 0), AbortOrder(rig.now - build.duration)
        activities = {index: ["moving"] for index in range(4)}

        async def report(drone):
            activity = (activities[drone.index] or ["down"]).pop()
            return Report(activity, rig.now, build.drones[drone.index].home)

        commander.report = report
        assert rig.run(Landing(rig.mission, commander, order).run()) == {}
    assert not order.unproved
