import numpy as np
import pytest

from swarmc.errors import SwarmcError, Where
from swarmc.exchange.npz import read_arrays
from swarmc.exchange.read import read_recording

TIME = np.arange(4.0)
POSITION = np.arange(24.0).reshape(4, 2, 3)


def read(folder, notes=None, **arrays):
    np.savez_compressed(folder / "a.npz", **{"time": TIME, "position": POSITION} | arrays)
    return read_recording(folder / "a.npz", notes)


def test_arrays_give_each_drones_positions_yaw_and_colours(tmp_path):
    color = np.outer(TIME / 3, [1, 0, 0])[:, None] * [[1], [0]]
    recording = read(tmp_path, yaw=TIME / 10, color=color)
    for drone, curve in enumerate(recording.curves):
        assert curve.sample(TIME) == pytest.approx(np.column_stack([POSITION[:, drone], TIME / 10]))
    assert [program.color_at(1) for program in recording.lights] == [(85, 0, 0), (0, 0, 0)]
    assert read(tmp_path, color=[[1, 2, 3], [0, 0, 9]]).lights[1].color_at(2) == (0, 0, 9)


def test_an_array_that_is_not_read_is_named(tmp_path):
    read(tmp_path, notes := [], velocity=POSITION)
    assert '"velocity" was not read' in notes[0]


def test_whole_colours_of_at_most_one_get_a_warning(tmp_path):
    read(tmp_path, notes := [], color=[1, 0, 0])
    assert "all is dark" in notes[0]


def test_a_masked_gap_is_not_flown():
    arrays = {"time": TIME, "position": np.ma.masked_equal(POSITION, 10)}
    with pytest.raises(SwarmcError, match=r"position\[1, 1, 1\]` is masked"):
        read_arrays(arrays, Where("play"), [])


class Tripwire:
    def __reduce__(self):
        return pytest.fail, ("a pickle was loaded",)


@pytest.mark.parametrize(
    ("arrays", "words"),
    [
        ({"position": np.array([Tripwire()])}, "pickled"),
        ({"position": POSITION.swapaxes(0, 1)}, r"\(2, 4, 3\).*swapaxes"),
        ({"position": POSITION[..., :2]}, r"\(4, 2, 2\).*\(4, drones, 3\)"),
        ({"position": POSITION[:, :0]}, r"\(4, 0, 3\)"),
        ({"position": np.where(POSITION == 10, np.nan, 1)}, r"position\[1, 1, 1\]` is NaN"),
        ({"position": POSITION * 1j}, "real numbers"),
        ({"position": POSITION * 1000}, "Check the units"),
        ({"time": TIME[:, None]}, r"`time` has the shape \(4, 1\)"),
        ({"time": [0, 1, 1, 2]}, r"time\[2\]` is 1"),
        ({"yaw": np.zeros(3)}, r"`yaw` has the shape \(3,\)"),
        ({"yaw": TIME * 1e300}, "Give radians"),
        ({"color": [300, 0, 0]}, "0 to 255"),
    ],
    ids=range(12),
)
def test_bad_arrays_are_refused_with_their_name(tmp_path, arrays, words):
    with pytest.raises(SwarmcError, match=f"a.npz: .*{words}"):
        read(tmp_path, [], **arrays)
