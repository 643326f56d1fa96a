import json

import numpy as np
import pytest

from swarmc.errors import SwarmcError
from swarmc.exchange.flights import read_flown
from tests.support.swarms import radio_uris, stock_build

BUILD = stock_build(radio_uris(2))
TIME, POSITION = np.arange(3.0), np.arange(18.0).reshape(3, 2, 3)
LOG = {
    "show": "hop",
    "columns": ["time", "x", "y", "z", "error", "battery"],
    "drones": [{"name": "cf02", "samples": [[0.5, 1, 2, 3, 0, None], [0.2, 4, 5, 6, 0, 4.1]]}],
}


def test_a_trace_gives_each_drone_its_column(tmp_path):
    np.savez(tmp_path / "t.npz", time=TIME, position=POSITION)
    paths = read_flown(tmp_path / "t.npz", BUILD)
    assert [path.positions.tolist() for path in paths] == POSITION.swapaxes(0, 1).tolist()


def test_a_spare_is_drawn_with_the_part_that_it_flew(tmp_path):
    spare = LOG["drones"][0] | {"name": "spare", "part": "cf01"}
    (tmp_path / "log.json").write_text(json.dumps(LOG | {"drones": [spare]}))
    assert [len(path.times) for path in read_flown(tmp_path / "log.json", BUILD)] == [2, 0]


def test_a_log_is_matched_by_name_and_put_in_order(tmp_path):
    (tmp_path / "log.json").write_text(json.dumps(LOG))
    absent, logged = read_flown(tmp_path / "log.json", BUILD)
    assert len(absent.times) == 0
    assert (logged.times.tolist(), logged.positions[0].tolist()) == ([0.2, 0.5], [4, 5, 6])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ({"time": TIME}, "lacks the array"),
        ({"time": TIME, "position": POSITION[:, :1]}, "the build that was rehearsed"),
        ({"time": TIME, "position": POSITION * np.nan}, "sample 1 of cf01"),
        ({"time": TIME.astype(object), "position": POSITION}, "no plain arrays"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"time,x,y,z", "not valid JSON"),
        (b"[]", "not a flight log"),
        (json.dumps(LOG | {"show": "other"}).encode(), "the build that was flown"),
        (json.dumps(LOG).replace("cf02", "cf09").encode(), '"cf09" is not in this build'),
        (json.dumps(LOG | {"drones": []}).encode(), "holds no position"),
    ],
)
def test_another_file_is_refused_by_its_name(tmp_path, content, words):
    path = tmp_path / "flown.npz"
    path.write_bytes(content) if isinstance(content, bytes) else np.savez(path, **content)
    with pytest.raises(SwarmcError, match=words) as caught:
        read_flown(path, BUILD)
    assert caught.value.where.file == str(path)
