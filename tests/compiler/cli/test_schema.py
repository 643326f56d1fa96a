import json
import re
from pathlib import Path

import pytest
import yaml
from click.testing import CliRunner
from jsonschema import Draft202012Validator

from swarmc.cli.main import main
from tests.support.showfiles import write

ROOT = Path(__file__).resolve().parents[3]
SHOWS = [*sorted(ROOT.glob("examples/*.yaml")), ROOT / "compiler/swarmc/show/starter.yaml"]


@pytest.fixture(scope="module")
def schema():
    schema = json.loads(CliRunner().invoke(main, ["schema"]).stdout)
    Draft202012Validator.check_schema(schema)
    return schema


def is_valid(schema, path):
    return Draft202012Validator(schema).is_valid(yaml.safe_load(path.read_text("utf-8")))


@pytest.mark.parametrize("path", SHOWS, ids=lambda path: path.name)
def test_the_schema_accepts_the_examples(schema, path):
    assert is_valid(schema, path)


@pytest.mark.parametrize(
    ("keys", "valid"),
    [
        ({"firmware": "2026.10", "planner": ""}, True),
        ({"drones": "[{name: no, home: [0, 0, 0]}, {name: 007, home: [1, 0, 0]}]"}, True),
        ({"scenes": "[{takeoff: 1}, {formation: {circle: 1}, hold: 4 beats}, {land: }]"}, True),
        ({"limts": "{}"}, False),
        ({"planner": "{degree: 9}"}, False),
        ({"limits": "{speed: -1}"}, False),
        ({"drones": "[{home: [0, 0]}]"}, False),
        ({"scenes": "[lnad]"}, False),
        ({"scenes": "[{formation: {circle: {raduis: 1}}}]"}, False),
        ({"scenes": "[{formation: {circle: -1}}]"}, False),
        ({"scenes": "[{hold: soon}]"}, False),
    ],
    ids=str,
)
def test_the_schema_tells_good_from_bad(schema, tmp_path, keys, valid):
    assert is_valid(schema, write(tmp_path, **keys)) == valid


def test_the_schema_has_only_keywords_that_editors_know(schema):
    assert not re.findall(r'"(?:ge|gt|le|lt|fail_fast)":', json.dumps(schema))


def test_every_key_but_those_of_lights_is_on_the_show_files_page(schema):
    def keys(node):
        if isinstance(node, dict):
            if "$ref" in node and "Light" not in node["$ref"]:
                yield from keys(schema["$defs"][node["$ref"].rpartition("/")[2]])
            yield from node.get("properties", ())
            node = [child for key, child in node.items() if key != "$defs"]
        for child in node if isinstance(node, list) else ():
            yield from keys(child)

    code = " ".join((ROOT / "docs" / "show-file.md").read_text("utf-8").split("`")[1::2])
    assert {"inner_radius", "clock"} < set(keys(schema)) <= set(re.findall(r"\w+", code))
