import numpy as np
import pytest
from playwright.sync_api import expect

from swarmc.flown import FlownPath, deviation
from swarmc.preview.flown import error_charts
from tests.support.bodies import with_hardware
from tests.support.swarms import radio_uris, stock_build

BUILD = with_hardware(stock_build(radio_uris(2)))
PLANS = [decoded.curve for decoded in BUILD.decoded]


def flight(step):
    """The second drone is 12 cm to the side at 5 s."""
    times = np.arange(0, BUILD.duration, step)
    paths = [FlownPath(times, plan.sample(times)[:, :3]) for plan in PLANS]
    paths[1].positions[round(5 / step), 1] += 0.12
    return paths


@pytest.mark.parametrize("step", [0.01, 0.25], ids=["trace", "log"])
def test_the_chart_has_the_worst_error_and_no_gaps(step):
    paths = flight(step)
    sideways, vertical = error_charts(BUILD, paths, deviation(paths, PLANS, BUILD.world.allowance))
    worst = sideways.proved
    assert (worst.bound, worst.time, worst.drones) == (pytest.approx(0.12), 5, (1,))
    assert max(sideways.series[0].values) == 0.12
    assert (vertical.proved.bound, vertical.limit) == (0, BUILD.world.allowance.tracking[1])


def test_the_page_draws_a_flight_over_the_plan(visit):
    page = visit(BUILD, flown=flight(0.25))
    expect(page.locator("#verdict")).to_have_text("Proved safe")
    expect(page.locator("[data-chart='sideways error'] .tightest")).to_contain_text("Worst 0.120 m")
    page.locator("[data-chart='sideways error'] .tightest").click()
    flown = page.evaluate("preview.stage.flown.position(1, preview.player.time)")
    assert flown - PLANS[1].sample(5)[0, :3] == pytest.approx([0, 0.12, 0], abs=1e-5)
    picture = "preview.draw(), document.getElementById('swarm').toDataURL()"
    drawn = page.evaluate(picture)
    page.keyboard.press("r")
    assert page.evaluate(picture) != drawn
