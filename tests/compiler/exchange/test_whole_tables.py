"""No row or column of a table is left out in silence."""

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval

from swarmc.errors import SwarmcError
from swarmc.exchange.fleet import read_fleet
from swarmc.exchange.points import read_points
from swarmc.exchange.read import read_recording
from swarmc_targets.radio.address import parse_uri
from tests.support.recordings import polynomials, save, save_folder, table
from tests.support.showfiles import refusal


def links(folder, text, notes=None):
    return [(d.name, d.uri) for d in read_fleet(save(folder / "fleet", text), notes)]


def polynomial_table(coefficients, duration):
    header = [f"{a}^{n}" for a in ("x", "y", "z", "yaw") for n in range(coefficients.shape[1])]
    return table(",".join(["duration", *header]), [[duration, *coefficients.ravel()]])


@pytest.mark.parametrize("identifier", ["10", "0x0A", "0XA", "10.0", '"10,0"', "1e1", "#10"])
def test_an_id_gives_its_address_however_it_is_written(tmp_path, identifier):
    found = links(tmp_path, f"Drone ID,x,y,z\n{identifier},0,0,0\n")
    assert found == [("cf10", "radio://0/80/2M/E7E7E7E70A")]


@pytest.mark.parametrize("identifier", ["0A", "7.5", "-1", "0x100"])
def test_an_id_that_is_nearly_a_number_is_refused(tmp_path, identifier):
    with pytest.raises(SwarmcError, match=r"fleet:2: id is"):
        links(tmp_path, f"id,x,y,z\n{identifier},0,0,0\n", [])


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y,z,Radio address,Radio channel,datarate,active\n"
        "cf1,0,0,0,E7E7E7E701,90,1M,yes\nspare,1,0,0,E7E7E7E702,100,1M,no",
        "ID,X pos,Y pos,Z pos,Ch.,Data rate,Disabled?\n1,0,0,0,90,1 Mbit/s,\n2,1,0,0,90,1M,yes",
        "crazyflies:\n- {id: 1, channel: 90, datarate: 1M, initial_position: [0, 0, 0]}\n"
        "- {id: 2, channel: 90, enable: false}",
    ],
)
def test_a_heading_that_plainly_means_a_known_column_is_read(tmp_path, text):
    assert links(tmp_path, text) == [("cf1", "radio://0/90/1M/E7E7E7E701")]


@pytest.mark.parametrize(
    ("read", "text", "words"),
    [
        (read_fleet, "id,x,y,z,chanel,pilot\n1,0,0,0,9,A", '"chanel", "pilot" .* means channel'),
        (read_fleet, "id,x,y,z\nA,0,0,0", ':2: "A" got a default address'),
        (read_fleet, "x,y,z,uri,channel\n0,0,0,radio://0/80/2M,90", ':2: channel is "90"'),
        (read_fleet, "name,x,y,z\na,0,0,0\n#b,1,0,0", ':3: the row "#b" was left out'),
        (
            read_fleet,
            "crazyflies:\n- {id: 1, channel: 9, initialPosition: [0, 0, 0], enabeld: no}",
            '"enabeld" was not read',
        ),
        (read_points, "x,y,z,,size\n0,0,0,4,", ':1: the column "column 4" was not'),
        (read_points, "x,y,z,color,r,g,b\n0,0,0,#ff0000,0,0,9", '"r", "g", "b" were not'),
        (read_points, "a,?,?,1\nb,0,0,1", ':1: "a, ., ., 1" was left out'),
        (read_points, "x,y,z,r,g,b\n0,0,0,1.0,0.0,0.0", "read from 0 to 1"),
        (read_recording, "duration,x^0,x^1,y^0,y^1,z^0\n1,0,1,0,1,1", r"z\^1 has no column"),
        (read_recording, "t [s],x,y,z,heading\n0,0,0,1,9", '"heading" was not read'),
    ],
)
def test_what_is_left_out_or_assumed_is_named(tmp_path, read, text, words):
    with pytest.raises(SwarmcError, match=words):
        read(save(tmp_path / "a.csv", text), None)
    read(tmp_path / "a.csv", notes := [])
    assert len(notes) == 1


@pytest.mark.parametrize(
    "text",
    [
        "color,x,y,z\n#ff0000,-1,0,1\n# 4,5,6,7\n,1,0,1",
        'color;x;y;z\n"#ff0000";-1;0;1\n#ffffff;1;0;1',
        "name,x,y,z,color\n#1,-1,0,1,#ff0000\nb,1,0,1",
        "x,y,z,name,color\n-1,0,1,Drone #A,#ff0000\n1,0,1",
        "#a,-1,0,1,255,0,0\n#b,1,0,1,255,255,255",
        "x,y,z,r,g,b\n-1,0,1,0.999,0,0\n1,0,1,1,1,1",
    ],
)
def test_a_hash_may_begin_a_cell_and_colours_may_be_fractions(tmp_path, text):
    found = read_points(save(tmp_path / "p.csv", text))
    assert found.points.tolist() == [[-1, 0, 1], [1, 0, 1]]
    assert found.colors == ((255, 0, 0), (255, 255, 255))


@pytest.mark.parametrize("start", ["color,x,y,z\n#ff0000", "name,x,y,z\n#1"])
def test_a_damaged_row_that_begins_with_a_hash_is_no_comment(tmp_path, start):
    with pytest.raises(SwarmcError, match=r'p.csv:2: x is "NaN"'):
        read_points(save(tmp_path / "p.csv", f"{start},NaN,0,1\n,1,0,1"), [])


@pytest.mark.parametrize("degree", [0, 3, 5, 8, 9, 15])
def test_a_polynomial_of_any_degree_is_followed(tmp_path, degree):
    powers, times = np.arange(degree + 1), np.linspace(0, 4, 101)
    coefficients = np.random.default_rng(degree).normal(size=(4, degree + 1)) / 4.0**powers
    [curve] = read_recording(save(tmp_path / "a.csv", polynomial_table(coefficients, 4))).curves
    assert curve.sample(times) == pytest.approx(polyval(times, coefficients.T).T, abs=1e-5)


@pytest.mark.parametrize(("heading", "words"), [("y^31", r"no column .y\^2"), ("y^3b", "y.3b")])
def test_a_coefficient_that_is_not_read_is_refused(tmp_path, heading, words):
    old = "y^2" if heading == "y^31" else "y^3"
    text = polynomial_table(np.ones((4, 4)), 1).replace(old, heading)
    with pytest.raises(SwarmcError, match=words):
        read_recording(save(tmp_path / "a.csv", text), [])


def test_a_file_among_the_drones_that_is_not_read_is_named(tmp_path):
    hop = polynomials([0, 0, 1], [1, 0, 1])
    read_recording(save_folder(tmp_path, {"a.csv": hop, "b.txt": hop}), notes := [])
    assert '"b.txt" was not read' in notes[0]


def test_the_broadcast_address_is_no_drones(tmp_path):
    uri = "radio://0/80/2M/ffe7e7e7e7"
    assert "broadcast" in refusal(tmp_path, drones=f"[{{home: [0, 0, 0], uri: {uri}}}]").message
    with pytest.raises(SwarmcError, match="broadcast"):
        parse_uri(uri)
    for text in (
        "x,y,z,address\n0,0,0,0xFFE7E7E7E7",
        f"a,0,0,0,{uri}",
        f"robots:\n  a: {{uri: {uri}, initial_position: [0, 0, 0]}}",
    ):
        with pytest.raises(SwarmcError, match=r"fleet:\d: .*broadcast"):
            links(tmp_path, text)
