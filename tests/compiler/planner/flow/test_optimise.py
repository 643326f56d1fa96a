import numpy as np
import pytest

from swarmc.curve import Curve
from swarmc.planner.flow.link import ChainLink
from swarmc.planner.flow.optimise import FlowOptimiser
from swarmc.world import Box, Limits, World

WORLD = World((-2, -2, 0), (2, 2, 2), (Box((0.6, -0.3, 0), (0.9, 0, 2)),))


def chain(rng, kinds):
    """Three drones that wander through a small room, so that every penalty counts."""
    places = np.pad(
        rng.uniform([-1, -1, 0.1], [1, 1, 1], (3, 2 * len(kinds) + 1, 3)), [(0, 0), (0, 0), (0, 1)]
    )
    links = []
    for number, kind in enumerate(kinds):
        ways = places[:, 2 * number : 2 * number + 3]
        curves = (Curve.join([Curve.line(a, b, 1), Curve.line(b, c, 1.5)]) for a, b, c in ways)
        links.append(ChainLink(tuple(curves), kind, Limits()))
    return links


@pytest.mark.parametrize("seed", range(3))
def test_the_gradient_matches_finite_differences(seed):
    rng = np.random.default_rng(seed)
    flow = FlowOptimiser(chain(rng, ["travel", "design", "travel"]), WORLD)
    states, seconds = flow.states + rng.normal(0, 0.02, flow.states.shape), np.array([2, 3, 2.5])
    flow.clearance.watch(flow.spline.points(states, seconds))
    assert flow.clearance.penalty(flow.spline.points(states, seconds))[0] > 0
    _, on_states, on_logs = flow._cost(states, seconds, 2)
    for change, logs in ((rng.normal(size=states.shape), np.zeros(3)), (0, rng.normal(size=3))):
        up, down = (
            flow._cost(states + h * change, seconds * np.exp(h * logs), 2)[0] for h in (1e-7, -1e-7)
        )
        assert (up - down) / 2e-7 == pytest.approx(
            (on_states * change).sum() + on_logs @ logs, rel=1e-4
        )


def test_links_keep_their_ends_and_join_smoothly():
    links = chain(np.random.default_rng(0), ["travel", "travel"])
    first, second = FlowOptimiser(links, WORLD).solve()
    for given, before, after in zip(links[0].curves, first, second, strict=True):
        assert np.allclose(
            [before.start, before.end, after.start], [given.start, given.end, given.end]
        )
        assert np.linalg.norm(after.sample(0, 1)) > 0.05
        for order in (1, 2):
            assert np.allclose(before.sample(before.duration, order), after.sample(0, order))
