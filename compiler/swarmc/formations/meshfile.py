"""Triangles from STL and OBJ files, for formations and obstacles alike.

A wall that is left out would be proved clear, so each statement of a file is either read or known
to carry no geometry. Mesh libraries skip what they cannot parse, and are not used for that reason.
"""

import re
from pathlib import Path

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.errors import SwarmcError, Where
from swarmc.files import limits
from swarmc.files.text import Notes, decode_text, read_bytes, shortened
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


def read_mesh(path: Path, notes: Notes | None = None) -> tuple[Floats, Ints]:
    """Distinct vertices (n, 3), and triangles (m, 3) as indices of them.

    An OBJ's lines and points become triangles that repeat a corner. `notes` hears of vertices
    that belong to nothing.
    """
    where, kind = Where(str(path)), path.suffix.lower().lstrip(".")
    if kind not in ("stl", "obj"):
        raise SwarmcError("a mesh must be an .stl or an .obj file. Export it as one.", where)
    data = read_bytes(path, MESH_BYTES)
    corners = _binary_stl(data, where) if kind == "stl" else None
    if corners is None:
        text, notes = _text(data, where), [] if notes is None else notes
        corners = _text_stl(text, where) if kind == "stl" else read_obj(text, where.file, notes)
    if not len(corners):
        message = f"this {kind.upper()} file is damaged or has no faces. Export it again."
        raise SwarmcError(message, where)
    limits.enforce(len(corners), MESH_TRIANGLES, "triangles in one mesh", where)
    check_coordinates(corners, where)
    vertices, faces = np.unique(corners.reshape(-1, 3) + 0.0, axis=0, return_inverse=True)
    return vertices, faces.reshape(-1, 3)


def _binary_stl(data: bytes, where: Where) -> Floats | None:
    """Corners (m, 3, 3), or None if the data is too short for the count in its header."""
    count = int.from_bytes(data[_STL_HEADER_BYTES - 4 : _STL_HEADER_BYTES], "little")
    size = _STL_HEADER_BYTES + count * _STL_TRIANGLE.itemsize
    if not count or size > len(data):
        return None
    if surplus := len(data[size:].strip(b"\0\x1a \r\n")):
        raise SwarmcError(
            f"the header counts {count:,} triangles, but {surplus:,} more bytes follow them, "
            "which may be faces too. Export it again, as one file.",
            where,
        )
    with np.errstate(invalid="ignore"):
        return np.frombuffer(data, _STL_TRIANGLE, count, _STL_HEADER_BYTES)["corners"].astype(float)


def _text(data: bytes, where: Where) -> str:
    try:
        text = decode_text(data, where.file, [])
    except SwarmcError:
        raise SwarmcError("the file is cut short or damaged. Export it again.", where) from None
    if re.search(r"^[ \t]*+v(ertex)?[ \t][^#\n]*\d,\d", text, re.MULTILINE):
        raise SwarmcError("the numbers have decimal commas. Export it with decimal points.", where)
    return text


def _text_stl(text: str, where: Where) -> Floats:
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

    while at < len(text):
        if not (found := _SOLID.match(text, at)):
            raise damage('"solid"')
        at = found.end()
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
