from dataclasses import replace

import numpy as np
import pytest

from swarmc.cli.figures import proof_figures
from swarmc.curve import Curve
from swarmc.errors import SwarmcError
from swarmc.folder.write import write_build
from swarmc.preview.charts import measure_charts
from swarmc.proof.check import check_build
from swarmc.proof.prove import prove, prove_flight
from swarmc.target import Decoded
from swarmc.world import Limits, World
from tests.support.shows import TAKEOFF, built, row, show_of

BRISK = Limits(4, 6, 4)


def kinds(*periods):
    """The rules broken by a dash from 1 s to 3 s that peaks at 2.2 m/s and 3.8 m/s²."""
    a, b = [0, 0, 1, 0], [2, 0, 1, 0]
    curve = Curve.join([Curve.line(a, a, 1), Curve.line(a, b, 2), Curve.line(b, b, 1)])
    world = World((-5, -5, 0), (5, 5, 5), limits=Limits(2, 2, 4))
    proof = prove_flight([Decoded(curve, np.zeros(3))], world, periods=periods)
    return {violation.kind for violation in proof.violations}


@pytest.mark.parametrize(
    ("periods", "broken"),
    [
        ([], {"speed", "acceleration"}),
        ([(1.000001, 2.999999, BRISK)], set()),
        ([(2, 3, BRISK), (1, 2, BRISK)], set()),
        ([(1, 2.9, BRISK)], {"speed", "acceleration"}),
        ([(1.1, 3, BRISK)], {"speed", "acceleration"}),
        ([(1, 1.9, BRISK), (2.1, 3, BRISK)], {"speed", "acceleration"}),
        ([(0, 4, BRISK), (1.5, 2.5, Limits(2, 6, 4))], {"speed"}),
        ([(1, 3, Limits(4, 6, 0.1))], {"body_rate"}),
    ],
)
def test_a_piece_keeps_the_strictest_limits_of_its_time(periods, broken):
    assert kinds(*periods) == broken


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    dash = row(y=2.5, limits={"acceleration": 4, "body_rate": 3})
    show = show_of(TAKEOFF, dash, {"land": {}, "limits": {"speed": 0.5}})
    return built(show, tmp_path_factory.mktemp("limits"))


def test_each_scene_is_timed_to_its_own_limits(build):
    def peak(scene, order):
        times = np.linspace(scene.start, scene.end, 2000)
        rates = [each.curve.sample(times, order)[:, :3] for each in build.decoded]
        return np.linalg.norm(rates, axis=2).max()

    takeoff, dash, land = build.scenes
    assert peak(takeoff, 2) <= 2
    assert 1.99 < peak(dash, 1) <= 2
    assert 0.49 < peak(land, 1) <= 0.5
    assert (takeoff.limits, dash.limits, land.limits) == (None, Limits(2, 4, 3), Limits(0.5, 2, 1))


def test_a_folder_is_held_to_its_scenes_limits(build, tmp_path):
    assert check_build(write_build(build, tmp_path).path).scenes == build.scenes
    # The show's greatest speed is elsewhere, and within its limit.
    slower = replace(build.scenes[2], limits=Limits(0.4))
    write_build(replace(build, scenes=(*build.scenes[:2], slower)), tmp_path)
    with pytest.raises(SwarmcError, match=r"the limit is 0\.4 m/s"):
        check_build(tmp_path)


def test_figures_and_charts_give_the_limit_that_holds_at_the_time(build):
    strict = replace(build, world=replace(build.world, limits=Limits(1.5)))
    proof = prove(strict)
    assert proof_figures(proof, strict)["speed"]["limit"] == 2
    speed = next(chart for chart in measure_charts(strict, proof) if chart.title == "Speed")
    assert [limit for _, limit in speed.steps] == [1.5, 2, 0.5]
