import numpy as np
import pytest

from swarmc.errors import SwarmcError
from tests.support.showfiles import figure, load, separation

UP = "rotate: [90, 0, 0]"


def seen_gaps(points, eye):
    """Between neighbours round a ring: metres from far away, or else angles at the eye."""
    rays = points * [1, 0, 1] if eye is None else points - eye
    rays = rays if eye is None else rays / np.linalg.norm(rays, axis=1, keepdims=True)
    return np.linalg.norm(rays - np.roll(rays, 1, axis=0), axis=1)


@pytest.mark.parametrize("eye", [None, [0, -12, 1.6], [0, -4, 0], [5, -8, 6]], ids=str)
def test_an_upright_circle_holds_36_drones_evenly_as_seen(tmp_path, eye):
    keys = {"audience": eye} if eye else {}
    points = figure(tmp_path, f"{{circle: 1.2, {UP}, center: [0, 0, 2], depth: 0.8}}", 36, **keys)
    gaps = seen_gaps(points, eye)
    assert separation(points) >= 1
    assert gaps.max() <= 1.1 * gaps.min()
    # Each line of sight meets the circle, within half of the depth from the place.
    rays = np.tile([0, 1, 0], (36, 1)) if eye is None else points - eye
    slides = rays * (points[:, 1] / rays[:, 1])[:, None]
    assert np.linalg.norm(points - slides - [0, 0, 2], axis=1) == pytest.approx(1.2, abs=0.003)
    assert np.linalg.norm(slides, axis=1).max() <= 0.402


def test_places_that_have_room_do_not_slide(tmp_path):
    assert not figure(tmp_path, f"{{circle: 4, {UP}, depth: 2}}")[:, 1].any()


def test_places_slide_clear_of_walls_and_obstacles(tmp_path):
    screen = "{box: {min: [-4, -0.4, 0], max: [0, -0.2, 3]}}"
    scene = f"[{{formation: {{circle: 1.2, {UP}, center: [0, 0, 1.5], depth: 1.2}}}}]"
    space = f"{{min: [-4, -4, 0], max: [4, 0.6, 3], obstacles: [{screen}]}}"
    show = load(tmp_path, space=space, drones="{grid: [9, 4], center: [0, -2, 0]}", scenes=scene)
    x, y, _ = show.scenes[0].action.points.T
    assert y.max() <= 0.45
    assert not ((x < 0) & (y > -0.55) & (y < -0.05)).any()


def test_typed_points_slide_and_keep_their_picture(tmp_path):
    column = [[0, 0, 0.25 * row] for row in range(6)]
    points = figure(tmp_path, f"{{points: {column}, depth: 0.6}}")
    assert (points * [1, 0, 1]).tolist() == column
    assert separation(points) >= 1


def test_a_group_slides_clear_of_another(tmp_path):
    rings = f"a: {{circle: 1.2, {UP}, depth: 1}}, b: {{circle: 1, {UP}}}"
    scenes = f"[{{formation: {{groups: {{{rings}}}}}}}]"
    show = load(tmp_path, drones="{grid: [6, 5], groups: {a: 22, b: 8}}", scenes=scenes)
    assert separation(show.scenes[0].action.points) >= 1


def test_an_audience_inside_the_formation_is_refused(tmp_path):
    with pytest.raises(SwarmcError, match=r'show\.yaml:3: the "audience" is inside'):
        figure(tmp_path, "{circle: 2, depth: 1}", audience=[0, 0, 0])
