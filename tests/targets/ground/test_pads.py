from dataclasses import replace

import numpy as np
import pytest

from swarmc.errors import SwarmcError
from swarmc_targets.ground import pads
from swarmc_targets.ground.locate import locate
from swarmc_targets.ground.side import Mission
from swarmc_targets.radio.swarm import Swarm
from swarmc_targets.virtual.air import Conditions
from tests.support.swarms import Rig, radio_uris, rigged, stock_build

FOUR = stock_build(radio_uris(4))
HOMES = {drone.name: drone.home for drone in FOUR.drones}


def test_49_shuffled_drones_up_to_10_cm_off_get_the_parts_of_their_pads_and_fly():
    build, rng = stock_build(radio_uris(49, 3, 3)), np.random.default_rng(7)
    order, turns = rng.permutation(49), rng.uniform(0, 2 * np.pi, 49)
    offsets = np.c_[np.cos(turns), np.sin(turns), 0 * turns] * rng.choice([0.1, 0.05], (49, 1))
    with rigged(build, Conditions(loss=0.1)) as rig:
        for drone, pad, offset in zip(rig.drones, order, offsets, strict=True):
            drone.reboot(0, tuple(build.drones[pad].home + offset))
        places, faults = rig.run(locate(rig.mission.swarm, None))
    assert not faults
    flown = pads.assigned(build, pads.PadAssignment(pads.match(build, places), {}))
    with Swarm(rig.virtual.host, {drone.name: drone.uri for drone in flown.drones}) as swarm:
        rig = Rig(rig.virtual, Mission(flown, swarm))
        assert not any(verdict.fault for verdict in rig.flash()) and not rig.problems()
        assert rig.fly(countdown=5, sample_every=5).outcome.ok
    for drone, pad in zip(rig.drones, order, strict=True):
        assert drone.pilot.memories[0].data.startswith(build.drones[pad].image.data)
        assert drone.thrust_changes and drone.pose()[:3] == pytest.approx(build.drones[pad].home)
    assert not rig.up() and rig.separation() > 1


@pytest.mark.parametrize(
    ("moved", "doubt"),
    [
        ({"cf02": (0.05, 0, 0)}, "cf01 and cf02 both seem to stand on the pad of cf01"),
        ({"cf02": (0.6, -0.2, 0)}, "cf02 stands 0.20 m from the empty pad of cf02"),
        (dict.fromkeys(HOMES, (9, 9, 0)), "no drone reports a place on any pad"),
    ],
)
def test_a_doubtful_match_is_refused(moved, doubt):
    with pytest.raises(SwarmcError, match=doubt):
        pads.match(FOUR, HOMES | moved)


def test_a_drone_between_two_near_pads_is_refused():
    near = replace(FOUR, drones=(FOUR.drones[0], replace(FOUR.drones[1], home=(0.25, 0, 0))))
    with pytest.raises(SwarmcError, match="stands between the pads of cf01 and cf02"):
        pads.match(near, {"cf01": (0.12, 0, 0), "cf02": (0.3, 0, 0)})


def test_an_unsettled_estimate_places_no_drone():
    with rigged(FOUR) as rig:
        rig.drones[2].variance = 0
        places, faults = rig.run(locate(rig.mission.swarm, None))
    assert list(faults) == ["cf03"] and "cf03" not in places


def test_an_empty_pad_gets_a_drone_that_has_no_part():
    standing = {"cf01": "cf02", "cf03": "spare"}
    assert pads.completed(FOUR, standing) == standing | {"cf02": "cf01", "cf04": "cf04"}


@pytest.mark.parametrize(
    ("drones", "error"),
    [({"cf01": "cf09"}, "cf09 is to fly .* has left the show"), ({"cf01": "cf02"}, "two parts")],
)
def test_an_assignment_that_no_longer_fits_the_show_is_refused(drones, error):
    with pytest.raises(SwarmcError, match=error):
        pads.assigned(FOUR, pads.PadAssignment(drones, {}))
