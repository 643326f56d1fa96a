from pathlib import Path

import pytest
import yaml

from swarmc.pipeline import build
from swarmc.show.load import load_show
from tests.support.judge import faults

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.mark.parametrize("path", sorted(EXAMPLES.rglob("*.yaml")), ids=lambda path: path.stem)
def test_every_example_loads_without_a_warning(path):
    assert load_show(path).notes == ()


def test_first_light_builds_without_a_warning():
    path = EXAMPLES / "first-light.yaml"
    result = build(path).build
    assert faults(yaml.safe_load(path.read_text(encoding="utf-8")), result) == []
    assert result.notes == ()
