import numpy as np
import pytest

from swarmc.geometry.room import Room
from swarmc.world import Box, Cylinder, Hull, World


@pytest.mark.parametrize(
    ("obstacle", "distance"),
    [
        (Box((0, 0.3, 0), (1, 1, 2)), 0.3),
        (Cylinder((0, 1, 0), 0.6, 2), 0.4),
        (Cylinder((0, 0, 0), 0.6, 0.5), 0.5),
        (Hull(((0, 0.2, 1), (1, 1, 1), (-1, 1, 1))), 0.2),
        (Box((0, -1, 0), (0.001, 1, 2)), 0.0),
        (Box((0, 3, 0), (1, 4, 2)), 1.0),
    ],
)
def test_distance_from_a_segment_up_to_the_cap(obstacle, distance):
    room = Room(World((-5, -5, 0), (5, 5, 3), (obstacle,)))
    found = room.clearance(np.array([[-2.0, 0, 1]]), np.array([[2.0, 0, 1]]), cap=1.0)
    assert found == pytest.approx([distance], abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_points_get_the_same_distances_with_and_without_the_kernel(seed):
    rng = np.random.default_rng(seed)
    spots = rng.uniform(-3, 3, (12, 3))
    obstacles = [Box(tuple(low), tuple(low + rng.uniform(0, 2, 3))) for low in spots[:3]]
    obstacles += [Cylinder(tuple(base), 0.5, 1.5) for base in spots[3:6]]
    for count, spot in zip((1, 2, 3, 4, 9, 200), spots[6:], strict=True):
        obstacles.append(Hull(tuple(map(tuple, spot + rng.normal(0, 0.6, (count, 3))))))
    room, points = Room(World((-5,) * 3, (5,) * 3, tuple(obstacles))), rng.uniform(-4, 4, (400, 3))
    distances, nearest = room.nearest_obstacle(points, 1.0)
    assert distances.clip(max=1) == pytest.approx(room.clearance(points, points, 1.0), abs=1e-5)
    assert (distances == 0).any() and (nearest[distances < 1] >= 0).all()
    for index, obstacle in enumerate(obstacles):
        own = points[nearest == index]
        alone = Room(World((-5,) * 3, (5,) * 3, (obstacle,))).clearance(own, own, 9.0)
        assert alone == pytest.approx(distances[nearest == index], abs=1e-5)
