"""Sizes of `fit`, `count: auto`, and the remedies, each of which is typed back in and loaded."""

import re

import numpy as np
import pytest
import yaml

from swarmc.errors import SwarmcError
from tests.support.showfiles import load, refusal

HALL = "{min: [-5, -3, 0], max: [5, 3, 5]}"
UP = "rotate: [90, 0, 0]"


def keys_of(formation, drones, space=HALL):
    fleet = f"{{grid: [{drones // 5}, 5]}}"
    return {"space": space, "drones": fleet, "scenes": f"[{{formation: {{{formation}}}}}]"}


def points_of(folder, formation, drones=30, **space):
    return load(folder, **keys_of(formation, drones, **space)).scenes[0].action.points


def with_changes(formation, changes):
    figure = yaml.safe_load(f"{{{formation}}}")
    shape = next(iter(figure.values()))
    for key, value in yaml.safe_load(f"{{{changes}}}").items():
        (shape if key in shape else figure)[key] = value
    return yaml.safe_dump(figure, default_flow_style=True, width=999).strip()[1:-1]


@pytest.mark.parametrize(
    ("formation", "spans"),
    [
        ("circle: fit", {1: 5.66}),
        (f"text: {{string: HELLO, height: fit}}, {UP}", {0: 9.66}),
        ("cone: {radius: fit, height: fit}", {1: 5.66, 2: 4.66}),
        ("helix: {radius: 1, height: fit}", {0: 2, 2: 4.66}),
        ("grid: {size: fit}", {0: 9.66, 1: 5.66}),
        ("polygon: [[-1, -1], [1, -1], [0, 1]], scale: fit", {1: 5.66}),
        ("line: fit, center: [1, 0, 1]", {0: 7.66}),
    ],
)
def test_a_size_of_fit_fills_the_room(tmp_path, formation, spans):
    extents = np.ptp(points_of(tmp_path, formation), axis=0)
    assert extents[list(spans)] == pytest.approx(list(spans.values()), rel=0.02)


def test_a_size_of_fit_keeps_clear_of_obstacles(tmp_path):
    space = HALL[:-1] + ", obstacles: [{box: {min: [2, -3, 1], max: [5, 3, 5]}}]}"
    assert 1.75 < points_of(tmp_path, "circle: fit", space=space)[:, 0].max() <= 1.85


def test_auto_takes_as_many_drones_as_fit(tmp_path):
    # Neighbours on a ring are 2 r sin(pi / n) apart, and need 0.24 m and 5 mm to spare.
    assert len(points_of(tmp_path, "circle: 1, count: auto")) == 25
    assert len(points_of(tmp_path, "circle: 2, count: auto")) == 30
    flat, deep = (
        len(points_of(tmp_path, f"circle: 1, {UP}, count: auto{more}", 50))
        for more in ("", ", depth: 0.8")
    )
    assert deep > 1.7 * flat


@pytest.mark.parametrize(
    ("formation", "drones", "words"),
    [
        (f"text: {{string: HELLO, height: 3}}, {UP}", 50, "fits with height: 1.8"),
        (f"text: {{string: SWARMING, height: 3}}, {UP}", 80, "depth: "),
        ("circle: {radius: 2}, center: [4, 0, 1]", 15, "center: [2.83, 0, 1], or with radius: 0."),
        ("sphere: {radius: 1}, center: [0, 0, 0]", 20, "from the floor at 0"),
        ("cone: {radius: 9, height: 9}", 30, "radius: 2.8"),
    ],
)
def test_each_remedy_for_a_shape_outside_the_room_works(tmp_path, formation, drones, words):
    message = refusal(tmp_path, **keys_of(formation, drones)).message
    assert words in message and "point " not in message
    for changes in re.search(r"It fits with (.*)\.", message)[1].split(", or with "):
        assert len(points_of(tmp_path, with_changes(formation, changes), drones))


def test_each_remedy_for_a_shape_that_meets_an_obstacle_works(tmp_path):
    space = HALL[:-1] + ", obstacles: [{name: lamp, box: {min: [-1, -1, 4], max: [1, 1, 5]}}]}"
    formation = f"circle: {{radius: 2}}, {UP}"
    message = refusal(tmp_path, **keys_of(formation, 15, space)).message
    assert 'reaches into "lamp" on line' in message and "point " not in message
    moved, smaller = re.search(r"It fits with (.*)\.", message)[1].split(", or with ")
    assert moved == "center: [0, 1.2, 2.5]" and smaller.startswith("radius: 1.3")
    for changes in (moved, smaller):
        assert len(points_of(tmp_path, with_changes(formation, changes), 15, space=space)) == 15


@pytest.mark.parametrize("radius", [1.2, 0.3])
def test_depth_is_offered_for_an_upright_shape_and_works(tmp_path, radius):
    formation = f"circle: {{radius: {radius}}}, {UP}"
    message = refusal(tmp_path, **keys_of(formation, 40)).message
    changes = re.search(r"With (.*depth: \S+) it holds them all", message)[1]
    assert len(points_of(tmp_path, with_changes(formation, changes), 40)) == 40
    assert "depth" not in refusal(tmp_path, **keys_of(f"circle: {radius}", 40)).message


def test_a_picture_under_file_is_told_the_keys_that_draw_it(art):
    error = refusal(art, **keys_of("file: flag.png", 30))
    assert '"flag.png" is a PNG image' in error.message
    assert len(points_of(art, re.search(r"write (.*)\.$", error.message)[1])) == 30


@pytest.mark.parametrize(
    ("formation", "words"),
    [
        ("torus: 1", "The figures are: points, file, line, .* cone, "),
        ("hart: 1", 'Did you mean "heart"'),
        ("circle: 1, count: many", "count.* a whole number"),
        ("points: [[0, 0, 1]], scale: fit", "scale.* must be a number"),
        ("text: {string: A, height: 1, fill: faces}", 'needs a "font"'),
        ("polygon: {vertices: [[0, 0, 1], [1, 0], [0, 1]], fill: faces}", "vertices with no z"),
    ],
)
def test_slips_get_advice(tmp_path, formation, words):
    with pytest.raises(SwarmcError, match=words):
        points_of(tmp_path, formation)
