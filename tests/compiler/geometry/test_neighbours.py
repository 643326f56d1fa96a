import numpy as np
import pytest

from swarmc.geometry.neighbours import Cloud


def answers(asked, queries):
    distances, indices = asked.nearest(queries, 3)
    pairs = sorted(asked.pairs(0.3).tolist())
    return distances, np.where(distances < np.inf, indices, -1), asked.crowds(0.3), pairs


@pytest.mark.parametrize("count", [1, 2, 60])
def test_direct_comparison_agrees_with_the_tree(count):
    points, queries = np.random.default_rng(count).random((2, count, 3))
    direct, tree = (answers(Cloud(points, pairs), queries) for pairs in (count**2, 0))
    for one, other in zip(direct, tree, strict=True):
        np.testing.assert_allclose(one, other)
