"""The landing's rule for a level top, and the virtual swarm's own, against known answers."""

from itertools import product

import numpy as np
import pytest

from swarmc.geometry.surface import surface_under
from swarmc.world import Box, Cylinder, Hull, World
from swarmc_targets.virtual.falls import stands

SQUARE = list(product((-1, 1), (-1, 1)))
BASE = tuple((x, y, 0) for x, y in SQUARE)
COLUMN = [Cylinder((0, 0, 0), 1, 2)]
PYRAMID = [Hull((*BASE, (0, 0, 2)))]
ROOF = [Hull((*BASE, (-1, 0, 2), (1, 0, 2)))]
PLINTH = [Hull((*BASE, *((x / 2, y / 2, 2) for x, y in SQUARE)))]
TRIANGLES = [Hull(((-1, -1, 2), (1, 1, 2), (side, -side, 2))) for side in (-1, 1)]


def room(obstacles):
    return World((-4, -4, 0), (4, 4, 4), tuple(obstacles))


@pytest.mark.parametrize(
    ("obstacles", "x", "y", "carries"),
    [
        (COLUMN, 0.5, 0.5, True),
        (COLUMN, 0.95, 0.95, False),
        (PYRAMID, 0, 0, False),
        (PYRAMID, 0.8, 0.8, False),
        (ROOF, 0.3, 0, False),
        (PLINTH, 0.4, -0.4, True),
        (PLINTH, 0.7, 0, False),
        (TRIANGLES, 0, 0, True),
        (TRIANGLES[:1], 0.5, -0.5, False),
        ([Box((-1, -1, 0), (1, 1, 2))], 0.9, 0.9, True),
        ([Box((-1, -1, 2), (1, 1, 3))], 0, 0, False),
    ],
)
def test_only_a_level_top_carries_a_drone(obstacles, x, y, carries):
    world = room(obstacles)
    assert surface_under(world, (x, y, 2.02)) == (2 if carries else 0)
    assert stands(world, np.array([x, y, 2.02])) == carries
    assert not stands(world, np.array([x, y, 2.2]))


def test_a_top_carries_no_drone_with_a_foot_over_its_edge():
    assert surface_under(room(COLUMN), (0.99, 0, 2.02)) == 0
