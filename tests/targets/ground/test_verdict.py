import numpy as np
import pytest

from swarmc_targets.ground.tracking import DroneLog, Fix
from swarmc_targets.ground.verdict import tracking_verdict
from tests.support.bodies import with_hardware
from tests.support.swarms import radio_uris, rigged, stock_build

BUILD = stock_build(radio_uris(2))
TIMES = np.arange(0, BUILD.duration, 0.25)


def logs(offset=(0, 0, 0), lags=(0, 0)):
    paths = [d.curve.sample(TIMES - lag)[:, :3] for d, lag in zip(BUILD.decoded, lags, strict=True)]
    paths[1][20] += offset
    fixes = [[Fix(t, tuple(p), 0, 4) for t, p in zip(TIMES, path, strict=True)] for path in paths]
    return [DroneLog("cf", fixes=each) for each in fixes]


def test_the_line_that_is_printed_covers_a_flight_that_exceeded_the_estimate():
    flown = logs((0.12, -0.09, 0.03))
    verdict = tracking_verdict(with_hardware(BUILD, positioning="lighthouse"), flown)
    assert not verdict.within
    assert "exceeded the allowance: 15.0 cm sideways and 3.0 cm vertically" in verdict.lines()[0]
    assert verdict.covering == pytest.approx((0.156, 0.05), abs=0.0011)
    assert verdict.lines()[-1].strip() == f"tracking: {list(verdict.covering)}"
    assert tracking_verdict(with_hardware(BUILD, tracking=verdict.covering), flown).within


def test_no_line_is_printed_that_a_show_would_refuse():
    lines = tracking_verdict(with_hardware(BUILD), logs((0, 0, -1.5))).lines()
    assert "exceeded" in lines[0]
    assert lines[1].startswith("No `tracking` covers that.")


def test_a_lag_is_no_error_only_if_all_drones_share_it():
    build = with_hardware(BUILD, controller="pid", tracking=(0.03, 0.03))
    together = tracking_verdict(build, logs(lags=(0.5, 0.5)))
    assert (together.within, together.lag) == (True, 0.5)
    assert not tracking_verdict(build, logs(lags=(0.1, 0.5))).within


def test_there_is_no_verdict_without_an_allowance_or_without_positions():
    assert tracking_verdict(BUILD, logs()) is None
    assert tracking_verdict(with_hardware(BUILD), [DroneLog("a"), DroneLog("b")]) is None


def test_drones_that_follow_their_setpoints_stay_within_the_allowance():
    build = with_hardware(BUILD)
    with rigged(build) as rig:
        rig.flash()
        verdict = tracking_verdict(build, rig.fly().tracker.tracks)
    assert verdict.within
    assert max(verdict.measured) < 0.01
