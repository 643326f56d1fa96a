import asyncio
import errno
from itertools import count

import pytest
from usb.core import USBError

from swarmc.errors import SwarmcError
from swarmc_targets.radio import packets
from swarmc_targets.radio.address import parse_uri
from swarmc_targets.radio.broadcast import Broadcast
from swarmc_targets.radio.errors import DongleError
from swarmc_targets.radio.swarm import UNPOLLED_LIMIT
from swarmc_targets.virtual.air import Conditions
from swarmc_targets.virtual.swarm import VirtualSwarm
from tests.support.swarms import radio_uris, rigged, stock_build


@pytest.mark.parametrize(
    "uri", ["radio://0/80/2M/E7E7E7E701", "radio://1/5/250K/A1", "radio://0/125/1M", "radio://0/60"]
)
def test_uris_are_read_as_cflib_reads_them(uri):
    from cflib.crtp.radiodriver import RadioDriver

    ours = parse_uri(uri)
    dongle, channel, rate, address, _ = RadioDriver.parse_uri(uri)
    assert (int(ours.dongle), ours.band.channel, ours.band.rate) == (dongle, channel, rate)
    assert ours.address == bytes(address)


@pytest.mark.parametrize("uri", ["usb://0", "radio://0/126/2M", "udp://127.0.0.1:0", ""])
def test_a_uri_that_cannot_be_flown_is_named(uri):
    with pytest.raises(SwarmcError, match="Write radio://"):
        parse_uri(uri)


@pytest.mark.parametrize(
    ("code", "advice"), [(errno.EACCES, "udev rule"), (errno.EBUSY, "in use by another program")]
)
def test_a_dongle_that_will_not_open_gets_advice(code, advice):
    def refuse(_):
        raise USBError("refused", errno=code)

    virtual = VirtualSwarm(stock_build(radio_uris(1)))
    virtual.dongles["0"].set_configuration = refuse
    with pytest.raises(DongleError, match=advice):
        virtual.connect()


def test_no_dongle_gets_advice():
    virtual = VirtualSwarm(stock_build(radio_uris(1)))
    virtual.dongles["0"].plugged = False
    with pytest.raises(DongleError, match=r"not found\. Plug it in"):
        virtual.connect()


def test_each_packet_arrives_once_and_in_order_through_heavy_loss():
    with rigged(stock_build(radio_uris(1)), Conditions(loss=0.5, seed=3)) as rig:
        heard, receive = [], rig.drones[0].queues.receive
        rig.drones[0].queues.receive = lambda packet: heard.append(packet[1]) or receive(packet)
        echoes = [packets.echo(bytes([number])) for number in range(200)]
        assert len(rig.run(rig.mission.swarm.drones[0].ask_all(echoes))) == 200
        assert heard == list(range(200))


def test_broadcasts_stop_before_they_can_fill_a_queue_and_resume_once_it_is_polled():
    with rigged(stock_build(radio_uris(1))) as rig:
        swarm, message = rig.mission.swarm, Broadcast(packets.echo(b"x").packet)
        rig.run(swarm.drones[0].connect())
        for _ in range(300):
            rig.run(swarm.broadcast(message))
        assert rig.drones[0].queues.fullest == UNPOLLED_LIMIT
        rig.run(swarm.drones[0].drain())
        assert swarm.has_room(UNPOLLED_LIMIT)


def test_a_timed_packet_is_dropped_when_the_host_is_late():
    with rigged(stock_build(radio_uris(1))) as rig:
        swarm, wait = rig.mission.swarm, rig.virtual.host.wait_until
        rig.run(swarm.drones[0].connect())
        dues = [rig.now + 1 + 0.03 * k for k in range(3)]
        rig.virtual.host.wait_until = lambda when: wait(when + 0.01 * (when == dues[1]))
        messages = [Broadcast(packets.echo(bytes([k])).packet, due) for k, due in enumerate(dues)]
        rig.run(swarm.broadcast(*messages))
        assert [reply[1] for reply in rig.drones[0].queues.replies] == [0, 2]


def test_a_long_wait_for_the_dongle_does_not_use_up_a_packets_tries():
    with rigged(stock_build(radio_uris(1))) as rig:
        (drone,) = rig.mission.swarm.drones
        turn, turns = drone.link.turn, count(1)

        async def crowded(*args, **options):
            await asyncio.sleep(0.4)
            rig.drones[0].present = next(turns) > 5
            return await turn(*args, **options)

        drone.link.turn = crowded
        rig.run(drone.tell(packets.EMERGENCY_STOPS[0]))
        assert rig.drones[0].board.supervisor.locked


def test_safelink_comes_on_though_a_repeated_greeting_gets_no_echo():
    with rigged(stock_build(radio_uris(1))) as rig:
        greeting, radio = b"\xff\x05\x01", rig.drones[0].radio
        assert [radio.exchange(greeting, 0) == greeting for _ in range(3)] == [True, False, True]
        assert rig.run(rig.mission.swarm.drones[0].ask(packets.PROTOCOL_VERSION))[0] == 12


@pytest.mark.parametrize(("band", "named"), [("100/2M", False), ("101/2M", True), ("9/250K", True)])
def test_silence_on_a_band_that_a_crazyradio_2_lacks_says_so(band, named):
    with rigged(stock_build([f"radio://0/{band}"])) as rig:
        rig.drones[0].present = False
        assert ("Crazyradio 2.0" in rig.flash()[0].fault) == named
