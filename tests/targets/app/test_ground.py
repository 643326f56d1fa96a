from swarmc.world import World
from tests.support.app import app_build, route
from tests.support.c import needs_compiler
from tests.support.swarms import HOP, radio_uris, rigged

pytestmark = needs_compiler


def test_a_drone_that_restarted_and_is_idle_is_known_to_be_down():
    curves = [route(*((x + n, y, z) for x, y, z in HOP)) for n in range(2)]
    with rigged(app_build(curves, world=World((-2, -2, 0), (4, 4, 3)), uris=radio_uris(2))) as rig:
        rig.flash()
        outcome = rig.fly([(5, lambda _: rig.drones[0].reboot(rig.now, (0, 0, 0)))]).outcome
    assert outcome.still_up == [] and "probably restarted" in dict(outcome.faults)["cf1"]
