import re

import numpy as np
import pytest
import trimesh

from swarmc.cli.summary import summary_json, summary_lines
from swarmc.errors import SwarmcError
from swarmc.formations.meshfile import read_mesh
from swarmc.pipeline import build
from tests.support.recordings import save
from tests.support.showfiles import load, refusal, room_with, write

WALL = "o wall\nv {0} -1 0\nv {0} 1 0\nv {0} 1 3\nv {0} -1 3\nf {1}\n"
WALLS = WALL.format(0, "1 2 3 4") + WALL.format(2.5, "5 6 7 8")
BOX = trimesh.creation.box()
SOLID = BOX.export(file_type="stl_ascii").strip() + "\n"
BINARY = BOX.export(file_type="stl")
ELL = np.array([[3, 0, 0], [3, 1, 0], [1, 1, 0], [1, 3, 0], [0, 3, 0], [0, 0, 0]])


def corners(folder, name, content, notes=None):
    vertices, faces = read_mesh(save(folder / name, content), notes)
    return vertices[faces]


def test_relative_indices_count_back_from_their_own_line(tmp_path):
    relative = WALL.format(0, "-4 -3 -2 -1") + WALL.format(2.5, "-4/1 -3/1 \\\n-2/1 -1/1")
    found = corners(tmp_path, "a.obj", relative)
    assert found.tolist() == corners(tmp_path, "b.obj", WALLS).tolist()
    assert found[:, 0, 0].tolist() == [0, 2.5, 0, 2.5]


@pytest.mark.parametrize("more", ["", "f 1 2 5\nf 4 3 2 1\n"])
def test_convex_faces_are_cut_as_a_library_cuts_them(tmp_path, more):
    """Old shows' formations were sampled on its triangles."""
    text = WALLS.replace("o wall\n", "") + more
    theirs = trimesh.load_mesh(save(tmp_path / "b.obj", text), process=False).triangles
    assert corners(tmp_path, "a.obj", text).tolist() == theirs.tolist()


@pytest.mark.parametrize("first", range(6))
@pytest.mark.parametrize("turn", [1, -1])
def test_a_concave_face_keeps_its_area_and_its_side(tmp_path, first, turn):
    rotation = trimesh.transformations.euler_matrix(first, 2 * first, 0)[:3, :3]
    outline = np.roll(ELL, first, axis=0)[::turn] @ rotation
    text = "".join(f"v {x} {y} {z}\n" for x, y, z in outline) + "f 1 2 3 4 5 6\n"
    a, b, c = (corners(tmp_path, "l.obj", text) @ rotation.T).swapaxes(0, 1)
    areas = turn * np.cross(b - a, c - a)[:, 2] / 2
    assert areas.min() >= -1e-9
    assert areas.sum() == pytest.approx(5)


@pytest.mark.parametrize(
    "content",
    [SOLID, SOLID.upper(), " ".join(SOLID.split()), BINARY + b"\n", b"solid" + BINARY[5:]],
    ids=range(5),
)
def test_an_stl_gives_what_a_library_wrote(tmp_path, content):
    assert corners(tmp_path, "a.stl", content).tolist() == BOX.triangles.tolist()


def test_every_solid_of_an_stl_is_read_and_no_cut_within_one_passes(tmp_path):
    assert len(corners(tmp_path, "a.stl", SOLID * 2)) == 24
    for length in range(1, SOLID.index("endsolid") + 8, 7):
        with pytest.raises(SwarmcError, match="cut short"):
            corners(tmp_path, "a.stl", SOLID + SOLID[:length])


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.stl", BINARY * 2, "counts 12 triangles"),
        ("a.stl", BINARY[:80] + b"\6\0\0\0" + BINARY[84:], "counts 6 triangles"),
        ("a.stl", SOLID.replace("endloop", "vertex 0 0 0\nendloop", 1), "a.stl:2: .*damaged"),
        ("a.obj", WALLS[: WALLS.index("f 5")], "a.obj:8: .*cut short"),
        ("a.obj", WALLS + "o thi", "cut short"),
        ("a.obj", WALLS[:-3], "a.obj:11: .*cut short"),
        ("a.obj", WALLS + "f 1 2", "a.obj:13: .*damaged"),
        ("a.obj", WALLS + "f 0 1 2\n", "a.obj:13: .*damaged"),
        ("a.obj", WALLS + "f -9 1 2\n", "a.obj:13: .*damaged"),
        ("a.obj", WALLS + "f 1 2 9\n", "a.obj:13: .*beyond"),
        ("a.obj", WALLS + "f1 3 2\n", "a.obj:13: .*damaged"),
        ("a.obj", WALLS + "cstype bspline\n", "a.obj:13: free-form"),
        ("a.obj", WALLS + "call more.obj\n", 'a.obj:13: "call"'),
        ("a.obj", "v 0 0\n" + WALLS, "a.obj:1: .*damaged"),
    ],
    ids=range(14),
)
def test_a_mesh_that_cannot_be_read_whole_is_refused(tmp_path, name, content, words):
    with pytest.raises(SwarmcError, match=words):
        corners(tmp_path, name, content)


@pytest.mark.parametrize(
    ("name", "content", "triangles", "words"),
    [
        ("a.obj", WALLS + "t crease 2/1/0 1 2 5\nvw 0 1 .5\n", 4, 'a.obj:13: .*"t, vw"'),
        ("a.obj", WALLS + "o third\n", 4, "last object is empty"),
        ("a.obj", WALLS + "v 0 0 9\n", 4, "a.obj:13: no face uses"),
        ("a.obj", WALLS + "f 1 2\n", 5, "a.obj:13: .*fewer than three"),
        ("a.obj", WALLS + "f 1 3 2 4\n", 6, "a.obj:13: .*crosses itself"),
        ("a.obj", "v 0 0 0\nv 4 0 0\nv 4 4 0\nv 0 4 0\nv 2 4 2\nf 1 2 3 4 5\n", 3, "folded"),
        ("a.stl", BINARY + b"\1\2\3", 12, "3 bytes after them were left out"),
        ("a.stl", BINARY + b"written by a scanner " * 9, 12, "were left out"),
        ("a.stl", SOLID.replace("\n", "\ncolor 1 0 0\n", 1) + "; end\n", 12, ':2: .*"color 1'),
    ],
    ids=range(9),
)
def test_what_holds_no_wall_is_passed_over_aloud(tmp_path, name, content, triangles, words):
    notes = []
    assert len(corners(tmp_path, name, content, notes)) == triangles
    (note,) = notes
    assert re.search(words, note)


@pytest.mark.parametrize("more", ["v 9 9 9\nl 1 9\n", "v 9 9 9\n" * 3, "cstype bspline\n"])
def test_a_formation_lies_on_the_faces_alone_and_says_so(tmp_path, more):
    def show(text):
        save(tmp_path / "a.obj", text)
        scenes = "[{formation: {mesh: {path: a.obj, size: 2}, center: [0, 0, 1.5]}}]"
        return load(tmp_path, scenes=scenes)

    plain, found = show(WALLS), show(WALLS + more)
    assert found.scenes[0].action.points.tolist() == plain.scenes[0].action.points.tolist()
    assert not plain.notes
    assert "a.obj:13" in "".join(found.notes)


def test_a_vertex_without_a_face_is_named(tmp_path):
    notes = []
    corners(tmp_path, "a.obj", WALLS.replace("f 1 2 3 4", "f 1 2 3"), notes)
    assert "a.obj:5: no face uses this vertex" in notes[0]


def test_a_line_is_an_obstacle_and_the_summary_counts_what_a_mesh_gave(tmp_path):
    save(tmp_path / "hall.obj", WALLS + "v -3 3 2\nv 3 3 2\nl -2 -1\n")
    keys = {"space": room_with("{mesh: hall.obj}"), "drones": "[{home: [-1, 0, 0]}]"}
    error = refusal(tmp_path, **keys, scenes="[{formation: {points: [[0, 3, 1.9]]}}]")
    assert "0.1 m from the mesh" in error.message
    outcome = build(write(tmp_path, **keys))
    assert summary_json(outcome)["meshes"] == [{"file": "hall.obj", "obstacles": 5}]
    assert any("5 obstacles from hall.obj" in line for line in summary_lines(outcome))
