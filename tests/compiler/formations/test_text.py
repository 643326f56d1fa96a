import string

import matplotlib
import numpy as np
import pytest
from scipy.spatial import cKDTree

from swarmc.errors import SwarmcError
from swarmc.formations.text import Text
from tests.support.showfiles import TOUCHING, figure, load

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


@pytest.mark.parametrize("count", range(3, 12))
def test_the_crossbar_gets_a_drone_before_a_leg_gets_two(count):
    x, y = letters("A", count).T
    y = y - y.min()
    assert (np.isclose(y, 5 / 3, atol=0.01) & (np.abs(x) < 0.8)).any()
    assert (np.isclose(y, 0, atol=0.01)).sum() == 2


def test_ten_drones_draw_both_bowls_and_the_stem_of_a_b():
    x, y = letters("B", 10).T
    assert np.isclose(x, x.min()).sum() == 5
    assert np.sort(np.sign(y[x > x.max() - 0.1])).tolist() == [-1, 1]


@pytest.mark.parametrize(("drones", "warnings"), [(24, 1), (30, 0)])
def test_too_few_drones_for_the_letters_get_a_warning(tmp_path, drones, warnings):
    scenes = "[{formation: {text: {string: A&B, height: 2}}}]"
    notes = load(tmp_path, drones=f"{{grid: [{drones // 6}, 6]}}", scenes=scenes).notes
    assert ['show.yaml:3: "A&B" will be hard' in note for note in notes] == [True] * warnings


@pytest.mark.parametrize("letter", "cC")
def test_the_opening_of_a_letter_is_much_wider_than_its_gaps(letter):
    dots = letters(letter, 7)
    assert np.hypot(*(dots[0] - dots[-1])) > 2 * np.hypot(*np.diff(dots, axis=0).T).max()


def test_six_and_nine_have_a_tail_that_does_not_curl_into_an_eight():
    for letter, way in (("6", 1), ("9", -1)):
        x, y = way * letters(letter, 10).T
        assert (y > 1).sum() == 2 and x[y > 1].max() < 1


@pytest.mark.parametrize("text", ["JKL", "PQR", "NASA", "BIT", "2089", "R&D"])
def test_no_two_drones_of_a_word_merge(text):
    dots = letters(text, 10 * len(text))
    gaps = cKDTree(dots).query(dots, 2)[0][:, 1]
    assert gaps.min() > 0.5 * np.median(gaps)


def test_an_ampersand_still_holds_the_drones_that_it_held_in_the_first_release(tmp_path):
    assert (
        len(figure(tmp_path, "{text: {string: '&', height: 4.21}, rotate: [90, 0, 0]}", 44)) == 44
    )
