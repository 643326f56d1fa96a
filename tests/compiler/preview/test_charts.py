import numpy as np
import pytest

from swarmc.preview.charts import SPANS, measure_charts
from swarmc.preview.nearness import clearances, separations
from swarmc.proof.prove import prove
from swarmc.world import Box, World
from tests.support.staged import crossing


@pytest.fixture(scope="module")
def charts():
    build = crossing()
    return {chart.title: chart for chart in measure_charts(build, prove(build))}


def test_each_chart_reaches_the_proved_bound_and_stays_within_it(charts):
    assert list(charts) == ["Separation", "Clearance", "Speed", "Acceleration", "Body rate"]
    for chart in charts.values():
        assert {len(series.values) for series in chart.series} == {SPANS}
        values = [v for series in chart.series for v in series.values if v is not None]
        spare = (
            min(values) - chart.proved.bound if chart.least else chart.proved.bound - max(values)
        )
        assert -1e-4 <= spare < 2e-3, chart.title


def test_parked_drones_do_not_hide_the_flying_ones(charts):
    flying, parked = charts["Separation"].series
    assert set(parked.values) == {0.3 / 0.24}
    assert parked.drones[SPANS // 2] == [2, 3]
    assert flying.values[SPANS // 2] == pytest.approx(0.48 / 0.24, abs=0.01)
    assert flying.drones[SPANS // 2] == [0, 1]


def test_a_lone_drone_has_no_chart_of_separation():
    build = crossing(drones=crossing().drones[:1], scenes=())
    assert "Separation" not in [chart.title for chart in measure_charts(build, prove(build))]


def test_drones_on_one_spot_name_each_other():
    gaps, partners = separations(np.ones((1, 2, 3)), np.zeros((1, 2), bool), (0.1, 0.1, 0.3))
    assert (gaps.tolist(), partners.tolist()) == ([[0, 0]], [[1, 0]])


@pytest.mark.parametrize("seed", range(4))
def test_each_clearance_matches_brute_force(seed):
    random = np.random.default_rng(seed)
    lows = random.uniform(-8, 8, (40, 3))
    world = World((-30, -30, -30), (30, 30, 30), tuple(Box(low, low + 0.5) for low in lows))
    places = random.uniform(-8, 8, (12, 3)) + random.normal(0, 0.4, (50, 12, 3)).cumsum(axis=0)
    each = places[:, :, None]
    exact = np.linalg.norm(each - np.clip(each, lows, lows + 0.5), axis=3).min(axis=2)
    np.testing.assert_allclose(clearances(places, world), exact, atol=1e-4)
