import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarmc.errors import SwarmcError
from swarmc.folder.names import file_stems, inside


@pytest.mark.parametrize(
    ("names", "stems"),
    [
        (["cf01", "007", "left-2_b"], ["cf01", "007", "left-2_b"]),
        (["Drone 10", "Zoë", "../../x", "</script>"], ["Drone_10", "Zoe", "x", "script"]),
        (["NUL", "com1", "-rf", "a.b."], ["NUL_", "com1_", "rf", "a_b"]),
        (["cf", "CF", "cf_2"], ["cf", "CF_3", "cf_2"]),
        (["a b", "a_b"], ["a_b_2", "a_b"]),
        (["一", "二", ""], ["drone", "drone_2", "drone_3"]),
    ],
)
def test_stems_stay_close_to_the_names(names, stems):
    assert file_stems(names) == stems


@given(st.lists(st.text() | st.text("aA_2 ", max_size=3) | st.just("x" * 300)))
def test_stems_are_plain_short_and_unique_whatever_the_case(names):
    stems = file_stems(names)
    assert len({stem.lower() for stem in stems}) == len(names)
    assert all(re.fullmatch(r"\w[\w-]{0,70}", stem, re.ASCII) for stem in stems)


@pytest.mark.parametrize("name", ["", "..", "../a", "a/../../b", "/a", "C:a", "..\\a", "a\0"])
def test_a_path_cannot_lead_out(tmp_path, name):
    with pytest.raises(SwarmcError, match="does not stay within"):
        inside(tmp_path, name)


def test_a_link_cannot_lead_out(tmp_path):
    (tmp_path / "build").mkdir()
    try:
        (tmp_path / "build" / "drones").symlink_to(tmp_path)
    except OSError:
        pytest.skip("this user may not make symbolic links")
    with pytest.raises(SwarmcError, match="does not stay within"):
        inside(tmp_path / "build", "drones/a.bin")
