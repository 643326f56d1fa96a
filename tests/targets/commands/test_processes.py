"""What only a real process shows: its imports, its signals and its terminal."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading

import pytest

from swarmc_targets.virtual import flown
from tests.support.simulators import served, written_for
from tests.support.swarms import radio_uris, stock_build

SWARMC = [sys.executable, "-m", "swarmc"]
DEADLINE_S = 120
BUILD = stock_build(radio_uris(2), ((0, 0, 0), (0, 0, 1)), leg=30)
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and a pseudo-terminal")


def test_stop_imports_nothing_heavy(tmp_path):
    with served(BUILD, tmp_path):
        command = [sys.executable, "-X", "importtime", "-m", "swarmc", "stop", tmp_path]
        done = subprocess.run(command, capture_output=True, text=True, timeout=DEADLINE_S)
    assert done.returncode == 0
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numba", "scipy", "cvxpy", "numpy"}


@posix
@pytest.mark.parametrize(("key", "ending"), [(None, "landed early"), (b" ", "stopped")])
def test_ctrl_c_lands_a_show_and_the_space_bar_stops_it(swarmc, tmp_path, key, ending):
    import pty

    keyboard, terminal = pty.openpty()
    with served(BUILD, tmp_path) as virtual:
        swarmc("flash", tmp_path)
        command = [*SWARMC, "start", tmp_path, "--in", "0", "--yes", "--json"]
        pipes = {"stdin": terminal, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen(command, text=True, **pipes) as process:
            watchdog = threading.Timer(DEADLINE_S, process.kill)
            watchdog.start()
            assert "time zero\n" in iter(process.stderr.readline, "")
            os.write(keyboard, key) if key else process.send_signal(signal.SIGINT)
            result = json.loads(process.communicate()[0])
            watchdog.cancel()
    os.close(keyboard)
    os.close(terminal)
    assert (process.returncode, result["ending"], result["still_up"]) == (1, ending, [])
    assert all(flown.has_flown(d) and flown.is_down(d, BUILD.world) for d in virtual.drones)


@posix
def test_sim_serves_the_ports_in_the_uris_until_ctrl_c(swarmc, tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as holder:
        holder.bind(("127.0.0.1", 0))
        port = holder.getsockname()[1]
        written_for(stock_build(radio_uris(1)), [port], tmp_path)
        assert "cannot serve" in swarmc("sim", tmp_path).stderr
    with subprocess.Popen([*SWARMC, "sim", tmp_path], stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == f"cf01  udp://127.0.0.1:{port}\n"
            assert swarmc("flash", tmp_path, "--udp", port).exit_code == 0
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0
