import json
import re
from itertools import pairwise

import numpy as np
import pytest

from swarmc.exchange.export.write import export_build
from swarmc.exchange.read import read_recording
from tests.support.recordings import farthest
from tests.support.shows import built


def uploaded_bytes(trajectory):
    """The size in a Crazyflie, by the rules of Skybrush's encoder."""
    size, points = 8 + 3, json.loads(trajectory)["points"]
    for (_, start, _), (_, end, controls) in pairwise(points):
        for axis in zip(start, *controls, end, strict=True):
            size += 2 * len(axis[1:]) * (len({int(value * 1000) for value in axis}) > 1)
        size += 3
    return size


@pytest.mark.parametrize(("turns", "warning"), [(9, None), (30, "stray up to"), (70, "cannot")])
def test_a_skyc_fits_a_crazyflie_or_says_that_it_does_not(tmp_path, turns, warning):
    show = {
        "space": {"min": [-3, -3, 0], "max": [3, 3, 3]},
        "drones": [{"home": [1.5, 0, 0]}],
        "scenes": ["takeoff", {"spin": {"turns": turns, "center": [0, 0, 1]}}, "land"],
    }
    build = built(show, tmp_path, target="app")
    export = export_build(build, "skyc", tmp_path / "a.skyc")
    size = uploaded_bytes(export.files["drones/cf01/trajectory.json"])
    assert [warning in note for note in export.notes] == [True] * bool(warning)
    if warning == "cannot":
        assert size > 4096
        assert f"needs {size:,} " in export.notes[0]
    else:
        stated = float(re.search(r"up to (\d+) mm", export.notes[0])[1]) if warning else 1
        again, times = read_recording(tmp_path / "a.skyc"), np.arange(0, build.duration, 0.01)
        assert size <= 4092
        assert farthest(build.decoded[0].curve, again.curves[0], times) <= stated / 1000
