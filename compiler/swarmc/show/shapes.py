"""A figure's shape as places in the room, or an error that says which keys would make it fit."""

import numpy as np

from swarmc.errors import Culprits, GeometryError
from swarmc.files.schema_base import quoted
from swarmc.formations.placing import Placement, Site, resolve
from swarmc.formations.remedies import for_crowding, for_overhang
from swarmc.formations.spec import Figure
from swarmc.geometry.neighbours import nearest_others
from swarmc.show.room import ShowRoom
from swarmc.show.snap import NOISE_M, snap


def place_shape(figure: Figure, drones: int, scene: str, site: Site, room: ShowRoom) -> Placement:
    """Raises `GeometryError` if the places are too near each other or the sides of the space."""
    placement = resolve(figure, drones, site)
    subject = f"the {figure.kind} in scene {quoted(scene)}"
    _check_sides(placement, subject)
    points = placement.points
    gaps, others = nearest_others(points / site.touching)
    if 1 - NOISE_M <= gaps.min() < site.wanted_gap:
        gaps, others = nearest_others(snap(points, room) / site.touching)
    if gaps.min() < 1 - NOISE_M:
        raise GeometryError(
            f"{subject} is too small for {len(points):,} drones. {for_crowding(placement)}",
            culprits=_culprits(placement, sorted([int(gaps.argmin()), int(others[gaps.argmin()])])),
        )
    return placement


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


def _culprits(placement: Placement, indices: list[int]) -> Culprits:
    places = tuple((f"point {i + 1}", tuple(placement.points[i].tolist())) for i in indices)
    return Culprits(placement.site.room.world, places)
