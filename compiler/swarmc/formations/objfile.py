"""The faces, lines and points of a Wavefront OBJ file, as triangles."""

import re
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
_ELEMENTS = ("f", "fo", "l", "p")
# Geometry that is not read, and what to do about it.
_UNREAD = dict.fromkeys(
    ("curv", "curv2", "surf", "cstype"),
    "free-form curves and surfaces (NURBS) are not read. Export them as polygons.",
) | {"call": '"call" brings in another file, which is not read. Export the mesh as one file.'}
# What is left of a vertex or a face whose keyword is lost, or has run into its first number.
_BROKEN_KEY = re.compile(r"[vf]?[-+.]?\d")
# Areas under this share of a face's squared size are the noise of its rounded coordinates.
_AREA_NOISE = 1e-5


def check_coordinates(points: Floats, where: Where) -> None:
    if not (np.abs(points) < _LARGEST_COORDINATE).all():
        raise SwarmcError("a vertex is not finite or is far out. Export the mesh again.", where)


def read_obj(text: str, file: str, notes: Notes, as_obstacles: bool) -> Floats:
    """Corners (m, 3, 3). See `read_mesh`."""
    # An OBJ has no mark at its end, so a cut shows only in its last line or in loose vertices.
    open_line = text.count("\n") + 1
    passed_over: dict[str, int] = {}
    doubts = notes if not as_obstacles else None
    coordinates: list[float] = []
    vertex_lines: list[int] = []
    # By their number of corners: rows of a line's number, then the corners' indices.
    polygons: dict[int, list[int]] = defaultdict(list)
    triangles = last_element = 0
    for line, key, values in _statements(text):
        if key in _UNREAD:
            assume(_UNREAD[key], Where(file, line), doubts)
            continue
        if key not in ("v", *_ELEMENTS) and not _BROKEN_KEY.match(key):
            passed_over.setdefault(key, line)
            continue
        try:
            if key == "v":
                x, y, z = map(float, values[:3])
                # A weight or a colour may follow, but not a second statement.
                list(map(float, values[3:]))
                coordinates += x, y, z
                vertex_lines.append(line)
                continue
            if key not in _ELEMENTS or (len(values) < 3 and key != "p" and line >= open_line):
                raise ValueError
            if key in ("f", "fo") and len(values) < 3:
                sentence = "this face has fewer than three corners. Check that none is missing."
                assume(sentence, Where(file, line), notes)
                key = "l" if len(values) == 2 else "p"
            if key in ("l", "p") and not as_obstacles:
                sentence = "lines and points were left out. Give them faces to have them drawn."
                assume(sentence, Where(file, line), notes)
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
    if re.search(r"(?:^|\n)o\b.*\s*\Z", text[-1000:]):
        sentence = "the last object is empty, so the file may be cut short. Export it again."
        assume(sentence, Where(file), notes if text.endswith("\n") else doubts)
    if passed_over:
        assume(
            f'lines that begin "{shortened(", ".join(passed_over))}" are unknown, and were left '
            "out. Remove them if they hold no geometry.",
            Where(file, min(passed_over.values())),
            notes,
        )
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
        lacks_face = sum(line > last_element for line in loose) >= 3
        is_cut = lacks_face or max(last_element, loose[-1]) >= open_line
        _report_loose(len(loose), is_cut, Where(file, loose[0]), doubts if is_cut else notes)
    fans = [_triangulate(vertices, table, file, notes) for table in tables]
    faces = np.concatenate([fan.reshape(-1, 3) for fan in fans])
    # A formation's places depend on the order of the triangles and their corners, so it must not
    # change: that of the file or, in a file of quads alone, all first halves before the second.
    ranks = np.concatenate([np.repeat(table[:, 0], table.shape[1] - 3) for table in tables])
    ranks = np.arange(len(faces)) % 2 if polygons.keys() == {4} else ranks
    faces = faces[ranks.argsort(kind="stable")]
    return vertices[faces[faces[:, 0] >= 0]]


def _statements(text: str) -> Iterator[tuple[int, str, list[str]]]:
    """The line, keyword and values of each statement that may hold geometry."""
    words: list[str] = []
    # The empty line ends a last statement that was to be continued.
    for line, content in enumerate([*text.split("\n"), ""], 1):
        content = content.partition("#")[0].rstrip()
        words += content.removesuffix("\\").split()
        if not words or content.endswith("\\"):
            continue
        key, values, words = words[0].lower(), words[1:], []
        if key not in _NO_GEOMETRY:
            yield line, key, values


def _polygons(key: str, values: list[str], defined: int) -> list[list[int]]:
    """An element's vertex indices from 0. Negative ones count back from those `defined` so far."""
    numbers = [int(value.partition("/")[0]) for value in values]
    indices = [number - 1 if number >= 0 else defined + number for number in numbers]
    if not all(0 <= index < 2**62 for index in indices):
        raise ValueError
    if key == "p" or len(indices) == 1:
        return [[index] * 3 for index in indices]
    if key == "l":
        return [[indices[n - 1], indices[n], indices[n]] for n in range(1, len(indices))]
    return [indices]


def _report_loose(count: int, is_cut: bool, where: Where, notes: Notes | None) -> None:
    cause = f"no face uses this vertex{f' or {count - 1:,} more' * (count > 1)}"
    fear = "the file seems cut short" if is_cut else "faces may be missing"
    assume(f"{cause}, so {fear}. Export it again, without loose vertices.", where, notes)


def _triangulate(vertices: Floats, table: Ints, file: str, notes: Notes) -> Ints:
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
            # A fan covers all that the outline winds around, so no wall is lost.
            assume(
                "the outline of this face crosses itself or is folded, so it was filled from its "
                "first corner. Export the mesh as triangles.",
                Where(file, int(lines[row])),
                notes,
            )
            continue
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
    ears = np.where((areas * normal[axis] < 0)[:, None], ears[:, ::-1], ears)
    # A corner that stands out of the plane may be in line with others as seen, and get dropped.
    sides = outline[ears[:, 1:]] - outline[ears[:, :1]]
    missed = np.cross(sides[:, 0], sides[:, 1]).sum(axis=0) - normal
    return ears.astype(np.int64) if np.abs(missed).max() <= noise else None
