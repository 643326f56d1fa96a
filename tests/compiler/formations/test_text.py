import string

import matplotlib
import numpy as np
import pytest
from scipy.spatial import cKDTree

from swarmc.errors import SwarmcError
from swarmc.formations.text import Text
from tests.support.showfiles import TOUCHING, figure

UPRIGHT = np.diag(1 / TOUCHING[[0, 2, 1]])
FONT = f"{matplotlib.get_data_path()}/fonts/ttf/DejaVuSans.ttf"


def letters(text, count, height=5, **keys):
    return Text(string=text, height=height, **keys).sample(count, UPRIGHT)[:, :2]


def test_sixteen_drones_make_each_capital_most_like_itself():
    ideals = {c: letters(c, 120, height=500) / 100 for c in string.ascii_uppercase}
    trees = {c: cKDTree(ideal) for c, ideal in ideals.items()}
    for letter in ideals:
        dots = letters(letter, 16)
        unlikeness = {
            c: trees[c].query(dots)[0].mean() + cKDTree(dots).query(ideal)[0].mean()
            for c, ideal in ideals.items()
        }
        assert min(unlikeness, key=unlikeness.get) == letter
        assert cKDTree(dots).query(ideals[letter])[0].max() < 1.1


def test_text_stands_upright_and_reads_from_the_left(tmp_path):
    points = figure(tmp_path, "{text: {string: L, height: 2.1}, rotate: [90, 0, 0]}", 3)
    assert points.tolist() == [[-0.6, 0, 1.05], [-0.6, 0, -1.05], [0.6, 0, -1.05]]


def test_words_that_yaml_takes_for_other_things_are_drawn_as_typed(tmp_path):
    typed, quoted = (
        figure(tmp_path, f"{{text: {{string: {s}, height: 3}}}}") for s in ("NO", "'NO'")
    )
    assert np.array_equal(typed, quoted)


def test_a_dot_is_one_drone_and_accents_stand_above():
    heights = np.sort(letters("Ü", 14)[:, 1])
    assert heights[-1] == heights[-2] > heights[-3] + 1


def test_lines_stack_downwards():
    points = letters("I\nI", 4, height=1)
    assert points == pytest.approx(np.array([[0, 1.3], [0, 0.3], [0, -0.3], [0, -1.3]]))


def test_a_font_file_gives_outlines_of_the_same_height():
    assert np.ptp(letters("HЖ", 80, font=FONT)[:, 1]) == pytest.approx(5)
    with pytest.raises(SwarmcError, match='has no "你"'):
        letters("你", 9, font=FONT)
    with pytest.raises(SwarmcError, match="not a TTF"):
        letters("H", 9, font=__file__)
