"""A spare whose URI was put into the manifest by hand."""

import json
from dataclasses import replace

import pytest

from swarmc.folder.read import read_build
from swarmc.folder.write import write_build
from tests.support.swarms import radio_uris, stock_build

A, B, C, SPARE, NEW = radio_uris(5)
BUILD = stock_build([A, B, C])


@pytest.fixture
def folder(tmp_path):
    write_build(BUILD, tmp_path)
    return tmp_path


def edit(folder, index, uri):
    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["drones"][index]["uri"] = uri
    (folder / "manifest.json").write_text(json.dumps(manifest))


def rebuild(folder, *uris):
    """The URIs that are then in the folder, and the notes."""
    drones = tuple(replace(d, uri=uri) for d, uri in zip(BUILD.drones, uris, strict=True))
    notes = write_build(replace(BUILD, drones=drones), folder).notes
    return [drone.uri for drone in read_build(folder).drones], " ".join(notes)


def test_it_outlasts_rebuilds_and_is_announced_until_the_edit_is_undone(folder):
    edit(folder, 1, SPARE)
    for _ in range(2):
        uris, notes = rebuild(folder, A, B, C)
        assert uris == [A, SPARE, C] and f"cf02 is still flown by the spare at {SPARE}" in notes
    edit(folder, 1, B)
    assert rebuild(folder, A, B, C) == ([A, B, C], "")


def test_a_change_in_the_show_is_not_taken_for_a_spare(folder):
    assert rebuild(folder, NEW, B, C) == ([NEW, B, C], "")
    edit(folder, 1, SPARE)
    assert rebuild(folder, A, B, C)[0] == [A, SPARE, C]


def test_a_new_uri_in_the_show_replaces_the_spare_and_says_so(folder):
    edit(folder, 1, SPARE)
    rebuild(folder, A, B, C)
    uris, notes = rebuild(folder, A, NEW, C)
    assert uris == [A, NEW, C] and "is dropped" in notes


def test_no_drone_gets_two_parts(folder):
    edit(folder, 1, SPARE)
    rebuild(folder, A, B, C)
    uris, notes = rebuild(folder, A, B, SPARE)
    assert uris == [A, B, SPARE] and "no spare for cf02" in notes


@pytest.mark.parametrize("text", ["", "[]", '{"drones": [{"name": "cf01", "uri": 5}]}'])
def test_a_damaged_manifest_is_simply_replaced(folder, text):
    (folder / "manifest.json").write_text(text)
    assert rebuild(folder, A, B, C) == ([A, B, C], "")
