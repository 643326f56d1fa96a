"""Writing a build and reading it back, also after someone has changed it."""

import json
import shutil
import subprocess
import sys
import zlib
from dataclasses import replace

import pytest

from swarmc.errors import SwarmcError
from swarmc.folder.model import BuiltScene
from swarmc.folder.read import read_build, read_manifest
from swarmc.folder.write import build_files, write_build
from swarmc.light_program import LightProgram, Phrase, Step
from swarmc.proof.check import check_build
from swarmc.world import Box, Cylinder, Hull
from tests.support.flights import ROOM, edit_manifest, passing_pair

OBSTACLES = (Box((5, 5, 0), (6, 6, 1)), Cylinder((-5, 5, 0), 0.2, 3), Hull(((5, 0, 1), (6, 0, 2))))
BLINK = LightProgram((Phrase((Step((255, 0, 0), 100, True), Step((0, 0, 0), 50)), 2),))


def full_build():
    build = passing_pair(
        world=replace(ROOM, obstacles=OBSTACLES),
        names=["Zoë", '"</script>'],
        lights=[BLINK, LightProgram()],
    )
    scene = BuiltScene("pair", "formation", 0, 3, 4, False, (1,), 17, 0.5, 4, 3, ((1, 2, 3),))
    return replace(
        build,
        drones=(replace(build.drones[0], group="left"), build.drones[1]),
        scenes=(scene,),
        files={**build.files, "music.mp3": b"tune"},
        music="music.mp3",
        notes=("A note.",),
    )


@pytest.fixture
def folder(tmp_path):
    return write_build(full_build(), tmp_path / "show").path


def test_a_build_reads_back_as_it_was_written(folder):
    assert vars(read_build(folder)) == vars(replace(full_build(), path=folder))


def test_the_manifest_has_the_fixed_keys(folder):
    manifest = json.loads((folder / "manifest.json").read_text())
    crc32 = zlib.crc32((folder / "drones" / "Zoe.bin").read_bytes())
    assert (manifest["format"], manifest["target"], manifest["clock"]) == (1, "stock", 85 / 84)
    trajectory = {"file": "drones/Zoe.bin", "offset": 99, "crc32": crc32}
    assert manifest["drones"][0]["trajectory"] == trajectory
    scene = {"name": "pair", "start": 0, "arrive": 3, "end": 4, "steps": 4, "steps_lower_bound": 3}
    assert scene.items() <= manifest["scenes"][0].items()


def test_the_bytes_depend_on_neither_the_place_nor_what_was_there(folder, tmp_path):
    other = write_build(passing_pair(), tmp_path / "elsewhere").path
    write_build(full_build(), other)
    first, second = (
        {path.relative_to(root): path.read_bytes() for path in root.rglob("*") if path.is_file()}
        for root in (folder, other)
    )
    assert first == second


def test_files_that_differ_only_in_case_are_refused():
    with pytest.raises(SwarmcError, match="would both be called"):
        build_files(replace(passing_pair(), files={"Manifest.JSON": b""}))


def test_the_manifest_alone_is_read_without_numpy(folder):
    shutil.rmtree(folder / "drones")
    assert [drone.name for drone in read_manifest(folder).drones] == ["Zoë", '"</script>']
    script = (
        "import sys; from swarmc.folder.read import read_manifest;"
        "read_manifest(sys.argv[1]); sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script, folder]).returncode == 0


@pytest.mark.parametrize("name", ["drones/Zoe.bin", "lights/Zoe.bin", "lights.json", "music.mp3"])
def test_a_changed_or_missing_file_is_named(folder, name):
    (folder / name).write_bytes((folder / name).read_bytes() + b" ")
    with pytest.raises(SwarmcError, match=f"{name} does not match its checksum"):
        read_build(folder)
    (folder / name).unlink()
    with pytest.raises(SwarmcError, match="is missing") as caught:
        read_build(folder)
    assert caught.value.where.file == str(folder / name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_address_may_be_edited_with_any_tool(folder, encoding):
    file = folder / "manifest.json"
    manifest = json.loads(file.read_text().replace(".0,", ","))
    manifest["drones"][0]["uri"] = "radio://0/90/2M/E7E7E7E7AA"
    text = json.dumps(manifest, indent=1, sort_keys=True, ensure_ascii=False)
    file.write_text(text, encoding, newline="\r\n")
    assert check_build(folder).drones[0].uri.endswith("AA")


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["format"], 2, "has format 2, and this swarmc reads format 1. Install a newer"),
        (["safety", "radius"], 0.1, "edited after the build"),
        (["safety", "downwash", 0], 0, r"safety.downwash\[0\] must be a number from"),
        (["limits", "speed"], float("nan"), "limits.speed must be a number"),
        (["drones"], [], "drones cannot have 0 entries"),
        (["drones", 1, "name"], None, r"drones\[1\].name is missing"),
        (["drones", 0, "trajectory", "file"], "../secret", "does not stay within"),
        (["lights", "file"], "/secret", "does not stay within"),
        (["music"], "other.mp3", "music is not among the files"),
    ],
)
def test_an_edited_manifest_is_refused_with_the_cause(folder, path, value, message):
    edit_manifest(folder, path, value)
    with pytest.raises(SwarmcError, match=message):
        read_build(folder)


def paths_in(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from paths_in(value[key], (*path, key))


@pytest.mark.parametrize("value", [None, "text", -7, 1e300, [{}]], ids=repr)
def test_no_wrong_value_anywhere_in_the_manifest_passes_or_crashes(folder, value):
    original = (folder / "manifest.json").read_bytes()
    for path in list(paths_in(json.loads(original)))[1:]:
        if edit_manifest(folder, path, value) != value and path[-1] != "uri":
            with pytest.raises(SwarmcError):
                check_build(folder)
        (folder / "manifest.json").write_bytes(original)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "manifest.json:1: this is not JSON"),
        (b'{\n"format": 1,,}', "manifest.json:2: this is not JSON"),
        (b"\x80\x81\x82\x83", "this is not JSON"),
        (b"[" * 100_000, "this is not JSON"),
        (b"[]", "the file must be an object"),
        (b'{"name": "a web app"}', "format is missing"),
    ],
    ids=range(6),
)
def test_a_manifest_that_is_none_of_ours_is_refused(tmp_path, data, message):
    (tmp_path / "manifest.json").write_bytes(data)
    with pytest.raises(SwarmcError, match=message):
        read_build(tmp_path)


def test_a_path_that_is_no_build_says_what_it_is(folder):
    causes = {"absent": "no such folder", "drones": "no manifest", "music.mp3": "this is a file"}
    for name, cause in causes.items():
        with pytest.raises(SwarmcError, match=cause):
            read_build(folder / name)
