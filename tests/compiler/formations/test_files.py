import random
from contextlib import suppress

import numpy as np
import pytest
import trimesh

from swarmc.errors import SwarmcError
from swarmc.formations.meshfile import read_mesh
from swarmc.formations.svg import read_outlines
from tests.support.showfiles import figure, separation


def drawing(folder, body):
    path = folder / "a.svg"
    path.write_text(f'<svg xmlns="http://www.w3.org/2000/svg">\n{body}</svg>')
    return path


def test_a_drawing_is_transformed_scaled_and_turned_right_way_up(tmp_path):
    hidden = '<rect width="900" height="900" fill="none"/><circle r="500" display="none"/>'
    drawing(tmp_path, f'{hidden}<g transform="scale(2 1)"><path d="M0 0 v10 h10 z"/></g>')
    points = figure(tmp_path, "{svg: {path: a.svg, width: 4}}", 3)
    assert points.tolist() == [[-2, 1, 0], [-2, -1, 0], [2, -1, 0]]


def test_a_path_that_is_drawn_twice_takes_no_more_drones(tmp_path):
    twice = '<path d="M0 0 h10" stroke="red"/>' * 2
    drawing(tmp_path, f'{twice}<path d="M0 5 h10" stroke="red"/>')
    points = figure(tmp_path, "{svg: {path: a.svg, width: 9}}", 20)
    assert (points[:, 1] > 0).sum() == 10
    assert separation(points) > 4


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("<path>", "a.svg:2: this is not valid SVG"),
        ("", "no visible paths"),
        ('<circle r="1"/><text>Hi</text>', "Convert it to paths"),
        ('<circle r="1"/><text><tspan>Hi</tspan></text>', "Convert it to paths"),
        ('<path d="M0 0 L1e99 0"/>', "far out"),
        ('<g id="a"><use href="#a"/></g>', "too many nested"),
        (
            "".join(f'<g id="g{n}">' + f'<use href="#g{n + 1}"/>' * 9 + "</g>" for n in range(9)),
            "too many elements",
        ),
    ],
    ids=range(7),
)
def test_an_unusable_drawing_is_refused(tmp_path, body, words):
    with pytest.raises(SwarmcError, match=words):
        read_outlines(drawing(tmp_path, body))


@pytest.mark.parametrize(
    ("name", "kind"), [("a.STL", "stl"), ("a.stl", "stl_ascii"), ("a.obj", "obj")]
)
def test_places_lie_on_the_model_in_each_format(tmp_path, name, kind):
    trimesh.creation.box(bounds=[[5, 5, 5], [9, 7, 7]]).export(tmp_path / name, file_type=kind)
    points = figure(tmp_path, f"{{mesh: {{path: {name}, size: 8}}}}", 40)
    assert np.abs(points / [4, 2, 2]).max(axis=1) == pytest.approx(1, abs=1e-3)


def test_materials_normals_and_encodings_do_not_change_an_obj(art):
    path = art / "pyramid.obj"
    vertices, faces = read_mesh(path)
    text = path.read_text().replace("f 1 2 5", "usemtl é\n\tf 1//1  2//1\t5//1 # side")
    path.write_text(f"mtllib absent.mtl\nvn 0 0 1\n{text}", "utf-16", newline="\r\n")
    assert np.array_equal(read_mesh(path)[0], vertices)
    assert np.array_equal(read_mesh(path)[1], faces)


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("a.ply", b"ply", "an .stl or an .obj"),
        ("a.obj", b"v 0 0 0", "no faces"),
        ("a.obj", b"v 0 0 0\nv 1 0 0\nv 0 nan 0\nf 1 2 3", "not finite"),
        ("a.obj", b"v 0 0 0\nv 1,5 0 0\nv 0 1 0\nf 1 2 3", "decimal commas"),
        ("a.obj", b"v 0 0 0\nf 1 2 3", "damaged"),
        ("a.stl", trimesh.creation.box().export(file_type="stl")[:-20], "cut short"),
    ],
    ids=range(6),
)
def test_an_unusable_model_is_refused(tmp_path, name, data, words):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(SwarmcError, match=words):
        read_mesh(tmp_path / name)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", ["svg: {path: heart.svg, width: 9}", "mesh: {path: pyramid.obj}"])
def test_damaged_art_is_drawn_or_refused(art, shape):
    rng, counts = random.Random(2), []
    path = art / ("heart.svg" if "svg" in shape else "pyramid.obj")
    whole = path.read_bytes()
    for _ in range(60):
        data = bytearray(whole)
        for _ in range(2):
            data[rng.randrange(len(data))] = rng.choice(b"0159-.e ,\nMZAvf/\xff")
        path.write_bytes(data)
        with suppress(SwarmcError):
            counts.append(len(figure(art, f"{{{shape}}}", 5)))
    assert set(counts) == {5}
    assert len(counts) < 60
