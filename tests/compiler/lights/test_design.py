import jsonschema
import pytest
import yaml

from swarmc.errors import SwarmcError
from swarmc.lights.design import LightDesign
from tests.support.lights import design

FORMS = [
    "red",
    "off",
    "[255, 136, 0]",
    "{rainbow: true, fade: 1}",
    "{gradient: [red, blue], blink: 0.5}",
    "{color: navy, chase: gold, groups: {left: red, right: {rainbow: {spread: 2}}}}",
    "{cues: [{at: 1, color: off}, {after: 0, gradient: {colors: [red, blue], along: z}}]}",
]


@pytest.mark.parametrize(
    ("text", "color"),
    [
        ("red", (255, 0, 0)),
        ("Deep Sky Blue", (0, 191, 255)),
        ("'#f80'", (255, 136, 0)),
        ("{color: '#FF8800'}", (255, 136, 0)),
        ("[1, 2, 3]", (1, 2, 3)),
        ("off", (0, 0, 0)),
    ],
)
def test_colours_are_read_by_name_hex_or_rgb(text, color):
    assert design(text).color == color


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("fade: 1\ncolor: purpel", 2, 'Did you mean "purple"'),
        ("color: ff8800", 1, '"#ff8800"'),
        ("color: [256, 0, 0]", 1, "0 to 255"),
        ("color: [1, 0.5, 0]", 1, "0 to 255"),
        ("colour: red", 1, 'Did you mean "color"'),
        ("color: red\nrainbow: true", 2, "together"),
        ("rainbow: true\nblink: 1", 2, "together"),
        ("blink: 0.01", 1, "at least 0.1 s"),
        ("gradient: [red]", 1, "at least 2"),
        ("cues:\n- {at: 1, color: red}\n- {color: blue}", 3, "one time"),
        ("groups:\n  left: red\n  right: bleu", 3, '"blue"'),
    ],
)
def test_a_wrong_design_is_refused_with_its_line(text, line, words):
    with pytest.raises(SwarmcError, match=words) as caught:
        design(text)
    assert caught.value.where.line == line


@pytest.mark.parametrize("text", FORMS)
def test_the_json_schema_accepts_what_the_reader_accepts(text):
    design(text)
    jsonschema.validate(yaml.safe_load(text), LightDesign.model_json_schema())


def test_the_json_schema_refuses_an_unknown_key():
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"colour": "red"}, LightDesign.model_json_schema())
