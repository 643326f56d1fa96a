import json
import sys
from datetime import datetime

import pytest
import yaml

from swarmc.errors import SwarmcError
from swarmc.folder.read import read_manifest
from swarmc.folder.write import write_build
from swarmc_targets.commands.start import next_time_of_day
from swarmc_targets.ground import preflight
from swarmc_targets.virtual.air import Conditions
from tests.support.simulators import minimal, served
from tests.support.swarms import radio_uris, stock_build

COMMANDS = ["scan", "flash", "status", "start", "land", "stop", "sim", "rehearse"]
NUDGE = ((0, 0, 0), (0, 0, 0.03))


def short(count, path=NUDGE):
    return stock_build(radio_uris(count), path, leg=1.5)


@pytest.fixture(autouse=True)
def quick_estimator_check(monkeypatch):
    monkeypatch.setattr(preflight, "_VARIANCE_EVERY_S", 0.01)


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(swarmc, command):
    assert f"  swarmc {command}" in swarmc(command, "--help").stdout.partition("Example:")[2]


def test_rehearse_reports_its_counts(swarmc, tmp_path):
    write_build(stock_build(radio_uris(4, channels=2)), tmp_path)
    result = swarmc("rehearse", tmp_path, "--loss", 0.3, "--seed", 2, "--json")
    assert result.exit_code == 0
    assert [result.json[key] for key in ("verified", "started", "landed")] == [4, 4, 4]
    assert result.json["skew_ms"] < 5 and result.json["separation"] > 1
    failed = swarmc("rehearse", tmp_path, "--loss", 1)
    assert failed.exit_code == 1 and "verified    0 of 4" in failed.stdout


@pytest.mark.parametrize(
    "words",
    [
        ("rehearse", "--loss", "nan"),
        ("rehearse", "--loss", "30"),
        ("start", "--in", "5", "--at", "20:30"),
        ("start", "--at", "25:00"),
        ("start", "--run", "no-such-player music.mp3"),
        ("start", "--run", '"open'),
    ],
)
def test_wrong_usage_exits_with_2(swarmc, tmp_path, words):
    assert swarmc(words[0], tmp_path, *words[1:]).exit_code == 2


@pytest.mark.parametrize("command", ["flash", "status", "start", "land", "stop"])
def test_without_a_dongle_a_command_says_what_to_do(swarmc, tmp_path, command):
    write_build(short(1), tmp_path)
    result = swarmc(command, tmp_path, "--json")
    assert result.exit_code == 1 and "not found. Plug it in" in result.json["error"]


def test_a_damaged_build_is_not_flashed_but_can_be_stopped(swarmc, tmp_path):
    with served(short(2), tmp_path) as virtual:
        (tmp_path / "drones/cf01.bin").write_bytes(b"damaged")
        assert swarmc("flash", tmp_path).exit_code == 1
        assert not any(virtual.drones[1].pilot.memories[0].data)
        (tmp_path / "drones/cf02.bin").unlink()
        assert swarmc("stop", tmp_path, "--json").json["stopped"] == 2
        assert all(drone.board.supervisor.locked for drone in virtual.drones)


def test_a_whole_evening_over_udp(swarmc, tmp_path):
    folder, cue = tmp_path / "build", tmp_path / "cue"
    with served(short(3), folder, Conditions(loss=0.05)) as virtual:
        empty = swarmc("start", folder, "--yes")
        assert empty.exit_code == 1 and "Show not started" in empty.stdout
        assert "3 of 3 drones verified" in swarmc("flash", folder).stdout
        assert "unchanged" in swarmc("flash", folder, "--only", "cf02").stdout
        assert swarmc("status", folder, "--json").json["ready"] == 3
        assert swarmc("start", folder, input="n\n").exit_code == 1
        assert not any(drone.board.supervisor.thrust_changes for drone in virtual.drones)

        music = f'"{sys.executable}" -c "import sys; open(sys.argv[1], \'w\')" "{cue}"'
        flown = swarmc("start", folder, "--in", 0, "--run", music, "--json", input="y\n")
        assert (flown.exit_code, flown.json["started"]) == (0, 3)
        assert all(len(d.board.supervisor.thrust_changes) == 2 for d in virtual.drones)
        (log,) = folder.glob("flights/*.json")
        drones = json.loads(log.read_text())["drones"]
        assert all(drone["samples"] and drone["max_error"] < 0.02 for drone in drones)
        assert cue.exists()

        uris = [drone.uri for drone in read_manifest(folder).drones]
        found = yaml.safe_load(swarmc("scan", *uris).stdout)["drones"]
        assert [drone["uri"] for drone in found] == uris
        assert found[1]["home"] == [0.6, 0, 0.03]


@pytest.mark.parametrize("protocol", [7, 12])
def test_a_minimal_simulator_is_flashed_started_and_stopped(swarmc, tmp_path, protocol):
    build = short(1)
    with minimal(build, tmp_path, protocol=protocol) as simulator:
        assert swarmc("flash", tmp_path).exit_code == 0
        assert simulator.memory.startswith(build.drones[0].image.data)
        assert swarmc("start", tmp_path, "--in", 0, "--yes").exit_code == 0
        assert simulator.commands[-2:] == [13 if protocol == 12 else 5, 3]
        assert swarmc("stop", tmp_path).exit_code == 0


def test_a_minimal_simulator_that_refuses_the_start_is_landed(swarmc, tmp_path):
    with minimal(short(1), tmp_path, protocol=9) as simulator:
        swarmc("flash", tmp_path)
        simulator.start_result = 16
        result = swarmc("start", tmp_path, "--in", 0, "--yes", "--json")
        assert (result.exit_code, result.json["ending"]) == (1, "landed early")
        assert simulator.commands[-1] == 8


def test_flash_needs_no_commander(swarmc, tmp_path):
    with minimal(short(1), tmp_path, commander=False):
        result = swarmc("flash", tmp_path)
        assert result.exit_code == 0 and "no trajectory is defined" in result.stderr


def test_a_time_of_day_is_today_or_just_after_midnight():
    evening, at = datetime(2026, 5, 1, 23, 50), lambda *time: datetime(1900, 1, 1, *time)
    assert next_time_of_day(at(23, 55), evening) == datetime(2026, 5, 1, 23, 55)
    assert next_time_of_day(at(0, 5), evening) == datetime(2026, 5, 2, 0, 5)
    with pytest.raises(SwarmcError, match="23:49:00 has passed"):
        next_time_of_day(at(23, 49), evening)
