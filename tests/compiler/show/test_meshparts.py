import numpy as np
import pytest
import trimesh
from trimesh.creation import annulus, box

from tests.support.showfiles import load, refusal, room_with

PILLAR = box(bounds=[[2, 2, 0], [3, 3, 3]])
# A thick ring that lies level, with a hole of radius 0.6.
RING = annulus(0.6, 1.8, 1, sections=16).apply_translation([0, 0, 2])


def space(folder, *parts, keys=""):
    trimesh.util.concatenate(parts).export(folder / "room.stl")
    return room_with(f"{{mesh: {{path: room.stl, {keys}}}}}")


def visiting(place):
    return f"[{{formation: {{points: [{place}]}}}}]"


def test_each_convex_part_is_one_hull(tmp_path):
    parts = PILLAR, PILLAR.copy().apply_translation([-5, 0, 0])
    hulls = load(tmp_path, space=space(tmp_path, *parts)).world.obstacles
    assert [hull.bounds for hull in hulls] == [((-3, 2, 0), (-2, 3, 3)), ((2, 2, 0), (3, 3, 3))]


def test_a_mesh_is_scaled_then_turned_then_moved(tmp_path):
    part = box(bounds=[[2000, 0, 0], [3000, 2000, 1000]])
    keys = "scale: 0.001, rotate: [90, 0, 0], offset: [0, 3, 0]"
    (hull,) = load(tmp_path, space=space(tmp_path, part, keys=keys)).world.obstacles
    assert np.array(hull.bounds) == pytest.approx(np.array([[2, 2, 0], [3, 3, 2]]))


def test_a_ring_keeps_its_hole_and_its_body_is_solid(tmp_path):
    room = space(tmp_path, RING)
    hole = load(tmp_path, space=room, scenes=visiting([0, 0, 2]))
    assert len(hole.world.obstacles) == len(RING.faces)
    assert "inside the mesh" in refusal(tmp_path, space=room, scenes=visiting([1.2, 0, 2])).message


def test_convex_fills_the_hole(tmp_path):
    room = space(tmp_path, RING, keys="convex: true")
    assert "inside the mesh" in refusal(tmp_path, space=room, scenes=visiting([0, 0, 2])).message


def test_the_rooms_own_shell_is_hollow_and_its_floor_is_no_obstacle(tmp_path):
    room = space(tmp_path, box(bounds=[[-4, -4, 0], [3.5, 4, 3]]), PILLAR)
    hulls = load(tmp_path, space=room, scenes=visiting([0, 0, 2])).world.obstacles
    assert sorted(len(hull.vertices) for hull in hulls) == [3, 3, 8]
    error = refusal(tmp_path, space=room, scenes=visiting([3.4, 0, 2]))
    assert "0.1 m from the mesh" in error.message


def test_a_mesh_that_misses_the_space_is_refused(tmp_path):
    error = refusal(tmp_path, space=space(tmp_path, PILLAR, keys="scale: 1000"))
    assert "0.001 for millimetres" in error.message
    assert error.where.line == 1
