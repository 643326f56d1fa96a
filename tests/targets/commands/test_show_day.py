"""Motion capture, Lighthouse, any drone on any pad and a drone short, through the commands."""

import math

import pytest
import yaml

from swarmc.exchange.flights import read_flown
from swarmc.folder.read import read_manifest
from swarmc.folder.write import write_build
from swarmc.light_program import LightProgram, Phrase, Step
from swarmc_targets.commands.lineup import line_up
from swarmc_targets.stock.lights import ring_images
from swarmc_targets.virtual.swarm import VirtualSwarm
from swarmc_targets.virtual.udp import UdpServer
from tests.support.lighthouse import system_file
from tests.support.natnet import NatNet
from tests.support.simulators import running, served, written_for
from tests.support.swarms import deckless, radio_uris, stock_build

LOW_HOP = ((0, 0, 0), (0, 0, 0.25), (0, 0, 0))
BUILD = stock_build(radio_uris(3), LOW_HOP, leg=1.5)
BENCH = (-1.8, -1.8, 0)


@pytest.fixture(autouse=True)
def quick_estimator(monkeypatch):
    monkeypatch.setattr("swarmc_targets.ground.preflight._VARIANCE_EVERY_S", 0.01)
    monkeypatch.setattr("swarmc_targets.ground.mocap._CONVERGES_S", 0.05)


def test_a_show_flies_on_natnet_frames_through_the_real_package(swarmc, tmp_path):
    pytest.importorskip("motioncapture")
    virtual = VirtualSwarm(BUILD, model=deckless(BUILD))
    virtual.drones[0].reboot(0, BUILD.drones[2].home)
    virtual.drones[2].reboot(0, BUILD.drones[0].home)

    def true_poses():
        poses = {drone.name: drone.pose() for drone in virtual.drones}
        return {n: [*p[:3], 0, 0, math.sin(p[3] / 2), math.cos(p[3] / 2)] for n, p in poses.items()}

    with (
        UdpServer(virtual.drones, [0] * 3, virtual.air) as drones,
        NatNet([drone.name for drone in virtual.drones], true_poses) as natnet,
        running(lambda: (drones.serve(), natnet.step(0))),
    ):
        written_for(BUILD, drones.ports, tmp_path)
        mocap = "--mocap", natnet.address
        assert swarmc("flash", tmp_path, "--by-position", *mocap).exit_code == 0
        assert swarmc("status", tmp_path).exit_code == 1
        assert not any(drone.positioning.heard for drone in virtual.drones)
        flown = swarmc("start", tmp_path, "--in", 0, "--yes", "--json", *mocap)
        assert (flown.exit_code, flown.json["ending"], flown.json["started"]) == (0, "flown", 3)
        (log,) = tmp_path.glob("flights/*.json")
        for part, path in zip(BUILD.drones, read_flown(log, BUILD), strict=True):
            assert path.positions[:, 2].max() > 0.2
            assert math.dist(path.positions[0, :2], part.home[:2]) < 0.05
        for drone in virtual.drones:
            on, off = drone.thrust_changes
            assert drone.positioning.heard[0] < on and drone.positioning.heard[-1] > off - 0.5
        assert swarmc("land", tmp_path, *mocap).exit_code == 0
        scan = swarmc("scan", read_manifest(tmp_path).drones[0].uri, *mocap)
        assert "rigid body cf02, at [0.6, 0.0, 0.0]" in scan.stderr
        assert len(yaml.safe_load(scan.stdout)["drones"]) == 1


def test_parts_follow_the_pads_are_shown_and_outlast_a_rebuild(swarmc, tmp_path):
    virtual = VirtualSwarm(stock_build(radio_uris(4)))
    homes = [drone.home for drone in BUILD.drones]
    for drone, place in zip(virtual.drones, [homes[1], homes[0], BENCH, homes[2]], strict=True):
        drone.reboot(0, place)
    folder, system = tmp_path / "build", tmp_path / "system.yaml"
    geos, _ = system_file(system)
    with UdpServer(virtual.drones, [0] * 4, virtual.air) as server, running(server.serve):
        written_for(BUILD, server.ports[:3], folder)
        spare = f"extra=udp://127.0.0.1:{server.ports[3]}"
        done = swarmc("flash", folder, "--by-position", "--spare", spare, "--lighthouse", system)
        assert done.exit_code == 0 and "extra flies the part of cf03" in done.stdout
        assert all(drone.positioning.stored[0] == geos[0] for drone in virtual.drones)
        written_for(BUILD, server.ports[:3], folder)
        status = swarmc("status", folder, "--json").json
        assert status["ok"] and status["parts"] == {"cf01": "cf02", "cf02": "cf01", "cf03": "extra"}
        assert swarmc("start", folder, "--in", 0, "--yes").exit_code == 0
        assert [bool(drone.thrust_changes) for drone in virtual.drones] == [True, True, False, True]

        (folder / "pads.json").write_text("{")
        assert "pads.json:1: this is not JSON" in swarmc("status", folder).stderr
        stopped = swarmc("stop", folder, "--json")
        assert stopped.json["stopped"] == 3 and "pads.json" in stopped.stderr


def test_a_doubtful_match_saves_and_flashes_nothing(swarmc, tmp_path):
    with served(BUILD, tmp_path) as virtual:
        virtual.drones[1].reboot(0, (0.3, 0, 0))
        result = swarmc("flash", tmp_path, "--by-position", "--json")
        assert result.exit_code == 1 and "0.30 m from the empty pad" in result.json["error"]
        assert not (tmp_path / "pads.json").exists()
        assert not any(any(drone.pilot.memories[0].data) for drone in virtual.drones)


def test_a_show_starts_without_a_drone_only_once_that_has_left_its_pad(swarmc, tmp_path):
    start = "start", tmp_path, "--in", 0, "--without", "cf02", "--json"
    with served(BUILD, tmp_path) as virtual:
        swarmc("flash", tmp_path)
        assert "cf02 still stands on its pad" in swarmc(*start, "--yes").json["error"]
        virtual.drones[1].present = False
        result = swarmc(*start, input="y\n")
        assert "look for yourself that its pad at [0.6, 0, 0] is empty" in result.stderr
        assert "with cf02 taken off the floor?" in result.stderr
        assert (result.exit_code, result.json["started"]) == (0, 2)
        assert [bool(drone.thrust_changes) for drone in virtual.drones] == [True, False, True]


def test_a_rehearsal_leaves_a_drone_out_or_flies_on_poses(swarmc, tmp_path):
    write_build(BUILD, tmp_path)
    short = swarmc("rehearse", tmp_path, "--without", "cf01", "--json").json
    assert (short["ok"], short["started"], short["landed"]) == (True, 2, 2)
    assert "no drone" in swarmc("rehearse", tmp_path, "--without", "cf9", "--json").json["error"]
    posed = swarmc("rehearse", tmp_path, "--virtual-mocap", "--json").json
    assert posed["ok"] and 9 < posed["pose_gap_ms"] < 50


def test_each_drone_keeps_its_own_ring_program_when_another_is_left_out():
    lights = [LightProgram((Phrase((Step((80 * n, 0, 255), 1000),)),)) for n in range(3)]
    build = stock_build(radio_uris(3), lights=lights)
    assert ring_images(line_up(build, without=["cf01"]).build) == ring_images(build)[1:]
    assert len(set(ring_images(build))) == 3


@pytest.mark.parametrize(
    "words", [("status", "--mocap", "kinect://lab"), ("flash", "--by-position", "--only", "cf01")]
)
def test_wrong_usage_exits_with_2(swarmc, tmp_path, words):
    assert swarmc(words[0], tmp_path, *words[1:]).exit_code == 2
