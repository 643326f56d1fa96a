import pytest

from swarmc.errors import SwarmcError
from swarmc_targets.ground.flash import flash
from swarmc_targets.ground.lighthouse_file import read_system
from swarmc_targets.virtual.air import Conditions
from tests.support.lighthouse import system_file
from tests.support.swarms import deckless, radio_uris, rigged, stock_build

BUILD = stock_build(radio_uris(3))


@pytest.fixture
def file(tmp_path):
    return tmp_path / "system.yaml"


def write(rig, file, only=None):
    verdicts = rig.run(flash(rig.mission, only, lighthouse=read_system(file)))
    return [verdict.fault for verdict in verdicts]


def test_cflibs_own_bytes_are_stored_through_loss_and_outlast_a_restart(file):
    with rigged(BUILD, Conditions(loss=0.3)) as rig:
        system_file(file, stations=(1, 2), seed=1)
        write(rig, file)
        geos, calibs = system_file(file, stations=(0, 3), generation=1)
        assert write(rig, file) == [None] * 3
        for drone in rig.drones:
            assert drone.params.values["lighthouse.systemType"] == 1
            drone.reboot(rig.now)
            held = [drone.positioning.read(n * 0x100, 49) for n in range(4)]
            assert held == [geos[0], bytes(49), bytes(49), geos[3]]
            assert drone.positioning.read(0x1300, 61) == calibs[3]


def test_the_preflight_names_the_drone_whose_geometry_differs(file):
    with rigged(BUILD) as rig:
        system_file(file)
        write(rig, file)
        assert not rig.problems()
        system_file(file, seed=1)
        write(rig, file, only=[0])
        ((name, why),) = rig.problems().items()
        assert name == "cf01" and "geometry differs from the others'" in why


def test_a_drone_without_geometry_is_named_among_others_that_have_it(file):
    with rigged(BUILD) as rig:
        rig.flash()
        system_file(file)
        write(rig, file, only=[0, 2])
        assert list(rig.problems()) == ["cf02"]


def test_a_write_that_does_not_hold_or_is_not_stored_fails(file):
    system_file(file)
    with rigged(BUILD) as rig:
        rig.drones[0].positioning.write = lambda address, data: True
        rig.drones[1].positioning.serve = lambda data, now: b"\x0b\x00"
        faults = write(rig, file)
    assert "reads back wrong" in faults[0] and "did not store" in faults[1] and not faults[2]


def test_more_base_stations_than_the_firmware_takes_and_a_missing_deck_are_refused(file):
    system_file(file, stations=(0, 5))
    with rigged(BUILD) as rig:
        assert "takes 4 base stations, and the file has one on channel 6" in write(rig, file)[0]
    with rigged(BUILD, model=deckless(BUILD)) as rig:
        assert "no Lighthouse deck" in write(rig, file)[0]


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("type: lighthouse_system", "type: other", "type must be lighthouse_system"),
        ("version: '1'", "version: '2'", "version must be 1"),
        ("systemType: 2", "systemType: 3", "systemType must be 1 or 2"),
        ("geos:", "geometry:", "geometry is not one of"),
        ("  1:\n    origin", "  16:\n    origin", r"geos\.16 is not one of"),
        ("    origin:\n", "    origin:\n    - 1\n", r"geos\.0\.origin must be a list of 3"),
        ("    - - ", "    - - 1", r"rotation(\.0\.0 must be a number| is not a rotation)"),
        ("uid: ", "uid: -", "uid must be a whole number"),
        ("tilt: ", "tilt: x", r"calibs\.0\.sweeps\.0\.tilt must be a number"),
    ],
)
def test_a_wrong_file_is_refused_with_its_line(file, old, new, error):
    system_file(file)
    file.write_text(file.read_text().replace(old, new, 1))
    with pytest.raises(SwarmcError, match=rf"system\.yaml:\d+: .*{error}"):
        read_system(file)
