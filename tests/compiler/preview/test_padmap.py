from dataclasses import replace

import pytest

from swarmc.preview.padmap import lay_out_pads
from tests.support.staged import crossing


def with_homes(homes):
    build = crossing()
    return replace(build, drones=tuple(replace(build.drones[0], name="cf", home=h) for h in homes))


def test_pads_lie_to_scale_with_y_up():
    sheet = lay_out_pads(crossing())
    columns, rows = ({m: at for at, m in lines} for lines in (sheet.columns, sheet.rows))
    assert (sheet.pads[2].x, sheet.pads[2].y) == (columns[0], rows[-2])
    assert columns[1] - columns[0] == pytest.approx(rows[-1] - rows[0], abs=0.02)
    assert columns[1] > columns[0]


def test_homes_above_each_other_share_a_mark():
    (pad,) = lay_out_pads(with_homes([(1, 1, 0), (1, 1, 1)])).pads
    assert pad.numbers == [1, 2]


def test_a_crowded_map_takes_the_page_and_leaves_names_to_the_table():
    sheet = lay_out_pads(with_homes([(0, 0.4 * row, 0) for row in range(60)]))
    assert (sheet.height, sheet.name_size) == (205, None)
    assert 2 * sheet.radius < sheet.pads[0].y - sheet.pads[1].y
