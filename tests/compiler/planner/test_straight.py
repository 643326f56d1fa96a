import numpy as np
import pytest

from swarmc.planner.straight import least_time, profile_for
from swarmc.world import Limits
from tests.support.shows import built, show_of

LIMITS = [Limits(), Limits(1, 4, 5), Limits(5, 2, 10), Limits(0.5, 1, 1)]


def flight(folder, length, **keys):
    scene = {"formation": {"points": [[length / 2, 0, 1]]}, **keys}
    space = {"min": [-21, -2, 0], "max": [21, 2, 3]}
    return built(show_of(scene, homes=[[-length / 2, 0, 1]], space=space), folder)


@pytest.mark.parametrize(
    ("length", "seconds"),
    [(20, 10 + 1 + 2 / 9.81), (1, 2 / 9.81 + np.hypot(2 / 9.81, 2**0.5)), (0.01, 0.3195)],
)
def test_the_optimum_matches_the_textbook_in_each_of_its_three_forms(length, seconds):
    assert least_time(length, Limits()) == pytest.approx(seconds, abs=1e-3)


@pytest.mark.parametrize("limits", LIMITS)
def test_profiles_keep_the_limits_never_turn_back_and_are_near_the_optimum(limits):
    for length in np.geomspace(0.5, 40, 15):
        profile = profile_for(length, limits)
        [curve] = profile.between(np.zeros((1, 3)), np.array([[length, 0, 0]]))
        times = np.linspace(0, curve.duration, 2000)
        speed, acceleration, jerk = (curve.sample(times, n)[:, 0] for n in (1, 2, 3))
        assert speed.min() > -1e-9 and speed.max() <= 1.001 * limits.speed
        assert np.abs(acceleration).max() <= 1.001 * limits.acceleration
        assert np.abs(jerk).max() <= 1.001 * 9.81 * limits.body_rate
        assert curve.end[0] == length
        assert 1 <= curve.duration / least_time(length, limits) <= 1.25


def test_a_clear_twenty_metres_take_under_twelve_seconds_with_no_fallback(tmp_path):
    build = flight(tmp_path, 20)
    assert 11.2 < build.duration < 11.6
    assert not any("failed the proof" in note for note in build.notes)


def test_bytes_are_spent_only_on_time_that_the_scene_lacks(tmp_path):
    gentle, flat, cruising = (flight(tmp_path, 20, duration=t) for t in (25, 17, 12))
    assert gentle.scenes[0].bytes == flat.scenes[0].bytes < cruising.scenes[0].bytes
    jerks = [abs(b.decoded[0].curve.sample(0, 3)[0, 0]) for b in (gentle, flat)]
    assert jerks[0] == pytest.approx(0, abs=1e-9) and jerks[1] > 0.1


def test_a_high_takeoff_and_its_landing_stay_gentle(tmp_path):
    space = {"min": [-2, -2, 0], "max": [2, 2, 12]}
    build = built(show_of({"takeoff": 10}, "land", homes=[[0, 0, 0]], space=space), tmp_path)
    assert [scene.end - scene.start > 10.9 for scene in build.scenes] == [True, True]
