"""Tables with a column whose heading is a known one, but whose cells mean something else."""

import pytest

from swarmc.exchange.fleet import read_fleet
from swarmc.exchange.points import read_points
from swarmc.exchange.read import read_recording
from tests.support.recordings import save


def read(reader, folder, text):
    notes = []
    return reader(save(folder / "a.csv", text), notes), " ".join(notes)


@pytest.mark.parametrize(
    ("heading", "cell"), [("use", "camera"), ("rate", 100), ("Drone ID", 1001), ("robot", "cf21")]
)
def test_a_fleet_names_such_a_column_and_keeps_its_drones(tmp_path, heading, cell):
    drones, notes = read(read_fleet, tmp_path, f"x,y,z,{heading}\n0,0,0,{cell}\n1,0,0,{cell}")
    assert [(drone.name, drone.uri) for drone in drones] == [("cf01", None), ("cf02", None)]
    assert f'"{heading}" was not read' in notes


def test_a_channel_without_an_id_goes_with_the_default_address(tmp_path):
    text = "x,y,z,Radio channel,active\n0,0,0,90,FALSCH\n1,0,0,90,WAHR"
    (drone,), notes = read(read_fleet, tmp_path, text)
    assert drone.uri == "radio://0/90/2M/E7E7E7E701"
    assert "default address" in notes


def test_a_drone_without_a_mark_among_marked_ones_gets_a_warning(tmp_path):
    _, notes = read(read_fleet, tmp_path, "x,y,z,active\n0,0,0,yes\n1,0,0,")
    assert "a.csv:3: an empty cell leaves this drone enabled" in notes


def test_a_numbered_drone_that_is_commented_out_stays_out(tmp_path):
    drones, notes = read(read_fleet, tmp_path, "name,x,y,z\n1,0,0,0\n#2,1,0,0")
    assert [drone.name for drone in drones] == ["1"]
    assert '"#2" was left out as a comment' in notes


def test_a_packed_colour_is_named_and_a_colours_name_is_read(tmp_path):
    packed, notes = read(read_points, tmp_path, "x,y,z,rgb\n0,0,1,4.2108e+06")
    assert packed.colors is None
    assert '"rgb" was not read' in notes
    named, notes = read(read_points, tmp_path, "x,y,z,color\n0,0,1,Orange\n1,0,1,#00f")
    assert (named.colors, notes) == (((255, 165, 0), (0, 0, 255)), "")


@pytest.mark.parametrize("labels", ["abcd", "aabb", ["start", "", "", ""]])
def test_the_names_of_waypoints_make_no_drones(tmp_path, labels):
    rows = "".join(f"{n},{n},0,1,{name}\n" for n, name in enumerate(labels))
    recording, notes = read(read_recording, tmp_path, "t [s],x,y,z,name\n" + rows)
    assert [curve.end[0] for curve in recording.curves] == [3]
    assert '"name" was not read' in notes


@pytest.mark.parametrize(("cell", "level"), [("1", 1), ("1.0", 255)])
def test_skybrushs_dimmest_level_is_not_taken_for_full(tmp_path, cell, level):
    text = f"Time [msec],x [m],y [m],z [m],Red,Green,Blue\n0,0,0,1,{cell},0,0\n900,0,0,1,0,0,0"
    recording, notes = read(read_recording, tmp_path, text)
    assert recording.lights[0].phrases[0].steps[0].color == (level, 0, 0)
    assert "no colour is above 1" in notes
