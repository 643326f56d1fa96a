import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarmc.errors import SwarmcError
from swarmc.files.numbers import read_number
from swarmc.files.table import parse_table

NAMES = dict.fromkeys(("name", "x", "y", "z"), ())
CLEAN = "x,y,z\n0.5,-1.25,1\n2,0,1e-1\n"


def parsed(text, notes=None):
    table = parse_table(text, "a.csv", NAMES, notes)
    return table if table.columns else table.named("x", "y", "z")


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.rstrip(),
        CLEAN.upper(),
        CLEAN.removeprefix("x,y,z\n"),
        "# " + CLEAN,
        "My show, take 2\n\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("\n", "\n\n,,\n# 1,2,3\n#4,5,6\n// note\n"),
        CLEAN.replace(",1\n", ",1 # was 1,2\n"),
        CLEAN.replace("-1.25", "\u22121.25"),
        CLEAN + "x,y,z\n",
        'x,y,z\n"0,5","-1,25",1\n2,0,"0,1"\n',
        "z,note,x,y\n1,a,0.5,-1.25\n0.1,b,2,0\n",
        "X [mm],y_cm,Z (m)\n500,-125,1\n2000,0,0.1\n",
        "x,y,z\nmm,[cm],m\n500,-125,1\n2000,0,0.1\n",
    ],
)
def test_a_table_reads_alike_however_it_was_saved(text):
    assert parsed(text).positions().tolist() == [[0.5, -1.25, 1], [2, 0, 0.1]]


@given(
    st.lists(st.lists(st.floats(-1e4, 1e4), min_size=3, max_size=3), min_size=1, max_size=5),
    st.sampled_from([",.", ";,", ";.", "\t,", "\t.", " .", "|."]),
    st.sampled_from(["", "x,y,z\n", "Title\nX,Y,Z,\n"]),
)
def test_any_numbers_come_back_exactly(rows, marks, header):
    text = header + "\n".join(",".join(map(repr, row)) for row in rows)
    assert parsed(text.translate(str.maketrans(",.", marks)), []).positions().tolist() == rows


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no rows of numbers"),
        ("x,y,z\n", "no rows of numbers"),
        (CLEAN + "1,NaN,1", 'a.csv:4: y is "NaN"'),
        (CLEAN + "1,,1", "a.csv:4: y is missing"),
        (CLEAN + "1,1e999,1", "a.csv:4: .*beyond the limit"),
        (CLEAN + "0,5,1,5,2", "a.csv:4: .*put semicolons"),
        (CLEAN + '"1,1,1', "a.csv:4: a quote .* never closed"),
        (CLEAN + "#DIV/0!,1,1", 'a.csv:4: x is "#DIV/0!"'),
        (CLEAN + "#####,1,1", 'a.csv:4: x is "#####"'),
        ("#N/A,1,1\n1,1,1", 'a.csv:1: x is "#N/A"'),
        ("name,x,y,z\na,1,1,1\nTotal,1,1,1", "a.csv:3: .*row of totals"),
        ("x;y;z\n0.5;1,5;1", "one decimal mark throughout"),
        ("x,y,z,X\n1,1,1,1", 'two columns are headed "x"'),
        ("x [ft],y,z\n1,1,1", 'the unit "ft"'),
        ('<?xml version="1.0"?><svg/>', "svg: {path"),
        ("\n" * 200_001, "too many lines"),
        ("1," * 50_001, "too many characters"),
        (("1," * 40_000 + "\n") * 101, "too many cells"),
    ],
    ids=range(18),
)
def test_a_bad_table_is_refused_with_its_line_and_cause(text, words):
    with pytest.raises(SwarmcError, match=words):
        parsed(text, []).positions()


def test_a_number_that_could_be_read_two_ways_gets_a_note():
    notes = []
    assert parsed("x;y;z\n1,250;0;1", notes).positions()[0, 0] == 1.25
    assert 'a.csv:2: "1,250" could have decimals or thousands' in notes[0]


@pytest.mark.parametrize(
    ("cell", "mark", "value"),
    [("1,234.5", ".", 1234.5), ("1.234,5", ",", 1234.5), ("1 234", ".", 1234), ("1_0", ".", None)],
)
def test_thousands_may_be_grouped(cell, mark, value):
    assert read_number(cell, mark) == value


def test_names_stay_text():
    table = parsed(
        'name,x,y,z\nDrone #1,0,0,0\nDrone # 2,0,0,0\n\'=A1,0,0,0\n"a, b",0,0,0\n007,0,0,0'
    )
    assert table.texts("name") == ["Drone #1", "Drone # 2", "=A1", "a, b", "007"]
