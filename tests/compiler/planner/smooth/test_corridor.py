import numpy as np
import pytest

from swarmc.bezier import bernstein
from swarmc.geometry.room import Room
from swarmc.planner.smooth.corridor import ControlPoints, FreeSpace, make_corridor
from swarmc.planner.smooth.schedule import make_schedule
from tests.support.corners import PASSAGE, corner_route

POINTS = make_schedule(corner_route(), PASSAGE.limits).points
AIRSPACE = FreeSpace(PASSAGE, Room(PASSAGE), trust_radius=0.4, margin=0.002)


def pushed_to_the_edge(points, corridor, direction):
    """Each control point as far along the direction as the corridor lets it go."""
    slack = corridor.offsets - np.einsum("fda,fa->fd", points[corridor.intervals], corridor.normals)
    rate = (corridor.normals @ direction)[:, None]
    reach = np.full(points.shape[:2], np.inf)
    np.minimum.at(reach, corridor.intervals, np.where(rate > 1e-9, slack / rate, np.inf))
    assert slack.min() > -1e-12, "a corridor holds the drone's present curve"
    return points + reach[..., None] * direction


@pytest.mark.parametrize("seed", range(12))
def test_any_curves_within_the_corridors_are_safe(seed):
    rng = np.random.default_rng(seed)
    claims, moved = rng.choice([0.0, 1.0, 1.0], len(POINTS)), POINTS.copy()
    for drone in np.flatnonzero(claims):
        corridor = make_corridor(drone, ControlPoints.of(POINTS), claims, AIRSPACE)
        toward_the_others = np.array([0, 1.5 - drone, 0])
        direction = toward_the_others + rng.normal(size=3) * 0.5
        moved[drone] = pushed_to_the_edge(POINTS[drone], corridor, direction)

    paths = (bernstein(7, np.linspace(0, 1, 20)) @ moved).reshape(len(moved), -1, 3)
    first, second = np.triu_indices(len(paths), 1)
    assert np.linalg.norm((paths[first] - paths[second]) / PASSAGE.downwash, axis=2).min() >= 2
    for box in PASSAGE.obstacles:
        gaps = np.linalg.norm(paths - np.clip(paths, box.min, box.max), axis=2)
        assert gaps.min() >= PASSAGE.radius
    assert (paths >= np.add(PASSAGE.min, PASSAGE.radius)).all()
    assert (paths <= np.subtract(PASSAGE.max, PASSAGE.radius)).all()


def test_runs_of_neighbours_give_the_faces_that_a_look_at_everyone_does(monkeypatch):
    route = np.concatenate([corner_route() + np.array([0, 0, 0.7 * level]) for level in range(9)])
    points, claims = make_schedule(route, PASSAGE.limits).points, np.arange(36) % 2 + 1.0
    plain = ControlPoints.of(points)
    monkeypatch.setattr("swarmc.planner.smooth.corridor.MOST_IN_ONE_RUN", 4)
    monkeypatch.setattr("swarmc.planner.smooth.corridor.RUN", 5)
    in_runs = ControlPoints.of(points)
    assert in_runs.runs.shape[1] == 8
    for drone in (0, 17, 35):
        one, other = (make_corridor(drone, t, claims, AIRSPACE) for t in (plain, in_runs))
        assert (one.owners >= 0).any()
        assert sorted(zip(one.intervals, one.owners, strict=True)) == sorted(
            zip(other.intervals, other.owners, strict=True)
        )
