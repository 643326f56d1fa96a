"""cflib's whole stack, unchanged, on the virtual dongle: a check on the stand-in from outside."""

import threading

import pytest
from cflib import crtp
from cflib.crazyflie import Crazyflie
from cflib.crazyflie.log import LogConfig
from cflib.crazyflie.mem import MemoryElement
from cflib.crtp.radiodriver import RadioDriver, RadioManager
from cflib.drivers import crazyradio

from swarmc_targets.virtual.air import Conditions
from swarmc_targets.virtual.swarm import VirtualSwarm
from tests.support.swarms import radio_uris, stock_build

WAIT_S = 60


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_cflib_connects_writes_a_memory_and_logs(monkeypatch):
    (uri,) = radio_uris(1)
    virtual = VirtualSwarm(stock_build([uri]), Conditions(loss=0.2))
    monkeypatch.setattr(crazyradio, "_find_devices", lambda: [virtual.dongles["0"]])
    monkeypatch.setattr(crtp, "CLASSES", [RadioDriver])
    monkeypatch.setattr(RadioManager, "_radios", [])
    connected, written, logged, values = *(threading.Event() for _ in range(3)), {}
    crazyflie = Crazyflie()
    crazyflie.fully_connected.add_callback(lambda _: connected.set())
    crazyflie.open_link(uri)
    try:
        assert connected.wait(WAIT_S)
        assert crazyflie.platform.get_protocol_version() == 12
        assert crazyflie.param.get_value("deck.bcLedRing") == "1"

        (memory,) = crazyflie.mem.get_mems(MemoryElement.TYPE_TRAJ)
        crazyflie.mem.mem_write_cb.add_callback(lambda *_: written.set())
        crazyflie.mem.write(memory, 0, bytes(range(100)))
        assert written.wait(WAIT_S)
        assert virtual.drones[0].pilot.memories[0].data[:100] == bytes(range(100))

        block = LogConfig("battery", 10)
        block.add_variable("pm.vbat")
        block.data_received_cb.add_callback(lambda _, data, __: (values.update(data), logged.set()))
        crazyflie.log.add_config(block)
        block.start()
        assert logged.wait(WAIT_S)
        assert values["pm.vbat"] == pytest.approx(4.1)
    finally:
        crazyflie.close_link()
