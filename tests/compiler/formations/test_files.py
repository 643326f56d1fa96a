import random
from contextlib import suppress

import numpy as np
import pytest
import trimesh

from swarmc.errors import SwarmcError
from swarmc.formations.meshfile import read_mesh
from swarmc.formations.svg import read_outlines
from tests.support.showfiles import figure, refusal, separation


def drawing(folder, body):
    path = folder / "a.svg"
    path.write_text(f'<svg xmlns="http://www.w3.org/2000/svg">\n{body}</svg>')
    return path


def test_a_drawing_is_transformed_scaled_and_turned_right_way_up(tmp_path):
    hidden = '<rect width="900" height="900" fill="none"/><circle r="500" display="none"/>'
    drawing(tmp_path, f'{hidden}<g transform="scale(2 1)"><path d="M0 0 v10 h10 z"/></g>')
    points = figure(tmp_path, "{svg: {path: a.svg, width: 4}}", 3)
    assert points.tolist() == [[-2, 1, 0], [-2, -1, 0], [2, -1, 0]]


@pytest.mark.parametrize(
    "unseen",
    [
        '<rect width="99" height="99" fill="#fff"/>',
        '<mask id="m"><rect width="9" height="9"/></mask>',
        '<symbol id="s"><rect width="9" height="9"/></symbol>',
        '<marker id="k"><rect width="9" height="9"/></marker>',
        '<g opacity="0"><rect width="9" height="9"/></g>',
        '<rect width="9" height="9" style="fill:red;fill-opacity:0.0"/>',
        '<rect width="9" height="9" fill="transparent"/>',
    ],
)
def test_the_paper_and_shapes_that_do_not_show_take_no_drones(tmp_path, unseen):
    [outline] = read_outlines(drawing(tmp_path, f'{unseen}<path d="M1 1 h5 v5"/>'))
    assert outline.tolist() == [[1, 1], [6, 1], [6, 6], [1, 1]]


@pytest.mark.parametrize(
    "seen",
    [
        '<rect width="99" height="99" fill="#fff" stroke="red"/>',
        '<rect width="99" height="99" fill="blue"/>',
        '<linearGradient id="g"><stop stop-color="red"/></linearGradient>'
        '<rect width="99" height="99" fill="url(#g)"/>',
        '<rect width="99" height="99" fill="none" stroke="red"/>',
        '<rect width="3" height="3" fill="white"/>',
        '<symbol id="s"><rect width="9" height="9"/></symbol><use href="#s" x="7"/>',
    ],
)
def test_a_frame_and_a_used_symbol_are_drawn_once(tmp_path, seen):
    assert len(read_outlines(drawing(tmp_path, f'{seen}<path d="M1 1 h5 v5"/>'))) == 2


def test_a_white_rectangle_in_a_white_logo_is_no_paper(tmp_path):
    body = '<g fill="white"><rect width="9" height="9"/><path d="M1 1 h5 v5"/></g>'
    assert read_outlines(drawing(tmp_path, body))[0].max() == 9


def test_entities_may_name_a_namespace_but_not_multiply(tmp_path):
    def outlines(entities, body=""):
        text = f'<!DOCTYPE svg [{entities}]><svg xmlns="&a;"><circle r="1"/>{body}</svg>'
        (tmp_path / "a.svg").write_text(text)
        return read_outlines(tmp_path / "a.svg")

    plain = '<!ENTITY a "http://www.w3.org/2000/svg">'
    assert len(outlines(plain)) == 1
    for other in ('<!ENTITY b "&a;&a;">', '<!ENTITY b "<g/>">', '<!ENTITY b SYSTEM "b.txt">'):
        with pytest.raises(SwarmcError, match="DOCTYPE defines markup"):
            outlines(plain + other)
    with pytest.raises(SwarmcError, match="too many bytes in entities"):
        outlines(plain, "&a;" * 100_000)


@pytest.mark.parametrize(
    ("formation", "words"),
    [
        ("{svg: {file: a.svg, width: 2}}", 'Did you mean "path"?'),
        (
            "{svg: {path: a.svg, width: 4}, rotate: [90, 0, 0]}",
            "span 4 m along z, and there is room",
        ),
    ],
)
def test_a_designers_first_slips_get_advice(tmp_path, formation, words):
    drawing(tmp_path, '<rect width="9" height="9"/>')
    assert words in refusal(tmp_path, scenes=f"[{{formation: {formation}}}]").message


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
        ('<image href="logo.png" width="9" height="9"/>', "has a bitmap"),
        (f'<path d="M0 0{" t1 1" * 50_000}"/>', "too many numbers"),
        ('<g id="a"><use href="#a"/></g>', "too many nested"),
        (
            "".join(f'<g id="g{n}">' + f'<use href="#g{n + 1}"/>' * 9 + "</g>" for n in range(9)),
            "too many elements",
        ),
    ],
    ids=range(9),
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
