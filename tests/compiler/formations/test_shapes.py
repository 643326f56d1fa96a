import re

import numpy as np
import pytest
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from swarmc.errors import GeometryError
from swarmc.files.schema_base import Length
from swarmc.formations.placing import Site, resolve
from swarmc.formations.shape import Shape, linear_map
from swarmc.formations.spec import Figure
from swarmc.formations.strokes import along_strokes
from swarmc.geometry.room import Room
from swarmc.world import World
from tests.support.showfiles import TOUCHING, figure, separation

# Each with a size that is too small for 30 drones.
SHAPES = {
    "line": "length: 1",
    "grid": "size: [0.5, 0.5]",
    "circle": "radius: 0.5",
    "polygon": "sides: 5, radius: 0.5, inner_radius: 0.2",
    "helix": "radius: 0.2, height: 0.5",
    "sphere": "radius: 0.2",
    "cube": "size: 0.3",
    "text": "string: OK, height: 0.5",
    "svg": "path: heart.svg, width: 0.5",
    "heart": "size: 0.5",
    "cone": "radius: 0.2, height: 0.4",
    "image": "path: flag.png, width: 0.5",
    "mesh": "path: pyramid.obj, size: 0.5",
}


# Puts the base of the pyramid at z = 0.
LIFT = [[0], [0], [2]]


def gaps(points):
    return cKDTree(points / TOUCHING).query(points / TOUCHING, 2)[0][:, 1]


def test_every_shape_is_covered():
    others = {"points", "file", "center", "rotate", "scale", "count", "depth"}
    assert set(SHAPES) == set(Figure.model_fields) - others


def test_rotation_is_about_x_then_y_then_z_after_scaling():
    turn = Rotation.from_euler("xyz", [20, -50, 110], degrees=True)
    assert linear_map((1, 2, 3), (20, -50, 110)) == pytest.approx(turn.apply(np.diag([1, 2, 3])))


@pytest.mark.parametrize("kind", SHAPES)
@pytest.mark.parametrize("drones", [1, 2, 3, 7])
def test_any_number_of_drones_fills_a_shape(art, kind, drones):
    assert len(figure(art, f"{{{kind}: {{{SHAPES[kind]}}}, scale: 10}}", drones)) == drones


@pytest.mark.parametrize("kind", SHAPES)
@pytest.mark.parametrize("rotate", [[0, 0, 0], [90, 0, 0], [55, 20, 10]], ids=str)
def test_both_remedies_for_a_small_shape_work_and_the_size_is_tight(art, kind, rotate):
    def draw(keys, more=""):
        return figure(art, f"{{{kind}: {{{keys}}}, rotate: {rotate}, {more}}}", 30)

    with pytest.raises(GeometryError) as caught:
        draw(SHAPES[kind])
    sizes, count = re.search(r"needs (.*)\. At .* (count: \d+)", caught.value.message).groups()
    kept = re.findall(r"(?:sides|string|path): [^,]+", SHAPES[kind])
    assert 1 < separation(draw(", ".join([*kept, sizes]))) < 1.2
    assert len(draw(SHAPES[kind], count)) == int(count.split()[1])


def test_a_shape_with_no_size_key_is_told_its_scale(art):
    with pytest.raises(GeometryError) as caught:
        figure(art, "{line: {from: [0, 0, 1], to: [1, 0, 1]}}")
    scale = re.search(r"scale: \[.*\]", caught.value.message)[0]
    points = figure(art, f"{{line: {{from: [0, 0, 1], to: [1, 0, 1]}}, {scale}}}")
    assert points.mean(axis=0) == pytest.approx([0.5, 0, 1], abs=1e-3)


@pytest.mark.parametrize(
    ("shape", "spread"),
    [
        ("circle: 4", 1.03),
        ("helix: {radius: 2, height: 6}", 1.03),
        ("polygon: {sides: 4, radius: 5}", 1.3),
        ("sphere: 3", 1.3),
        ("cube: {size: 4, fill: faces}", 1.5),
        ("mesh: {path: pyramid.obj, size: 5}", 1.5),
    ],
)
def test_gaps_are_even_in_the_downwash_metric_after_rotation(art, shape, spread):
    between = gaps(figure(art, f"{{{shape}, rotate: [80, 0, 20]}}", 48))
    assert between.max() < spread * between.min()


def test_a_ring_that_touches_exactly_is_accepted(art):
    assert separation(figure(art, "{circle: 0.24}", 6)) >= 1


@pytest.mark.parametrize("kind", ["circle", "sphere"])
def test_round_shapes_keep_their_radius_about_the_center(art, kind):
    points = figure(art, f"{{{kind}: 2, center: [1, 2, 3], rotate: [40, 0, 0]}}", 20)
    assert np.linalg.norm(points - [1, 2, 3], axis=1) == pytest.approx(2, abs=1e-3)


def test_a_shape_stands_mid_room_by_default(art):
    points = figure(art, "{line: 4}", 3, space="{min: [0, 0, 0], max: [8, 6, 3]}")
    assert points.tolist() == [[2, 3, 1.5], [4, 3, 1.5], [6, 3, 1.5]]


def test_a_polygon_has_drones_on_its_corners_in_order(art):
    points = figure(art, "{polygon: [[0, 0], [4, 0], [4, 3]]}", 12)[:, :2].tolist()
    assert [points[0], points[4], points[7]] == [[0, 0], [4, 0], [4, 3]]


def test_a_cube_fills_its_corners_first_and_keeps_to_its_edges(art):
    assert (np.abs(figure(art, "{cube: 4}", 8)) == 2).all()
    assert ((np.abs(figure(art, "{cube: 4}", 40)) == 2).sum(axis=1) >= 2).all()


def test_a_roomy_cube_has_drones_on_its_upright_edges(art):
    assert (np.abs(figure(art, "{cube: 3.4}", 32)[:, 2]) < 1.7).sum() == 8


def test_a_helix_rises_anticlockwise(art):
    points = figure(art, "{helix: {radius: 1, height: 4, turns: 1}}", 5)
    expected = [[1, 0, -2], [0, 1, -1], [-1, 0, 0], [0, -1, 1], [1, 0, 2]]
    assert points == pytest.approx(np.array(expected), abs=2e-3)


@pytest.mark.parametrize(
    ("keys", "rows"),
    [
        ("grid: 1", [4, 3, 1]),
        ("grid: {spacing: 1, counts: [2, 2, 2]}", [2, 2, 2]),
        ("grid: {size: [3, 3]}, rotate: [90, 0, 0]", [6, 1, 2]),
    ],
)
def test_a_grid_chooses_its_rows(art, keys, rows):
    assert [len(set(axis)) for axis in figure(art, f"{{{keys}}}").T] == rows


def test_a_mesh_can_keep_to_its_edges_without_the_diagonals_of_flat_faces(art):
    x, y, z = np.abs(figure(art, "{mesh: {path: pyramid.obj, size: 4, fill: edges}}", 40).T + LIFT)
    on_rim = (z == 0) & (np.maximum(x, y) == 2)
    on_rib = np.isclose(x, y, atol=2e-3) & np.isclose(x, 2 - z / 2, atol=2e-3)
    assert (on_rim | on_rib).all() and z.max() == 4
    assert on_rim.sum() >= 16 <= on_rib.sum()


@pytest.mark.parametrize("fill", ["faces", "edges"])
def test_a_cone_has_its_tip_and_keeps_to_its_surface(art, fill):
    x, y, z = figure(art, f"{{cone: {{radius: 2, height: 4, fill: {fill}}}}}", 40).T
    assert np.hypot(x, y) == pytest.approx((2 - z) / 2, abs=2e-3)
    assert (z.min(), z.max()) == (-2, 2) and len(set(z)) > 3


def test_a_heart_is_symmetrical_with_a_drone_on_its_tip_and_in_its_notch(art):
    points = figure(art, "{heart: 4}", 30)[:, :2]
    assert cKDTree(points).query(points * [-1, 1])[0].max() < 0.01
    tip, notch = np.sort(points[np.abs(points[:, 0]) < 0.002, 1])
    assert tip == points[:, 1].min() and notch < points[:, 1].max() - 0.2
    assert np.ptp(points[:, 0]) == pytest.approx(4, abs=0.05)


def test_a_filled_circle_has_drones_all_over(art):
    points = figure(art, "{circle: {radius: 2, fill: faces}}", 60)
    inside = np.mgrid[-1.4:1.4:20j, -1.4:1.4:20j, 0:1].reshape(3, -1).T
    assert cKDTree(points).query(inside)[0].max() < 0.45
    assert np.hypot(*points[:, :2].T).max() < 2.01


def test_a_shape_with_only_the_documented_parts_takes_fit_and_depth():
    class Cross(Shape):
        main_key = "size"
        size_keys = ("size",)

        size: Length

        def sample(self, count, metric):
            bar = np.array([[-0.5, 0], [0.5, 0]]) * self.size
            return along_strokes([bar, bar[:, ::-1]], count, metric)

    class WithCross(Figure):
        cross: Cross | None = None

    given = WithCross.model_validate({"cross": "fit", "rotate": [90, 0, 0], "depth": 1})
    points = resolve(given, 25, Site(Room(World((-4, -4, 0), (4, 4, 3))))).points
    assert np.ptp(points[:, ::2], axis=0) == pytest.approx(2.65, abs=0.02)
    assert separation(points) >= 1
