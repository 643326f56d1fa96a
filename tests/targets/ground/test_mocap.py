"""The preflight's check of motion capture."""

import pytest

from swarmc_targets.ground.mocap import _radio_faults
from swarmc_targets.mocap.source import Pose
from tests.support.swarms import radio_uris, rigged, stock_build


@pytest.fixture(autouse=True)
def quick_estimator_check(monkeypatch):
    monkeypatch.setattr("swarmc_targets.ground.preflight._VARIANCE_EVERY_S", 0.01)
    monkeypatch.setattr("swarmc_targets.ground.mocap._CONVERGES_S", 0.05)


def advice(uris, distort=None, hidden=(), level="failure"):
    with rigged(stock_build(uris), mocap=True) as rig:
        source = rig.mission.mocap.source
        source.hidden.update(hidden)
        if distort:
            true = source._pose
            source._pose = lambda name: distort(true(name))
        rig.flash()
        return rig.problems(level)


def radio_advice(uris):
    with rigged(stock_build(uris), mocap=True) as rig:
        faults = _radio_faults(rig.mission.swarm, rig.mission.mocap)
    return {name: finding.advice for name, finding in faults.items()}


def test_the_estimator_is_set_as_crazyswarm_sets_it():
    with rigged(stock_build(radio_uris(4)), mocap=True) as rig:
        rig.flash()
        assert not rig.problems() and not rig.problems("warning")
        values = rig.drones[3].params.values
        assert (values["stabilizer.estimator"], values["kalman.resetEstimation"]) == (2, 1)
        assert values["locSrv.extPosStdDev"] == pytest.approx(0.001)
        assert values["kalman.initialX"] == pytest.approx(0.6)


def test_a_drone_that_is_not_seen_is_named():
    ((name, why),) = advice(radio_uris(4), hidden={"cf03"}).items()
    assert name == "cf03" and "no rigid body of its name" in why


def test_y_up_fails_every_drone_even_those_that_seem_to_be_on_their_pads():
    def y_up(pose):
        x, y, z = pose.position
        return Pose((x, z, -y), pose.rotation)

    problems = advice(radio_uris(4), y_up)
    assert len(problems) == 4 and all("has +y up" in why for why in problems.values())


def test_pads_that_cannot_show_which_axis_is_up_give_a_warning():
    assert "whether motion capture has z or y up" in advice(radio_uris(2), level="warning")["cf01"]


def test_a_body_that_was_defined_on_its_side_fails():
    problems = advice(radio_uris(1), lambda pose: pose._replace(rotation=(0.7071, 0, 0, 0.7071)))
    assert "tilted by 90 degrees" in problems["cf01"]


@pytest.mark.parametrize(
    ("uris", "needed"),
    [(radio_uris(21), "Use 2 dongles"), (radio_uris(15, channels=3), "Use 1 dongle, each")],
    ids=["many drones", "many channels"],
)
def test_a_load_that_does_not_fit_says_how_many_dongles_would(uris, needed):
    problems = radio_advice(uris)
    assert len(problems) == len(uris) and needed in problems["cf01"]


def test_twenty_drones_fit_one_dongle():
    assert not radio_advice(radio_uris(20))


def test_two_addresses_that_end_alike_on_one_channel_fail():
    uris = [*radio_uris(2), "radio://0/80/2M/A1A1A1A101", "radio://1/90/2M/E7E7E7E702"]
    problems = advice(uris)
    assert [name for name, why in problems.items() if "also ends in 01" in why] == ["cf01", "cf03"]
    assert "cf04" not in problems


def test_a_drone_that_has_lost_its_estimator_since_the_preflight_is_not_armed():
    with rigged(stock_build(radio_uris(2)), mocap=True) as rig:
        rig.flash()
        assert not rig.problems()
        rig.drones[1].params.values["stabilizer.estimator"] = 1
        outcome = rig.fly().outcome
    assert outcome.ending == "not started" and "Kalman" in dict(outcome.faults)["cf02"]
