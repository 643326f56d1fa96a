import re

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from swarmc.errors import GeometryError
from swarmc.model import Follow, Pulse, ShapeMotion, Spin
from tests.support.showfiles import load, refusal

HALL = {"space": "{min: [-5, -3, 0], max: [5, 3, 5.5]}", "drones": "{grid: [6, 4], spacing: 0.6}"}


def wheel(radius, *later):
    formation = f"{{formation: {{circle: {radius}, rotate: [90, 0, 0]}}}}"
    return {"scenes": f"[{', '.join([formation, *later])}]", **HALL}


def test_the_keys_of_one_scene_become_one_motion(tmp_path):
    scenes = "[{move: [1, 0, 0], spin: 2, pulse: 0.8, bend: 0.3}, pulse, {path: {through: "
    scenes += "[[0, 0, 1], [1, 0, 1]], follow: 500 ms}}]"
    combined, pulse, path = load(tmp_path, scenes=scenes).scenes
    assert combined.action == ShapeMotion(by=(1, 0, 0), spin=Spin(2), pulse=Pulse(0.8))
    assert path.action == Follow(((0, 0, 1), (1, 0, 1)), 0.5) and combined.bend == 0.3
    assert [scene.kind for scene in (combined, pulse, path)] == ["move", "pulse", "path"]


@pytest.mark.parametrize(
    ("scene", "cause"),
    [
        ("{move: [0, 0, 0]}", "over 5 mm"),
        ("{move: [1, .nan, 0]}", "number"),
        ("{pulse: 1}", "must not be 1"),
        ("{path: []}", "at least 1"),
        ("{move: [1, 0, 0], path: [[0, 0, 1]]}", "cannot stand together"),
        ("{path: {through: [[0, 0, 1], [0, 0, 1]], follow: 1}}", "two different points"),
        ("{path: {through: [[0, 0, 1], [1, 0, 1]], follow: 1}, spin: 1}", "shares a scene"),
        ("{formation: {line: 2}, pulse: 2}", "shares a scene"),
        ("{formation: {line: 2}, bend: 0.2}", "applies only to"),
    ],
)
def test_a_bad_motion_is_refused_with_its_line(tmp_path, scene, cause):
    error = refusal(tmp_path, scenes=f"\n  - takeoff\n  - {scene}")
    assert cause in error.message and error.where.line == 5


def test_a_wheel_is_spaced_evenly_only_if_it_will_turn(tmp_path):
    def least_distance(*later):
        return pdist(load(tmp_path, **wheel(2.4, *later)).scenes[0].action.points).min()

    turned = least_distance("{hold: 1}", "{spin: {axis: y}}")
    assert turned == pytest.approx(4.8 * np.sin(np.pi / 24), abs=0.005)
    assert least_distance() == least_distance("{spin: {axis: z}}") < 0.5
    assert least_distance("{formation: {circle: 2}}", "{hold: 1}") == least_distance()


def test_a_wheel_that_is_too_small_to_turn_is_refused_with_a_radius_that_is_not(tmp_path):
    with pytest.raises(GeometryError, match="A spin turns it") as caught:
        load(tmp_path, **wheel(1.8, "{spin: {axis: y}}"))
    radius = float(re.search(r"radius: ([\d.]+\d)", caught.value.message)[1])
    points = load(tmp_path, **wheel(radius, "{spin: {axis: y}}")).scenes[0].action.points
    assert radius < 2.4 and pdist(points).min() > 0.6
