"""Triangles from STL and OBJ files, for formations and obstacles alike."""

import io
import re
from pathlib import Path

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.errors import SwarmcError, Where
from swarmc.files import limits
from swarmc.files.text import decode_text, read_bytes

MESH_BYTES = 32 * limits.MEGABYTE
MESH_TRIANGLES = 500_000

_LARGEST_COORDINATE = 1e9
_STL_HEADER_BYTES = 84
_STL_TRIANGLE_BYTES = 50
# Materials, textures and normals mean nothing here, and would have the loader open other files.
_OBJ_GEOMETRY = re.compile(r"^[ \t]*+([vf][ \t][^#\n]*)", re.MULTILINE)


def read_mesh(path: Path) -> tuple[Floats, Ints]:
    """Distinct vertices (n, 3), and triangles (m, 3) as indices of them."""
    where, kind = Where(str(path)), path.suffix.lower().lstrip(".")
    if kind not in ("stl", "obj"):
        raise SwarmcError("a mesh must be an .stl or an .obj file. Export it as one.", where)
    data = _geometry(read_bytes(path, MESH_BYTES), kind, where)

    import trimesh

    try:
        with np.errstate(all="ignore"):
            mesh = trimesh.load_mesh(io.BytesIO(data), file_type=kind, process=False)
            corners = np.asarray(mesh.triangles, float).reshape(3 * len(mesh.faces), 3)
    except Exception:  # trimesh lets through whatever a damaged file causes.
        corners = np.empty((0, 3))
    if not len(corners):
        message = f"this {kind.upper()} file is damaged or has no faces. Export it again."
        raise SwarmcError(message, where)
    limits.enforce(len(corners) // 3, MESH_TRIANGLES, "triangles in one mesh", where)
    if not (np.abs(corners) < _LARGEST_COORDINATE).all():
        raise SwarmcError("a vertex is not finite or is far out. Export the mesh again.", where)
    vertices, faces = np.unique(corners + 0.0, axis=0, return_inverse=True)
    return vertices, faces.reshape(-1, 3)


def _geometry(data: bytes, kind: str, where: Where) -> bytes:
    """A binary STL as it is; a text file as clean UTF-8."""
    triangles = int.from_bytes(data[_STL_HEADER_BYTES - 4 : _STL_HEADER_BYTES], "little")
    size = _STL_HEADER_BYTES + triangles * _STL_TRIANGLE_BYTES
    if kind == "stl" and triangles and size <= len(data):
        limits.enforce(triangles, MESH_TRIANGLES, "triangles in one mesh", where)
        return data[:size]
    try:
        text = decode_text(data, where.file, [])
    except SwarmcError:
        raise SwarmcError("the file is cut short or damaged. Export it again.", where) from None
    if kind == "obj":
        lines = _OBJ_GEOMETRY.findall(text.replace("\\\n", " "))
        text = re.sub(r"/\S*", "", "\n".join(" ".join(line.split()) for line in lines))
        limits.enforce(text.count(" "), 6 * MESH_TRIANGLES, "numbers in one OBJ file", where)
    if re.search(r"^[ \t]*+v(ertex)?[ \t].*\d,\d", text, re.MULTILINE):
        raise SwarmcError("the numbers have decimal commas. Export it with decimal points.", where)
    return text.encode()
