"""The outside referee's verdict on the shared cases and on the examples."""

from pathlib import Path

import pytest
import yaml

from swarmc.pipeline import build
from tests.support.shared import SHARED, shared_script

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def judged(show, folder):
    result = build(show, folder / "build").build
    verdict = shared_script("referee").judge(show, folder / "build")
    assert verdict["faults"] == []
    return result, verdict


@pytest.mark.parametrize(
    ("name", "steps", "bound", "seconds", "mean_bytes"),
    [("usc32", 17, 17, 7.2, 150), ("maze49", 20, 19, 10.0, 190), ("sort200", 24, 24, 12.5, 220)],
)
def test_grid_cases_are_short_and_small(tmp_path, name, steps, bound, seconds, mean_bytes):
    result, verdict = judged(SHARED / "cases" / f"{name}.yaml", tmp_path)
    assert result.scenes[0].steps == steps
    assert bound <= result.scenes[0].steps_lower_bound <= steps
    assert verdict["flight_s"] <= seconds
    assert verdict["motion_bytes_mean"] <= mean_bytes


def test_a_taller_downwash_costs_usc32_no_steps(tmp_path):
    show = yaml.safe_load((SHARED / "cases" / "usc32.yaml").read_text())
    show["safety"]["downwash"] = [0.12, 0.12, 0.9]
    (tmp_path / "tall.yaml").write_text(yaml.safe_dump(show))
    assert judged(tmp_path / "tall.yaml", tmp_path)[0].scenes[0].steps == 17


def test_evening12_takes_at_most_1200_bytes(tmp_path):
    assert judged(SHARED / "cases" / "evening12.yaml", tmp_path)[1]["bytes_max"] <= 1200


def test_swap64_flies_in_at_most_22_seconds(tmp_path):
    assert judged(SHARED / "cases" / "swap64.yaml", tmp_path)[1]["flight_s"] <= 22


def test_sequence7_takes_at_most_1100_bytes(tmp_path):
    assert judged(SHARED / "cases" / "sequence7.yaml", tmp_path)[1]["bytes_max"] <= 1100


def test_first_light_passes(tmp_path):
    assert judged(EXAMPLES / "first-light.yaml", tmp_path)[0].notes == ()


def test_gala_is_long_and_fits_the_stock_memory(tmp_path):
    result, verdict = judged(EXAMPLES / "gala.yaml", tmp_path)
    assert verdict["drones"] >= 24
    assert verdict["flight_s"] >= 240
    assert sum(scene.kind == "formation" for scene in result.scenes) >= 20
    assert result.notes == ()
