import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from swarmc.errors import SwarmcError
from swarmc.files.yamlfile import parse_yaml
from swarmc.show.load import load_show
from tests.support.showfiles import load, write


def test_names_stay_as_typed(tmp_path):
    names = ["no", "007", "1e3", "1:20", "2026.10", "'null'", "On"]
    entries = ", ".join(f"{{name: {name}, home: [{x - 3}, 0, 0]}}" for x, name in enumerate(names))
    drones = load(tmp_path, drones=f"[{entries}]").drones
    assert [drone.name for drone in drones] == [name.strip("'") for name in names]


@pytest.mark.parametrize(
    ("typed", "seconds"),
    [
        ("1e-3", 0.001),
        ("010", 10),
        (".5", 0.5),
        ("1:23.5", 83.5),
        ("1:00:01", 3601),
        ("2 min", 120),
    ],
)
def test_times_mean_what_a_person_means(tmp_path, typed, seconds):
    assert load(tmp_path, scenes=f"\n  - hold: {typed}").scenes[0].hold == seconds


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_any_usual_encoding_reads_alike(tmp_path, encoding):
    path = write(tmp_path, name="Soirée")
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    show = load_show(path)
    assert (show.name, bool(show.notes)) == ("Soirée", encoding == "cp1252")


def test_no_break_spaces_from_a_web_page_count_as_spaces():
    text = "a:\n  - b: [1, 2]".replace(" ", "\N{NO-BREAK SPACE}")
    assert parse_yaml(text, "f").data == {"a": [{"b": ["1", "2"]}]}


def test_aliases_and_merges_are_written_out():
    data = parse_yaml("a: &x {p: 1, q: 2}\nb: {<<: *x, q: 3}\nc: *x", "f").data
    assert (data["b"], data["c"]) == ({"p": "1", "q": "3"}, {"p": "1", "q": "2"})


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("a:\n\tb: 1", 2, "has a tab"),
        ("a: [1, 2\nb: 3", 1, "Close each ["),
        ("a: 1\n  b: 2", 2, "indentation"),
        ('a: 1\nb: "C:\\Users"', 2, "single quotes"),
        ("a: 1\n---\nb: 2", 3, "second YAML document"),
        ("a: !!python/object/apply:print []", 1, "not supported"),
        ("a: &a [*a]", 1, "no complete anchor"),
        ("a: 1\nb: \x07", 2, "U+0007"),
        pytest.param("a: " + "[" * 100_000, 1, "more than 64 deep", id="nesting"),
        pytest.param(BOMB, 18, "more than 1,000,000 values", id="aliases"),
    ],
)
def test_bad_yaml_is_named_by_its_cause(text, line, words):
    with pytest.raises(SwarmcError) as caught:
        parse_yaml(text, "f")
    assert words in caught.value.message
    assert caught.value.where.line == line


@pytest.mark.parametrize(
    ("data", "words"),
    [(b"", "not a show"), (b"- 1", "not a show"), (b"#" * 4_000_001, "limit is 4,000,000")],
    ids=["empty", "list", "huge"],
)
def test_other_files_are_refused(tmp_path, data, words):
    (tmp_path / "a.yaml").write_bytes(data)
    with pytest.raises(SwarmcError, match=words):
        load_show(tmp_path / "a.yaml")


WORDS = st.text("ab1 :#-'\"é[,", max_size=6).filter(lambda word: word != "<<")
TREES = st.recursive(
    WORDS, lambda inner: st.lists(inner) | st.dictionaries(WORDS, inner), max_leaves=12
)


@settings(max_examples=60)
@given(st.dictionaries(WORDS, TREES, max_size=3), st.booleans())
def test_what_pyyaml_writes_reads_back(tree, flow):
    assert parse_yaml(yaml.safe_dump(tree, default_flow_style=flow), "f").data == tree
