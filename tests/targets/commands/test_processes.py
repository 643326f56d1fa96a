"""What only a real process shows: its imports, its signals and its terminal."""

import json
import os
import select
import signal
import socket
import subprocess
import sys
import threading
import time

import pytest

from swarmc_targets.virtual import flown
from tests.support.simulators import DEADLINE_S, QUICK, served, written_for
from tests.support.swarms import radio_uris, stock_build

SWARMC = [sys.executable, "-m", "swarmc"]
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
@pytest.mark.parametrize(
    ("order", "ending"),
    [
        ("SIGINT", "landed early"),
        ("SIGQUIT", "landed early"),
        ("SIGTSTP", "landed early"),
        (b" ", "stopped"),
    ],
)
def test_signals_land_and_the_space_bar_stops_while_output_is_blocked(
    swarmc, tmp_path, order, ending
):
    import pty

    keyboard, terminal = pty.openpty()
    unread, errors = os.pipe()
    with served(BUILD, tmp_path) as virtual:
        swarmc("flash", tmp_path)
        command = [sys.executable, "-c", QUICK, "start", tmp_path, "--in", "0", "--yes", "--json"]
        pipes = {"stdin": terminal, "stdout": subprocess.PIPE, "stderr": errors}
        with subprocess.Popen(command, text=True, **pipes) as process, os.fdopen(unread) as said:
            watchdog = threading.Timer(DEADLINE_S, process.kill)
            watchdog.start()
            assert "time zero\n" in iter(said.readline, "")
            fill(errors)
            if isinstance(order, bytes):
                os.write(keyboard, order)
            else:
                process.send_signal(getattr(signal, order))
            while any(len(d.board.supervisor.thrust_changes) < 2 for d in virtual.drones):
                assert process.poll() is None
                time.sleep(0.05)
            said.read()
            result = json.loads(process.communicate()[0])
            watchdog.cancel()
    os.close(keyboard)
    os.close(terminal)
    assert (process.returncode, result["ending"], result["still_up"]) == (1, ending, [])
    assert all(flown.has_flown(d) and flown.is_down(d, BUILD.world) for d in virtual.drones)


def fill(pipe):
    """Leave no room in it, and close this end."""
    while select.select([], [pipe], [], 0)[1]:
        os.write(pipe, b" " * select.PIPE_BUF)
    os.close(pipe)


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
