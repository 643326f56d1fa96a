"""A figure's shape as places in the room, or an error that says which keys would make it fit."""

import json
import re
from pathlib import Path

import numpy as np

from swarmc.arrays import Floats
from swarmc.errors import Culprits, GeometryError, SwarmcError
from swarmc.files.schema_base import quoted
from swarmc.files.text import Notes
from swarmc.formations.placing import Placement, Site, resolve
from swarmc.formations.remedies import for_crowding, for_obstacle, for_overhang
from swarmc.formations.shape import FIT
from swarmc.formations.spec import Figure
from swarmc.geometry.neighbours import nearest_others
from swarmc.show.room import ShowRoom
from swarmc.show.snap import NOISE_M, snap

# By a file's ending: the shape that draws it, and what it is.
_PICTURES = {
    ".png": ("image", "a PNG image"),
    ".jpg": ("image", "a JPEG image"),
    ".jpeg": ("image", "a JPEG image"),
    ".svg": ("svg", "an SVG drawing"),
    ".stl": ("mesh", "an STL model"),
    ".obj": ("mesh", "an OBJ model"),
}


def place_shape(
    figure: Figure, drones: int, scene: str, site: Site, room: ShowRoom, notes: Notes
) -> Placement:
    """Raises `GeometryError` if the places are too near each other, a wall or an obstacle."""
    placement = resolve(figure, drones, site)
    try:
        _check(placement, f"the {figure.kind} in scene {quoted(scene)}", room)
    except GeometryError as error:
        if (whole := _with_all_paths(figure, drones, site)) is None:
            raise
        notes.append(
            f"{error.message} Until then its paths are drawn whole, hidden and faint parts too."
        )
        return whole
    return placement


def _with_all_paths(figure: Figure, drones: int, site: Site) -> Placement | None:
    """A drawing as 0.1.0 placed it, if that fits: a show that was sized for it must still build."""
    svg = figure.svg and figure.svg.with_all_paths()
    if not svg or figure.depth or figure.count == "auto" or figure.keys_to_fit:
        return None
    whole = resolve(figure.model_copy(update={"svg": svg}), drones, site)
    return whole if whole.gap >= 1 and site.is_free(whole.points, 0).all() else None


def _check(placement: Placement, subject: str, room: ShowRoom) -> None:
    _check_sides(placement, subject)
    points, site = placement.points, placement.site
    gaps, others = nearest_others(points / site.touching)
    if 1 - NOISE_M <= gaps.min() < site.wanted_gap:
        gaps, others = nearest_others(snap(points, room) / site.touching)
    if gaps.min() < 1 - NOISE_M:
        raise GeometryError(
            f"{subject} is too small for {len(points):,} drones. {for_crowding(placement)}",
            culprits=_culprits(placement, sorted([int(gaps.argmin()), int(others[gaps.argmin()])])),
        )
    _check_obstacles(placement, subject, room)


def refuse_picture(figure: Figure, typed: str, drones: int, site: Site) -> None:
    """Refuse a picture or a model that is named under `file`, with keys that do draw it."""
    kind, what = _PICTURES.get(Path(typed).suffix.lower(), ("", ""))
    if not kind:
        return
    size = "size" if kind == "mesh" else "width"
    shape = Figure.model_validate({kind: {"path": figure.file, size: FIT}})
    given = {key: getattr(figure, key) for key in ("center", "rotate", "scale", "depth")}
    placement = resolve(shape.model_copy(update=given | {"count": "auto"}), drones, site)
    path = typed if re.fullmatch(r"[\w./-]+", typed) else json.dumps(typed, ensure_ascii=False)
    keys = f"{kind}: {{path: {path}, {size}: {placement.size(size):g}}}"
    if len(placement.points) < drones:
        keys += f", count: {len(placement.points)}"
    raise SwarmcError(
        f'{quoted(typed)} is {what}, and "file" takes a table of points: CSV or .xlsx. '
        f"In its place, write {keys}."
    )


def _check_sides(placement: Placement, subject: str) -> None:
    points, world = placement.points, placement.site.room.world
    spare = placement.site.room.wall_gaps(points) - world.radius
    if spare.min() >= -NOISE_M:
        return
    point, side, axis = map(int, np.unravel_index(spare.argmin(), spare.shape))
    spans, most = np.ptp(points, axis=0), spare[0].sum(axis=0)
    if (excess := spans - most).max() > NOISE_M:
        axis = int(excess.argmax())
        cause = (
            f"its places span {np.ceil(round(spans[axis] * 100, 6)) / 100:g} m along "
            f"{'xyz'[axis]}, and there is room for {max(round(most[axis], 3), 0):g} m"
        )
    else:
        wall = ("floor", "ceiling")[side] if axis == 2 else "wall"
        cause = (
            f"it reaches {'xyz'[axis]} = {round(points[point, axis], 3) + 0.0:g}, and must keep "
            f"{world.radius:g} m from the {wall} at {(world.min, world.max)[side][axis]:g}"
        )
    raise GeometryError(
        f"{subject} does not fit the space: {cause}. {for_overhang(placement)}",
        culprits=_culprits(placement, [point]),
    )


def _check_obstacles(placement: Placement, subject: str, room: ShowRoom) -> None:
    def is_clear(points: Floats) -> bool:
        return bool(room.nearest_solid(points)[0].min() >= room.world.radius - NOISE_M)

    if is_clear(placement.points):
        return
    distances, obstacles = room.nearest_solid(placement.points)
    obstacle = int(obstacles[point := int(distances.argmin())])
    how = "reaches into" if distances[point] == 0 else "comes too near"
    raise GeometryError(
        f"{subject} {how} {room.name_of(obstacle)}, and must keep {room.world.radius:g} m from "
        f"it. {for_obstacle(placement, is_clear)}",
        culprits=_culprits(placement, [point], (obstacle,)),
    )


def _culprits(
    placement: Placement, indices: list[int], obstacles: tuple[int, ...] = ()
) -> Culprits:
    places = tuple((f"point {i + 1}", tuple(placement.points[i].tolist())) for i in indices)
    return Culprits(placement.site.room.world, places, obstacles)
