"""The faces, lines and points of a Wavefront OBJ file, as triangles."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.errors import SwarmcError, Where
from swarmc.files import limits
from swarmc.files.text import Notes, assume, shortened

MESH_TRIANGLES = 500_000

_LARGEST_COORDINATE = 1e9
# Statements on grouping and appearance.
_NO_GEOMETRY = {
    *("vt", "vn", "vp", "vc", "o", "g", "s", "mg", "mtllib", "usemtl", "maplib", "usemap"),
    *("lod", "bevel", "c_interp", "d_interp", "shadow_obj", "trace_obj"),
}
_FREE_FORM = ("cstype", "deg", "curv", "curv2", "surf")
_LEAST_CORNERS = {"f": 3, "fo": 3, "l": 2, "p": 1}
# Areas under this share of a face's squared size are the noise of its rounded coordinates.
_AREA_NOISE = 1e-5


def check_coordinates(points: Floats, where: Where) -> None:
    if not (np.abs(points) < _LARGEST_COORDINATE).all():
        raise SwarmcError("a vertex is not finite or is far out. Export the mesh again.", where)


def read_obj(text: str, file: str, notes: Notes) -> Floats:
    """Corners (m, 3, 3). A line's segments and a point become triangles that repeat a corner."""
    coordinates: list[float] = []
    vertex_lines: list[int] = []
    # By their number of corners: rows of a line's number, then the corners' indices.
    polygons: dict[int, list[int]] = defaultdict(list)
    triangles = last_element = 0
    for line, key, values in _statements(text, file):
        try:
            if key == "v":
                x, y, z = map(float, values[:3])
                # A weight or a colour may follow, but not a second statement.
                list(map(float, values[3:]))
                coordinates += x, y, z
                vertex_lines.append(line)
                continue
            for polygon in _polygons(key, values, len(vertex_lines)):
                polygons[len(polygon)] += line, *polygon
                triangles += len(polygon) - 2
        except ValueError:
            statement = shortened(" ".join([key, *values]))
            message = f'"{statement}" is cut short or damaged. Export the mesh again.'
            raise SwarmcError(message, Where(file, line)) from None
        last_element = line
        if triangles > MESH_TRIANGLES:
            limits.enforce(triangles, MESH_TRIANGLES, "triangles in one mesh", Where(file))
    if not polygons:
        return np.empty((0, 3, 3))
    vertices = np.reshape(coordinates, (-1, 3))
    check_coordinates(vertices, Where(file))
    tables = [np.reshape(rows, (-1, size + 1)) for size, rows in polygons.items()]
    used = np.zeros(len(vertices), bool)
    for table in tables:
        for line in table[(table[:, 1:] >= len(vertices)).any(axis=1), 0][:1].tolist():
            raise SwarmcError(
                f"this names a vertex beyond the file's {len(vertices):,}, so the file is damaged. "
                "Export it again.",
                Where(file, line),
            )
        used[table[:, 1:]] = True
    if loose := np.array(vertex_lines)[~used].tolist():
        is_cut = loose[-1] > last_element or last_element > text.count("\n")
        _report_loose(len(loose), is_cut, Where(file, loose[0]), notes)
    fans = [_triangulate(vertices, table, file) for table in tables]
    faces = np.concatenate([fan.reshape(-1, 3) for fan in fans])
    # A formation's places depend on the order of the triangles and their corners, so it must not
    # change: that of the file or, in a file of quads alone, all first halves before the second.
    ranks = np.concatenate([np.repeat(table[:, 0], table.shape[1] - 3) for table in tables])
    ranks = np.arange(len(faces)) % 2 if polygons.keys() == {4} else ranks
    faces = faces[ranks.argsort(kind="stable")]
    return vertices[faces[faces[:, 0] >= 0]]


def _statements(text: str, file: str) -> Iterator[tuple[int, str, list[str]]]:
    """The line, keyword and values of each vertex, face, line and point."""
    words: list[str] = []
    # The empty line ends a last statement that was to be continued.
    for line, content in enumerate([*text.split("\n"), ""], 1):
        content = content.partition("#")[0].rstrip()
        words += content.removesuffix("\\").split()
        if not words or content.endswith("\\"):
            continue
        key, values, words = words[0].lower(), words[1:], []
        if key == "v" or key in _LEAST_CORNERS:
            yield line, key, values
        elif key in _FREE_FORM:
            raise SwarmcError(
                "free-form curves and surfaces (NURBS) are not read. Export them as polygons.",
                Where(file, line),
            )
        elif key not in _NO_GEOMETRY:
            raise SwarmcError(
                f'"{shortened(key)}" is no OBJ statement that swarmc reads, so the file may be '
                "damaged. Export it again, or remove the line.",
                Where(file, line),
            )


def _polygons(key: str, values: list[str], defined: int) -> list[list[int]]:
    """An element's vertex indices from 0. Negative ones count back from those `defined` so far."""
    numbers = [int(value.partition("/")[0]) for value in values]
    indices = [number - 1 if number >= 0 else defined + number for number in numbers]
    if len(indices) < _LEAST_CORNERS[key] or min(indices) < 0 or max(indices) >= 2**62:
        raise ValueError
    if key == "p":
        return [[index] * 3 for index in indices]
    if key == "l":
        return [[indices[n - 1], indices[n], indices[n]] for n in range(1, len(indices))]
    return [indices]


def _report_loose(count: int, is_cut: bool, where: Where, notes: Notes) -> None:
    """An OBJ has no mark at its end, so vertices without a face are the only sign of a cut."""
    cause = f"no face uses this vertex{f' or {count - 1:,} more' * (count > 1)}"
    if is_cut:
        raise SwarmcError(
            f"{cause}, so the file seems cut short. Export it again, without loose vertices.", where
        )
    assume(
        f"{cause}, so faces may be missing. Check the mesh, or export it without loose vertices.",
        where,
        notes,
    )


def _triangulate(vertices: Floats, table: Ints, file: str) -> Ints:
    """Triangles (polygons, n - 2, 3) within n-gons, turning as those do. -1 fills spare rows."""
    lines, polygons = table[:, 0], table[:, 1:]
    fans = np.stack(np.broadcast_arrays(polygons[:, :1], polygons[:, 1:-1], polygons[:, 2:]), -1)
    if polygons.shape[1] == 3:
        return fans
    if polygons.shape[1] == 4:
        fans[:, 1] = polygons[:, [2, 3, 0]]
    spokes = vertices[polygons[:, 1:]] - vertices[polygons[:, :1]]
    areas = np.cross(spokes[:, :-1], spokes[:, 1:])
    normals = areas.sum(axis=1)
    noise = _AREA_NOISE * np.square(spokes).sum(axis=2).max(axis=1)
    # A fan covers its polygon exactly if none of its triangles turns against the whole.
    folded = np.linalg.norm(areas, axis=2).sum(axis=1) > noise
    folded &= (areas @ normals[:, :, None]).min(axis=(1, 2)) < 0
    folded |= (np.linalg.norm(areas, axis=2).max(axis=1) > noise) & ~normals.any(axis=1)
    for row in np.flatnonzero(folded).tolist():
        ears = _clip_ears(vertices[polygons[row]], normals[row], noise[row])
        if ears is None:
            raise SwarmcError(
                "the outline of this face crosses itself. Export the mesh as triangles.",
                Where(file, int(lines[row])),
            )
        fans[row] = -1
        fans[row, : len(ears)] = polygons[row, ears]
    return fans


def _clip_ears(outline: Floats, normal: Floats, noise: float) -> Ints | None:
    """Triangles of a polygon (n, 3) with this doubled vector area, or None if they miss it."""
    from mapbox_earcut import triangulate_float64

    axis = int(np.abs(normal).argmax())
    flat = np.ascontiguousarray((outline - outline[0])[:, [(axis + 1) % 3, (axis + 2) % 3]])
    ears = triangulate_float64(flat, np.array([len(flat)], np.uint32)).reshape(-1, 3)
    areas = np.linalg.det(flat[ears[:, 1:]] - flat[ears[:, :1]])
    if not normal[axis] or abs(np.abs(areas).sum() - abs(normal[axis])) > noise:
        return None
    return np.where((areas * normal[axis] < 0)[:, None], ears[:, ::-1], ears).astype(np.int64)
