"""Triangles from STL and OBJ files, for formations and obstacles alike.

A wall that is left out would be proved clear, so each statement of a file is read, known to
carry no geometry, or reported. Mesh libraries skip what they cannot parse, so none is used.
"""

import re
from pathlib import Path

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.errors import SwarmcError, Where
from swarmc.files import limits
from swarmc.files.text import Notes, assume, decode_text, once_each, read_bytes, shortened
from swarmc.formations.objfile import MESH_TRIANGLES, check_coordinates, read_obj

MESH_BYTES = 32 * limits.MEGABYTE

_STL_HEADER_BYTES = 84
_STL_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_VERTEX = r"vertex\s++(\S++)\s++(\S++)\s++(\S++)\s++"
_FACET = re.compile(
    rf"facet\b[^\n]*?\s*+outer\s++loop\s++{_VERTEX * 3}endloop\s++endfacet\b\s*+", re.IGNORECASE
)
# A solid's name is the rest of its line, unless the whole file is on that line.
_SOLID = re.compile(r"solid(?:(?!\sfacet\s+normal\s)[^\n])*+\s*+", re.IGNORECASE)
_END_SOLID = re.compile(r"end ?solid(?:(?!\s(?:solid|facet)\s)[^\n])*+\s*+", re.IGNORECASE)
# A whole line that is no part of a solid, such as a colour or a comment.
_ASIDE = re.compile(r"(?![-+.\d]|.*(?:solid|facet|loop|vertex)).++\n\s*+", re.IGNORECASE)
_PLAIN_TEXT = re.compile(rb"[\t\n\r -~]*")


def read_mesh(
    path: Path, notes: Notes | None = None, as_obstacles: bool = True
) -> tuple[Floats, Ints]:
    """Distinct vertices (n, 3), and triangles (m, 3) as indices of them.

    `notes` hears of what is passed over. For obstacles, what may be a lost face is refused instead,
    and an OBJ's lines and points become triangles that repeat a corner.
    """
    where, kind = Where(str(path)), path.suffix.lower().lstrip(".")
    if kind not in ("stl", "obj"):
        raise SwarmcError("a mesh must be an .stl or an .obj file. Export it as one.", where)
    data, said = read_bytes(path, MESH_BYTES), list[str]()
    if kind == "obj":
        corners = read_obj(_text(data, where), where.file, said, as_obstacles)
    elif (binary := _binary_stl(data, where, said, as_obstacles)) is not None:
        corners = binary
    else:
        corners = _text_stl(_text(data, where), where, said)
    if notes is not None:
        notes += once_each(said)
    if not len(corners):
        message = f"this {kind.upper()} file is damaged or has no faces. Export it again."
        raise SwarmcError(message, where)
    limits.enforce(len(corners), MESH_TRIANGLES, "triangles in one mesh", where)
    check_coordinates(corners, where)
    vertices, faces = np.unique(corners.reshape(-1, 3) + 0.0, axis=0, return_inverse=True)
    return vertices, faces.reshape(-1, 3)


def _binary_stl(data: bytes, where: Where, notes: Notes, as_obstacles: bool) -> Floats | None:
    """Corners (m, 3, 3), or None if the data is too short for the count in its header."""
    count = int.from_bytes(data[_STL_HEADER_BYTES - 4 : _STL_HEADER_BYTES], "little")
    size = _STL_HEADER_BYTES + count * _STL_TRIANGLE.itemsize
    if not count or size > len(data):
        return None
    if content := data[size:].strip(b"\0\x1a \r\n"):
        surplus = len(data) - size
        is_remark = _PLAIN_TEXT.fullmatch(content) and b"vertex" not in content.lower()
        may_be_faces = surplus >= _STL_TRIANGLE.itemsize and not is_remark
        assume(
            f"the header counts {count:,} triangles, and the {surplus:,} bytes after them "
            f"{'may be faces too' if may_be_faces else 'were left out'}. Export it again, as one "
            "file.",
            where,
            None if as_obstacles and may_be_faces else notes,
        )
    with np.errstate(invalid="ignore"):
        return np.frombuffer(data, _STL_TRIANGLE, count, _STL_HEADER_BYTES)["corners"].astype(float)


def _text(data: bytes, where: Where) -> str:
    try:
        text = decode_text(data.rstrip(b"\x1a"), where.file, [])
    except SwarmcError:
        raise SwarmcError("the file is cut short or damaged. Export it again.", where) from None
    if re.search(r"^[ \t]*+v(ertex)?[ \t][^#\n]*\d,\d", text, re.MULTILINE):
        raise SwarmcError("the numbers have decimal commas. Export it with decimal points.", where)
    return text


def _text_stl(text: str, where: Where, notes: Notes) -> Floats:
    """Corners (m, 3, 3) of all solids, each of which must be whole."""
    corners: list[float] = []
    at = len(text) - len(text.lstrip())

    def damage(expected: str) -> SwarmcError:
        rest = text[at : at + 80].partition("\n")[0]
        found = f'has "{shortened(rest)}"' if rest else "ends"
        return SwarmcError(
            f"the file is cut short or damaged: it {found} where {expected} should be. "
            "Export it again.",
            Where(where.file, text.count("\n", 0, at) + 1),
        )

    def past_asides(start: int) -> int:
        end = start
        while found := _ASIDE.match(text, end):
            end = found.end()
        if end > start and not notes:
            aside = shortened(text[start:end].partition("\n")[0])
            sentence = f'lines such as "{aside}" are no STL, and were left out. Remove them.'
            assume(sentence, Where(where.file, text.count("\n", 0, start) + 1), notes)
        return end

    while (at := past_asides(at)) < len(text):
        if not (found := _SOLID.match(text, at)):
            raise damage('"solid"')
        at = past_asides(found.end())
        while found := _FACET.match(text, at):
            try:
                corners += map(float, found.groups())
            except ValueError:
                raise damage("a facet of nine numbers") from None
            at = found.end()
        if not (found := _END_SOLID.match(text, at)):
            raise damage('a whole facet or "endsolid"')
        at = found.end()
    return np.reshape(corners, (-1, 3, 3))
