from dataclasses import replace
from itertools import pairwise

import pytest

from swarmc.curve import Curve
from swarmc.firmware import Firmware
from swarmc_targets.stock.rests import winding_rest
from swarmc_targets.stock.virtual import StockPilot
from swarmc_targets.virtual.air import Conditions
from swarmc_targets.virtual.drone import Model
from tests.support.bodies import HALL, with_hardware
from tests.support.swarms import radio_uris, rigged, stock_build

BUILD = stock_build(radio_uris(2))
SHIPPED = Model(Firmware(), StockPilot, controller=1)
MELLINGER = {"stabilizer.controller": 2, "ctrlMel.mass": 0.043, "ctrlMel.massThrust": 81919}
PID = {"stabilizer.controller": 1, **{f"posCtlPid.{axis}VelMax": 3 for axis in "xyz"}}


@pytest.mark.parametrize(
    ("keys", "wanted"), [({"model": "brushless"}, MELLINGER), ({"controller": "pid"}, PID)]
)
def test_the_start_sets_the_controller_and_the_preflight_nothing(keys, wanted):
    with rigged(with_hardware(BUILD, **keys), Conditions(loss=0.3)) as rig:
        rig.flash()
        before = [dict(drone.params.values) for drone in rig.drones]
        assert rig.problems() == {}
        assert [drone.params.values for drone in rig.drones] == before
        assert rig.fly().outcome.ok
        for drone in rig.drones:
            found = {name: drone.params.values[name] for name in wanted}
            assert found == pytest.approx(wanted, rel=1e-5)


def test_a_build_without_hardware_leaves_the_controller_alone():
    with rigged(BUILD, model=SHIPPED) as rig:
        rig.flash()
        rig.fly()
        assert [drone.params.values["stabilizer.controller"] for drone in rig.drones] == [1, 1]


def test_no_drone_starts_if_one_does_not_keep_a_parameter():
    with rigged(with_hardware(BUILD)) as rig:
        rig.flash()
        params = rig.drones[1].params
        params._changed = lambda *_: params.values.update({"stabilizer.controller": 1})
        outcome = rig.fly().outcome
        assert (outcome.ending, [name for name, _ in outcome.faults]) == ("not started", ["cf02"])
        assert "`stabilizer.controller` was set to 2, but reads 1" in outcome.faults[0][1]
        assert not any(drone.thrust_changes for drone in rig.drones)


@pytest.mark.parametrize(
    ("show", "drone", "words"),
    [
        ({"model": "brushless"}, {"positioning": "mocap"}, "is a Crazyflie 2.1, but"),
        ({}, {"brushless": True, "positioning": "mocap"}, "is a Crazyflie 2.1 Brushless, but"),
        ({"positioning": "lighthouse"}, {"positioning": "loco"}, "has a loco deck"),
        ({"positioning": "loco"}, {"positioning": "mocap"}, "has no positioning deck"),
        ({"positioning": "mocap"}, {"positioning": "lighthouse"}, "has a lighthouse deck"),
    ],
)
def test_the_preflight_fails_other_hardware(show, drone, words):
    with rigged(with_hardware(BUILD, **show), model=replace(SHIPPED, **drone)) as rig:
        rig.flash()
        assert words in rig.problems()["cf01"]


@pytest.mark.parametrize(("release", "fails"), [((2025, 12), False), ((2025, 12, 1), True)])
def test_the_preflight_fails_a_patch_release_with_another_thrust(release, fails):
    build = with_hardware(BUILD, positioning="lighthouse", thrust=0.45)
    build = replace(build, firmware=Firmware((2025, 12)))
    with rigged(build, model=replace(SHIPPED, firmware=Firmware(release))) as rig:
        rig.flash()
        problems = rig.problems()
        assert (bool(problems), "another thrust" in problems.get("cf01", "")) == (fails, fails)


def test_the_preflight_warns_of_a_stored_gain():
    class Tuned(Model):
        params = SHIPPED.params | {"ctrlMel.kp_xy": ("f", 0.2)}

    with rigged(
        with_hardware(BUILD, positioning="lighthouse"), model=Tuned(**vars(SHIPPED))
    ) as rig:
        rig.flash()
        assert rig.problems() == {}
        assert "`ctrlMel.kp_xy` is 0.2" in rig.problems("warning")["cf01"]


def test_the_preflight_fails_a_pid_that_a_rest_on_the_floor_would_wind_up():
    build = stock_build(radio_uris(1), ((0, 0, 0), (0, 0, 0), (0, 0, 1), (0, 0, 0)))
    for model, refused in ((SHIPPED, True), (replace(SHIPPED, controller=2), False)):
        with rigged(build, model=model) as rig:
            rig.flash()
            assert ("winds up the PID" in rig.problems().get("cf01", "")) == refused


@pytest.mark.parametrize(
    ("heights", "seconds", "winds"),
    [((1, 0, 0, 1), 3, True), ((1, 0, 0, 1), 1.5, False), ((0, 1, 1, 0, 0), 30, False)],
)
def test_only_a_long_rest_on_the_floor_before_a_flight_winds_up(heights, seconds, winds):
    poses = [[0, 0, z, 0] for z in heights]
    curve = Curve.join(Curve.line(a, b, seconds) for a, b in pairwise(poses))
    assert bool(winding_rest(curve, HALL)) == winds
