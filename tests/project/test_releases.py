"""The show and the builds of every release open whole.

The builds are zipped so that no checkout changes their line ends.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import swarmc
from swarmc.cli.main import main
from tests.support.c import needs_compiler

RELEASES = sorted((Path(__file__).parent / "fixtures").iterdir())
CROSSED = [[1.5, 0.6, 1.5, np.pi / 2], [1.5, -0.6, 1.5, np.pi / 2]]

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
each_target = pytest.mark.parametrize("target", ["stock", "app"])


def unpacked(release, target, folder):
    shutil.unpack_archive(release / f"{target}.zip", folder)
    return folder


def assert_is_the_show(build):
    assert [drone.name for drone in build.drones] == ["left", "right"]
    assert build.scenes[1].arrive == pytest.approx(10, abs=0.01)
    poses = [decoded.curve.sample(10.5)[0] for decoded in build.decoded]
    assert np.allclose(poses, CROSSED, atol=0.002)
    assert {drone.lights.color_at(10.5) for drone in build.drones} == {(255, 0, 0), (0, 0, 255)}


@each_target
def test_its_show_builds(release, target):
    assert_is_the_show(swarmc.build(release / "show.yaml", target=target).build)


@each_target
def test_its_build_opens_and_proves(release, target, tmp_path):
    assert_is_the_show(swarmc.check_build(unpacked(release, target, tmp_path)))


@pytest.mark.parametrize("target", ["stock", pytest.param("app", marks=needs_compiler)])
def test_its_build_flies(release, target, tmp_path):
    folder = unpacked(release, target, tmp_path)
    result = json.loads(CliRunner().invoke(main, ["rehearse", str(folder), "--json"]).stdout)
    assert result["verified"] == result["started"] == result["landed"] == 2


@each_target
def test_a_newer_format_is_refused(release, target, tmp_path):
    manifest = unpacked(release, target, tmp_path) / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_bytes()) | {"format": 999}))
    with pytest.raises(swarmc.SwarmcError, match=r"format 999.*Install a newer"):
        swarmc.check_build(tmp_path)
