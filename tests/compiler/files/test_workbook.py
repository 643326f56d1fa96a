import io
import pickle

import numpy as np
import pytest
from openpyxl import Workbook
from PIL import Image

from swarmc.errors import SwarmcError
from swarmc.exchange.fleet import read_fleet
from swarmc.exchange.points import read_points
from swarmc.exchange.read import read_recording
from tests.support.recordings import save, save_zip


def workbook(path, *sheets):
    book = Workbook()
    for index, rows in enumerate(sheets):
        sheet = book.create_sheet(f"sheet {index + 1}")
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def written(write):
    write(data := io.BytesIO())
    return data.getvalue()


def test_a_workbook_is_read_wherever_a_table_is(tmp_path):
    rows = [[None, "My fleet"], [], [None, "ID", "x [cm]", "y", "z"], [None, 10, 150, 1.234, 0]]
    [drone] = read_fleet(workbook(tmp_path / "fleet.xlsx", rows))
    assert (drone.uri[-2:], drone.home, drone.where.line) == ("0A", (1.5, 1.234, 0), 4)
    points = read_points(workbook(tmp_path / "p.xlsx", [[None, 1, 2, 3], [None, 0.5, 0, 1]]))
    assert points.points.tolist() == [[1, 2, 3], [0.5, 0, 1]]
    path = workbook(tmp_path / "a.xlsx", [["t [s]", "x", "y", "z"], [0, 0, 0, 1], [2, 1, 0, 1]])
    assert read_recording(path).curves[0].sample([1])[0] == pytest.approx([0.5, 0, 1, 0])


def test_names_may_hold_spaces_and_notes_may_come_first(tmp_path):
    rows = [["name", "x", "y", "z"], ["Drone 1", 1, 2, 0], ["Drone 2", 3, 4, 0]]
    drones = read_fleet(workbook(tmp_path / "fleet.xlsx", [["Read me"]], rows), [])
    assert [(d.name, d.home) for d in drones] == [("Drone 1", (1, 2, 0)), ("Drone 2", (3, 4, 0))]


def test_no_sheet_and_no_formula_is_lost_in_silence(tmp_path):
    read_points(workbook(tmp_path / "p.xlsx", [[1, 2, 3]], [[4, 5, 6]]), notes := [])
    assert 'not "sheet 2"' in notes[0]
    with pytest.raises(SwarmcError, match=r"p.xlsx:2: the formula in A2"):
        read_points(workbook(tmp_path / "p.xlsx", [[1, 2, 3], ["=A1+1", "=B1", "=C1"]]), [])


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (written(lambda file: Image.new("RGB", (2, 2)).save(file, "PNG")), "a PNG image"),
        (written(lambda file: Image.new("RGB", (2, 2)).save(file, "JPEG")), "a JPEG image"),
        (written(lambda file: Image.new("RGB", (2, 2)).save(file, "PDF")), "a PDF"),
        (written(lambda file: np.save(file, np.eye(3))), "a single NumPy array"),
        (written(lambda file: np.savez(file, a=np.eye(3))), "a NumPy archive"),
        (written(lambda file: save_zip(file, {"a.txt": "a"})), "a zip archive"),
        (pickle.dumps([1]), "a Python pickle"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(99), "an old Office file"),
    ],
    ids=range(8),
)
def test_a_binary_file_is_named_for_what_it_is(tmp_path, data, kind):
    with pytest.raises(SwarmcError, match=f"this is {kind}"):
        read_points(save(tmp_path / "p.csv", data), [])
