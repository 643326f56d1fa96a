"""The Crazyflie glue, compiled for the host against a stand-in for the firmware."""

import re
import shutil
import subprocess
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

from swarmc.folder.write import write_build
from swarmc.light_program import LightProgram, Phrase, Step
from swarmc_targets.app import packets
from swarmc_targets.app.sources import PLAYER
from tests.support.app import app_build, route
from tests.support.c import needs_compiler, run

pytestmark = needs_compiler

GLUE = "swarmc_crazyflie.c"
CONFIG = ["CONFIG_APP_ENABLE", "CONFIG_PARAM_SILENT_UPDATES", "CONFIG_CONTROLLER_MELLINGER"]
ORANGE_THEN_DARK = LightProgram((Phrase((Step((255, 128, 1), 1000), Step((0, 0, 0), 0))),))
# The board is the second drone. Its yaw passes half a turn.
TRIP = route((0, 0, 0, 0), (2, 1, 2, 4), (0, 0, 0, 4))
URIS = [f"radio://0/80/2M/E7E7E7E70{number}" for number in (1, 2)]
BUILD = app_build([route((5, 0, 0), (5, 0, 1), (5, 0, 0)), TRIP], [ORANGE_THEN_DARK] * 2, uris=URIS)
ZERO, END = 4000, 10_000


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = write_build(BUILD, tmp_path_factory.mktemp("glue")).path / "firmware"
    for name in re.findall(r'#include "(?!swarmc_)(.*)"', (folder / GLUE).read_text()):
        (folder / name).write_text('#include "board.h"\n')
    for name in ("board.c", "board.h"):
        shutil.copy(Path(__file__).parent / "fixtures" / name, folder)
    defines = [f"-D{name}" for name in CONFIG]
    run(folder, "gcc", "-Wall", "-Werror", *defines, "-o", "board", "board.c", GLUE, *PLAYER, "-lm")
    return folder


def calls(folder, *events, until=12_000):
    """The rows of each call into the firmware: its tick, then its values."""
    events = [*events, (until, "q", b"\0")]
    script = "".join(f"{tick} {kind} {data.hex()}\n" for tick, kind, data in events)
    rows = defaultdict(list)
    for line in run(folder, folder / "board", stdin=script.encode()).decode().splitlines():
        tick, call, *values = line.split()
        rows[call].append([int(tick), *map(float, values)])
    return rows


def countdown(tick, zero=ZERO, run=1):
    return tick, "p", packets.countdown(BUILD.details["show_id"], run, zero - tick)


def test_setpoints_are_in_the_firmwares_units_and_timed_from_the_packets_arrival(folder):
    rows = np.array(calls(folder, countdown(503))["steer"])
    assert rows[:, 0].tolist() == list(range(ZERO, END, 10))
    assert set(rows[:, 1]) == {3}
    times, curve = (rows[:, 0] - ZERO) / 1000 + 1e-9, BUILD.decoded[1].curve
    for order in range(4):
        sent = rows[:, 2 + 3 * order : 5 + 3 * order]
        assert np.abs(sent - curve.sample(times, order)[:, :3]).max() < 1e-3
    yaw = curve.sample(times)[:, 3]
    assert np.abs(rows[:, 14] - (np.degrees(yaw) + 180) % 360 + 180).max() < 0.01

    up = curve.sample(times, 2)[:, :3] + (0, 0, 9.81)
    up /= np.linalg.norm(up, axis=1, keepdims=True)
    left = np.cross(up, np.c_[np.cos(yaw), np.sin(yaw), 0 * yaw])
    left /= np.linalg.norm(left, axis=1, keepdims=True)
    # Right-handed rates about the body's x and y that turn the thrust as it does turn.
    roll, pitch = np.radians(rows[:, 15:16]), np.radians(rows[:, 16:17])
    turning = np.cross(roll * np.cross(left, up) + pitch * left, up)
    assert np.abs(turning).max() > 0.3
    assert np.abs(turning - np.gradient(up, times, axis=0)).max() < 0.02
    assert np.allclose(np.radians(rows[:, 17]), up[:, 2] * curve.sample(times, 1)[:, 3], atol=1e-3)


def test_a_show_ends_with_no_thrust_and_hands_the_commander_back(folder):
    made = calls(folder, countdown(500))
    assert [row[:2] for row in made["cut"]] == [[END, 3]] and made["relax"] == [[END, 0]]
    assert made["arm"] == [[ZERO - 2500, 1], [END, 0]]


def test_the_task_leaves_the_watchdog_its_time_between_shows(folder):
    assert calls(folder, countdown(500))["priority"] == [[0, 0], [500, 2], [END, 0]]


def test_every_countdown_darkens_a_deck_that_was_left_alone_until_then(folder):
    made = calls(folder, countdown(500), countdown(11_000, 20_000, run=2))
    assert made["light"] == [[500, 0], [ZERO, 0xFF8001], [ZERO + 1000, 0], [11_000, 0]]


def test_a_status_on_our_channel_names_the_image_for_the_radio_address(folder):
    asked = packets.ask_status(7).packet
    made = calls(folder, (10, "p", bytes([asked[0] & ~3]) + asked[1:]), (20, "p", asked))
    [[tick, header, *reply]] = made["reply"]
    assert (tick, header, made["port"]) == (20, 0x12, [[0, 1]])
    assert packets.Status.parse(bytes(map(int, reply[2:]))).holds(BUILD.drones[1].image.data)


def test_memory_is_refused_in_a_show_and_in_sizes_that_no_packet_holds(folder):
    sizes = [(10, "w", 25), (20, "w", 251), (30, "r", 24), (40, "r", 25)]
    made = calls(folder, *[(tick, kind, bytes(size)) for tick, kind, size in sizes])
    assert (made["write"], made["read"]) == ([[10, 1], [20, 0]], [[30, 1], [40, 0]])
    assert calls(folder, countdown(500), (600, "w", b"x"))["write"] == [[600, 0]]


@pytest.mark.parametrize(
    ("defines", "error"),
    [
        *[([other for other in CONFIG if other != name], f"{name}=y") for name in CONFIG],
        ([*CONFIG, "SWARMC_MEMORY_BYTES=65536"], "from 64 to 65535"),
        ([*CONFIG[:2], "CONFIG_CONTROLLER_LEE"], None),
        ([*CONFIG[:2], "SWARMC_ANY_CONTROLLER", "SWARMC_NO_FLEET"], None),
    ],
)
def test_a_configuration_that_would_not_fly_stops_the_compiler(folder, defines, error):
    command = ["gcc", "-fsyntax-only", *[f"-D{name}" for name in defines], GLUE]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert (done.returncode != 0) == bool(error)
    assert (error or "") in done.stderr
