import numpy as np
import pytest

from swarmc.preview.meshes import faces, vertices
from swarmc.world import Box, Cylinder, Hull


@pytest.mark.parametrize(
    ("obstacle", "corners"),
    [
        (Box((0, 0, 0), (1, 2, 3)), [4] * 6),
        (Box((0, 0, 0), (1, 0, 3)), [4] * 2),
        (Cylinder((5, 5, 1), 0.2, 2), [4] * 28 + [28] * 2),
        (Hull(((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (0.1, 0.1, 0.1))), [3] * 4),
        (Hull(((0, 0, 0), (1, 1, 1), (2, 2, 2))), [2] * 2),
        (Hull(((1, 1, 1),)), [2] * 2),
    ],
    ids=["box", "sheet", "cylinder", "hull", "rod", "point"],
)
def test_faces_are_whole_polygons_that_look_outwards(obstacle, corners):
    sides = faces(obstacle)
    assert sorted(len(face.corners) for face in sides) == corners
    for face in sides:
        assert ((vertices(obstacle) - face.corners[0]) @ face.normal).max() < 1e-8
        assert np.ptp(face.corners @ face.normal) < 1e-8
