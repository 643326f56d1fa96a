import gzip
import struct
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarmc.errors import SwarmcError
from swarmc.files import limits
from swarmc.files.bundle import Archive, Folder, gunzip, natural_key
from tests.support.recordings import save_folder, save_zip


def archive(folder, files, **options):
    path = save_zip(folder / "a.zip", files, **options)
    return Archive(path, path.read_bytes())


@given(st.lists(st.integers(0, 10**30), unique=True))
def test_names_sort_by_their_numbers(numbers):
    names = {n: f"{'drone' if n % 2 else 'Drone'} {n}" for n in numbers}
    assert sorted(names.values(), key=natural_key) == [names[n] for n in sorted(numbers)]


def test_what_systems_leave_behind_is_skipped(tmp_path):
    files = dict.fromkeys(["s/a.csv", "__MACOSX/s/._a.csv", "s/.DS_Store", "s/~$a.csv"], "1")
    assert archive(tmp_path, files).names() == ["s/a.csv"]
    assert Folder(save_folder(tmp_path / "f", files)).names() == ["s/a.csv"]


@pytest.mark.parametrize("name", ["../a.csv", "s/../../a.csv", "/a.csv", "C:/a.csv", "..\\a.csv"])
def test_a_member_may_not_lead_outside(tmp_path, name):
    with pytest.raises(SwarmcError, match="leads outside the archive"):
        archive(tmp_path, {name: "1"})
    assert [path.name for path in tmp_path.iterdir()] == ["a.zip"]


def test_two_spellings_of_one_member_are_refused(tmp_path):
    with pytest.raises(SwarmcError, match="twice"):
        archive(tmp_path, {"a.csv": "1", "./a.csv": "2"})


@pytest.mark.parametrize(
    ("limit", "words"),
    [("FILE_BYTES", "in one file"), ("UNPACKED_BYTES", "unpacked bytes"), ("MEMBERS", "files")],
)
def test_an_archive_is_held_to_each_limit(tmp_path, monkeypatch, limit, words):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(SwarmcError, match=f"{words}: the limit is 2"):
        archive(tmp_path, {"a": "123", "b": "", "c": ""}).read("a")


def test_a_member_that_understates_its_size_is_not_unpacked(tmp_path):
    path = save_zip(tmp_path / "a.zip", {"a": bytes(1_000_000)})
    data = path.read_bytes().replace(struct.pack("<I", 1_000_000), struct.pack("<I", 10))
    with pytest.raises(SwarmcError, match="damaged"):
        Archive(path, data).read("a")


def test_a_method_whose_output_has_no_bound_is_refused(tmp_path):
    with pytest.raises(SwarmcError, match="not packed with Deflate"):
        archive(tmp_path, {"a": "1"}, method=zipfile.ZIP_BZIP2).read("a")


def test_gzip_is_unpacked_only_up_to_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    assert gunzip(gzip.compress(bytes(100)), "a.gz") == bytes(100)
    with pytest.raises(SwarmcError, match="the limit is 100"):
        gunzip(gzip.compress(bytes(101)), "a.gz")
