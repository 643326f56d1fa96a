"""Our packets against the ones that cflib builds for the same command."""

from types import SimpleNamespace

import pytest
from cflib.crazyflie.commander import Commander
from cflib.crazyflie.high_level_commander import HighLevelCommander
from cflib.crazyflie.param import Param

from swarmc_targets.radio import packets

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def sent_by(call, protocol=12):
    sent = []
    platform = SimpleNamespace(get_protocol_version=lambda: protocol)
    call(SimpleNamespace(send_packet=sent.append, platform=platform))
    (packet,) = sent
    return bytes([packet.header, *packet.data])


@pytest.mark.parametrize("protocol", range(packets.FIRST_PROTOCOL, packets.LAST_PROTOCOL + 1))
def test_the_start_of_each_protocol(protocol):
    theirs = sent_by(lambda cf: HighLevelCommander(cf).start_trajectory(7, group_mask=64), protocol)
    assert packets.start_trajectory(7, protocol, 64).packet == theirs


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (packets.CUT_MOTORS, lambda c: c.stop()),
        (packets.set_group(64), lambda c: c.set_group_mask(64)),
        (packets.define_trajectory(3, 33), lambda c: c.define_trajectory(3, 33, 1, type=1)),
        (packets.land(0.5, 2, 64), lambda c: c.land(0.5, 2, group_mask=64, yaw=None)),
        (
            packets.go_to((1, 2, 3), 0.5, 4, True, 64),
            lambda c: c.go_to(1, 2, 3, 0.5, 4, relative=True, group_mask=64),
        ),
    ],
)
def test_commander_packets(ours, theirs):
    assert ours.packet == sent_by(lambda cf: theirs(HighLevelCommander(cf)), protocol=7)


def test_releasing_setpoints():
    theirs = sent_by(lambda cf: Commander(cf).send_notify_setpoint_stop())
    assert theirs == packets.RELEASE_SETPOINTS


@pytest.mark.parametrize(("form", "code"), [("B", 0x08), ("I", 0x0A), ("f", 0x06)])
def test_setting_a_parameter_by_name(form, code):
    theirs = sent_by(lambda cf: Param.set_value_raw(SimpleNamespace(cf=cf), "ring.x", code, 17))
    assert packets.set_param("ring.x", form, 17).packet == theirs
