import pytest

from swarmc.errors import SwarmcError
from swarmc.exchange.fleet import read_fleet
from swarmc.exchange.points import read_points
from tests.support.recordings import save
from tests.support.showfiles import load

FIRST = """crazyflies:
  - {id: 1, channel: 100, initialPosition: [1.5, 1e-3, 0], type: default}
  - {id: 40, channel: 90, initialPosition: [-1, 0, 0], own: key}
"""
SECOND = """robots:
  no: {enabled: true, uri: "radio://*/80/2M/E7E7E7E701", initial_position: [0, 1, 0]}
  off: {Enabled: False, uri: "radio://0/80/2M/E7E7E7E702", initial_position: [0, 1, 0]}
  wand: {enabled: true, initial_position: [0, 0, 0]}
  007: {uri: "radio://0/80/2M/E7E7E7E707", initial_position: [1, 1, 0]}
all: {firmware_params: {a: {b: 1e-3}}}
"""


def fleet(folder, text, notes=None):
    return [(d.name, d.home, d.uri) for d in read_fleet(save(folder / "fleet", text), notes)]


def test_crazyswarm_gives_each_channel_a_radio_and_ends_the_address_with_the_id(tmp_path):
    assert fleet(tmp_path, FIRST) == [
        ("cf1", (1.5, 0.001, 0), "radio://0/100/2M/E7E7E7E701"),
        ("cf40", (-1, 0, 0), "radio://1/90/2M/E7E7E7E728"),
    ]


def test_crazyswarm2_gives_only_enabled_drones_and_says_what_it_left_out(tmp_path):
    notes = []
    assert [name for name, _, _ in fleet(tmp_path, SECOND, notes)] == ["no", "007"]
    assert len(notes) == 1
    assert 'fleet:4: "wand" has no uri' in notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y,z,uri\ncf10,1,2,0,radio://0/90/2M/E7E7E7E70A",
        "cf10,1,2,0,radio://0/90/2M/E7E7E7E70A",
        "id;channel;x;y;z;enabled\n10;90;1;2;0;yes\n11;90;1;2;0;FALSE",
        "Name,Address,Channel,X,Y,Z\ncf10,0xe7e7e7e70a,90,1,2,0",
        "drone,address,x,y,z\ncf10,radio://0/90/2M/E7E7E7E70A,1,2,0",
    ],
)
def test_a_table_gives_the_address_in_any_of_its_forms(tmp_path, text):
    assert fleet(tmp_path, text) == [("cf10", (1, 2, 0), "radio://0/90/2M/E7E7E7E70A")]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (FIRST.replace("id: 40", "id: 010"), "fleet:3: .*octal"),
        (FIRST.replace("id: 40", "id: 256"), "fleet:3: .*from 0 to 255"),
        (FIRST.replace("channel: 90, ", ""), "fleet:3: .*no `channel`"),
        (FIRST.replace("[-1, 0, 0]", "[-1, 0]"), "fleet:3: initialPosition must be three"),
        (SECOND.replace("False", "maybe"), "fleet:3: .*true or false"),
        (SECOND.replace("007", "no"), "fleet:5: .*repeated"),
        ("robots: {a: {enabled: no}}", "no enabled drone"),
        ("name,x,y,z,funk\na,0,0,0,E7E7E7E705", "fleet:2: .*looks like a radio address"),
        ("x,y,z,address\n0,0,0,5", "fleet:2: .*ten hex digits"),
        ("name,x,y,z\na\x1b[0m,0,0,0", "fleet:2: .*control character"),
        (f"name,x,y,z\n{'a' * 201},0,0,0", "characters in a name"),
        ("0,0,0\n" * 20_001, "too many drones"),
    ],
    ids=range(12),
)
def test_a_bad_fleet_is_refused_with_its_line_and_cause(tmp_path, text, words):
    with pytest.raises(SwarmcError, match=words):
        fleet(tmp_path, text, [])


def test_a_show_takes_its_fleet_and_a_coloured_formation_from_files(tmp_path):
    save(tmp_path / "fleet.yaml", FIRST.encode("utf-16"))
    save(tmp_path / "p.csv", "Name,x_m,y_m,z_m,Red,Green,Blue\na,0,0,1,255,0,9\nb,1,0,1\n")
    show = load(tmp_path, drones="{file: fleet.yaml}", scenes="[{formation: {file: p.csv}}]")
    assert [drone.name for drone in show.drones] == ["cf1", "cf40"]
    assert show.scenes[0].action.points.tolist() == [[0, 0, 1], [1, 0, 1]]
    assert show.scenes[0].action.colors == ((255, 0, 9), (255, 255, 255))


@pytest.mark.parametrize(
    ("text", "color", "doubts"),
    [
        ("1,2,3", None, 0),
        ("a,1,2,3", None, 0),
        ("7,1,2,3", None, 1),
        ("a,1,2,3,0,128,255", (0, 128, 255), 0),
        ("1,2,3,0,128,255", (0, 128, 255), 1),
        ("x, y, z, colour\n1, 2, 3, #0080FF", (0, 128, 255), 0),
    ],
)
def test_one_point_in_each_layout(tmp_path, text, color, doubts):
    notes = []
    found = read_points(save(tmp_path / "p.csv", text), notes)
    assert (found.points.tolist(), found.colors) == ([[1, 2, 3]], color and (color,))
    assert len(notes) == doubts


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,1,2,3\na,2,2,3", "p.csv:2: .*also on line 1"),
        ("a,1,2,3,0.5,0,9", "whole numbers from 0 to 255"),
        ("1,2", "this row has 2 cells"),
    ],
)
def test_bad_points_are_refused(tmp_path, text, words):
    with pytest.raises(SwarmcError, match=words):
        read_points(save(tmp_path / "p.csv", text), [])
