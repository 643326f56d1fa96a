from dataclasses import replace

import pytest

from benchmarks.bench_start import BAD_LINK, FifteenTimes, one_run
from swarmc.firmware import Firmware
from swarmc.proof.prove import prove
from swarmc_targets.virtual.air import Conditions
from swarmc_targets.virtual.rehearse import rehearse
from tests.support.swarms import radio_uris, stock_build


@pytest.mark.parametrize("seed", range(3))
def test_49_drones_start_within_5_ms_through_loss_and_blackouts(seed):
    run = one_run(stock_build(radio_uris(49, channels=3)), replace(BAD_LINK, seed=seed))
    assert (run.verified, run.safe) == (49, True)
    assert 0 < run.skew_ms <= 5


def test_sending_one_start_15_times_skews_the_swarm():
    run = one_run(stock_build(radio_uris(16)), Conditions(loss=0.6), FifteenTimes)
    assert run.skew_ms > 2


@pytest.mark.parametrize("release", [(2023, 11), (2024, 10), (2025, 2), (2025, 9), (2026, 4)])
def test_every_protocol_flies(release):
    build = stock_build(radio_uris(3, channels=2, dongles=2), firmware=Firmware(release))
    result = rehearse(build, Conditions(loss=0.2))
    assert (result.ok, result.verified, result.started, result.landed) == (True, 3, 3, 3)
    assert result.separation == pytest.approx(prove(build).separation.bound, rel=0.01)


def test_a_seed_repeats_and_another_differs():
    build = stock_build(radio_uris(4))
    first, again, other = (rehearse(build, Conditions(0.3, seed)) for seed in (1, 1, 2))
    assert first == again != other


def test_udp_uris_are_rehearsed_without_a_socket():
    assert rehearse(stock_build(["udp://127.0.0.1:1", "udp://127.0.0.1:2"])).landed == 2


def test_a_dead_link_verifies_nothing_and_starts_nothing():
    result = rehearse(stock_build(radio_uris(2)), Conditions(loss=1))
    assert (result.ok, result.verified, result.started, result.skew_ms) == (False, 0, 0, None)


def test_stock_drones_cannot_land_without_a_link():
    result = rehearse(stock_build(radio_uris(2)), Conditions(cut_link=True))
    assert (result.ok, result.started, result.landed) == (False, 2, 0)


def test_a_collision_in_the_images_is_seen_as_flown():
    build = stock_build(radio_uris(2))
    still = stock_build(radio_uris(2), path=((0, 0, 0), (0, 0, 1), (0, 0, 1), (0, 0, 1), (0, 0, 0)))
    result = rehearse(replace(build, drones=(build.drones[0], still.drones[1])))
    assert not result.ok
    assert result.separation < 0.5
