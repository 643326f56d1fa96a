"""What to change when a shape is too small for its drones, or meets a wall or an obstacle.

Each remedy is in the show file's keys, and has been tried.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from swarmc.arrays import Floats
from swarmc.files.limits import COORDINATE_M
from swarmc.formations.placing import FIT_SPARE_M, Placement, fullest, largest, scaled
from swarmc.formations.sight import View

DEPTHS_M = (0.3, 0.5, 0.8, 1.2, 1.6, 2.4)
_USUAL_DEPTH_M = 0.8
_ATTEMPTS = 24
_GROWTH = 1.25
_SHIFT_M, _MOST_SHIFTS = 0.1, 100
_PLACING = ("center", "depth")


def for_crowding(placement: Placement) -> str:
    """Sentences for a shape whose places are too near each other."""
    sentences = []
    if larger := _enlarged(placement):
        sentences.append(f"It needs {_in_the_room(larger, placement)}.")
    if not placement.shape.own_count and (fewer := fullest(placement)).works:
        count = len(fewer.points)
        sentences.append(f"At this size, count: {count} fills it and parks the other drones.")
    if deeper := _deepened(placement):
        sentences.append(
            f"With {_changes(deeper, placement)} it holds them all, "
            "at different distances from the audience."
        )
    return " ".join(sentences) or "Make it larger."


def for_overhang(placement: Placement) -> str:
    """Sentences for a shape that comes too near a wall, the floor or the ceiling."""
    options = []
    if (moved := _moved_inside(placement)) and moved.works:
        options.append(_changes(moved, placement))
    start = placement if options else moved or placement
    smaller = largest(start, _size_keys(placement))
    if not options and placement.figure.center and not (smaller and smaller.works):
        world = placement.site.room.world
        middle = placement.with_keys(center=_rounded(np.add(world.min, world.max) / 2))
        smaller = largest(middle, _size_keys(placement))
    if smaller and smaller.works:
        options.append(_changes(smaller, placement))
    elif smaller and not options:
        if deeper := _deepened(smaller, may_grow=False):
            options.append(_changes(deeper, placement))
        if not placement.shape.own_count and (fewer := fullest(smaller)).works:
            options.append(_changes(fewer, placement))
    if not options:
        return "Make it smaller, or enlarge the space."
    return f"It fits with {', or with '.join(options)}."


def for_obstacle(placement: Placement, is_clear: Callable[[Floats], bool]) -> str:
    """Sentences for a shape that meets an obstacle. `is_clear` judges places (n, 3)."""
    trials = [_moved_clear(placement, is_clear), largest(placement, _size_keys(placement))]
    options = [_changes(t, placement) for t in trials if t and t.works and is_clear(t.points)]
    if not options:
        return 'Move the obstacle, or give the shape another "center" and size.'
    return f"It fits with {', or with '.join(options)}."


def _moved_clear(placement: Placement, is_clear: Callable[[Floats], bool]) -> Placement | None:
    """The figure, moved along one axis by about as little as clears the obstacles."""
    site, ways = placement.site, np.r_[np.eye(3), -np.eye(3)]
    step = max(_SHIFT_M, np.subtract(site.room.world.max, site.room.world.min).max() / _MOST_SHIFTS)
    for shift in (way * step * (steps + 1) for steps in range(_MOST_SHIFTS) for way in ways):
        points = placement.points + shift
        if site.is_inside(points).all() and site.is_free(points, FIT_SPARE_M).all():
            moved = placement.with_keys(center=_rounded(placement.center + shift))
            if moved.works and is_clear(moved.points):
                return moved
    return None


def _size_keys(placement: Placement) -> list[str]:
    shape = placement.shape
    return [key for key in shape.size_keys if getattr(shape, key) is not None] or ["scale"]


def _enlarged(placement: Placement) -> Placement | None:
    """About the least size that holds the drones, whatever the room."""

    def times(factor: float) -> Placement:
        sizes = {key: scaled(placement.size(key), factor, math.ceil) for key in keys}
        return placement.with_keys(confined=False, **sizes)

    keys, wanted = _size_keys(placement), placement.site.wanted_gap
    trial, failed, factor = placement, 1.0, 1.0
    for _ in range(_ATTEMPTS):
        if np.abs(trial.points - trial.center).max() * wanted >= COORDINATE_M * trial.gap:
            return None
        growth = max(wanted / trial.gap, 1.002)
        # With depth, the gaps that failed tell little of the size that will not.
        failed, factor = (
            factor,
            factor * (max(growth / 8, _GROWTH) if trial.figure.depth else growth),
        )
        if (trial := times(factor)).is_spaced:
            break
    else:
        return None
    while trial.figure.depth and factor > 1.03 * failed:
        middle = math.sqrt(failed * factor)
        if (between := times(middle)).is_spaced:
            trial, factor = between, middle
        else:
            failed = middle
    return trial


def _deepened(placement: Placement, may_grow: bool = True) -> Placement | None:
    """An upright shape with the least depth that holds its drones, if need be at a larger size."""
    figure = placement.figure
    view = View.of(figure.transform, placement.center, placement.site.eye)
    across, up, _ = np.ptp(placement.own @ view.metric, axis=0)
    rise = np.ptp(placement.own @ figure.transform, axis=0)
    if not figure.depth and (rise[2] <= 0.1 * rise.max() or up <= 0.05 * across):
        return None
    depths = [depth for depth in DEPTHS_M if depth > (figure.depth or 0)]
    if depths and (deepest := placement.with_keys(depth=depths[-1])).works:
        trials = (placement.with_keys(depth=depth) for depth in depths[:-1])
        return next((trial for trial in trials if trial.works), deepest)
    if figure.depth or not may_grow:
        return None
    larger = _enlarged(placement.with_keys(depth=_USUAL_DEPTH_M))
    moved = larger and _moved_inside(larger)
    return moved if moved and moved.works else None


def _moved_inside(placement: Placement) -> Placement | None:
    """The figure, moved as little as brings it within the walls. None if it is too large."""
    site = placement.site
    if site.is_inside(placement.points, 0).all():
        return placement.with_keys()
    below, above = site.room.wall_gaps(placement.points).min(axis=0) - site.room.world.radius
    if (below + above).min() < 0:
        return None
    spare = np.minimum(FIT_SPARE_M, (below + above) / 2)
    shift = np.where(below < 0, spare - below, np.where(above < 0, above - spare, 0))
    return placement.with_keys(center=_rounded(placement.center + shift))


def _in_the_room(larger: Placement, given: Placement) -> str:
    """The keys of an enlarged figure, with what else it takes."""
    if (moved := _moved_inside(larger)) is None:
        span = np.ceil((np.ptp(larger.points, axis=0) + 2 * given.site.room.world.radius) * 10) / 10
        return _changes(larger, given) + ", and a space of {:.1f} by {:.1f} by {:.1f} m".format(
            *span
        )
    if moved.works:
        return _changes(moved, given)
    return f"{_changes(larger, given)}, and a clear place of that size"


def _changes(changed: Placement, given: Placement) -> str:
    """The keys that differ, as the user would type them."""
    keys = {key: (changed.size(key), given.size(key)) for key in _size_keys(given)}
    keys |= {key: (getattr(changed.figure, key), getattr(given.figure, key)) for key in _PLACING}
    keys["count"] = len(changed.points), len(given.points)
    return ", ".join(f"{key}: {_typed(new)}" for key, (new, old) in keys.items() if new != old)


def _rounded(point: Any) -> tuple[float, ...]:
    return tuple((np.round(point, 2) + 0.0).tolist())


def _typed(size: float | tuple[float, ...]) -> str:
    return f"[{', '.join(map(_typed, size))}]" if isinstance(size, tuple) else f"{size:g}"
