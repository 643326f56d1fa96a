"""Where the waypoints of a grid lie: the user's grid, or a series of ever finer ones."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import prod

import numpy as np

from swarmc.arrays import Floats, Ints, on_millimetres
from swarmc.errors import SwarmcError
from swarmc.planner.problem import Move
from swarmc.planner.search.legs import Airspace

MAX_CELLS = 500_000
# A chosen grid is coarsened until it has about this many cells, or this many for each drone.
AMPLE_CELLS = 12_000
AMPLE_CELLS_PER_DRONE = 60
# Neighbours this far apart, in doubled ellipsoids, can follow each other round a corner with
# room left for smoothing. Layers only need to be clear of each other.
ROOMY_SPACING = np.array([2.08, 2.08, 1.1])
REFINEMENTS = (1.0, 0.72, 0.5, 0.36, 0.25)
# How far a chosen grid stays inside the legal box, as a share of its spacing, if there is room.
WALL_GAP = 0.2


@dataclass(frozen=True, eq=False)
class Lattice:
    """Waypoints at every combination of three lists of coordinates.

    Attributes:
        axes: the x, y and z coordinates, m, ascending and on whole millimetres.
        spacing: (3,) m, the nominal distance between neighbours.
    """

    axes: tuple[Floats, ...]
    spacing: Floats

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    @property
    def side(self) -> float:
        """The level spacing, by which the user knows the grid."""
        return round(float(self.spacing[:2].max()), 3)

    def points(self) -> Floats:
        """(cells, 3), with z running fastest."""
        return np.stack(np.meshgrid(*self.axes, indexing="ij"), axis=-1).reshape(-1, 3)

    def edges(self) -> Ints:
        """(edges, 2) the cells that share a face, in the order of the first."""
        cells = np.arange(prod(self.shape))
        strides = np.array([self.shape[1] * self.shape[2], self.shape[2], 1])
        cell, axis = np.nonzero(cells[:, None] // strides % self.shape + 1 < self.shape)
        return np.stack([cell, cell + strides[axis]], axis=1)

    def cells_at(self, places: Floats) -> Ints:
        """The cell whose centre each place is, or -1. The two may have been rounded apart."""
        cells, found = np.zeros(len(places), np.int64), np.ones(len(places), bool)
        for axis, values in zip(self.axes, places.T, strict=True):
            index = np.searchsorted((axis[1:] + axis[:-1]) / 2, values)
            found &= np.abs(axis[index] - values) < 0.0011
            cells = cells * len(axis) + index
        cells[~found] = -1
        # Of two different places at one cell, only the first can stand for it.
        _, first, which = np.unique(cells, return_index=True, return_inverse=True)
        return np.where((places == places[first[which]]).all(axis=1), cells, -1)

    def holds(self, places: Floats) -> bool:
        return bool((self.cells_at(places) >= 0).all())


def lattices(move: Move, space: Airspace) -> Iterator[Lattice]:
    """The grids to try in turn, none of them over `MAX_CELLS`."""
    if move.settings.grid is not None:
        yield given_lattice(space, move.settings.grid)
    roomy = ROOMY_SPACING * space.unit
    ample = max(AMPLE_CELLS, AMPLE_CELLS_PER_DRONE * len(move.starts))
    low, high = _surroundings(move, space)
    spacing = _coarsened(roomy, high - low, ample)
    yield _fitted(low, high, spacing)

    whole = _coarsened(roomy, space.high - space.low, ample)
    if (low > space.low).any() or (high < space.high).any():
        yield _fitted(space.low, space.high, whole)
    while (whole > roomy).any():
        whole = np.maximum(whole / 2, roomy)
        yield from _within_limit(space, low, high, whole)
    for share in REFINEMENTS[1:]:
        yield from _within_limit(space, low, high, roomy * share)


def given_lattice(space: Airspace, side: float) -> Lattice:
    """The centres of cubes counted from the room's lowest corner."""
    size = np.subtract(space.world.max, space.world.min)
    counts = np.ceil(size / side - 1e-9)
    if counts.prod() > MAX_CELLS:
        enough = _coarsened(np.full(3, side), size, MAX_CELLS)[0]
        raise SwarmcError(
            f"a grid of {side:g} m cuts this space into {counts.prod():,.0f} cells, and the search"
            f" takes at most {MAX_CELLS:,}. Set `grid` to {np.ceil(enough * 100) / 100:g} or more,"
            " or leave it out to have one chosen."
        )
    axes = (
        on_millimetres(corner + (np.arange(count) + 0.5) * side)
        for corner, count in zip(space.world.min, counts, strict=True)
    )
    return Lattice(tuple(axes), np.full(3, side))


def _surroundings(move: Move, space: Airspace) -> tuple[Floats, Floats]:
    """The part of the room that a move is likely to need."""
    places = np.concatenate([move.starts, move.goals])
    low, high = places.min(axis=0), places.max(axis=0)
    border = np.maximum(0.25 * (high - low).max(), 4 * ROOMY_SPACING * space.unit)
    return np.maximum(low - border, space.low), np.minimum(high + border, space.high)


def _cells(spacing: Floats, size: Floats) -> float:
    return prod(np.floor(np.maximum(size, 0) / spacing) + 1)


def _coarsened(spacing: Floats, size: Floats, cells: int) -> Floats:
    while _cells(spacing, size) > cells:
        spacing = spacing * 1.05
    return spacing


def _within_limit(space: Airspace, low: Floats, high: Floats, spacing: Floats) -> Iterator[Lattice]:
    """A grid over the whole room or, if that is too large, over the box from low to high."""
    if _cells(spacing, space.high - space.low) <= MAX_CELLS:
        yield _fitted(space.low, space.high, spacing)
    elif _cells(spacing, high - low) <= MAX_CELLS:
        yield _fitted(low, high, spacing)


def _fitted(low: Floats, high: Floats, spacing: Floats) -> Lattice:
    """As many planes as fit along each axis, spread to reach the sides of the box."""
    axes = []
    for a, b, step in zip(low, high, spacing, strict=True):
        gaps = max(int((b - a) / step), 0)
        if gaps == 0 and b - a > step / 3:
            # Two planes let drones pass each other where one would not.
            axes.append(np.array([a, b]))
            continue
        inset = min(WALL_GAP * step, (b - a - gaps * step) / 2) if gaps else (b - a) / 2
        axes.append(on_millimetres(np.linspace(a + inset, b - inset, gaps + 1)))
    return Lattice(tuple(axes), spacing)
