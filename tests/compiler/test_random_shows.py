import pytest

from tests.support.random_shows import random_show
from tests.support.shows import built


@pytest.mark.parametrize("seed", range(9))
def test_a_random_show_builds_and_passes_the_judge(tmp_path, seed):
    show = random_show(seed, most_drones=12)
    assert len(built(show, tmp_path).scenes) == len(show["scenes"])
