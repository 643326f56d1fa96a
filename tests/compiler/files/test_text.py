import codecs
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarmc.errors import SwarmcError
from swarmc.files.jsonfile import parse_json
from swarmc.files.text import decode_text, read_bytes

TEXT = "name,x\nZoë,1\n"


@pytest.mark.parametrize(
    "data",
    [
        *(
            TEXT.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("ë", "e\u0308").encode(),
        TEXT.encode() + b"\x1a",
    ],
    ids=range(10),
)
def test_unicode_reads_alike_however_it_was_saved(data):
    assert decode_text(data, "a.csv") == TEXT


def test_a_code_page_is_never_guessed_silently():
    notes = []
    assert decode_text(TEXT.encode("cp1252"), "a.csv", notes) == TEXT
    assert 'a.csv:2: the file is not UTF-8. In the Windows code page 1252 it reads "Zoë' in notes[0]
    with pytest.raises(SwarmcError, match="not UTF-8"):
        decode_text(TEXT.encode("cp1252"), "a.csv")


@pytest.mark.parametrize(
    ("data", "words"), [(b"a\nb\0c", "a.csv:2: .* NUL"), (TEXT.encode("utf-16")[:-1], "cut short")]
)
def test_damaged_text_is_refused(data, words):
    with pytest.raises(SwarmcError, match=words):
        decode_text(data, "a.csv", [])


def test_only_a_regular_file_within_the_limit_is_read(tmp_path):
    (tmp_path / "a").write_bytes(b"12345")
    assert read_bytes(tmp_path / "a", 5) == b"12345"
    for name, words in (("a", "the limit is 4"), ("b", "no such file"), (".", "a folder")):
        with pytest.raises(SwarmcError, match=words):
            read_bytes(tmp_path / name, 4)
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe")
        with pytest.raises(SwarmcError, match="pipe"):
            read_bytes(tmp_path / "pipe")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"a": 1, "a": 2}', '"a" is repeated'),
        ('{\n"a": 1,\n}', "no comma before a closing|trailing comma"),
        ("// note\n{}", "a.json:1: .*no comments"),
        ('{"a": [1', "cut short"),
        ("[" * 65 + "]" * 65, "levels of nesting"),
        ("[" + "1," * 6_000_000, "too many values"),
    ],
    ids=range(6),
)
def test_bad_json_is_refused_with_its_cause(text, words):
    with pytest.raises(SwarmcError, match=words):
        parse_json(text, "a.json")


@given(st.text('[]{}"\\a', max_size=20))
def test_brackets_in_a_json_string_are_not_nesting(text):
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    assert parse_json(f'["{escaped * 70}"]', "a.json") == [text * 70]
