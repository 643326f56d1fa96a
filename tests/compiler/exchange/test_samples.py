import numpy as np
import pytest

from swarmc.errors import SwarmcError
from swarmc.exchange.read import read_recording
from tests.support.recordings import save, save_folder

ROWS = "\n0,0,0,1,0,1,1\n2,1,0,1,1,1,2\n"


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (
            "time[s]," + ",".join(f"drone{n}_pos{a}[m]" for n in "01" for a in "xyz") + ROWS,
            "drone0",
        ),
        ("t [s],x0,y0,z0,x1,y1,z1" + ROWS, "cf0"),
        ("t [s],x_7,y_7,z_7,x_10,y_10,z_10" + ROWS, "cf7"),
        ("t [s],Ann x,Ann y,Ann z,bo.x,bo.y,bo.z" + ROWS, "ann"),
        ("t [s],x2,x1,y1,y2,z1,z2\n0,0,0,0,1,1,1\n2,1,1,0,1,1,2", "cf1"),
        ("id,t[s],x,y,z\n4,0,0,0,1\n5,0,0,1,1\n4,2,1,0,1\n5,2,1,1,2", "cf4"),
    ],
)
def test_one_table_may_hold_all_drones(tmp_path, text, names):
    recording = read_recording(save(tmp_path / "a.csv", text))
    assert recording.names[0] == names
    middles = [curve.sample([1])[0, :3] for curve in recording.curves]
    assert np.allclose(middles, [[0.5, 0, 1], [0.5, 1, 1.5]])


def test_velocities_are_no_drones_and_a_missing_axis_is_named(tmp_path):
    header = "t [s],d0_posx,d0_posy,d0_posz,d0_velx,d0_vely,d0_velz"
    assert len(read_recording(save(tmp_path / "a.csv", header + ROWS), notes := []).curves) == 1
    assert '"d0_velx"' in notes[0]
    with pytest.raises(SwarmcError, match='no column z for "2"'):
        read_recording(save(tmp_path / "a.csv", "t [s],x1,y1,z1,x2,y2,w2" + ROWS), [])


@pytest.mark.parametrize(
    ("header", "value", "degrees"),
    [
        ("t,x,y,z,yaw", np.pi / 2, 90),
        ("t,x,y,z,yaw", 90, 90),
        ("t,x,y,z,yaw", 15, 15),
        ("t,x,y,z,yaw [deg]", 3, 3),
        ("time,x,y,z,yaw", 3, 3),
    ],
)
def test_yaw_is_in_radians_under_the_header_of_uav_trajectories(tmp_path, header, value, degrees):
    path = save(tmp_path / "a.csv", f"{header}\n0,0,0,1,0\n2,0,0,1,{value}")
    assert np.degrees(read_recording(path, notes := []).curves[0].end[3]) == pytest.approx(degrees)
    assert any("yaw [rad]" in note for note in notes) == ("[" not in header)


def test_what_holds_for_every_file_is_said_once(tmp_path):
    files = {f"cf{n}.csv": f"t,x,y,z\n0,{n},0,1\n2,{n},1,1" for n in range(4)}
    read_recording(save_folder(tmp_path, files), notes := [])
    assert len(notes) == 1
    assert "cf0.csv and 3 more: the times have no unit" in notes[0]
