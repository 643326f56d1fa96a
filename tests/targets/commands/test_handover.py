"""`swarmc land` beside a running `start`, and `rehearse --land-at`."""

import json
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

from swarmc.errors import SwarmcError
from swarmc.folder.write import write_build
from swarmc_targets.commands.handover import Handover
from swarmc_targets.radio.host import Host
from swarmc_targets.virtual import flown
from tests.support.simulators import DEADLINE_S, QUICK, served
from tests.support.swarms import radio_uris, stock_build


def test_land_takes_time_zero_once_and_only_while_the_show_lasts(tmp_path):
    start, land, zero = Handover(tmp_path, Host()), Handover(tmp_path, Host()), Host().now() - 5
    start.offer(zero)
    assert not start.is_taken()
    assert land.take(60) == pytest.approx(zero, abs=0.1)
    assert start.is_taken() and land.take(60) is None
    start.offer(zero)
    assert land.take(4) is None


@pytest.mark.parametrize("content", [b"", b"nan", b"inf", b"1e999", b"\xff\xfe1", b"soon"])
def test_a_damaged_time_zero_is_not_known(tmp_path, content):
    (tmp_path / "flights").mkdir()
    (tmp_path / "flights/time-zero.txt").write_bytes(content)
    assert Handover(tmp_path, Host()).take(60) is None


def test_a_land_that_cannot_have_the_dongle_leaves_the_swarm_to_start(
    swarmc, tmp_path, monkeypatch
):
    def in_use(*_):
        raise SwarmcError("Crazyradio 0 is in use by another program.")

    write_build(stock_build(radio_uris(2)), tmp_path / "build")
    start = Handover(tmp_path / "build", Host())
    start.offer(Host().now() - 1)
    monkeypatch.setattr("swarmc_targets.commands.abort.open_swarm", in_use)
    assert swarmc("land", tmp_path / "build").exit_code == 1
    assert not start.is_taken()


def test_land_in_another_process_is_proved_and_start_stands_by(swarmc, tmp_path):
    build = stock_build(radio_uris(2), ((0, 0, 0), (0, 0, 0.4), *[(0, 0, 0.4)] * 20), leg=2)
    with served(build, tmp_path) as virtual:
        swarmc("flash", tmp_path)
        command = [sys.executable, "-c", QUICK, "start", tmp_path, "--in", "0", "--yes", "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stdin=subprocess.DEVNULL) as start:
            watchdog = threading.Timer(DEADLINE_S, start.kill)
            watchdog.start()
            while not (tmp_path / "flights/time-zero.txt").exists():
                assert start.poll() is None
                time.sleep(0.05)
            landed = swarmc("land", tmp_path, "--json")
            started = json.loads(start.communicate()[0])
            watchdog.cancel()
    assert (landed.exit_code, landed.json["landed"], landed.json["unproved"]) == (0, 2, [])
    assert (started["ending"], started["unproved"]) == ("landed early", [])
    assert "another process" in started["faults"][0]["fault"]
    assert all(flown.is_down(drone, build.world) for drone in virtual.drones)


def test_rehearse_presses_l_and_traces_the_landing(swarmc, tmp_path):
    write_build(build := stock_build(radio_uris(2)), folder := tmp_path / "build")
    words = ("--land-at", 3, "--deaf", "cf02", "--trace", tmp_path / "t.npz", "--json")
    result = swarmc("rehearse", folder, *words)
    assert (result.exit_code, result.json["ending"], result.json["landed"]) == (
        0,
        "landed early",
        2,
    )
    trace = np.load(tmp_path / "t.npz")
    stops = [trace["time"][motors][-1] for motors in trace["motors"].T]
    assert stops[0] == pytest.approx(3 + result.json["down_s"], abs=0.02)
    assert stops[0] < build.duration < stops[1]
    for wrong in (("--deaf", "cf02"), ("--land-at", 99), ("--land-at", 3, "--deaf", "nobody")):
        assert swarmc("rehearse", folder, *wrong).exit_code == 2
