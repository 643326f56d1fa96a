import pytest
import yaml
from jsonschema import validate

from swarmc.show.json_schema import json_schema
from swarmc.show.load import load_show
from tests.support.shared import SHARED
from tests.support.showfiles import load

CASES = ["evening12", "maze49", "sequence7", "sort200", "sort2000", "swap64", "usc32"]


@pytest.mark.parametrize("case", CASES)
def test_a_case_meets_the_schema_and_loads_with_its_places_unmoved(case):
    path = SHARED / "cases" / f"{case}.yaml"
    typed, show = yaml.safe_load(path.read_text()), load_show(path)
    validate(typed, json_schema())
    if isinstance(typed["drones"], list):
        assert [list(d.home) for d in show.drones] == [d["home"] for d in typed["drones"]]
    for entry, scene in zip(typed["scenes"], show.scenes, strict=True):
        if "formation" in entry and "points" in entry["formation"]:
            assert scene.action.points.tolist() == entry["formation"]["points"]


@pytest.mark.parametrize(("version", "drones"), [(1, 2), (2, 1)])
def test_a_real_fleet_file_loads(tmp_path, version, drones):
    path = SHARED / "real" / f"crazyflies-v{version}.yaml"
    assert len(load(tmp_path, drones=f"{{file: '{path}'}}").drones) == drones
