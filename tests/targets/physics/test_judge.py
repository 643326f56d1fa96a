from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from swarmc.world import Box, Cylinder, Hull
from swarmc_targets.physics.judge import Contact, Judge
from swarmc_targets.physics.surfaces import level_tops
from tests.support.bodies import HALL
from tests.support.judge import distance_to

DOWNWASH = (0.12, 0.12, 0.3)


def judged(flown, *obstacles, setpoints=None, crashes=()):
    flown, world = np.ascontiguousarray(flown, np.float32), replace(HALL, obstacles=obstacles)
    setpoints = flown if setpoints is None else np.ascontiguousarray(setpoints, np.float32)
    return Judge(world, level_tops(world), setpoints, DOWNWASH, 0.07)(flown, dict(crashes))


def lines(starts, ends, steps=201):
    return np.linspace(starts, ends, steps)


@pytest.mark.parametrize("seed", range(3))
def test_separation_is_that_of_comparing_all_pairs(seed):
    flown = lines(*np.random.default_rng(seed).uniform(1, 8, (2, 25, 3)), 801)
    least = min(pdist(frame / DOWNWASH).min() for frame in flown) / 2
    assert judged(flown).separation == pytest.approx(least, abs=0.002)


@pytest.mark.parametrize("seed", range(12))
def test_clearance_is_that_of_the_tests_own_geometry(seed):
    random = np.random.default_rng(seed)
    corners = random.uniform(2, 3, (8, 3))
    obstacle, entry = [
        (Box((2, 2, 2), (3, 2.5, 2.8)), {"box": {"min": [2, 2, 2], "max": [3, 2.5, 2.8]}}),
        (
            Cylinder((2, 2, 2), 0.4, 1),
            {"cylinder": {"base": [2, 2, 2], "radius": 0.4, "height": 1}},
        ),
        (Hull(tuple(map(tuple, corners))), {"hull": corners.tolist()}),
        (Hull(tuple(map(tuple, corners[:3]))), {"hull": corners[:3].tolist()}),
    ][seed % 4]
    flown = lines(*random.uniform(1, 4, (2, 1, 3)), 60)
    least = distance_to(entry, flown[:, 0], 9).min()
    assert judged(flown, obstacle).clearance == pytest.approx(least, abs=1e-4)


def test_each_kind_of_contact_is_found_and_a_near_miss_is_none():
    starts = [[0, 0, 1], [2, 0.1, 1], [0, 2, 1], [0, 4, 8], [0, 6, 1], [2, 6.16, 1], [5, 5, 1]]
    ends = [[2, 0, 1], [0, 0.1, 1], [2, 2, 1], [0, 4, 9], [2, 6, 1], [0, 6.16, 1], [5, 5, 1]]
    found = judged(lines(starts, ends), Box((1.5, 1, 0), (1.6, 3, 2)), crashes={6: 7})
    assert found.contacts == (
        Contact(7, 6, "floor"),
        Contact(92, 0, "drone", 1),
        Contact(92, 1, "drone", 0),
        Contact(144, 2, "obstacle", 0),
        Contact(found.contacts[-1].step, 3, "wall"),
    )
    assert (found.clearance, found.walls, found.max_error) == (0, 0, 0)


def test_a_top_is_floor_only_for_a_drone_that_was_to_stand_on_it():
    table = Box((-1, -1, 0), (1, 1, 1))
    landing = np.vstack([lines([[0, 0, 2]], [[0, 0, 1]]), lines([[0, 0, 1]], [[0, 0, 1]])])
    assert judged(landing, table).contacts == ()
    sunk = judged(landing, table, setpoints=landing + np.array([0, 0, 0.3]))
    assert [contact.what for contact in sunk.contacts] == ["obstacle"]
    assert sunk.max_error == pytest.approx(0.3)


def test_a_margin_counts_for_clearance_but_is_no_solid():
    passing = lines([[0, 0, 1]], [[4, 0, 1]])
    near, far = Box((1, 0.4, 0), (2, 1, 2)), Box((3, 1, 0), (4, 2, 2), margin=0.9)
    assert judged(passing, near, far).clearance == pytest.approx(0.1)
    inside = judged(passing, replace(far, margin=2))
    assert (inside.clearance, inside.contacts) == (0, ())
